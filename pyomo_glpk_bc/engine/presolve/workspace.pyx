"""A problem that reductions change in place.

Columns leave it only as affine functions of those that stay. So postsolve is one sparse matrix,
which also carries rows from the original space into the reduced one.
"""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, ceil, fabs, floor

from pyomo_glpk_bc.engine.interface.model cimport Model, row_tolerance, write_matrix
from pyomo_glpk_bc.engine.presolve.postsolve cimport FIXED_COLUMN, SUBSTITUTED_COLUMN, Record
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.support.containers cimport (
    append,
    copy_vector,
    double_array,
    integer_array,
    line_of,
    put,
    read_integers,
    remove,
)
from pyomo_glpk_bc.engine.support.tolerances cimport EPSILON, NARROW, ROUNDING_ERROR

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Problem, Rows

# With entries this far apart in one row, its reductions are ill-conditioned.
cdef double WIDE_RANGE = 1e5


cdef Entries _purged(
    DynamicSparseMatrix lines, int line, int size, const char* is_present
) noexcept nogil:
    cdef Entries entries = line_of(lines, line)
    cdef int k, kept = 0
    if entries.size != size:
        for k in range(entries.size):
            entries.index[kept], entries.value[kept] = entries.index[k], entries.value[k]
            kept += is_present[entries.index[kept]]
        entries.size = lines.span[line].size = kept
    return entries


cdef void _merge_amendments(DynamicSparseMatrix lines, int line, int* places) noexcept nogil:
    """`places` is -1 throughout, before and after."""
    cdef Entries entries = line_of(lines, line)
    cdef int k, index, count = 0, kept = 0
    for k in range(entries.size):
        index = entries.index[k]
        if places[index] < 0:
            places[index], entries.index[count] = count, index
            count += 1
        entries.value[places[index]] = entries.value[k]
    for k in range(count):
        places[entries.index[k]] = -1
        entries.index[kept], entries.value[kept] = entries.index[k], entries.value[k]
        kept += entries.value[kept] != 0
    lines.span[line].size = kept


cdef inline double _sum_of_entries(double old, double change) noexcept nogil:
    return old + change if fabs(old + change) > 1e-3 * EPSILON * fabs(change) else 0


cdef void _overwrite(Entries entries, int index, double value) noexcept nogil:
    cdef int k = 0
    while entries.index[k] != index:
        k += 1
    entries.value[k] = value


