"""The objective feasibility pump (Fischetti, Glover and Lodi, 2005; Achterberg and Berthold, 2007).

It alternates between rounding the LP's point and finding the LP's point nearest to that rounding.
"""

from libc.math cimport INFINITY, fabs, floor, sqrt
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport uniform
from pyomo_glpk_bc.engine.lp.tableau cimport OPTIMAL

cdef int MOST_ROUNDS = 40
# The true objective's weight falls by this factor in each round.
cdef double FADING = 0.7


cdef int pump(Rounding rounding, long long budget) except -1 nogil:
    """From the node's optimum; return whether it found a solution. This moves the LP."""
    cdef vector[double] target, cost
    cdef double* point = rounding.state.lp.solution.data()
    cdef double* true_cost = rounding.state.model.cost.data()
    cdef double weight = 0, value, whole
    cdef int column, count = rounding.state.model.column_count, moved, _
    for column in range(count):
        weight += true_cost[column] * true_cost[column]
    weight = sqrt(rounding.state.model.integer_columns.size() / weight) if weight else 0
    target.assign(count, INFINITY)
    cost.resize(count)
    for _ in range(MOST_ROUNDS):
        weight *= FADING
        moved = 0
        for column in rounding.state.model.integer_columns:
            whole = floor(point[column] + 0.4 + 0.2 * uniform(&rounding.state.random))
            moved += whole != target[column]
            target[column] = whole
        for column in range(count):
            cost[column] = weight * true_cost[column]
        for column in rounding.state.model.integer_columns:
            value = point[column] - target[column]
            # A rounding that repeats is shaken, the more so where the LP disagrees with it.
            if not moved and uniform(&rounding.state.random) < 1.5 * fabs(value):
                target[column] += 1 if value > 0 else -1
            if target[column] <= rounding.state.domain.lower[column]:
                cost[column] += 1
            elif target[column] >= rounding.state.domain.upper[column]:
                cost[column] -= 1
            elif fabs(value) > 1e-6:
                cost[column] += 1 if point[column] > target[column] else -1
        rounding.state.lp.set_costs(cost.data())
        if rounding.state.relaxation.solve(INFINITY, 1000 + rounding.state.lp.row_count) != OPTIMAL:
            break
        if rounding.state.relaxation.fractional.empty() or rounding.state.total_work() > budget:
            break
    rounding.state.lp.set_costs(true_cost)
    return rounding.round_and_propagate(point, b"feasibility pump")
