"""The chosen edges are cycles through the depot, each within the capacity.

A set of customers needs as many vehicles as its demand rounds up to, and two edges cross it for
each (Laporte, Nobert and Desrochers, 1985). The sets come from components, and from greedy growth
with a local search (Augerat and others, 1998). Multistar rows also count the customers next to the
set (Letchford, Eglese and Lysgaard, 2002).
"""

cimport cython
from libc.math cimport INFINITY, ceil
from libc.stdint cimport uint64_t
from libcpp.unordered_set cimport unordered_set
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.condition cimport LEAST_VIOLATION
from pyomo_glpk_bc.engine.constraints.graphs.fragments cimport FragmentCondition
from pyomo_glpk_bc.engine.constraints.graphs.graph cimport is_required, node_element, node_value
from pyomo_glpk_bc.engine.constraints.graphs.inequalities cimport (
    CROSSING,
    MULTISTAR,
    Inequality,
    add_part,
    add_term,
    hash_of,
)
from pyomo_glpk_bc.engine.constraints.graphs.route_search cimport RouteSearch
from pyomo_glpk_bc.engine.support.containers cimport next_random

# Steps of the heuristic for each customer, at the usual effort.
cdef double STEPS = 150
cdef double LEAST_CUT_VIOLATION = 0.02
cdef double LEAST_MULTISTAR_VIOLATION = 0.1
# A set grows to so many customers at most.
cdef int LARGEST_SET = 400
# A customer that has moved stays for so many moves.
cdef int TABU_MOVES = 5


