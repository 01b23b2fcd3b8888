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

from pyomo_glpk_bc.engine.containers cimport Dice, SparseVector, roll
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.implications cimport Implications
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.core.searcher cimport Searcher
from pyomo_glpk_bc.engine.cuts.rounding cimport round_knapsack
from pyomo_glpk_bc.engine.cuts.separator cimport Separator
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver

cdef size_t MOST_ROWS = 200


@cython.final
cdef class Gomory(Separator):
    cdef Implications implications
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Effort effort
    cdef Dice dice
    cdef SparseVector multipliers

    def __init__(self, Searcher searcher):
        self.implications = searcher.commons.implications
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.effort = searcher.effort
        self.dice = searcher.dice
        self.multipliers = SparseVector()

    cdef int separate(self, long long budget) except -1 nogil:
        cdef vector[pair[double, int]] ranking
        cdef double fraction, score, limit = 0
        cdef int column, k, place, row
        self.knapsack.longest_cut = 100 + self.knapsack.longest_cut // 5
        for column in self.relaxation.fractional:
            fraction = self.lp.solution[column] - floor(self.lp.solution[column])
            if 0.01 < fraction < 0.99:
                # A short row of the basis inverse gives a deep and sparse cut.
                score = self.lp.tableau.weight[self.lp.tableau.position[column]]
                score *= (1 + roll(self.dice)) / (fraction * (1 - fraction))
                ranking.push_back(pair[double, int](score, column))
        sort(ranking.begin(), ranking.end())
        for k in range(<int>min(ranking.size(), MOST_ROWS)):
            if self.effort.work > budget:
                break
            self.lp.tableau_multipliers(ranking[k].second, self.multipliers)
            self.knapsack.clear()
            for place in range(self.multipliers.count):
                row = self.multipliers.index[place]
                if self.knapsack.rows[row].is_usable and fabs(self.multipliers.value[row]) > 1e-11:
                    self.knapsack.add_row(row, self.multipliers.value[row])
            if self.knapsack.relax(1, False) and round_knapsack(self.knapsack, False, &limit) > 0:
                self.knapsack.offer(limit, self.source)
            if self.implications.variable_bounds.empty() and not self.knapsack.is_thorough:
                continue
            for place in range(2):
                if (
                    self.knapsack.relax(1 if place else -1, True)
                    and round_knapsack(self.knapsack, True, &limit) > 0
                ):
                    self.knapsack.offer(limit, self.source)
        return 0
