cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.support.graph_kernels cimport Adjacency


@cython.final
cdef class Graph:
    # A `GraphCondition`, with the values of one point.
    cdef int node_count
    cdef int edge_count
    cdef bint is_directed
    cdef int root
    cdef vector[int] tail
    cdef vector[int] head
    cdef vector[int] has_degree_row
    cdef vector[double] demand
    # The element that says whether an edge is chosen lies this far after it.
    cdef int choice_offset

    # By element.
    cdef vector[int] column
    cdef vector[double] value

    # The edges that were not known to be zero when they were last listed.
    cdef vector[int] live_edges
    cdef Adjacency live
    cdef long long fixings_seen
    # The edges that have a value.
    cdef vector[int] support_edges
    cdef Adjacency support

    cdef int drop_fixed_edges(self, Domain domain) except -1 nogil
    cdef void read_values(self, const double* point) noexcept nogil
    cdef int find_support(self) except -1 nogil


cdef inline int node_element(Graph graph, int node) noexcept nogil:
    return graph.edge_count + node


cdef inline double node_value(Graph graph, int node) noexcept nogil:
    return graph.value[graph.edge_count + node]


cdef inline bint is_required(Graph graph, int node) noexcept nogil:
    return graph.column[graph.edge_count + node] < 0 and node_value(graph, node) > 0.5


cdef inline double least_of(Graph graph, Domain domain, int element) noexcept nogil:
    cdef int column = graph.column[element]
    if column < 0:
        return graph.value[element]
    return domain.lower[column]


cdef inline double most_of(Graph graph, Domain domain, int element) noexcept nogil:
    cdef int column = graph.column[element]
    if column < 0:
        return graph.value[element]
    return domain.upper[column]


cdef inline double bound_at(
    Graph graph, Domain domain, int element, int side, int step
) noexcept nogil:
    # As it was before a step of the trail.
    cdef int column = graph.column[element]
    if column < 0:
        return graph.value[element]
    return domain.bound_before(2 * column + side, step)
