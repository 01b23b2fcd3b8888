"""The chosen arcs hold no cycle. A cycle is violated if its arcs lack less than 1 in all, so
shortest paths find the worst through each node (Grötschel, Jünger and Reinelt, 1985).
"""

cimport cython
from libcpp.pair cimport pair
from libcpp.queue cimport priority_queue
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.condition cimport LEAST_VIOLATION, Condition
from pyomo_glpk_bc.engine.constraints.graphs.graph cimport bound_at, least_of, most_of
from pyomo_glpk_bc.engine.constraints.graphs.inequalities cimport Inequality, add_term
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.support.graph_kernels cimport is_marked, mark

ctypedef pair[double, int] Keyed
# Of equally violated cycles, the one with the fewest arcs is found.
cdef double LENGTH_OF_AN_ARC = 1e-7
cdef int CYCLES_A_NODE = 10
# Propagation follows the chosen arcs from each node, if that takes no more work than this.
cdef long long MOST_PROPAGATION = 200000


@cython.final
cdef class Acyclic(Condition):
    # By node: the arc by which a search has reached it, or how many chosen arcs still enter it.
    cdef vector[int] entering

    def __init__(self, condition):
        self.entering.resize(self.graph.node_count)

    cdef bint holds(self) noexcept nogil:
        """By taking away nodes that no chosen arc enters."""
        cdef size_t k = 0
        cdef int node, edge, place, other
        self.nodes.clear()
        for node in range(self.graph.node_count):
            self.entering[node] = 0
        for edge in self.graph.live_edges:
            self.entering.data()[self.graph.head[edge]] += self.graph.value[edge] > 0.5
        for node in range(self.graph.node_count):
            if self.entering[node] == 0:
                self.nodes.push_back(node)
        while k < self.nodes.size():
            node, k = self.nodes[k], k + 1
            for place in range(self.graph.live.start[node], self.graph.live.start[node + 1]):
                edge, other = self.graph.live.edge[place], self.graph.live.other[place]
                if self.graph.tail[edge] == node and self.graph.value[edge] > 0.5:
                    self.entering.data()[other] -= 1
                    if self.entering[other] == 0:
                        self.nodes.push_back(other)
        return <int>k == self.graph.node_count

    cdef int separate(self) except -1 nogil:
        cdef int node
        for node in range(self.graph.node_count):
            if self.found.empty() or not self.clock.expired():
                self._find_cycles(node)
        return 0

    cdef int _find_cycles(self, int start) except -1 nogil:
        """Those whose other nodes come later."""
        cdef priority_queue[Keyed] queue
        cdef int node, place, edge, other, count = 0
        cdef double reach, further
        queue.push(Keyed(0, -1))
        self.marks.assign(NULL, 0)
        while not queue.empty() and count < CYCLES_A_NODE:
            reach, edge = -queue.top().first, queue.top().second
            queue.pop()
            node = start if edge < 0 else self.graph.head[edge]
            if node == start and edge >= 0:
                self._note_cycle(edge)
                count += 1
            if is_marked(self.marks, node):
                continue
            mark(self.marks, node)
            self.entering[node] = edge
            for place in range(self.graph.support.start[node], self.graph.support.start[node + 1]):
                edge, other = self.graph.support.edge[place], self.graph.support.other[place]
                further = reach + max(1 - self.graph.value[edge], 0.0) + LENGTH_OF_AN_ARC
                self.work += 8
                if self.graph.tail[edge] == node and further < 1 - LEAST_VIOLATION:
                    if other == start or (other > start and not is_marked(self.marks, other)):
                        queue.push(Keyed(-further, edge))
        return 0

    cdef int _note_cycle(self, int edge) except -1 nogil:
        cdef Inequality* inequality = self.start_inequality(1)
        while edge >= 0:
            add_term(inequality[0], edge, -1)
            inequality[0][0] = inequality[0][0] - 1
            edge = self.entering[self.graph.tail[edge]]
        return 0

    cdef void _follow(self, Domain domain, int start, int step) noexcept nogil:
        """Mark what a node reaches by the arcs that were chosen before a step."""
        cdef size_t k = 0
        cdef int node, place, edge, other
        self.nodes.assign(1, start)
        self.marks.assign(self.nodes.data(), 1)
        self.entering[start] = -1
        while k < self.nodes.size():
            node, k = self.nodes[k], k + 1
            domain.work += 2 * (self.graph.live.start[node + 1] - self.graph.live.start[node])
            for place in range(self.graph.live.start[node], self.graph.live.start[node + 1]):
                edge, other = self.graph.live.edge[place], self.graph.live.other[place]
                if self.graph.tail[edge] == node and not is_marked(self.marks, other):
                    if least_of(self.graph, domain, edge) > 0.5:
                        if bound_at(self.graph, domain, edge, LOWER, step) > 0.5:
                            mark(self.marks, other)
                            self.entering[other] = edge
                            self.nodes.push_back(other)

    cdef int propagate(self, Domain domain, int number, int reason) except -1 nogil:
        cdef int node, place, edge
        if self.graph.node_count * <long long>self.graph.live_edges.size() > MOST_PROPAGATION:
            return 0
        for node in range(self.graph.node_count):
            self._follow(domain, node, domain.trail.size())
            for place in range(self.graph.live.start[node], self.graph.live.start[node + 1]):
                edge = self.graph.live.edge[place]
                if self.graph.head[edge] == node and is_marked(self.marks, self.graph.tail[edge]):
                    if least_of(self.graph, domain, edge) > 0.5:
                        domain.fail(reason)
                        return 0
                    if most_of(self.graph, domain, edge) > 0.5:
                        domain.tighten(self.graph.column[edge], UPPER, 0, reason)
        return 0

    cdef int explain(
        self, Domain domain, int number, int bound, int step, vector[int]& causes
    ) except -1 nogil:
        """By the path that the arc would close."""
        cdef int edge
        for edge in self.graph.live_edges:
            if (
                self.graph.column[edge] == bound >> 1
                if bound >= 0
                else bound_at(self.graph, domain, edge, LOWER, step) > 0.5
            ):
                self._follow(domain, self.graph.head[edge], step)
                if is_marked(self.marks, self.graph.tail[edge]):
                    if bound < 0:
                        self.blame(edge, LOWER, causes)
                    edge = self.entering[self.graph.tail[edge]]
                    while edge >= 0:
                        self.blame(edge, LOWER, causes)
                        edge = self.entering[self.graph.tail[edge]]
                    return True
        return False
