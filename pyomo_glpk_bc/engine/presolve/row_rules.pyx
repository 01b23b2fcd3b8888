"""Reductions from a single row (Achterberg, Bixby, Gu, Rothberg and Weninger, 2020).

All of them keep every feasible point, so they stay valid when more rows may arrive.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs, floor, round

from pyomo_glpk_bc.engine.presolve.postsolve cimport FORCED_ROW, ROW_AS_BOUNDS, Record
from pyomo_glpk_bc.engine.presolve.reduction cimport Reduction
from pyomo_glpk_bc.engine.presolve.workspace cimport LONG_LINE, Activity, is_relatively_small
from pyomo_glpk_bc.engine.support.containers cimport Entries, line_of
from pyomo_glpk_bc.engine.support.divisors cimport common_step
from pyomo_glpk_bc.engine.support.tolerances cimport EPSILON, NARROW, ROUNDING_ERROR

cdef double LARGEST_DEDUCED_BOUND = 1e8
# An integer column without bounds is taken to go this far.
cdef double LIKELY_REACH = 1e6
# A substitution multiplies errors by at most this.
cdef double LARGEST_RATIO = 1e3


cdef inline bint _is_whole(double value) noexcept nogil:
    return fabs(value - round(value)) <= 10 * ROUNDING_ERROR * fabs(value) or value == 0


cdef bint makes_whole(Workspace space, int row, int column, double entry) noexcept nogil:
    """Whether a column is whole wherever the row is tight and its other columns are whole."""
    cdef int k
    if is_relatively_small(space, row, entry):
        return False
    # Each of a long row's columns may ask, and the extremes tell most of them no.
    if space.row_size[row] > LONG_LINE and space.activity(row).smallest_entry < fabs(entry):
        return False
    cdef Entries entries = space.row(row)
    for k in range(entries.size):
        if entries.index[k] != column:
            if not (space.is_integer[entries.index[k]] and _is_whole(entries.value[k] / entry)):
                return False
    return (space.row_lower[row] == -INFINITY or _is_whole(space.row_lower[row] / entry)) and (
        space.row_upper[row] == INFINITY or _is_whole(space.row_upper[row] / entry)
    )


cdef int _reduce_row(Workspace space, int row, bint tightens_continuous) except -1 nogil:
    space.revive(row)
    cdef Activity activity = space.activity(row)[0]
    cdef Entries entries = space.row(row)
    cdef double lower = space.row_lower[row], upper = space.row_upper[row]
    cdef double least = -INFINITY if activity.infinite_below else activity.least
    cdef double most = INFINITY if activity.infinite_above else activity.most
    cdef double unit = min(1.0, activity.largest_entry) if entries.size else 1
    cdef double tiny = EPSILON * unit + activity.error
    cdef double excess = max(lower, least) - min(upper, most) - 100 * activity.error
    if lower == INFINITY or upper == -INFINITY or excess > space.tolerance * unit:
        space.is_infeasible = True
        space.is_ill_conditioned |= excess < NARROW * space.tolerance
    elif entries.size == 0 or (least >= lower - tiny and most <= upper + tiny):
        space.remove_row(row)
    elif (
        activity.error <= EPSILON
        and not is_relatively_small(space, row, activity.smallest_entry)
        and (least >= upper - 1e-3 * tiny or most <= lower + 1e-3 * tiny)
    ):
        _force(space, row, least >= upper - 1e-3 * tiny)
    elif entries.size == 1:
        _turn_into_bounds(space, row)
    elif lower >= upper:
        space.set_sides(row, upper, upper)
        if not _round_sides(space, row) and not _aggregate_pair(space, row):
            _tighten_bounds(space, row, tightens_continuous)
    else:
        space.set_sides(
            row,
            -INFINITY if least >= lower - tiny else lower,
            INFINITY if most <= upper + tiny else upper,
        )
        if not _round_sides(space, row) and not _tighten_coefficients(space, row):
            _tighten_bounds(space, row, tightens_continuous)
    return 0


cdef int _turn_into_bounds(Workspace space, int row) except -1 nogil:
    cdef Entries entries = line_of(space.rows, row)
    cdef int column = entries.index[0]
    cdef double lower = space.lower[column], upper = space.upper[column]
    if space.postsolve is not None:
        space.postsolve.note(
            Record(ROW_AS_BOUNDS, row, column, entries.value[0], 0, lower, upper), entries
        )
    _tighten_bounds(space, row, True)
    return 0


cdef int _force(Workspace space, int row, bint to_least) except -1 nogil:
    """The row can hold only with every column at one of its bounds."""
    cdef Entries entries = space.row(row)
    cdef int k, column
    cdef double value
    for k in range(entries.size):
        column = entries.index[k]
        # With a tiny entry, the rounding error of the row would be a wide range for the column.
        if fabs(entries.value[k]) * (space.upper[column] - space.lower[column]) < 1e-7:
            if space.lower[column] < space.upper[column]:
                return 0
    if space.postsolve is not None:
        space.postsolve.note(Record(FORCED_ROW, row, -1, -1 if to_least else 1, 0, 0, 0), entries)
    for k in range(entries.size):
        column = entries.index[k]
        value = space.lower[column] if (entries.value[k] > 0) == to_least else space.upper[column]
        space.tighten(column, value, value)
    space.remove_row(row)
    return 0


cdef void _tighten_bounds(Workspace space, int row, bint continuous_too) noexcept nogil:
    """A singleton row becomes bounds exactly; from any other, only worthwhile ones are taken."""
    cdef Entries entries = space.row(row)
    cdef Activity activity = space.activity(row)[0]
    cdef double slack = space.tolerance * min(1.0, activity.largest_entry), span, entry, gain
    cdef double bounds[2]
    cdef int k, column, side
    cdef double room = space.row_upper[row] - activity.least
    room = min(room, activity.most - space.row_lower[row])
    if entries.size > 1 and activity.widest_term <= room < INFINITY:
        return
    for k in range(entries.size):
        column, entry = entries.index[k], entries.value[k]
        if not (continuous_too or space.is_integer[column]):
            continue
        # The sums from before this loop are still valid, and computing them anew would be slow.
        space.activities[row] = activity
        space.implied_bounds(row, column, entry, bounds)
        if entries.size == 1:
            bounds[entry < 0], bounds[entry > 0] = (
                space.row_lower[row] / entry, space.row_upper[row] / entry
            )
        if space.is_integer[column]:
            # The margin is the row's. One in the column's units would be magnified by a big M.
            bounds[0] = ceil(bounds[0] - slack / fabs(entry) - 4 * DBL_EPSILON * fabs(bounds[0]))
            bounds[1] = floor(bounds[1] + slack / fabs(entry) + 4 * DBL_EPSILON * fabs(bounds[1]))
        elif entries.size == 1:
            bounds[0], bounds[1] = (
                min(bounds[0], space.upper[column]),
                max(bounds[1], space.lower[column]),
            )
        span = space.upper[column] - space.lower[column]
        for side in range(2 if entries.size > 1 else 0):
            if fabs(bounds[side] - round(bounds[side])) <= 0.1 * EPSILON:
                bounds[side] = round(bounds[side])
            gain = space.upper[column] - bounds[1] if side else bounds[0] - space.lower[column]
            if not fabs(bounds[side]) <= LARGEST_DEDUCED_BOUND or (
                (span > 100 or not space.is_integer[column])
                and (gain < 0.05 * min(span, 1 + fabs(bounds[side])) or gain > span - 1e-3)
            ):
                bounds[side] = INFINITY if side else -INFINITY
        space.tighten(column, bounds[0], bounds[1])
    space.activities[row].is_known = False
    if entries.size == 1:
        space.remove_row(row)


cdef double _distance_from_multiples(Workspace space, Entries entries, double step) noexcept nogil:
    """How far the row's value can be from one. A huge entry passes for a multiple too easily."""
    cdef double distance = 0, reach
    cdef int k
    for k in range(entries.size):
        reach = max(-space.lower[entries.index[k]], space.upper[entries.index[k]])
        distance += min(reach, LIKELY_REACH) * fabs(
            entries.value[k] - step * round(entries.value[k] / step)
        )
    return distance


