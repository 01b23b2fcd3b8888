"""What the handler asks of each kind of condition on a graph."""

from libcpp.algorithm cimport sort
from libcpp.pair cimport pair

from pyomo_glpk_bc.engine.constraints.graphs.graph cimport node_value
from pyomo_glpk_bc.engine.support.containers cimport next_random
from pyomo_glpk_bc.engine.support.graph_kernels cimport shuffle

# Propagation looks at every live edge, which pays only up to so many for each node.
cdef size_t SPARSE_DEGREE = 20
cdef size_t FEW_EDGES = 1000


cdef class Condition(ConstraintPropagator):
    """It is made with a `GraphCondition`. Its methods speak of the values in `graph`."""

    def __cinit__(self, condition):
        self.graph = Graph(condition)
        self.components = DisjointSets()
        self.components.reset(self.graph.node_count)
        self.marks = Marks(self.graph.node_count)
        self.nodes.reserve(self.graph.node_count)

    cdef bint holds(self) noexcept nogil:
        """For values that are whole, and satisfy the degree rows."""
        return True

    cdef int find_first_inequalities(self) except -1 nogil:
        """Those that the root is likely to need, violated or not."""
        return 0

    cdef int separate(self) except -1 nogil:
        """Find violated inequalities. If whole values violate the condition, it must find one."""
        return 0

    cdef int strengthen(self, bint is_root) except -1 nogil:
        """Find the cuts that take longer to find. They are pooled."""
        return 0

    cdef int construct(self, double effort) except -1 nogil:
        """Choose a solution in `proposal`; return whether there is one. The usual effort is 1."""
        return False

    cdef Inequality* start_inequality(self, int side) except NULL nogil:
        self.found.resize(self.found.size() + 1)
        self.found.back().push_back(side)
        return &self.found.back()

    cdef int list_by_value(self, double least, vector[int]& nodes) except -1 nogil:
        """The nodes above a value: the greatest first, and equals in a random order."""
        cdef vector[pair[double, int]] ranking
        cdef vector[int] order
        cdef int node, k
        for node in range(self.graph.node_count):
            if node_value(self.graph, node) > least:
                order.push_back(node)
        shuffle(order, <unsigned long long>(1e15 * next_random(self.random)))
        for k in range(<int>order.size()):
            ranking.push_back(pair[double, int](-node_value(self.graph, order[k]), k))
        sort(ranking.begin(), ranking.end())
        nodes.clear()
        for k in range(<int>order.size()):
            nodes.push_back(order[ranking[k].second])
        self.work += self.graph.node_count + 20 * order.size()
        return 0

    cdef bint is_sparse(self) noexcept nogil:
        return self.graph.live_edges.size() <= SPARSE_DEGREE * self.graph.node_count + FEW_EDGES

    cdef int blame(self, int element, int side, vector[int]& causes) except -1 nogil:
        if self.graph.column[element] >= 0:
            causes.push_back(2 * self.graph.column[element] + side)
        return 0
