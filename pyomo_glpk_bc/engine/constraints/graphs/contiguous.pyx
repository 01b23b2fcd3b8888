"""The chosen nodes are connected. Two of them need a chosen node in each set that parts them.

Maximum flows with capacities on the nodes find such separators exactly, and each is made minimal
(Fischetti and others, 2017). With a root, one of the two is always the root.
"""

cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.condition cimport LEAST_VIOLATION, Condition
from pyomo_glpk_bc.engine.constraints.graphs.graph cimport (
    bound_at,
    is_required,
    least_of,
    most_of,
    node_element,
    node_value,
)
from pyomo_glpk_bc.engine.constraints.graphs.inequalities cimport Inequality, add_term
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.support.graph_kernels cimport is_marked, mark

# More than any flow that is sought.
cdef double UNLIMITED = 4
# A fractional point seldom gains by rows that it violates less.
cdef double WORTHWHILE_VIOLATION = 0.05


@cython.final
cdef class Contiguous(Condition):
    # By node: whether a search may pass it.
    cdef vector[char] is_open

    def __init__(self, condition):
        self.is_open.resize(self.graph.node_count)

    cdef void _spread(self, int start) noexcept nogil:
        """Mark the open nodes that are joined to one, and the closed ones next to those."""
        cdef size_t k = 0
        cdef int node, place, other
        self.nodes.assign(1, start)
        self.marks.assign(self.nodes.data(), 1)
        while k < self.nodes.size():
            node, k = self.nodes[k], k + 1
            if not self.is_open[node]:
                continue
            self.work += 2 * (self.graph.live.start[node + 1] - self.graph.live.start[node])
            for place in range(self.graph.live.start[node], self.graph.live.start[node + 1]):
                other = self.graph.live.other[place]
                if not is_marked(self.marks, other):
                    mark(self.marks, other)
                    self.nodes.push_back(other)

    cdef bint holds(self) noexcept nogil:
        cdef int node, start = self.graph.root
        for node in range(self.graph.node_count):
            self.is_open[node] = node_value(self.graph, node) > 0.5
            if start < 0 and self.is_open[node]:
                start = node
        self._spread(max(start, 0))
        for node in range(self.graph.node_count):
            if self.is_open[node] and not is_marked(self.marks, node):
                return False
        return True

    cdef int _spread_within(self, Domain domain, int step) noexcept nogil:
        """By the bounds before a step, from the root or a chosen node. Return that, or -1."""
        cdef int node, element, start = self.graph.root
        for node in range(self.graph.node_count):
            element = node_element(self.graph, node)
            self.is_open[node] = bound_at(self.graph, domain, element, UPPER, step) > 0.5
            if start < 0 and bound_at(self.graph, domain, element, LOWER, step) > 0.5:
                start = node
        if start >= 0:
            self._spread(start)
        domain.work += 4 * self.graph.node_count + 2 * self.graph.live_edges.size()
        return start

    cdef int propagate(self, Domain domain, int number, int reason) except -1 nogil:
        cdef int node, element
        if self._spread_within(domain, domain.trail.size()) < 0:
            return 0
        for node in range(self.graph.node_count):
            element = node_element(self.graph, node)
            if most_of(self.graph, domain, element) > 0.5 and not is_marked(self.marks, node):
                if least_of(self.graph, domain, element) > 0.5:
                    domain.fail(reason)
                    return 0
                domain.tighten(self.graph.column[element], UPPER, 0, reason)
        return 0

    cdef int explain(
        self, Domain domain, int number, int bound, int step, vector[int]& causes
    ) except -1 nogil:
        cdef int node, element, start = self._spread_within(domain, step)
        if start < 0:
            return False
        if start != self.graph.root:
            self.blame(node_element(self.graph, start), LOWER, causes)
        for node in self.nodes:
            if not self.is_open[node]:
                self.blame(node_element(self.graph, node), UPPER, causes)
        for node in range(self.graph.node_count):
            element = node_element(self.graph, node)
            if is_marked(self.marks, node):
                continue
            if bound < 0 and bound_at(self.graph, domain, element, LOWER, step) > 0.5:
                self.blame(element, LOWER, causes)
                return True
            if bound >= 0 and self.graph.column[element] == bound >> 1:
                return True
        return False

    cdef int separate(self) except -1 nogil:
        """In the network, node v is entered at 2v and left at 2v + 1."""
        cdef vector[int] sinks
        cdef int node, edge, tail, head, source = self.graph.root
        cdef double wanted, missing = 0
        self.list_by_value(LEAST_VIOLATION, sinks)
        if sinks.empty():
            return 0
        if source < 0:
            source = sinks[0]
            for node in sinks:
                source = node if is_required(self.graph, node) else source
            missing = 1 - node_value(self.graph, source)
        elif self._note_missing_root(sinks):
            return 0
        self.network.reset(2 * self.graph.node_count)
        for node in sinks:
            self.network.add(2 * node, 2 * node + 1, node_value(self.graph, node), 0)
        for edge in self.graph.live_edges:
            tail, head = self.graph.tail[edge], self.graph.head[edge]
            if node_value(self.graph, head) > LEAST_VIOLATION:
                self.network.add(2 * tail + 1, 2 * head, UNLIMITED, 0)
            if node_value(self.graph, tail) > LEAST_VIOLATION:
                self.network.add(2 * head + 1, 2 * tail, UNLIMITED, 0)
        self.network.is_source[2 * source + 1] = True
        for node in sinks:
            wanted = node_value(self.graph, node) - missing - WORTHWHILE_VIOLATION
            if node == source or wanted <= 0:
                continue
            if self.network.push(2 * node, wanted) < wanted:
                self._note_separator(source, node)
            else:
                self.network.is_source[2 * node] = True
            self.network.clear_flow()
        return 0

    cdef int _note_missing_root(self, vector[int]& sinks) except -1 nogil:
        """No node is chosen more than the root. Return whether some are."""
        cdef Inequality* inequality
        cdef int node
        for node in sinks:
            if node_value(self.graph, node) > (
                node_value(self.graph, self.graph.root) + WORTHWHILE_VIOLATION
            ):
                inequality = self.start_inequality(0)
                add_term(inequality[0], node_element(self.graph, self.graph.root), 1)
                add_term(inequality[0], node_element(self.graph, node), -1)
        return not self.found.empty()

    cdef int _note_separator(self, int source, int sink) except -1 nogil:
        """Of the cut's nodes, which border on the sink's side, those that the source can get to."""
        cdef int node
        cdef Inequality* inequality = self.start_inequality(-(source != self.graph.root))
        for node in range(self.graph.node_count):
            self.is_open[node] = is_marked(self.network.is_in_side, 2 * node) or not is_marked(
                self.network.is_in_side, 2 * node + 1
            )
        self._spread(source)
        for node in self.nodes:
            if not self.is_open[node]:
                add_term(inequality[0], node_element(self.graph, node), 1)
        add_term(inequality[0], node_element(self.graph, sink), -1)
        if source != self.graph.root:
            add_term(inequality[0], node_element(self.graph, source), -1)
        return 0
