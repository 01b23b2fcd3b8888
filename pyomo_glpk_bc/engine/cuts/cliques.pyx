"""Cliques of the conflict graph, which the implications hold."""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.separator cimport Separator
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds, is_binary
from pyomo_glpk_bc.engine.state.implications cimport Implications, degree_of, literal_value
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport (
    Entries,
    Random,
    add_entry,
    line_of,
    next_random,
)

cdef size_t MOST_LITERALS = 2000
cdef size_t MOST_PAIRS = 300
cdef double LEAST_WEIGHT = 1.02


@cython.final
cdef class Cliques(Separator):
    cdef Model model
    cdef GlobalBounds bounds
    cdef Implications implications
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef WorkCounter work_counter
    cdef Random random
    cdef vector[int] clique
    cdef vector[int] candidates
    cdef vector[char] is_covered
    cdef vector[char] edges

    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.bounds = searcher.context.bounds
        self.implications = searcher.context.implications
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.work_counter = searcher.work_counter
        self.random = searcher.random

    cdef int separate(self, long long budget) except -1 nogil:
        self.is_covered.assign(2 * self.model.column_count, False)
        self._grow_among_fractions(budget)
        return self._grow_from_pairs(budget)

    cdef void _charge(self) noexcept nogil:
        self.work_counter.work += self.implications.work
        self.implications.work = 0

    cdef int _grow_among_fractions(self, long long budget) except -1 nogil:
        """Grow a clique greedily from each fractional literal that is not yet in a cut."""
        cdef vector[int] literals, places
        cdef int count, start, k, chosen, kept
        cdef double weight
        self.implications.work = 0
        count = self._conflict_graph(literals)
        for start in range(count):
            if self.is_covered[literals[start]] or self.work_counter.work > budget:
                continue
            places.clear()
            for k in range(count):
                if self.edges[start * count + k]:
                    places.push_back(k)
            self.clique.assign(1, literals[start])
            self.work_counter.work += count // 2
            while not places.empty():
                chosen, kept = places[0], 0
                self.clique.push_back(literals[chosen])
                self.work_counter.work += places.size()
                for k in places:
                    places[kept] = k
                    kept += self.edges[chosen * count + k]
                places.resize(kept)
            weight = 0
            for k in self.clique:
                weight += literal_value(k, self.lp.solution.data())
            if weight >= LEAST_WEIGHT:
                self._offer(budget)
        return 0

    cdef int _conflict_graph(self, vector[int]& literals) except -1 nogil:
        """List the fractional literals, the largest first, and set their matrix of conflicts."""
        cdef vector[pair[double, int]] ranking
        cdef vector[pair[int, int]] members
        cdef vector[int] place_of
        cdef Entries others
        cdef int column, literal, k, place, first = 0
        cdef double value
        for column in self.relaxation.fractional:
            for literal in range(2 * column, 2 * column + 2):
                if degree_of(self.implications, literal) and is_binary(self.bounds, column):
                    value = literal_value(literal, self.lp.solution.data())
                    ranking.push_back(
                        pair[double, int](-value - 0.05 * next_random(self.random), literal)
                    )
        sort(ranking.begin(), ranking.end())
        cdef int count = min(ranking.size(), MOST_LITERALS)
        place_of.assign(2 * self.model.column_count, -1)
        self.edges.assign(count * count, False)
        for k in range(count):
            literals.push_back(ranking[k].second)
            place_of[literals[k]] = k
        for k in range(count):
            others = line_of(self.implications.cliques_of, literals[k])
            for place in range(others.size):
                members.push_back(pair[int, int](others.index[place], k))
            others = line_of(self.implications.pairs, literals[k])
            self.work_counter.work += others.size
            for place in range(others.size):
                if place_of[others.index[place]] >= 0:
                    self.edges[k * count + place_of[others.index[place]]] = True
        sort(members.begin(), members.end())
        for k in range(<int>members.size()):
            if members[k].first != members[first].first:
                first = k
            for place in range(first, k):
                self.edges[members[k].second * count + members[place].second] = True
                self.edges[members[place].second * count + members[k].second] = True
            self.work_counter.work += 2 * (k - first) + 20
        return count

    cdef int _grow_from_pairs(self, long long budget) except -1 nogil:
        """Pairs from probing are no rows, so the point can violate them with a true literal."""
        cdef double* point = self.lp.solution.data()
        cdef Entries others
        cdef int column, literal, k, best
        cdef size_t offered = 0
        for column in self.model.integer_columns:
            literal = 2 * column + (point[column] > 0.5)
            if self.work_counter.work > budget or offered == MOST_PAIRS:
                break
            if literal_value(literal, point) < 1 - 1e-6 or not is_binary(self.bounds, column):
                continue
            others, best = line_of(self.implications.pairs, literal), literal ^ 1
            self.work_counter.work += 2 * others.size + 3
            for k in range(others.size):
                if literal_value(others.index[k], point) > literal_value(best, point):
                    best = others.index[k]
            if 1 + literal_value(best, point) >= LEAST_WEIGHT and not self.is_covered[literal]:
                self.clique.assign(1, literal)
                self.clique.push_back(best)
                offered += self._offer(budget)
        return 0

    cdef int _offer(self, long long budget) except -1 nogil:
        """First add the other literals that fit, so that the LP cannot just move over to them."""
        cdef double* point = self.lp.solution.data()
        cdef double limit = 1, score, most
        cdef int literal, chosen = self.clique.back()
        for literal in self.clique:
            self.is_covered[literal] = True
        self.candidates.clear()
        self.implications.mark_neighbours(chosen, &self.candidates)
        for literal in self.clique:
            if literal != chosen and not self.candidates.empty():
                self.implications.keep_neighbours(literal, self.candidates)
        self._charge()
        while not self.candidates.empty() and self.work_counter.work < budget:
            most = -1
            for literal in self.candidates:
                score = literal_value(literal, point) + 1e-3 * next_random(self.random)
                if score > most:
                    most, chosen = score, literal
            self.clique.push_back(chosen)
            self.implications.keep_neighbours(chosen, self.candidates)
            self._charge()
        self.generation.dense.clear()
        for literal in self.clique:
            add_entry(self.generation.dense, literal >> 1, 1 if literal & 1 else -1)
            limit -= not literal & 1
        return self.generation.offer_dense(limit, self.source)