@cython.final
cdef class Workspace:
    def __init__(self, Model model, double tolerance, exposed, problem):
        cdef vector[int] flags
        cdef int line
        self.rows, self.columns, self.definitions = (
            DynamicSparseMatrix(), DynamicSparseMatrix(), DynamicSparseMatrix()
        )
        self.rows.copy_from(model.rows)
        self.columns.copy_from(model.columns)
        copy_vector(self.cost, model.cost)
        copy_vector(self.is_integer, model.is_integer)
        copy_vector(self.row_lower, model.row_lower)
        copy_vector(self.row_upper, model.row_upper)
        self.lower.assign(model.column_count, -INFINITY)
        self.upper.assign(model.column_count, INFINITY)
        self.is_implied.resize(model.column_count)
        self.places.assign(model.column_count, -1)
        self.amended_places.assign(max(model.column_count, model.row_count), -1)
        self.is_row_amended.resize(model.row_count)
        self.is_column_amended.resize(model.column_count)
        self.wakes_columns.resize(model.row_count)
        self.offset, self.tolerance = model.offset, tolerance
        read_integers(flags, exposed)
        for line in flags:
            self.is_exposed.push_back(line != 0)
        self.is_pinned.resize(model.column_count)
        self.must_stay.resize(model.column_count)
        for constraints in problem.constraints:
            for line in constraints.used_columns.tolist():
                self.is_exposed[line] = self.is_pinned[line] = True
                if not constraints.allows_fixing:
                    self.must_stay[line] = True
        self.has_integers = not model.integer_columns.empty()
        self.has_row.assign(model.row_count, True)
        self.is_row_stale.assign(model.row_count, True)
        self.activities.resize(model.row_count)
        self.has_column.assign(model.column_count, True)
        self.is_column_stale.assign(model.column_count, True)
        for line in range(model.row_count):
            self.row_size.push_back(self.rows.span[line].size)
            self.unit.push_back(row_tolerance(line_of(self.rows, line), 1))
        for line in range(model.column_count):
            self.column_size.push_back(self.columns.span[line].size)
            self.tighten(line, model.lower[line], model.upper[line])

    cdef Entries row(self, int row) noexcept nogil:
        self.work += self.row_size[row] + 5
        if self.is_row_amended[row]:
            self.is_row_amended[row] = False
            _merge_amendments(self.rows, row, self.amended_places.data())
        return _purged(self.rows, row, self.row_size[row], self.has_column.data())

    cdef Entries column(self, int column) noexcept nogil:
        self.work += self.column_size[column] + 5
        if self.is_column_amended[column]:
            self.is_column_amended[column] = False
            _merge_amendments(self.columns, column, self.amended_places.data())
        return _purged(self.columns, column, self.column_size[column], self.has_row.data())

    cdef Activity* activity(self, int row) noexcept nogil:
        cdef Activity* activity = &self.activities[row]
        if activity.is_known:
            return activity
        cdef Entries entries = self.row(row)
        cdef int k
        activity[0] = Activity(0, 0, 0, 0, 0, INFINITY, 0, 0, True)
        for k in range(entries.size):
            self._count_term(row, entries.index[k], entries.value[k], 1)
        self.is_ill_conditioned |= activity.largest_entry > WIDE_RANGE * activity.smallest_entry
        return activity

    cdef inline void _count_term(self, int row, int column, double entry, int count) noexcept nogil:
        """Add it to the row's activity, or with a count of -1 take it out."""
        cdef Activity* activity = &self.activities[row]
        cdef double low = entry * self.lower[column], high = entry * self.upper[column]
        if entry < 0:
            low, high = high, low
        activity.widest_term = max(activity.widest_term, high - low)
        activity.infinite_below += count * (low == -INFINITY)
        activity.infinite_above += count * (high == INFINITY)
        low, high = 0 if low == -INFINITY else low, 0 if high == INFINITY else high
        activity.least += count * low
        activity.most += count * high
        activity.error += 0.01 * ROUNDING_ERROR * (fabs(low) + fabs(high))
        if count < 0:
            activity.error += DBL_EPSILON * (fabs(activity.least) + fabs(activity.most))
        activity.largest_entry = max(activity.largest_entry, fabs(entry))
        activity.smallest_entry = min(activity.smallest_entry, fabs(entry))

    cdef void _count_column(self, int column, int count) noexcept nogil:
        """In its long rows. The others are measured anew."""
        cdef Entries entries = self.column(column)
        cdef int k
        # The caller reads the column too, and the work is counted there.
        self.work -= entries.size + 5
        for k in range(entries.size):
            if self.row_size[entries.index[k]] > LONG_LINE:
                self._count_term(entries.index[k], column, entries.value[k], count)

    cdef void take_turn(self, int row) noexcept nogil:
        """Before the reductions look at a row."""
        cdef Entries entries
        cdef int k
        self.is_row_stale[row] = False
        if self.row_size[row] > LONG_LINE:
            self.activities[row].is_known = False
        if self.wakes_columns[row]:
            entries, self.wakes_columns[row] = self.row(row), False
            for k in range(entries.size):
                self.is_column_stale[entries.index[k]] = True

    cdef void implied_bounds(
        self, int row, int column, double entry, double* bounds
    ) noexcept nogil:
        """What the row and its other columns leave for a column, as bounds[0] and bounds[1]."""
        cdef Activity* activity = self.activity(row)
        cdef double low = entry * (self.lower[column] if entry > 0 else self.upper[column])
        cdef double high = entry * (self.upper[column] if entry > 0 else self.lower[column])
        cdef double least = -INFINITY, most = INFINITY, error = activity.error
        if is_relatively_small(self, row, entry):
            error += side_error(self, row)
        if activity.infinite_below == (low == -INFINITY):
            least = activity.least - (0 if low == -INFINITY else low) - error
        if activity.infinite_above == (high == INFINITY):
            most = activity.most - (0 if high == INFINITY else high) + error
        bounds[entry < 0] = (self.row_lower[row] - most) / entry
        bounds[entry > 0] = (self.row_upper[row] - least) / entry

    cdef void touch_row(self, int row) noexcept nogil:
        """Have a row and its columns looked at again."""
        cdef int k
        self.changes += 1
        self.is_row_stale[row] = True
        if self.row_size[row] > LONG_LINE:
            self.wakes_columns[row] = True
            return
        cdef Entries entries = self.row(row)
        self.activities[row].is_known = False
        for k in range(entries.size):
            self.is_column_stale[entries.index[k]] = True

    cdef void touch_column(self, int column) noexcept nogil:
        cdef Entries entries = self.column(column)
        cdef int k
        self.changes += 1
        self.is_column_stale[column] = True
        for k in range(entries.size):
            self.is_row_stale[entries.index[k]] = True
            if self.row_size[entries.index[k]] <= LONG_LINE:
                self.activities[entries.index[k]].is_known = False

    cdef void tighten(self, int column, double lower, double upper) noexcept nogil:
        cdef double old_lower = self.lower[column], old_upper = self.upper[column]
        if self.is_integer[column]:
            lower, upper = ceil(lower - self.tolerance), floor(upper + self.tolerance)
        lower, upper = max(lower, old_lower), min(upper, old_upper)
        if lower == INFINITY or upper == -INFINITY:
            self.is_infeasible = True
        elif lower - upper > 0.1 * self.tolerance + 10 * ROUNDING_ERROR * fabs(lower):
            self.is_infeasible = True
            self.is_ill_conditioned |= lower - upper < NARROW * self.tolerance
        elif lower != old_lower or upper != old_upper:
            if upper - lower <= 0.01 * ROUNDING_ERROR * fabs(lower) < INFINITY:
                lower = upper = lower if lower == old_lower else max(upper, old_lower)
            self._count_column(column, -1)
            self.lower[column], self.upper[column] = lower, upper
            self._count_column(column, 1)
            self.touch_column(column)

    cdef void set_sides(self, int row, double lower, double upper) noexcept nogil:
        if lower != self.row_lower[row] or upper != self.row_upper[row]:
            self.row_lower[row], self.row_upper[row] = lower, upper
            self.touch_row(row)

    cdef void revive(self, int row) noexcept nogil:
        """Rescale a row whose entries are all small, and give its sides room for its errors."""
        cdef double largest = self.activity(row).largest_entry, room = side_error(self, row)
        if largest > 0 and is_relatively_small(self, row, largest):
            self.is_ill_conditioned = True
            self.unit[row] = largest
            self.set_sides(row, self.row_lower[row] - room, self.row_upper[row] + room)

    cdef int set_entry(self, int row, int place, double value) except -1 nogil:
        """Change the entry at a place of `row(row)` to another that is not zero."""
        cdef Entries entries = line_of(self.rows, row)
        entries.value[place], self.activities[row].is_known = value, False
        self._amend_column(entries.index[place], row, value)
        return 0

    cdef int _amend_column(self, int column, int row, double value) except -1 nogil:
        """Change an entry that it has. Zero removes it."""
        if self.is_column_amended[column] or self.column_size[column] > LONG_LINE:
            append(self.columns, column, row, value)
            self.is_column_amended[column] = True
        elif value == 0:
            remove(self.columns, column, row)
        else:
            _overwrite(line_of(self.columns, column), row, value)
        if value == 0:
            self.column_size.data()[column] -= 1
            self.is_column_stale[column] = True
        return 0

    cdef void remove_row(self, int row) noexcept nogil:
        cdef Entries entries = self.row(row)
        cdef int k
        self.touch_row(row)
        self.has_row[row] = False
        for k in range(entries.size):
            self.column_size[entries.index[k]] -= 1
            self.is_column_stale[entries.index[k]] = True

    cdef void _remove_column(self, int column) noexcept nogil:
        cdef Entries entries = self.column(column)
        cdef int k
        self._count_column(column, -1)
        self.touch_column(column)
        self.has_column[column] = False
        for k in range(entries.size):
            self.row_size[entries.index[k]] -= 1

    cdef int fix(self, int column, double value) except -1 nogil:
        cdef Entries entries = self.column(column)
        cdef int k
        for k in range(entries.size):
            self.row_lower[entries.index[k]] -= entries.value[k] * value
            self.row_upper[entries.index[k]] -= entries.value[k] * value
            self.is_ill_conditioned |= (
                DBL_EPSILON * fabs(entries.value[k] * value)
                > self.tolerance * self.unit[entries.index[k]]
            )
        self.offset += self.cost[column] * value
        if self.postsolve is not None:
            self.postsolve.note(
                Record(FIXED_COLUMN, -1, column, 0, self.cost[column], 0, 0), entries
            )
        self._remove_column(column)
        self.eliminated.push_back(column)
        self.constants.push_back(value)
        return self.definitions.add_line(0)

    cdef int substitute(self, int column, int row, bint keeps_bounds) except -1 nogil:
        """Eliminate a column by an equation. With `keeps_bounds`, that stays to hold them."""
        cdef Entries entries = self.row(row)
        cdef int k, line = self.definitions.add_line(entries.size)
        cdef double pivot = 0, side = self.row_lower[row]
        for k in range(entries.size):
            if entries.index[k] == column:
                pivot = entries.value[k]
        for k in range(entries.size):
            if entries.index[k] != column:
                put(self.definitions, line, entries.index[k], -entries.value[k] / pivot)
        if self.postsolve is not None:
            self.postsolve.note(
                Record(SUBSTITUTED_COLUMN, row, column, pivot, self.cost[column], 0, 0),
                self.column(column),
            )
        self._eliminate(column, side / pivot, row)
        if not keeps_bounds:
            self.remove_row(row)
        elif pivot > 0:
            self.set_sides(
                row, side - pivot * self.upper[column], side - pivot * self.lower[column]
            )
        else:
            self.set_sides(
                row, side - pivot * self.lower[column], side - pivot * self.upper[column]
            )
        return 0

    cdef int tie(self, int column, int other, double slope, double constant) except -1 nogil:
        """Eliminate a column as slope * other + constant, which must imply its bounds and kind."""
        put(self.definitions, self.definitions.add_line(1), other, slope)
        if self.is_integer[column] and not self.is_implied[column]:
            self.is_implied[other] = False
        self.touch_column(other)
        return self._eliminate(column, constant, -1)

    cdef int _eliminate(self, int column, double constant, int spared_row) except -1 nogil:
        """Put the last definition in the column's place."""
        cdef Entries definition = line_of(self.definitions, self.eliminated.size()), entries
        cdef int k, other
        cdef double change
        for k in range(definition.size):
            other, change = definition.index[k], self.cost[column] * definition.value[k]
            self.is_exposed.data()[other] |= self.is_exposed[column]
            self.cost[other] += change
            if fabs(self.cost[other]) <= ROUNDING_ERROR * fabs(change):
                self.cost[other] = 0
        self.eliminated.push_back(column)
        self.constants.push_back(constant)
        self.offset += self.cost[column] * constant
        self._remove_column(column)
        for k in range(self.column_size[column]):
            entries = line_of(self.columns, column)
            if entries.index[k] != spared_row:
                self.add_multiple(entries.index[k], definition, constant, entries.value[k])
        return 0

    cdef int add_multiple(
        self, int row, Entries added, double constant, double multiple
    ) except -1 nogil:
        """Add multiple * (added + constant) to a row. `added` must not be one of the rows."""
        cdef int k, column, kept = 0
        cdef long long crossing = 0
        cdef double value, change
        self.row_lower[row] -= multiple * constant
        self.row_upper[row] -= multiple * constant
        self.is_ill_conditioned |= (
            DBL_EPSILON * fabs(multiple * constant) > self.tolerance * self.unit[row]
        )
        if self.row_size[row] > LONG_LINE:
            for k in range(added.size):
                crossing += self.column_size[added.index[k]]
            if crossing < self.row_size[row]:
                return self._add_to_long_row(row, added, multiple)
        cdef Entries entries = self.row(row)
        self.activities[row].is_known = False
        for k in range(entries.size):
            self.places[entries.index[k]] = k
        for k in range(added.size):
            column, change = added.index[k], multiple * added.value[k]
            if self.places[column] < 0:
                append(self.rows, row, column, change)
                append(self.columns, column, row, change)
                self.column_size[column] += 1
                continue
            entries = line_of(self.rows, row)
            value = _sum_of_entries(entries.value[self.places[column]], change)
            entries.value[self.places[column]] = value
            self._amend_column(column, row, value)
        entries = line_of(self.rows, row)
        for k in range(entries.size):
            self.places[entries.index[k]] = -1
            entries.index[kept], entries.value[kept] = entries.index[k], entries.value[k]
            kept += entries.value[kept] != 0
        self.rows.span[row].size = self.row_size[row] = kept
        self.touch_row(row)
        return 0

    cdef int _add_to_long_row(self, int row, Entries added, double multiple) except -1 nogil:
        """The columns tell the old entries, so the row is not read."""
        cdef Entries entries
        cdef int k, place, column
        cdef double old, new
        for k in range(added.size):
            column, old = added.index[k], 0
            entries = self.column(column)
            for place in range(entries.size):
                old = entries.value[place] if entries.index[place] == row else old
            new = _sum_of_entries(old, multiple * added.value[k])
            if old:
                self._count_term(row, column, old, -1)
                self._amend_column(column, row, new)
            elif new:
                append(self.columns, column, row, new)
                self.column_size[column] += 1
            if new:
                self._count_term(row, column, new, 1)
            append(self.rows, row, column, new)
            self.row_size.data()[row] += (new != 0) - (old != 0)
        self.is_row_amended[row] = True
        self.touch_row(row)
        return 0

    cdef int survey(self) except -1:
        """Make the implications, if there are none. In their model, columns keep their numbers."""
        cdef DynamicSparseMatrix rows = DynamicSparseMatrix()
        cdef vector[int] kept
        cdef Entries entries
        cdef int row, k, count = self.cost.size(), row_count = self.has_row.size()
        if self.implications is not None:
            return 0
        for row in range(row_count):
            if self.has_row[row]:
                entries = self.row(row)
                rows.add_line(entries.size)
                for k in range(entries.size):
                    put(rows, kept.size(), entries.index[k], entries.value[k])
                kept.push_back(row)
        rows_kept = integer_array(kept.data(), kept.size())
        is_present = np.frombuffer(self.has_column.data()[:count], bool)
        problem = Problem(
            np.zeros(count),
            np.where(is_present, double_array(self.lower.data(), count), 0),
            np.where(is_present, double_array(self.upper.data(), count), 0),
            np.frombuffer(self.is_integer.data()[:count], bool) & is_present,
            Rows(
                write_matrix(rows, count),
                double_array(self.row_lower.data(), row_count)[rows_kept],
                double_array(self.row_upper.data(), row_count)[rows_kept],
            ),
        )
        self.implications = Implications(GlobalBounds(Model(problem), self.tolerance))
        self.work += 20 * (rows.used + count)
        return self.implications.read_rows()