cdef bint _round_sides(Workspace space, int row) noexcept nogil:
    """A row of integer columns takes only multiples of its entries' common divisor."""
    cdef Entries entries = space.row(row)
    cdef int k
    for k in range(entries.size):
        if not space.is_integer[entries.index[k]]:
            return False
    cdef double step = space.activity(row).largest_entry
    if step != space.activity(row).smallest_entry:
        step = common_step(entries.value, entries.size)
    cdef double slack = space.tolerance * min(1.0, space.activity(row).largest_entry)
    cdef double lower = space.row_lower[row], upper = space.row_upper[row]
    if step < 1000 * slack or _distance_from_multiples(space, entries, step) > 0.1 * slack:
        return False
    if lower > -INFINITY:
        lower = step * ceil((lower - slack - ROUNDING_ERROR * fabs(lower)) / step)
    if upper < INFINITY:
        upper = step * floor((upper + slack + ROUNDING_ERROR * fabs(upper)) / step)
    # A huge multiple of a step that is not whole is rounded, and must not cut off its own point.
    if step != round(step) and lower < upper:
        if DBL_EPSILON * fabs(lower) > 0.01 * slack:
            lower -= 4 * DBL_EPSILON * fabs(lower)
        if DBL_EPSILON * fabs(upper) > 0.01 * slack:
            upper += 4 * DBL_EPSILON * fabs(upper)
    # A side that is off by less than the tolerance moves too, as the LP would not excuse that.
    slack = 1e-3 * slack + 10 * ROUNDING_ERROR * min(fabs(lower), fabs(upper))
    if lower > upper:
        space.is_infeasible = True
    elif fabs(lower - space.row_lower[row]) > slack or fabs(upper - space.row_upper[row]) > slack:
        space.set_sides(row, lower, upper)
    else:
        return False
    return True


