"""What circuits, routes and forests share. A *fragment* is a component of the chosen edges, with
the depot left out. No edge may close one too early, or join two that carry too much.
"""

from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.constraints.graphs.condition cimport LEAST_VIOLATION
from pyomo_glpk_bc.engine.constraints.graphs.graph cimport (
    bound_at,
    least_of,
    most_of,
    node_element,
    node_value,
)
from pyomo_glpk_bc.engine.constraints.graphs.inequalities cimport (
    CROSSING,
    Inequality,
    add_part,
    add_term,
)
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER


cdef class FragmentCondition(Condition):
    def __cinit__(self, condition):
        self.node_load.resize(self.graph.node_count)
        self.load.resize(self.graph.node_count)
        self.closing_load = self.most_load = INFINITY

    cdef void start_fragments(self) noexcept nogil:
        cdef int node
        for node in range(self.graph.node_count):
            self.components.parent[node] = node
            self.load[node] = self.node_load[node]

    cdef bint forbids(self, int edge) noexcept nogil:
        cdef int first = self.graph.tail[edge], second = self.graph.head[edge]
        if first == self.graph.root or second == self.graph.root:
            return False
        first, second = self.components.find(first), self.components.find(second)
        if first == second:
            return self.load[first] < self.closing_load
        return self.load[first] + self.load[second] > self.most_load

    cdef bint joins(self, int edge) noexcept nogil:
        """Add a chosen edge to the fragments, unless it is forbidden."""
        cdef int first = self.graph.tail[edge], second = self.graph.head[edge]
        if self.forbids(edge):
            return False
        if first != self.graph.root and second != self.graph.root:
            first, second = self.components.find(first), self.components.find(second)
            if self.components.join(first, second):
                self.load.data()[first] += self.load[second]
        return True

    cdef int _fragments_at(self, Domain domain, int step) except -2 nogil:
        """Those before a step. Return the first chosen edge that is forbidden, or -1."""
        cdef int edge
        self.start_fragments()
        domain.work += 2 * self.graph.live_edges.size() + self.graph.node_count
        for edge in self.graph.live_edges:
            if least_of(self.graph, domain, edge) > 0.5:
                if bound_at(self.graph, domain, edge, LOWER, step) > 0.5 and not self.joins(edge):
                    return edge
        return -1

    cdef int propagate(self, Domain domain, int number, int reason) except -1 nogil:
        cdef int edge
        if not self.is_sparse():
            return 0
        if self._fragments_at(domain, domain.trail.size()) >= 0:
            domain.fail(reason)
            return 0
        domain.work += 2 * self.graph.live_edges.size()
        for edge in self.graph.live_edges:
            if most_of(self.graph, domain, edge) > 0.5 > least_of(self.graph, domain, edge):
                if self.forbids(edge) and not domain.is_infeasible:
                    domain.tighten(self.graph.column[edge], UPPER, 0, reason)
        return 0

    cdef int explain(
        self, Domain domain, int number, int bound, int step, vector[int]& causes
    ) except -1 nogil:
        """By the edges of the fragments at the forbidden edge's ends."""
        cdef int edge, first, second, fragment, culprit = self._fragments_at(domain, step)
        if culprit >= 0:
            self.blame(culprit, LOWER, causes)
        elif bound >= 0:
            for edge in self.graph.live_edges:
                if self.graph.column[edge] == bound >> 1 and self.forbids(edge):
                    culprit = edge
        if culprit < 0:
            return False
        first = self.components.find(self.graph.tail[culprit])
        second = self.components.find(self.graph.head[culprit])
        for edge in self.graph.live_edges:
            if least_of(self.graph, domain, edge) > 0.5 and edge != culprit:
                fragment = self.components.find(self.graph.tail[edge])
                if (fragment == first or fragment == second) and (
                    bound_at(self.graph, domain, edge, LOWER, step) > 0.5
                    and self.graph.head[edge] != self.graph.root
                ):
                    self.blame(edge, LOWER, causes)
        return True

    cdef int separate_subtours(self, int root, bint root_is_required) except -1 nogil:
        """Exactly: two edges cross each set that has a visited node, if the root lies beyond it."""
        cdef Inequality* inequality
        cdef vector[int] sinks
        cdef int edge, sink
        cdef double wanted, missing = 0 if root_is_required else 1 - node_value(self.graph, root)
        self.network.reset(self.graph.node_count)
        for edge in self.graph.support_edges:
            wanted = self.graph.value[edge]
            self.network.add(self.graph.tail[edge], self.graph.head[edge], wanted, wanted)
        self.network.is_source[root] = True
        self.list_by_value(missing + LEAST_VIOLATION, sinks)
        for sink in sinks:
            if sink == root:
                continue
            wanted = 2 * (node_value(self.graph, sink) - missing) - LEAST_VIOLATION
            if self.network.push(sink, wanted) < wanted:
                inequality = self.start_inequality(0 if root_is_required else -2)
                add_part(inequality[0], CROSSING, self.network.side)
                add_term(inequality[0], node_element(self.graph, sink), -2)
                if not root_is_required:
                    add_term(inequality[0], node_element(self.graph, root), -2)
            self.network.clear_flow()
            self.network.is_source[sink] = True
        return 0
