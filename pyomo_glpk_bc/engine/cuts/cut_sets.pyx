"""Cut-set inequalities of a fixed-charge network (Ortega and Wolsey, 2003).

The rows of a set of nodes sum to one that says: what enters covers the set's demand. Sets come
from minimum cuts, where an arc's capacity is its switch's value, and from joining nodes along the
arcs whose flows are farthest from their bounds, since those would only weaken a cut.
"""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.flow_cuts cimport FlowCutBuilder, Supply
from pyomo_glpk_bc.engine.cuts.generation cimport RowFacts
from pyomo_glpk_bc.engine.cuts.network cimport Arc, Network
from pyomo_glpk_bc.engine.cuts.rounding cimport round_knapsack
from pyomo_glpk_bc.engine.cuts.separator cimport Separator
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.implications cimport Implications
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation, lp_row_of
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport Entries, Random, line_of, next_random

cdef double LEAST_VIOLATION = 0.01
# Cuts around one node in a round. Each opens the arcs of the one before.
cdef int MOST_NESTED = 3
cdef size_t LARGEST_CLUSTER = 50


@cython.final
cdef class CutSets(Separator):
    cdef Model model
    cdef GlobalBounds bounds
    cdef Implications implications
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef WorkCounter work_counter
    cdef Random random
    cdef Network network
    cdef FlowCutBuilder builder
    cdef bint is_detected

    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.bounds = searcher.context.bounds
        self.implications = searcher.context.implications
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.work_counter = searcher.work_counter
        self.random = searcher.random
        self.network = Network(searcher.context.model)
        self.builder = FlowCutBuilder(searcher)

    cdef int separate(self, long long budget) except -1 nogil:
        cdef int k, switched = 0, _
        if self.implications.variable_bounds.empty():
            return 0
        if not self.is_detected:
            self.is_detected = True
            self.network.detect(self.bounds)
        if self.network.rows.size() < 3:
            return 0
        self.builder.survey()
        for k in range(<int>self.network.arcs.size()):
            switched += 1e-6 < self.builder.of[self.network.arcs[k].column].switch_value < 1 - 1e-6
        if switched:
            self._join_nodes((self.work_counter.work + budget) // 2)
            for _ in range(2):
                self._cut_off_demands(budget)
                self.network.reverse()
        return 0

    cdef int _cut_off_demands(self, long long budget) except -1 nogil:
        cdef vector[pair[double, int]] sinks
        cdef Supply* supply
        cdef Entries arcs
        cdef int node, k, place, number, _
        cdef double demand, total = 0
        self.network.is_source[0] = True
        for node in range(1, <int>self.network.rows.size()):
            demand = self.network.factors[node] * self._side(node, self.network.factors[node])
            self.network.is_source[node] = demand < 0
            if demand > 0:
                sinks.push_back(pair[double, int](next_random(self.random), node))
                total += demand
        sort(sinks.begin(), sinks.end())
        for k in range(<int>self.network.arcs.size()):
            supply = &self.builder.of[self.network.arcs[k].column]
            self.network.capacity[k] = min(
                supply.switch_value, supply.value * sinks.size() / (total + 1e-9), 1.0
            )
        for k in range(<int>sinks.size()):
            for _ in range(MOST_NESTED):
                self.work_counter.work += self.network.work
                self.network.work = 0
                if self.work_counter.work > budget:
                    return 0
                if not self.network.isolate(sinks[k].second, 1 - LEAST_VIOLATION):
                    break
                if not self._derive(self.network.inside, 1):
                    break
                for node in self.network.inside:
                    arcs = line_of(self.network.incident, node)
                    for place in range(arcs.size):
                        number = arcs.index[place]
                        if self.network.reached_by[self.network.arcs[number].tail] < 0:
                            self.network.capacity[number] = 1
        return 0

    cdef int _join_nodes(self, long long budget) except -1 nogil:
        cdef vector[pair[double, int]] ranking
        cdef vector[vector[int]] clusters
        cdef vector[int] cluster_of
        cdef int k, node, first, second
        cdef size_t size
        cdef double distance
        cdef Arc* arc
        clusters.resize(self.network.rows.size())
        for node in range(<int>self.network.rows.size()):
            clusters[node].push_back(node)
            cluster_of.push_back(node)
        for k in range(<int>self.network.arcs.size()):
            arc = &self.network.arcs[k]
            distance = self.lp.solution[arc.column] - self.bounds.lower[arc.column]
            if not self.model.is_integer[arc.column]:
                distance = self.generation.bound_distance(arc.column)
            if distance > 1e-6 and arc.head and arc.tail:
                ranking.push_back(pair[double, int](-distance * (1 + next_random(self.random)), k))
        sort(ranking.begin(), ranking.end())
        self.work_counter.work += 30 * (ranking.size() + clusters.size())
        for k in range(<int>ranking.size()):
            arc = &self.network.arcs[ranking[k].second]
            first, second = cluster_of[arc.head], cluster_of[arc.tail]
            size = clusters[first].size() + clusters[second].size()
            if first == second or size > LARGEST_CLUSTER:
                continue
            for node in clusters[second]:
                cluster_of[node] = first
                clusters[first].push_back(node)
            self._derive(clusters[first], 1)
            self._derive(clusters[first], -1)
            if self.work_counter.work > budget:
                break
        return 0

    cdef inline double _side(self, int node, double multiplier) noexcept nogil:
        """The side that bounds this multiple of a node's row from below; 0 if it is sifted."""
        cdef int row = lp_row_of(self.relaxation, self.network.rows[node])
        if row < 0:
            return 0
        cdef RowFacts* facts = &self.generation.rows[row]
        return facts.lower if multiplier > 0 else facts.upper

    cdef int _derive(self, vector[int]& nodes, double sign) except -1 nogil:
        """Offer the cuts of a set's inflow, or for -1 of its outflow; return how many."""
        cdef double side = 0, multiplier, limit = 0
        cdef int node, row, found = 0
        self.generation.clear()
        self.builder.clear()
        for node in nodes:
            row = lp_row_of(self.relaxation, self.network.rows[node])
            if row < 0 or not self.generation.rows[row].is_usable:
                return 0
            multiplier = sign * self.network.factors[node]
            self.generation.add_row(row, multiplier)
            side += multiplier * self._side(node, multiplier)
        if self.builder.take_sum(side):
            if self.builder.violation() > LEAST_VIOLATION * self.builder.demand:
                found = self.builder.offer(self.source)
        if self.generation.relax(-1, True) and round_knapsack(self.generation, True, &limit) > 0:
            found += self.generation.offer(limit, self.source)
        return found
