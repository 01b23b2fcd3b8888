cimport cython
from libc.stdint cimport uint64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.graph cimport Graph
from pyomo_glpk_bc.engine.support.containers cimport SparseVector
from pyomo_glpk_bc.engine.support.graph_kernels cimport Adjacency, Marks

# A sum of parts is at least a side. It is written as that side, and then for each part its kind,
# how many numbers follow, and those numbers.
ctypedef vector[int] Inequality


cdef enum:
    # Of a set of nodes: the edges with one end in it; the arcs into it; the arcs out of it;
    # minus the edges within it.
    CROSSING
    ENTERING
    LEAVING
    LESS_INSIDE
    # Of a set of customers: the crossing edges, each less twice its outer end's demand, and less
    # twice the set's own demand.
    MULTISTAR
    # The size of a set A, then A and a set B. It counts the edges that cross their union, and those
    # between them for the parity. The inequality's first part is the handle.
    DOMINO
    # An element, and its coefficient.
    TERM


cdef uint64_t hash_of(Inequality& inequality) noexcept nogil
cdef int add_part(Inequality& inequality, int kind, vector[int]& numbers) except -1 nogil
cdef int add_term(Inequality& inequality, int element, int coefficient) except -1 nogil


@cython.final
cdef class InequalityStore:
    # Those of one condition that have entered an LP. They hold in every tree of a solve.
    cdef vector[Inequality] members
    cdef unordered_map[uint64_t, int] by_hash
    # The members that are worth checking again, and by member, the checks that it has left.
    cdef vector[int] pool
    cdef vector[int] patience
    cdef readonly long long calls
    cdef readonly long long rows_given
    cdef readonly double seconds
    # The heuristic's best solution, in its own terms.
    cdef vector[int] best_solution

    cdef int add(self, Inequality& inequality, bint is_pooled) except -1 nogil


@cython.final
cdef class RowBuilder:
    cdef Graph graph
    # Whether it makes a row on the live edges, or only sums the values on the support.
    cdef bint makes_row
    cdef double constant
    cdef SparseVector total
    cdef Marks is_inside
    cdef Marks is_in_handle
    cdef Marks is_in_first
    cdef vector[int] outside
    # By edge: how many dominoes have it between their halves; and the edges for which some do.
    cdef vector[int] between
    cdef vector[int] counted
    cdef long long work
    # The row that `build` has made: value . x[index] >= lower.
    cdef vector[int] index
    cdef vector[double] value
    cdef double lower

    cdef double violation(self, Inequality& inequality) except? -1 nogil
    cdef int build(self, Inequality& inequality) except -1 nogil
    cdef int _sum(self, Inequality& inequality, Adjacency edges) except -1 nogil
    cdef int _add_crossing(self, const int* nodes, int count, Adjacency edges) except -1 nogil
    cdef void _add_by_degrees(self, const int* nodes, int count, Adjacency edges) noexcept nogil
    cdef void _add_inside(
        self, const int* nodes, int count, double coefficient, Adjacency edges
    ) noexcept nogil
    cdef void _add_boundary(
        self, int kind, const int* nodes, int count, double coefficient, Adjacency edges
    ) noexcept nogil
    cdef int _count_between(self, const int* numbers, int count, Adjacency edges) except -1 nogil
    cdef void _add(self, int element, double coefficient) noexcept nogil
