"""Reductions from a single column.

Those that argue from the objective discard feasible points, so all of its rows must be known.
Substitutions and implied integers from equations are always valid.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor, round

from pyomo_glpk_bc.engine.presolve.postsolve cimport TIGHTENED_ROW, Record
from pyomo_glpk_bc.engine.presolve.reduction cimport INTEGRALITY, Reduction
from pyomo_glpk_bc.engine.presolve.row_rules cimport makes_whole
from pyomo_glpk_bc.engine.presolve.workspace cimport Activity, Workspace, is_relatively_small
from pyomo_glpk_bc.engine.support.containers cimport Entries
from pyomo_glpk_bc.engine.support.tolerances cimport EPSILON

# Each limit on substitutions is for an LP, and then for a problem with integers, whose cuts and
# propagation need its rows short and moderate.
# The pivot is at least this share of the largest entry in its row and column.
cdef double[2] PIVOT_SHARE = [1e-3, 0.01]
cdef double[2] SMALLEST_NAMING_SHARE = [1e-8, 1e-5]
# It may add this many nonzeros.
cdef int[2] MOST_FILL = [12, 4]
# A search by propagation gains nothing from knowing that a column with more values is whole.
cdef double WIDEST_RANGE = 1e6


@cython.final
cdef class DualFixing(Reduction):
    cdef int on_column(self, int column) except -1 nogil:
        return _follow_objective(self.space, column)


@cython.final
cdef class DualBounds(Reduction):
    """It comes last, since a finite bound hides that a column can take over from others."""

    cdef int deepen(self, double allowance) except -1 nogil:
        cdef int column
        for column in range(<int>self.space.cost.size()):
            if self.space.has_column[column] and self.space.is_integer[column]:
                if self.space.cost[column] >= 0 and not self.space.is_exposed[column]:
                    _stop_short(self.space, column, False)
                if self.space.cost[column] <= 0 and not self.space.is_exposed[column]:
                    _stop_short(self.space, column, True)
        return 0


@cython.final
cdef class Substitution(Reduction):
    cdef int on_column(self, int column) except -1 nogil:
        _substitute(self.space, column)
        return not self.space.has_column[column]


@cython.final
cdef class ImpliedIntegers(Reduction):
    cdef int after_sweep(self, int stage, bint has_changed) except -1 nogil:
        cdef int column
        if stage == INTEGRALITY and self.space.has_integers:
            for column in range(<int>self.space.cost.size()):
                if self.space.has_column[column] and not self.space.is_integer[column]:
                    _detect_integer(self.space, column)
            _mark_all_if_possible(self.space)
        return 0


cdef int _follow_objective(Workspace space, int column) except -1 nogil:
    """Move a column the way that costs nothing, as far as it can go.

    If no row stops it, that is its bound. If one row does before the bound, that row is tight.
    """
    cdef Entries entries = space.column(column)
    cdef int k, row, up, stops, last = 0
    cdef double bound, margin, sign, cost = space.cost[column]
    cdef double implied[2]
    for up in range(2):
        if (cost > 0) if up else (cost < 0):
            continue
        stops = 0
        for k in range(entries.size):
            row = entries.index[k]
            if (
                fabs(space.row_upper[row] if (entries.value[k] > 0) == up else space.row_lower[row])
                < INFINITY
            ):
                stops, last = stops + 1, k
        bound = space.upper[column] if up else space.lower[column]
        if stops == 0 and fabs(bound) < (INFINITY if cost else 1e9):
            space.fix(column, bound)
            return True
        if stops != 1:
            continue
        row = entries.index[last]
        if is_relatively_small(space, row, entries.value[last]):
            continue
        # An equation that neither lowers the cost nor removes the column only hinders heuristics.
        if cost == 0 and space.has_integers and not _has_little_fill(space, row, entries.size):
            continue
        if space.is_integer[column] and (
            space.row_size[row] > 2 or not makes_whole(space, row, column, entries.value[last])
        ):
            continue
        space.implied_bounds(row, column, entries.value[last], implied)
        margin = 0.01 * EPSILON * space.unit[row] / fabs(entries.value[last])
        if space.row_lower[row] < space.row_upper[row] and (
            implied[1] <= bound + margin if up else implied[0] >= bound - margin
        ):
            bound = (
                space.row_upper[row] if (entries.value[last] > 0) == up else space.row_lower[row]
            )
            if space.postsolve is not None:
                sign = 1 if bound == space.row_lower[row] else -1
                space.postsolve.note(Record(TIGHTENED_ROW, row, -1, sign, 0, 0, 0), space.row(row))
            space.set_sides(row, bound, bound)
            return True
    if entries.size == 0 and cost == 0:
        space.fix(column, min(max(0.0, space.lower[column]), space.upper[column]))
        return True
    return False


cdef void _stop_short(Workspace space, int column, bint up) noexcept nogil:
    """For an integer column that gains by going this way: it goes at least as far as is safe."""
    cdef Entries entries = space.column(column)
    cdef double sign = 1 if up else -1, entry, own, others, side, margin
    cdef double safe = space.upper[column] if up else -space.lower[column]
    cdef double start = space.lower[column] if up else -space.upper[column]
    cdef Activity* activity
    cdef int k, row, infinite
    for k in range(entries.size):
        row, entry = entries.index[k], sign * entries.value[k]
        side = space.row_upper[row] if entry > 0 else space.row_lower[row]
        if fabs(side) == INFINITY:
            continue
        activity = space.activity(row)
        own = entries.value[k] * (space.upper[column] if up else space.lower[column])
        infinite = activity.infinite_above if entry > 0 else activity.infinite_below
        if infinite > (fabs(own) == INFINITY):
            return
        others = (activity.most if entry > 0 else activity.least) - (0 if infinite else own)
        margin = (0.01 * EPSILON * space.unit[row] - activity.error) / fabs(entry)
        safe = min(safe, floor((side - others) / entry + margin))
        if safe <= start:
            return
    if fabs(safe) < 1e9:
        space.tighten(column, safe if up else -INFINITY, INFINITY if up else -safe)


cdef int _substitute(Workspace space, int column) except -1 nogil:
    """Eliminate a column by an equation, if its rows imply its bounds or it is a slack."""
    cdef Entries entries = space.column(column)
    cdef double lower = -INFINITY, upper = INFINITY, largest = 0, size, share
    cdef double implied[2]
    cdef int k, row, best = -1
    cdef bint has_equation = False
    for k in range(entries.size):
        largest = max(largest, fabs(entries.value[k]))
        has_equation |= _is_short_equation(space, entries.index[k], entries.size)
    if not has_equation:
        return 0
    for k in range(entries.size):
        space.implied_bounds(entries.index[k], column, entries.value[k], implied)
        lower, upper = max(lower, implied[0]), min(upper, implied[1])
    cdef bint is_free = (
        lower >= space.lower[column] - 0.01 * EPSILON
        and upper <= space.upper[column] + 0.01 * EPSILON
    )
    if not (is_free or (entries.size == 1 and (space.cost[column] == 0 or not space.has_integers))):
        return 0
    for k in range(entries.size):
        row, size = entries.index[k], fabs(entries.value[k])
        if not _is_short_equation(space, row, entries.size):
            continue
        if best >= 0 and space.row_size[row] >= space.row_size[best]:
            continue
        # A free column in one row only names a sum, often the objective. No error spreads from it.
        share = PIVOT_SHARE[space.has_integers]
        if is_free and entries.size == 1:
            share = SMALLEST_NAMING_SHARE[space.has_integers]
        if size < share * max(largest, space.activity(row).largest_entry):
            continue
        if is_relatively_small(space, row, size):
            continue
        if not space.is_integer[column] or makes_whole(space, row, column, entries.value[k]):
            best = row
    return space.substitute(column, best, not is_free) if best >= 0 else 0


cdef inline bint _is_short_equation(Workspace space, int row, int column_size) noexcept nogil:
    return space.row_lower[row] == space.row_upper[row] and (
        _has_little_fill(space, row, column_size)
    )


cdef inline bint _has_little_fill(Workspace space, int row, int column_size) noexcept nogil:
    """If the row were to eliminate a column of this size."""
    return (space.row_size[row] - 2.0) * (column_size - 2) - 2 <= MOST_FILL[space.has_integers]


cdef void _detect_integer(Workspace space, int column) noexcept nogil:
    """Mark a column that an equation makes whole, or that every row and bound would stop at one."""
    cdef Entries entries = space.column(column)
    cdef bint everywhere = not space.is_exposed[column], by_equation = False
    cdef int k, row
    for k in range(entries.size):
        row = entries.index[k]
        if space.row_lower[row] == space.row_upper[row]:
            by_equation |= makes_whole(space, row, column, entries.value[k])
            everywhere = False
        elif everywhere:
            everywhere = makes_whole(space, row, column, entries.value[k])
    everywhere &= space.lower[column] == round(space.lower[column])
    everywhere &= space.upper[column] == round(space.upper[column])
    if by_equation or (everywhere and entries.size):
        _mark_integer(space, column)


cdef void _mark_all_if_possible(Workspace space) noexcept nogil:
    """If each continuous column comes to a whole value when it goes the way that costs nothing.

    Marking only some would gain little, and heuristics would then fix what their LPs can set.
    """
    cdef int column
    for column in range(<int>space.cost.size()):
        if space.has_column[column] and not space.is_integer[column]:
            if not (_stops_whole(space, column, False) or _stops_whole(space, column, True)):
                return
    for column in range(<int>space.cost.size()):
        if space.has_column[column] and not space.is_integer[column]:
            _mark_integer(space, column)


cdef bint _stops_whole(Workspace space, int column, bint up) noexcept nogil:
    cdef Entries entries = space.column(column)
    cdef double side, bound = space.upper[column] if up else space.lower[column]
    cdef int k, row
    if space.is_exposed[column] or space.cost[column] * (1 if up else -1) > 0:
        return False
    if not (space.upper[column] - space.lower[column] <= WIDEST_RANGE and bound == round(bound)):
        return False
    for k in range(entries.size):
        row = entries.index[k]
        side = space.row_upper[row] if (entries.value[k] > 0) == up else space.row_lower[row]
        if fabs(side) < INFINITY and not makes_whole(space, row, column, entries.value[k]):
            return False
    return True


cdef void _mark_integer(Workspace space, int column) noexcept nogil:
    space.is_integer[column] = space.is_implied[column] = True
    space.tighten(column, space.lower[column], space.upper[column])
    space.touch_column(column)
