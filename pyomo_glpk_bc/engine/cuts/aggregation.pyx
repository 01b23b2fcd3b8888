"""Which rows, and which short sums of rows, are tried for cover, flow cover and MIR cuts."""

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Entries, line_of, uniform
from pyomo_glpk_bc.engine.cuts.covers cimport lift_cover, lift_flow_cover
from pyomo_glpk_bc.engine.cuts.knapsack cimport RowFacts
from pyomo_glpk_bc.engine.cuts.pool cimport COVER, FLOW_COVER
from pyomo_glpk_bc.engine.cuts.rounding cimport round_knapsack

cdef int LONGEST_PATH = 6


cdef inline double _slack(RowFacts* facts) noexcept nogil:
    return max(min(facts.activity - facts.lower, facts.upper - facts.activity), 0.0)


cdef int _starting_rows(Knapsack knapsack, vector[pair[double, int]]& starts) except -1 nogil:
    """The model's and the lazy rows with a column off its bounds, the tightest first."""
    cdef int row, k, column, own = knapsack.state.model.row_count
    cdef double value
    cdef Entries entries
    for row in range(knapsack.state.lp.row_count):
        if not knapsack.rows[row].is_usable:
            continue
        if row >= own:
            if not knapsack.state.pool.rows[knapsack.state.relaxation.added[row - own]].is_required:
                continue
        entries = knapsack.state.relaxation.row(row).entries
        knapsack.state.work += entries.size
        for k in range(entries.size):
            column, value = entries.index[k], knapsack.state.lp.solution[entries.index[k]]
            if (
                knapsack.state.domain.global_lower[column] + 1e-6
                < value
                < knapsack.state.domain.global_upper[column] - 1e-6
            ):
                value = _slack(&knapsack.rows[row]) / fabs(entries.value[k])
                starts.push_back(
                    pair[double, int](value + 1e-3 * uniform(&knapsack.state.random), row)
                )
                break
    sort(starts.begin(), starts.end())
    return 0


cdef int separate_covers(Knapsack knapsack, long long budget) except -1 nogil:
    cdef vector[pair[double, int]] starts
    cdef double limit = 0, sign
    cdef int k, row, side
    cdef RowFacts* facts
    _starting_rows(knapsack, starts)
    for k in range(<int>starts.size()):
        if knapsack.state.work > budget:
            break
        row, facts = starts[k].second, &knapsack.rows[starts[k].second]
        if knapsack.state.relaxation.row(row).entries.size < 3 or facts.is_unit:
            continue
        for side in range(2):
            sign = 1 if side else -1
            if fabs(facts.upper if side else facts.lower) < INFINITY:
                knapsack.clear()
                knapsack.columns.add_multiple(knapsack.state.relaxation.row(row).entries, sign)
                if knapsack.relax(1, True):
                    knapsack.limit += sign * (facts.upper if side else facts.lower)
                    if lift_cover(knapsack, &limit):
                        knapsack.offer(limit, COVER)
    return 0


cdef int separate_paths(Knapsack knapsack, int source, long long budget) except -1 nogil:
    """Add rows to a start, each cancelling a continuous column, until a cut turns up."""
    cdef vector[pair[double, int]] starts
    cdef double limit = 0
    cdef int k, side, found, _
    cdef bint has_cut
    _starting_rows(knapsack, starts)
    for k in range(<int>starts.size()):
        if knapsack.state.work > budget or starts[k].first > 1:
            break
        if knapsack.rows[starts[k].second].is_unit:
            continue
        knapsack.clear()
        knapsack.add_row(starts[k].second, 1)
        for _ in range(LONGEST_PATH):
            found = 0
            for side in range(2):
                if not knapsack.relax(1 if side else -1, True):
                    continue
                if source == FLOW_COVER:
                    has_cut = lift_flow_cover(knapsack, &limit)
                else:
                    has_cut = round_knapsack(knapsack, True, &limit) > 0
                if has_cut:
                    found += knapsack.offer(limit, source)
            if found or not _extend(knapsack):
                break
    return 0


cdef bint _extend(Knapsack knapsack) noexcept nogil:
    """Cancel the continuous column that is farthest from its bounds, by its tightest row."""
    cdef int k, place, column, row, best_row = -1
    cdef double distance, farthest = 1e-6, score, best_score, multiplier, best_multiplier = 0
    cdef Entries entries
    for k in range(knapsack.columns.count):
        column = knapsack.columns.index[k]
        if knapsack.state.model.is_integer[column] or fabs(knapsack.columns.value[column]) < 1e-9:
            continue
        distance = min(knapsack.bound_distance(column), 1e9)
        if distance <= farthest:
            continue
        entries, best_score = line_of(knapsack.state.model.columns, column), INFINITY
        knapsack.state.work += 4 * entries.size
        for place in range(entries.size):
            row, multiplier = (
                entries.index[place],
                -knapsack.columns.value[column] / entries.value[place],
            )
            if knapsack.multipliers.value[row] != 0 or not knapsack.rows[row].is_usable:
                continue
            score = _slack(&knapsack.rows[row]) / fabs(entries.value[place])
            if not 1e-4 <= fabs(multiplier) <= 1e4 or score >= distance - 1e-9:
                continue
            score += (
                1e-7
                * knapsack.state.model.rows.span[row].size
                * (1 + uniform(&knapsack.state.random))
            )
            if score < best_score:
                best_score, best_row, best_multiplier, farthest = score, row, multiplier, distance
    if best_row >= 0:
        knapsack.add_row(best_row, best_multiplier)
    return best_row >= 0
