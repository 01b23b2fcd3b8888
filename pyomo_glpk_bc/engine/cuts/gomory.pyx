"""Gomory mixed-integer cuts: the rounding of tableau rows.

Only the multipliers come from the basis. The row itself is summed anew from the LP's rows, so an
inaccurate basis inverse can weaken a cut but not make it invalid (Cook, Dash, Fukasawa and
Goycoolea, 2009).
"""

from libc.math cimport fabs, floor
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport uniform
from pyomo_glpk_bc.engine.cuts.pool cimport GOMORY
from pyomo_glpk_bc.engine.cuts.rounding cimport round_knapsack

cdef size_t MOST_ROWS = 200


cdef int separate_gomory(Knapsack knapsack, long long budget) except -1 nogil:
    cdef vector[pair[double, int]] ranking
    cdef double fraction, score, limit = 0
    cdef int column, k, place, row
    for column in knapsack.state.relaxation.fractional:
        fraction = knapsack.state.lp.solution[column] - floor(knapsack.state.lp.solution[column])
        if 0.01 < fraction < 0.99:
            # A short row of the basis inverse gives a deep and sparse cut.
            score = knapsack.state.lp.tableau.weight[knapsack.state.lp.tableau.position[column]]
            score *= (1 + uniform(&knapsack.state.random)) / (fraction * (1 - fraction))
            ranking.push_back(pair[double, int](score, column))
    sort(ranking.begin(), ranking.end())
    for k in range(<int>min(ranking.size(), MOST_ROWS)):
        if knapsack.state.work > budget:
            break
        knapsack.state.lp.tableau_multipliers(ranking[k].second, knapsack.tableau_row)
        knapsack.clear()
        for place in range(knapsack.tableau_row.count):
            row = knapsack.tableau_row.index[place]
            if knapsack.rows[row].is_usable and fabs(knapsack.tableau_row.value[row]) > 1e-11:
                knapsack.add_row(row, knapsack.tableau_row.value[row])
        if knapsack.relax(1, False) and round_knapsack(knapsack, False, &limit) > 0:
            knapsack.offer(limit, GOMORY)
        if knapsack.state.implications.variable_bounds.empty():
            continue
        for place in range(2):
            if (
                knapsack.relax(1 if place else -1, True)
                and round_knapsack(knapsack, True, &limit) > 0
            ):
                knapsack.offer(limit, GOMORY)
    return 0