cdef int _tighten_coefficients(Workspace space, int row) except -1 nogil:
    """Cut down each integer column's entry to the most by which the row can be violated.

    One step of such a column away from its worst bound makes the row redundant either way.
    """
    cdef Activity activity = space.activity(row)[0]
    cdef Entries entries = space.row(row)
    cdef double sign = 1 if space.row_lower[row] == -INFINITY else -1
    if sign < 0 and space.row_upper[row] < INFINITY:
        return False
    if activity.infinite_above if sign > 0 else activity.infinite_below:
        return False
    cdef double limit = space.row_upper[row] if sign > 0 else -space.row_lower[row]
    cdef double excess = (activity.most if sign > 0 else -activity.least) - limit, entry
    cdef int k, column
    cdef bint changed = False
    if activity.largest_entry <= excess:
        return False
    # Only the terms of the sum that is used can put an error into it.
    cdef double terms = fabs(limit)
    for k in range(entries.size):
        column, entry = entries.index[k], sign * entries.value[k]
        terms += fabs(entry * (space.upper[column] if entry > 0 else space.lower[column]))
    if excess < max(1e3 * space.tolerance, 1e7 * ROUNDING_ERROR * terms):
        return False
    if excess != floor(excess) and DBL_EPSILON * terms > 0.01 * space.tolerance:
        excess -= DBL_EPSILON * terms
    # The new side is summed afresh, as the old one would lose digits with its big M.
    limit = -excess
    for k in range(entries.size):
        column, entry = entries.index[k], sign * entries.value[k]
        if space.is_integer[column] and fabs(entry) > excess * (1 + 1e-6):
            entry = excess if entry > 0 else -excess
            space.set_entry(row, k, sign * entry)
            changed = True
        limit += entry * (space.upper[column] if entry > 0 else space.lower[column])
    if changed:
        space.set_sides(row, -INFINITY if sign > 0 else -limit, limit if sign > 0 else INFINITY)
        space.touch_row(row)
    return changed


cdef int _aggregate_pair(Workspace space, int row) except -1 nogil:
    """Eliminate one column of an equation in two; the row then bounds the other."""
    cdef Entries entries = space.row(row)
    cdef int k, column, best = -1
    if entries.size != 2:
        return False
    for k in range(2):
        column = entries.index[k]
        if space.is_pinned[column]:
            continue
        if fabs(entries.value[1 - k]) > LARGEST_RATIO * fabs(entries.value[k]):
            continue
        if fabs(entries.value[k]) > LARGEST_RATIO * fabs(entries.value[1 - k]):
            continue
        if space.is_integer[column] and not makes_whole(space, row, column, entries.value[k]):
            continue
        if best < 0 or space.column_size[column] < space.column_size[best]:
            best = column
    if best >= 0:
        if space.is_integer[best] and not space.is_implied[best]:
            space.is_implied[entries.index[0]] = space.is_implied[entries.index[1]] = False
        space.substitute(best, row, True)
    return best >= 0


@cython.final
cdef class SingleRows(Reduction):
    cdef int on_row(self, int row, bint tightens_continuous) except -1 nogil:
        _reduce_row(self.space, row, tightens_continuous)
        return not self.space.has_row[row]
