"""Diving: round one column, propagate and solve again, with one step of backtracking.

A point that the lazy hooks refuse does not end the dive. Their rows join the LP, and it goes on.
"""

from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport uniform
from pyomo_glpk_bc.engine.lp.tableau cimport CUT_OFF, INFEASIBLE, OPTIMAL
from pyomo_glpk_bc.engine.search.domain cimport DECISION, LOWER, UPPER, level_of
from pyomo_glpk_bc.engine.search.gate cimport ACCEPTED

cdef int MOST_BACKTRACKS = 10


cdef int _choose(
    Rounding rounding, int rule, vector[double]& incumbent, bint* goes_up
) noexcept nogil:
    cdef int column, best = -1
    cdef double value, fraction, distance, score, least = INFINITY, down_gain, up_gain, cost
    cdef bint up
    for column in rounding.state.relaxation.fractional:
        value = rounding.state.lp.solution[column]
        fraction, cost = value - floor(value), rounding.state.model.cost[column]
        up = fraction >= 0.5
        if rule == BY_PSEUDOCOST:
            down_gain = rounding.state.pseudocosts.gain(column, False, value) + 1e-9
            up_gain = rounding.state.pseudocosts.gain(column, True, value) + 1e-9
            up = fraction > 0.7 or (fraction > 0.3 and up_gain < down_gain)
            score = up_gain / down_gain * (1 - fraction) if up else down_gain / up_gain * fraction
        elif rule == BY_VECTOR_LENGTH:
            up = cost >= 0
            distance = 1 - fraction if up else fraction
            score = (
                (fabs(cost) + 1e-6)
                * distance
                / (rounding.state.model.columns.span[column].size + 1)
            )
        elif rule == BY_INCUMBENT and not incumbent.empty():
            up = incumbent[column] > value
            score = 1 - fraction if up else fraction
        elif rule == BY_LOCKS:
            if rounding.locks[2 * column] != rounding.locks[2 * column + 1]:
                up = rounding.locks[2 * column + 1] < rounding.locks[2 * column]
            score = rounding.locks[2 * column + up] + (1 - fraction if up else fraction)
        else:
            up = True
            score = 1 - fraction
        score *= 1 + 0.05 * uniform(&rounding.state.random)
        if score < least or best < 0:
            best, least, goes_up[0] = column, score, up
    return best


cdef int _solve(Rounding rounding, Conflicts conflicts) except -1 nogil:
    """Propagate and solve until no known row is violated; return whether there is an optimum."""
    cdef int status
    if not rounding.state.domain.propagate():
        conflicts.learn_from_propagation()
        return False
    while True:
        status = rounding.state.relaxation.solve(
            rounding.state.cutoff.threshold, 500 + rounding.state.lp.row_count // 2
        )
        if status == INFEASIBLE or status == CUT_OFF:
            conflicts.learn_from_lp(status == INFEASIBLE)
        if (
            status != OPTIMAL
            or rounding.state.relaxation.objective > rounding.state.cutoff.threshold
        ):
            return False
        if not rounding.state.relaxation.add_violated(rounding.state.lp.solution.data()):
            return True


cdef int dive(Rounding rounding, Conflicts conflicts, int rule, long long budget) except -1 nogil:
    """From the node's optimum, until the total work reaches the budget. This moves the LP."""
    cdef vector[double] incumbent
    cdef int level = level_of(rounding.state.domain), column, backtracks = 0
    cdef long long found = rounding.state.ledger.solution_count
    cdef double value
    cdef bint up = False, is_alive = True
    if rule == BY_INCUMBENT:
        rounding.gate.incumbent(incumbent)
    while is_alive and rounding.state.total_work() < budget and not rounding.state.must_stop():
        if rounding.state.relaxation.fractional.empty():
            if rounding.gate.offer(rounding.state.lp.solution.data(), b"diving", False) == ACCEPTED:
                break
            is_alive = rounding.state.relaxation.add_violated(
                rounding.state.lp.solution.data()
            ) and _solve(rounding, conflicts)
            continue
        column = _choose(rounding, rule, incumbent, &up)
        value = rounding.state.lp.solution[column]
        rounding.state.domain.open_level()
        rounding.state.domain.tighten(
            column, LOWER if up else UPPER, ceil(value) if up else floor(value), DECISION
        )
        is_alive = _solve(rounding, conflicts)
        if not is_alive and backtracks < MOST_BACKTRACKS:
            backtracks += 1
            rounding.state.domain.backtrack(level_of(rounding.state.domain) - 1)
            rounding.state.domain.open_level()
            rounding.state.domain.tighten(
                column, UPPER if up else LOWER, floor(value) if up else ceil(value), DECISION
            )
            is_alive = _solve(rounding, conflicts)
    rounding.state.domain.backtrack(level)
    return rounding.state.ledger.solution_count > found
