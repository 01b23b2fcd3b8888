"""Gomory mixed-integer cuts: the rounding of tableau rows.

Only the multipliers come from the basis. The row itself is summed anew from the LP's rows, so an
inaccurate basis inverse can weaken a cut but not make it invalid (Cook, Dash, Fukasawa and
Goycoolea, 2009).
"""

cimport cython
from libc.math cimport fabs, floor
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.rounding cimport round_knapsack
from pyomo_glpk_bc.engine.cuts.separator cimport Separator
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver, edge_weight
from pyomo_glpk_bc.engine.state.implications cimport Implications
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport Random, SparseVector, next_random

cdef size_t MOST_ROWS = 200


@cython.final
cdef class Gomory(Separator):
    cdef Implications implications
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef WorkCounter work_counter
    cdef Random random
    cdef SparseVector multipliers

    def __init__(self, Searcher searcher):
        self.implications = searcher.context.implications
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.work_counter = searcher.work_counter
        self.random = searcher.random
        self.multipliers = SparseVector()

    cdef int separate(self, long long budget) except -1 nogil:
        cdef vector[pair[double, int]] ranking
        cdef double fraction, score, limit = 0
        cdef int column, k, place, row
        self.generation.longest_cut = 100 + self.generation.longest_cut // 5
        for column in self.relaxation.fractional:
            fraction = self.lp.solution[column] - floor(self.lp.solution[column])
            if 0.01 < fraction < 0.99:
                # A short row of the basis inverse gives a deep and sparse cut.
                score = edge_weight(self.lp, column)
                score *= (1 + next_random(self.random)) / (fraction * (1 - fraction))
                ranking.push_back(pair[double, int](score, column))
        sort(ranking.begin(), ranking.end())
        for k in range(<int>min(ranking.size(), MOST_ROWS)):
            if self.work_counter.work > budget:
                break
            self.lp.tableau_multipliers(ranking[k].second, self.multipliers)
            self.generation.clear()
            for place in range(self.multipliers.count):
                row = self.multipliers.index[place]
                if (
                    self.generation.rows[row].is_usable
                    and fabs(self.multipliers.value[row]) > 1e-11
                ):
                    self.generation.add_row(row, self.multipliers.value[row])
            if (
                self.generation.relax(1, False)
                and round_knapsack(self.generation, False, &limit) > 0
            ):
                self.generation.offer(limit, self.source)
            if self.implications.variable_bounds.empty() and not self.generation.is_thorough:
                continue
            for place in range(2):
                if (
                    self.generation.relax(1 if place else -1, True)
                    and round_knapsack(self.generation, True, &limit) > 0
                ):
                    self.generation.offer(limit, self.source)
        return 0