@cython.final
cdef class Routes(FragmentCondition):
    cdef bint has_capacity
    cdef RouteSearch search
    # Of the set that is being searched: by node, whether it belongs, its edges' values to the
    # members, and when it may move again; then what crosses the set, its demand, and its absences.
    cdef vector[char] is_member
    cdef vector[double] attached
    cdef vector[int] free_from
    cdef double crossing
    cdef double demand
    cdef double absent
    cdef int size
    # The hashes of the inequalities of this round.
    cdef unordered_set[uint64_t] seen

    def __init__(self, condition):
        cdef int node
        self.has_capacity, self.most_load = condition.demands is not None, 1
        for node in range(self.graph.node_count):
            self.node_load[node] = self.graph.demand[node]
        self.search = RouteSearch(*condition.route_counts)

    cdef bint holds(self) noexcept nogil:
        cdef int edge
        self.start_fragments()
        for edge in self.graph.live_edges:
            if self.graph.value[edge] > 0.5 and not self.joins(edge):
                return False
            if self.graph.value[edge] > 1.5 and self.forbids(edge):
                return False
        return True

    cdef int separate(self) except -1 nogil:
        if self.has_capacity:
            self._try_components()
        return self.separate_subtours(self.graph.root, True) if self.found.empty() else 0

    cdef int _try_components(self) except -1 nogil:
        cdef vector[vector[int]] members
        cdef int edge, node, tail, head
        self.start_fragments()
        for edge in self.graph.support_edges:
            tail, head = self.graph.tail[edge], self.graph.head[edge]
            if tail != self.graph.root and head != self.graph.root:
                # Rounding errors must not join the routes of a whole point.
                if self.graph.value[edge] > LEAST_VIOLATION:
                    self.components.join(tail, head)
        members.resize(self.graph.node_count)
        for node in range(self.graph.node_count):
            if node != self.graph.root and node_value(self.graph, node) > LEAST_VIOLATION:
                members[self.components.find(node)].push_back(node)
        for node in range(self.graph.node_count):
            if members[node].size() > 1:
                self._note_capacity_row(members[node])
                if self.builder.violation(self.found.back()) < LEAST_VIOLATION:
                    self.found.pop_back()
        return 0

    cdef int _note_capacity_row(self, vector[int]& customers) except -1 nogil:
        """Each customer that is left out may save a vehicle, as no demand exceeds the capacity."""
        cdef double demand = 0
        cdef int node
        for node in customers:
            demand += self.graph.demand[node]
        cdef Inequality* inequality = self.start_inequality(2 * max(<int>ceil(demand), 1))
        add_part(inequality[0], CROSSING, customers)
        for node in customers:
            if not is_required(self.graph, node):
                add_term(inequality[0], node_element(self.graph, node), -2)
                inequality[0][0] = inequality[0][0] - 2
        return 0

    cdef int strengthen(self, bint is_root) except -1 nogil:
        cdef vector[int] seeds
        cdef int seed
        if not self.has_capacity:
            return 0
        self.seen.clear()
        self.list_by_value(0.5, seeds)
        for seed in seeds:
            if seed != self.graph.root and not self.clock.expired():
                self._search_from(seed)
        return 0

    cdef int _search_from(self, int seed) except -1 nogil:
        """Grow a set by its most attached neighbour. Whenever it needs one more vehicle, look for a
        better set nearby, by adding and dropping customers.
        """
        cdef int count = self.graph.node_count, node = seed, vehicles = 1
        self.is_member.assign(count, False)
        self.attached.assign(count, 0.0)
        self.crossing = self.demand = self.absent = self.size = 0
        while node >= 0 and self.size < LARGEST_SET:
            self._move(node)
            self._note_if_violated()
            if self.demand > vehicles:
                self._improve(vehicles)
                vehicles += 1
            node = self._best_move(-INFINITY, INFINITY, -1)
        return 0

    cdef int _improve(self, int vehicles) except -1 nogil:
        """A tabu search among the sets that need more than these vehicles, or nearly so."""
        cdef vector[int] moves
        cdef int node, step
        self.free_from.assign(self.graph.node_count, 0)
        if self.crossing > 2 * vehicles + 3.5:
            return 0
        for step in range(3 * TABU_MOVES):
            node = self._best_move(vehicles - 0.1, vehicles + 0.4, step)
            if node < 0:
                break
            self._move(node)
            self._note_if_violated()
            self.free_from[node] = step + TABU_MOVES
            moves.push_back(node)
        for node in moves:
            self._move(node)
        return 0

    cdef int _best_move(self, double least, double most, int step) noexcept nogil:
        """The one that leaves the least crossing, with the demand in a range. Without a step, the
        set only grows.
        """
        cdef int node, best = -1
        cdef double change, demand, best_change = INFINITY
        self.work += 2 * self.graph.node_count
        for node in range(self.graph.node_count):
            if self.attached[node] < 1e-6 or node == self.graph.root:
                continue
            if self.is_member[node] != 0 if step < 0 else self.free_from[node] > step:
                continue
            change = 1 - self.attached[node] - 0.1 * self.graph.demand[node]
            demand = self.graph.demand[node]
            if self.is_member[node]:
                change, demand = -change, -demand
            if change < best_change + 0.02 and least < self.demand + demand <= most:
                change += 0.02 * next_random(self.random)
                if change < best_change:
                    best, best_change = node, change
        return best

    cdef void _move(self, int node) noexcept nogil:
        """Into the set, or out of it."""
        cdef int place, sign = -1 if self.is_member[node] else 1
        cdef double visits = node_value(self.graph, node)
        self.is_member[node] = sign > 0
        self.size += sign
        self.crossing += 2 * sign * (visits - self.attached[node])
        self.demand += sign * self.graph.demand[node]
        self.absent += sign * (1 - visits)
        for place in range(self.graph.support.start[node], self.graph.support.start[node + 1]):
            self.attached.data()[self.graph.support.other[place]] += (
                sign * self.graph.value[self.graph.support.edge[place]]
            )

    cdef int _note_if_violated(self) except -1 nogil:
        cdef double rounded = 2 * (ceil(self.demand - 1e-12) - self.absent) - self.crossing
        cdef double carried = 0
        cdef int node
        self.work += self.graph.node_count
        for node in range(self.graph.node_count):
            carried += self.graph.demand[node] * (
                node_value(self.graph, node) if self.is_member[node] else self.attached[node]
            )
        carried = 2 * carried - self.crossing
        if self.size < 2 or (rounded < LEAST_CUT_VIOLATION and carried < LEAST_MULTISTAR_VIOLATION):
            return 0
        self.nodes.clear()
        for node in range(self.graph.node_count):
            if self.is_member[node]:
                self.nodes.push_back(node)
        if rounded >= LEAST_CUT_VIOLATION:
            self._note_capacity_row(self.nodes)
        else:
            add_part(self.start_inequality(0)[0], MULTISTAR, self.nodes)
        if not self.seen.insert(hash_of(self.found.back())).second:
            self.found.pop_back()
        return 0

    cdef int construct(self, double effort) except -1 nogil:
        cdef int node, last = self.graph.root
        self.nodes.clear()
        for node in range(self.graph.node_count):
            if node != self.graph.root and self.proposal.visits(node):
                self.nodes.push_back(node)
        self.proposal.start()
        if self.nodes.empty():
            return True
        self.proposal.price_pairs()
        self.work += self.search.run(
            self.proposal, self.nodes, STEPS * effort * self.nodes.size(), self.random, self.clock
        )
        for node in self.search.best:
            if not self.proposal.take(last, node):
                return False
            last = node
        return True
