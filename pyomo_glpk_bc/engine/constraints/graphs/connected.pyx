"""The chosen arcs lead from the root to each terminal: one at least enters each set that has a
terminal and lacks the root.

Maximum flows find violated sets exactly, with the nested and back cuts of Koch and Martin (1998).
"""

cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.arborescences cimport ArborescenceSearch
from pyomo_glpk_bc.engine.constraints.graphs.condition cimport LEAST_VIOLATION, Condition
from pyomo_glpk_bc.engine.constraints.graphs.graph cimport bound_at, is_required, most_of
from pyomo_glpk_bc.engine.constraints.graphs.inequalities cimport (
    ENTERING,
    LEAVING,
    Inequality,
    add_part,
)
from pyomo_glpk_bc.engine.state.bounds cimport UPPER
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.support.graph_kernels cimport is_marked, mark

cdef int MOST_NESTED_CUTS = 10
# Trees that the heuristic grows at the usual effort.
cdef double TREES = 4


@cython.final
cdef class Connected(Condition):
    cdef vector[int] terminals
    cdef ArborescenceSearch search
    # By edge: its arc in the network, or -1.
    cdef vector[int] arc_of
    cdef vector[int] crossing

    def __init__(self, condition):
        cdef int node
        for node in range(self.graph.node_count):
            if is_required(self.graph, node) and node != self.graph.root:
                self.terminals.push_back(node)
        self.search = ArborescenceSearch()

    cdef bint _reaches_all(self, Domain domain, int step) noexcept nogil:
        """Mark what the root reaches: by the chosen arcs, or by those that a domain allowed before
        a step. Return whether that is every terminal.
        """
        cdef size_t k = 0
        cdef int node, place, edge, other
        self.nodes.assign(1, self.graph.root)
        self.marks.assign(self.nodes.data(), 1)
        while k < self.nodes.size():
            node, k = self.nodes[k], k + 1
            for place in range(self.graph.live.start[node], self.graph.live.start[node + 1]):
                edge, other = self.graph.live.edge[place], self.graph.live.other[place]
                if is_marked(self.marks, other) or self.graph.tail[edge] != node:
                    continue
                edge += self.graph.choice_offset
                if (
                    self.graph.value[edge] > 0.5
                    if domain is None
                    else most_of(self.graph, domain, edge) > 0.5
                    or bound_at(self.graph, domain, edge, UPPER, step) > 0.5
                ):
                    mark(self.marks, other)
                    self.nodes.push_back(other)
        for node in self.terminals:
            if not is_marked(self.marks, node):
                return False
        return True

    cdef bint holds(self) noexcept nogil:
        return self._reaches_all(None, 0)

    cdef int propagate(self, Domain domain, int number, int reason) except -1 nogil:
        if self.is_sparse():
            domain.work += 4 * self.graph.live_edges.size()
            if not self._reaches_all(domain, domain.trail.size()):
                domain.fail(reason)
        return 0

    cdef int explain(
        self, Domain domain, int number, int bound, int step, vector[int]& causes
    ) except -1 nogil:
        cdef int edge
        if self._reaches_all(domain, step):
            return False
        for edge in self.graph.live_edges:
            if is_marked(self.marks, self.graph.tail[edge]):
                if not is_marked(self.marks, self.graph.head[edge]):
                    self.blame(edge + self.graph.choice_offset, UPPER, causes)
        return True

    cdef int find_first_inequalities(self) except -1 nogil:
        cdef vector[vector[int]] sets
        cdef size_t k
        self.work += self.search.ascend(self.proposal, self.terminals, sets, self.clock)
        for k in range(sets.size()):
            add_part(self.start_inequality(1)[0], ENTERING, sets[k])
        return 0

    cdef int separate(self) except -1 nogil:
        cdef vector[int] sinks
        cdef int edge, sink
        cdef double missing
        self.network.reset(self.graph.node_count)
        self.arc_of.assign(self.graph.edge_count, -1)
        for edge in self.graph.support_edges:
            self.arc_of[edge] = self.network.add(
                self.graph.tail[edge], self.graph.head[edge], self.graph.value[edge], 0
            )
        self.network.is_source[self.graph.root] = True
        self.list_by_value(0.5, sinks)
        for sink in sinks:
            if sink == self.graph.root:
                continue
            missing = 1 - LEAST_VIOLATION
            for _ in range(MOST_NESTED_CUTS):
                missing -= self.network.push(sink, missing)
                if missing <= 0:
                    break
                self._note_cut()
                # Its arcs now count as chosen, so that the next cuts share none.
                for edge in self.crossing:
                    if self.arc_of[edge] < 0:
                        self.arc_of[edge] = self.network.add(
                            self.graph.tail[edge], self.graph.head[edge], 0, 0
                        )
                    self.network.set_capacity(self.arc_of[edge], 1)
                if self.crossing.empty():
                    break
            self.network.clear_flow()
            self.network.is_source[sink] = True
        return 0

    cdef int _note_cut(self) except -1 nogil:
        """Of the minimum cuts nearest to either end, the one with fewer arcs. Those are left in
        `crossing`.
        """
        cdef vector[int] leaving
        cdef Inequality* inequality = self.start_inequality(1)
        add_part(inequality[0], ENTERING, self.network.side)
        self._list_crossing(True, self.crossing, self.graph.edge_count + 1)
        self.network.find_source_side()
        if self._list_crossing(False, leaving, self.crossing.size()):
            self.crossing.swap(leaving)
            inequality.resize(1)
            add_part(inequality[0], LEAVING, self.network.side)
        return 0

    cdef int _list_crossing(self, bint enters, vector[int]& arcs, size_t most) except -1 nogil:
        """The arcs into the network's side, or out of it. Return whether they are under `most`."""
        cdef int node, place, edge
        arcs.clear()
        for node in self.network.side:
            self.work += self.graph.live.start[node + 1] - self.graph.live.start[node]
            for place in range(self.graph.live.start[node], self.graph.live.start[node + 1]):
                edge = self.graph.live.edge[place]
                if not is_marked(self.network.is_in_side, self.graph.live.other[place]):
                    if (self.graph.head[edge] == node) == enters:
                        arcs.push_back(edge)
            if arcs.size() >= most:
                return False
        return arcs.size() < most

    cdef int construct(self, double effort) except -1 nogil:
        cdef int edge, choice, column
        self.work += self.search.grow(
            self.proposal, self.terminals, <int>(TREES * effort) + 1, self.random, self.clock
        )
        if not self.search.has_tree:
            return False
        self.proposal.start()
        for edge in self.graph.live_edges:
            choice = edge + self.graph.choice_offset
            self.proposal.assign(choice, self.proposal.least(choice))
            if self.proposal.cost(choice) < 0 and self.proposal.most(choice) < 1e9:
                self.proposal.assign(choice, self.proposal.most(choice))
        for edge in self.search.best:
            choice = edge + self.graph.choice_offset
            column = self.graph.column[choice]
            if column >= 0 and self.proposal.point[column] < 1:
                self.proposal.assign(choice, 1)
            if choice != edge:
                self.proposal.assign(edge, 1)
        return True
