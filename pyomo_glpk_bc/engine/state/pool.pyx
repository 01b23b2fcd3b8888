"""The store of lazy rows, cuts and branching rows, whether or not they are in the LP."""

cimport cython
from cython.operator cimport dereference
from libc.math cimport INFINITY, fabs, sqrt
from libcpp.pair cimport pair

from pyomo_glpk_bc.engine.interface.archive cimport BRANCHING_ROW, FIRST_HOOK
from pyomo_glpk_bc.engine.interface.model cimport row_tolerance, violates
from pyomo_glpk_bc.engine.support.containers cimport (
    append,
    dot,
    double_array,
    fingerprint,
    integer_array,
    is_multiple,
    largest_magnitude,
    leading_scale,
    line_of,
    scatter,
    view,
)
from pyomo_glpk_bc.engine.support.tolerances cimport ROUNDING_ERROR


@cython.final
cdef class RowPool:
    def __init__(self, GlobalBounds bounds):
        self.bounds = bounds
        self.lazy_columns = DynamicSparseMatrix()
        self.lazy_columns.reset(bounds.model.column_count)
        self.dense.resize(bounds.model.column_count)

    cdef int add(self, Entries entries, double lower, double upper, Label label) except -1 nogil:
        """Store a row, or find one in force that implies it. The caller gets a reference."""
        if lower > upper or lower == INFINITY or upper == -INFINITY:
            entries.size, lower, upper = 0, 1, INFINITY
        cdef uint64_t key = fingerprint(entries)
        cdef int k, number = self._find(entries, lower, upper, key, label.is_local)
        self.was_duplicate = number >= 0
        if self.was_duplicate:
            self.rows[number].references += 1
            return number
        if self.vacant.empty():
            number = self.rows.size()
            self.rows.resize(number + 1)
        else:
            number = self.vacant.back()
            self.vacant.pop_back()
        cdef Row* row = &self.rows[number]
        row.index.resize(entries.size)
        row.value.resize(entries.size)
        for k in range(entries.size):
            row.index[k], row.value[k] = entries.index[k], entries.value[k]
        row.live_size, row.constant, row.fixings_seen = entries.size, 0, -1
        row.lower, row.upper = lower, upper
        row.tolerance = row_tolerance(entries, self.bounds.feasibility_tolerance)
        row.safe_violation = row.tolerance - ROUNDING_ERROR * largest_magnitude(entries)
        row.fingerprint, row.serial, row.label = key, self.serials, label
        row.references, row.level, row.age, row.lp_row = 1, 0, 0, -1
        row.is_in_force = not label.is_local
        row.is_required = row.is_in_lazy_pool = row.is_kept = row.is_pinned = row.was_used = False
        self.serials += 1
        self.nonzeros += entries.size
        self.by_fingerprint.erase(key)
        self.by_fingerprint.insert(pair[uint64_t, int](key, number))
        return number

    cdef int add_branching_row(self, Entries entries, double lower, double upper) except -1 nogil:
        cdef int number = self.add(entries, lower, upper, Label(BRANCHING_ROW, 0, True, True))
        self.rows[number].is_required = True
        if not self.rows[number].label.is_local:
            self.remember(number)
        return number

    cdef int _find(
        self, Entries entries, double lower, double upper, uint64_t key, bint is_local
    ) noexcept nogil:
        cdef unordered_map[uint64_t, int].iterator match = self.by_fingerprint.find(key)
        if match == self.by_fingerprint.end():
            return -1
        cdef int number = dereference(match).second
        cdef Row* row = &self.rows[number]
        cdef Entries old = view(row.index, row.value)
        if not row.is_in_force or row.label.is_local > is_local:
            return -1
        cdef double ratio = leading_scale(old) / leading_scale(entries)
        # A larger multiple is held to a tighter tolerance, so a smaller one cannot stand for it.
        if fabs(ratio) < 0.1:
            return -1
        lower, upper = ratio * lower, ratio * upper
        if ratio < 0:
            lower, upper = upper, lower
        cdef double margin = 1e-3 * row.tolerance
        if row.lower < lower - margin or row.upper > upper + margin:
            return -1
        # A cut that is only on offer can still be withdrawn, so it stands for no weaker one.
        if not (row.is_kept or row.is_required or row.lp_row >= 0):
            if row.lower > lower + margin or row.upper < upper - margin:
                return -1
        return number if is_multiple(old, entries, ratio, self.dense.data()) else -1

    cdef int release(self, int number) except -1 nogil:
        cdef Row* row = &self.rows[number]
        cdef unordered_map[uint64_t, int].iterator match
        cdef vector[int] no_index
        cdef vector[double] no_value
        row.references -= 1
        if row.references == 0:
            match = self.by_fingerprint.find(row.fingerprint)
            if match != self.by_fingerprint.end() and dereference(match).second == number:
                self.by_fingerprint.erase(match)
            self.nonzeros -= row.index.size()
            row.index.swap(no_index)
            row.value.swap(no_value)
            self.vacant.push_back(number)
        return 0

    cdef int remember(self, int number) except -1 nogil:
        """Hold every later point to this global row."""
        cdef Row* row = &self.rows[number]
        cdef int k
        if not row.is_in_lazy_pool:
            row.is_in_lazy_pool = True
            row.references += 1
            for k in range(<int>row.index.size()):
                append(self.lazy_columns, row.index[k], self.lazy_pool.size(), row.value[k])
            self.lazy_pool.push_back(number)
        return 0

    cdef int keep(self, int number) except -1 nogil:
        """Keep a global cut until it has been of no use for long."""
        cdef Row* row = &self.rows[number]
        if not (row.is_kept or row.is_in_lazy_pool):
            row.is_kept = True
            row.references += 1
            self.kept.push_back(number)
        return 0

    cdef int forget_old_cuts(self, int age_limit, int hook_age_limit) except -1 nogil:
        cdef int number, count = 0
        cdef Row* row
        for number in self.kept:
            row = &self.rows[number]
            if row.lp_row < 0 and (
                row.age > (hook_age_limit if row.label.source >= FIRST_HOOK else age_limit)
            ):
                row.is_kept = False
                self.release(number)
            else:
                self.kept[count] = number
                count += 1
        self.kept.resize(count)
        return 0

    cdef Entries live_entries(self, int number) noexcept nogil:
        """The entries of columns that are not globally fixed; this updates `constant`."""
        cdef Row* row = &self.rows[number]
        cdef Entries entries = view(row.index, row.value)
        cdef int k = 0, column, last
        cdef double squares = 0
        if row.fixings_seen != self.bounds.fixings:
            row.fixings_seen = self.bounds.fixings
            while k < row.live_size:
                column = entries.index[k]
                if self.bounds.lower[column] == self.bounds.upper[column]:
                    row.constant += entries.value[k] * self.bounds.lower[column]
                    last = row.live_size = row.live_size - 1
                    entries.index[k], entries.index[last] = entries.index[last], column
                    entries.value[k], entries.value[last] = entries.value[last], entries.value[k]
                else:
                    squares += entries.value[k] * entries.value[k]
                    k += 1
            row.norm = sqrt(squares) if squares > 0 else 1
        entries.size = row.live_size
        return entries

    cdef bint is_violated(self, int number, const double* point) noexcept nogil:
        cdef Row* row = &self.rows[number]
        return violates(view(row.index, row.value), row.lower, row.upper, point, row.tolerance)

    cdef double efficacy(self, int number, const double* point) noexcept nogil:
        """The distance by which the row cuts off a point within the global bounds, or 0."""
        cdef double activity = dot(self.live_entries(number), point)
        cdef Row* row = &self.rows[number]
        activity += row.constant
        cdef double violation = max(row.lower - activity, activity - row.upper)
        return violation / row.norm if violation > row.tolerance else 0

    cdef int find_violated(self, const double* point, vector[int]& found) except -1 nogil:
        """List the rows of the lazy pool that a point violates."""
        cdef int column, k
        cdef Row* row
        found.clear()
        if self.lazy_pool.empty():
            return 0
        self.activity.assign(self.lazy_pool.size(), 0.0)
        for column in range(<int>self.dense.size()):
            if point[column] != 0:
                scatter(line_of(self.lazy_columns, column), point[column], &self.activity[0])
        for k in range(<int>self.lazy_pool.size()):
            row = &self.rows[self.lazy_pool[k]]
            if max(row.lower - self.activity[k], self.activity[k] - row.upper) > row.safe_violation:
                if self.is_violated(self.lazy_pool[k], point):
                    found.push_back(self.lazy_pool[k])
        return found.size()


cdef tuple export_row(Row* row):
    """As (columns, coefficients, lower, upper)."""
    return (
        integer_array(row.index.data(), row.index.size()),
        double_array(row.value.data(), row.value.size()),
        row.lower,
        row.upper,
    )
