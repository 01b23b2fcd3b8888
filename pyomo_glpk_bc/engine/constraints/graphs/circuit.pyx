"""The chosen edges are one cycle through the visited nodes (Dantzig, Fulkerson and Johnson, 1954;
with optional nodes, Balas, 1989).
"""

cimport cython
from libc.math cimport fabs

from pyomo_glpk_bc.engine.constraints.graphs.dominoes cimport DominoParitySeparator
from pyomo_glpk_bc.engine.constraints.graphs.fragments cimport FragmentCondition
from pyomo_glpk_bc.engine.constraints.graphs.graph cimport is_required, node_element, node_value
from pyomo_glpk_bc.engine.constraints.graphs.tours cimport TourSearch

# For each node, at the usual effort.
cdef double KICKS = 2


@cython.final
cdef class Circuit(FragmentCondition):
    cdef bint visits_all
    cdef DominoParitySeparator dominoes
    cdef TourSearch tours

    def __init__(self, condition):
        cdef int node
        self.closing_load = 0
        for node in range(self.graph.node_count):
            self.node_load[node] = is_required(self.graph, node)
            self.closing_load += self.node_load[node]
        self.visits_all = self.closing_load == self.graph.node_count
        self.dominoes, self.tours = DominoParitySeparator(), TourSearch()

    cdef bint holds(self) noexcept nogil:
        """The degree rows allow at most two edges at a visited node, and none at another."""
        cdef int edge, node, joins = 0, visited = 0
        cdef double chosen = 0
        self.start_fragments()
        for edge in self.graph.live_edges:
            if self.graph.value[edge] > 0.5:
                chosen += self.graph.value[edge]
                joins += self.components.join(self.graph.tail[edge], self.graph.head[edge])
        for node in range(self.graph.node_count):
            visited += node_value(self.graph, node) > 0.5
        return visited < 2 or (joins == visited - 1 and fabs(chosen - visited) < 0.5)

    cdef int separate(self) except -1 nogil:
        cdef int node, root = 0
        for node in range(self.graph.node_count):
            if node_value(self.graph, node) + is_required(self.graph, node) > (
                node_value(self.graph, root) + is_required(self.graph, root)
            ):
                root = node
        return self.separate_subtours(root, is_required(self.graph, root))

    cdef int strengthen(self, bint is_root) except -1 nogil:
        if self.visits_all:
            self.work += self.dominoes.separate(self.graph, self.random, is_root, self.found)
        return 0

    cdef int construct(self, double effort) except -1 nogil:
        cdef int node, k, count
        self.nodes.clear()
        for node in range(self.graph.node_count):
            if self.proposal.visits(node):
                self.nodes.push_back(node)
        count = self.nodes.size()
        self.proposal.start()
        if count < 2:
            for node in self.nodes:
                self.proposal.assign(node_element(self.graph, node), 1)
            return True
        self.proposal.price_pairs()
        self.work += self.tours.search(
            self.proposal, self.nodes, self.store.best_solution, KICKS * effort * count,
            self.random, self.clock
        )
        for k in range(count):
            if not self.proposal.take(self.nodes[k], self.nodes[(k + 1) % count]):
                return False
        return True
