"""Trees that reach the terminals, and the cuts of a dual ascent.

A tree grows by the shortest path to the nearest terminal (Takahashi and Matsuyama, 1980), on costs
that the LP's values lower. Its nodes are then spanned again on the true costs.
"""

cimport cython
from libc.math cimport INFINITY
from libcpp.pair cimport pair
from libcpp.queue cimport priority_queue

from pyomo_glpk_bc.engine.constraints.graphs.graph cimport is_required
from pyomo_glpk_bc.engine.support.containers cimport next_random

ctypedef pair[double, int] Keyed
# The ascent ends when its cuts have so many entries for each arc.
cdef int ENTRIES_AN_ARC = 30


@cython.final
cdef class ArborescenceSearch:
    cdef int _read_costs(self, Proposal proposal) except -1 nogil:
        cdef int edge, choice
        self.cost.assign(proposal.graph.edge_count, INFINITY)
        for edge in proposal.graph.live_edges:
            choice = edge + proposal.graph.choice_offset
            if proposal.most(choice) > 0 and proposal.most(edge) > 0:
                self.cost[edge] = max(proposal.cost(choice), 0.0) * (proposal.least(choice) < 1)
        self.work = 5 * proposal.graph.edge_count
        return 0

    cdef long long grow(
        self, Proposal proposal, vector[int]& terminals, int trees, Random random, Clock clock
    ) except -1 nogil:
        """Leave the arcs of the cheapest in `best`, and return the work."""
        cdef double least = INFINITY, share, cost
        cdef int tree, edge
        self._read_costs(proposal)
        self.length.resize(self.cost.size())
        for tree in range(trees):
            for edge in proposal.graph.live_edges:
                share = 1 - min(proposal.graph.value[edge], 1.0) if proposal.is_guided else 1
                share = (share + 1e-3) * (1 + 0.3 * min(tree, 2) * next_random(random))
                self.length[edge] = share * self.cost[edge]
            if not self._join_by_paths(proposal, terminals):
                break
            self._span_again(proposal)
            cost = self._prune(proposal, terminals)
            if cost < least:
                least = cost
                self.best.clear()
                for edge in self.entering:
                    if edge >= 0:
                        self.best.push_back(edge)
            if clock.expired():
                break
        self.has_tree = least < INFINITY
        return self.work

    cdef int _join_by_paths(self, Proposal proposal, vector[int]& terminals) except -1 nogil:
        """One run of Dijkstra's method, in which each path that is taken starts at 0 again."""
        cdef priority_queue[Keyed] queue
        cdef const int* start = proposal.graph.live.start.data()
        cdef vector[double] reach
        cdef int count = proposal.graph.node_count, node, place, edge, other
        cdef size_t joined = 0
        cdef double key
        reach.assign(count, INFINITY)
        self.entering.assign(count, -1)
        self.is_in_tree.assign(count, False)
        reach[proposal.graph.root], self.is_in_tree[proposal.graph.root] = 0, True
        queue.push(Keyed(0, proposal.graph.root))
        while not queue.empty() and joined < terminals.size():
            key, node = -queue.top().first, queue.top().second
            queue.pop()
            if key > reach[node]:
                continue
            if is_required(proposal.graph, node) and not self.is_in_tree[node]:
                while not self.is_in_tree[node]:
                    reach[node], self.is_in_tree[node] = 0, True
                    joined += is_required(proposal.graph, node)
                    queue.push(Keyed(0, node))
                    node = proposal.graph.tail[self.entering[node]]
                continue
            for place in range(start[node], start[node + 1]):
                edge, other = proposal.graph.live.edge[place], proposal.graph.live.other[place]
                self.work += 3
                if proposal.graph.tail[edge] == node and key + self.length[edge] < reach[other]:
                    reach[other], self.entering[other] = key + self.length[edge], edge
                    queue.push(Keyed(-reach[other], other))
                    self.work += 20
        return joined == terminals.size()

    cdef int _span_again(self, Proposal proposal) except -1 nogil:
        """By Prim's method, which for arcs is only greedy."""
        cdef priority_queue[Keyed] queue
        cdef const int* start = proposal.graph.live.start.data()
        cdef int node = proposal.graph.root, place, edge = -1
        self.entering.assign(self.entering.size(), -1)
        while True:
            self.is_in_tree[node] = False
            for place in range(start[node], start[node + 1]):
                edge = proposal.graph.live.edge[place]
                self.work += 6
                if self.is_in_tree[proposal.graph.head[edge]] and self.cost[edge] < INFINITY:
                    queue.push(Keyed(-self.cost[edge] - 1e-6 * self.length[edge], edge))
            while not self.is_in_tree[node]:
                if queue.empty():
                    return 0
                edge = queue.top().second
                node = proposal.graph.head[edge]
                queue.pop()
            self.entering[node] = edge

    cdef double _prune(self, Proposal proposal, vector[int]& terminals) noexcept nogil:
        """Drop the branches without a terminal, and return the cost."""
        cdef double total = 0
        cdef int node
        for node in terminals:
            while node != proposal.graph.root and not self.is_in_tree[node]:
                self.is_in_tree[node], total = True, total + self.cost[self.entering[node]]
                node = proposal.graph.tail[self.entering[node]]
        for node in range(proposal.graph.node_count):
            if not self.is_in_tree[node]:
                self.entering[node] = -1
        return total

    cdef long long ascend(
        self, Proposal proposal, vector[int]& terminals, vector[vector[int]]& sets, Clock clock
    ) except -1 nogil:
        """Wong's dual ascent (1984), which takes the smallest cut first. Return the work.

        The nodes that reach a terminal by arcs without cost are a set. Its entering arcs then get
        cheaper, until one is free.
        """
        cdef priority_queue[Keyed] queue
        cdef const int* start = proposal.graph.live.start.data()
        cdef vector[int] members, arcs
        cdef vector[char] is_active
        cdef long long entries = 0
        cdef int terminal, node, place, edge, other
        cdef size_t k
        cdef double step
        cdef bint is_needless
        self._read_costs(proposal)
        self.is_in_tree.assign(proposal.graph.node_count, False)
        is_active.resize(proposal.graph.node_count)
        is_active[proposal.graph.root] = True
        for terminal in terminals:
            is_active[terminal] = True
            queue.push(Keyed(0, terminal))
        while not queue.empty() and entries < ENTRIES_AN_ARC * <long long>self.cost.size():
            terminal = queue.top().second
            queue.pop()
            members.assign(1, terminal)
            arcs.clear()
            self.is_in_tree[terminal], is_needless, k = True, False, 0
            while k < members.size() and not is_needless:
                node, k = members[k], k + 1
                for place in range(start[node], start[node + 1]):
                    edge, other = proposal.graph.live.edge[place], proposal.graph.live.other[place]
                    self.work += 3
                    if proposal.graph.head[edge] != node or self.is_in_tree[other]:
                        continue
                    if self.cost[edge] > 0:
                        arcs.push_back(edge)
                    else:
                        self.is_in_tree[other], is_needless = True, is_needless or is_active[other]
                        members.push_back(other)
            step, place = INFINITY, 0
            for edge in arcs:
                if not self.is_in_tree[proposal.graph.tail[edge]]:
                    arcs[place], place, step = edge, place + 1, min(step, self.cost[edge])
            arcs.resize(place)
            for node in members:
                self.is_in_tree[node] = False
            if is_needless or step == INFINITY or clock.expired():
                is_active[terminal] = False
                continue
            if queue.empty() or place <= -1.25 * queue.top().first:
                for edge in arcs:
                    self.cost.data()[edge] -= step
                sets.push_back(members)
                entries += place
            queue.push(Keyed(-place, terminal))
        return self.work
