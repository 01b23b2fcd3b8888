"""The scaled constraint matrix, by columns and, for pricing, by rows.

In routing and partitioning models most columns are fixed for most of the search. The row-wise
copy leaves them out, so a pivot costs only what the free columns cost.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.support.containers cimport append, line_of, put
from pyomo_glpk_bc.engine.support.divisors cimport power_of_two

cdef int SCALING_PASSES = 4
# Larger column scales would put bounds and costs out of reach of the tolerances.
cdef double LARGEST_COLUMN_SCALE = 4096
# A row is scaled to its largest entry, unless that is this many times an ordinary one. Dividing
# by a big M would sink the others, and the row's tolerance, below the noise.
cdef double BIG_M = 1e4


cdef inline void _magnitudes(
    Entries entries, const double* scale, double* smallest, double* largest
) noexcept nogil:
    cdef double size
    cdef int k
    if entries.size == 0:
        smallest[0] = largest[0] = 1
        return
    smallest[0], largest[0] = INFINITY, 0
    for k in range(entries.size):
        size = fabs(entries.value[k]) * scale[entries.index[k]]
        smallest[0] = min(smallest[0], size)
        largest[0] = max(largest[0], size)
    # One negligible entry must not drag its whole line along.
    smallest[0] = max(smallest[0], 1e-6 * largest[0])


@cython.final
cdef class ScaledMatrix:
    def __init__(self, Model model):
        cdef int column, row
        self.column_count = model.column_count
        self.columns = DynamicSparseMatrix()
        self.columns.copy_from(model.columns)
        self.rows = DynamicSparseMatrix()
        self._choose_scales(model.rows)
        for column in range(self.column_count):
            self.columns.span[column].size = 0
            self.priced.push_back(column)
        self.is_priced.assign(self.column_count, True)
        for row in range(model.row_count):
            self.add_row(line_of(model.rows, row))

    cdef int _choose_scales(self, DynamicSparseMatrix rows) except -1 nogil:
        """Scale the columns by alternating geometric means; each row is scaled as it is added."""
        cdef vector[double] row_factor
        cdef double smallest, largest, factor
        cdef int row, column, _
        self.scale.assign(self.column_count, 1.0)
        row_factor.resize(rows.span.size())
        for _ in range(SCALING_PASSES):
            for row in range(<int>rows.span.size()):
                _magnitudes(line_of(rows, row), self.scale.data(), &smallest, &largest)
                row_factor[row] = 1 / sqrt(smallest * largest)
            for column in range(self.column_count):
                _magnitudes(line_of(self.columns, column), row_factor.data(), &smallest, &largest)
                factor = 1 / sqrt(smallest * largest)
                self.scale[column] = min(
                    max(factor, 1 / LARGEST_COLUMN_SCALE), LARGEST_COLUMN_SCALE
                )
        for column in range(self.column_count):
            self.scale[column] = power_of_two(self.scale[column])
        return 0

    cdef double _row_scale(self, Entries row) noexcept nogil:
        cdef double smallest, largest
        cdef int k
        _magnitudes(row, self.scale.data(), &smallest, &largest)
        if largest > BIG_M:
            smallest = INFINITY
            for k in range(row.size):
                smallest = min(smallest, fabs(row.value[k]) * self.scale[row.index[k]])
            largest = min(largest, BIG_M * max(smallest, 1.0))
        return power_of_two(largest)

    cdef int add_row(self, Entries row) except -1 nogil:
        cdef double scale = self._row_scale(row), value
        cdef int k, column, place = self.rows.add_line(row.size)
        self.scale.push_back(scale)
        self.row_count += 1
        for k in range(row.size):
            column = row.index[k]
            value = -row.value[k] * self.scale[column] / scale
            append(self.columns, column, place, value)
            if self.is_priced[column]:
                put(self.rows, place, column, value)
        self.priced_nonzeros += self.rows.span[place].size
        return 0

    cdef int delete_rows(self, vector[int]& new_place, int remaining) except -1 nogil:
        """Move each row to its new place, in order; -1 deletes it."""
        cdef int row, column, k, kept, first = 0
        cdef long long nonzeros = 0
        cdef Entries entries
        while first < self.row_count and new_place[first] == first:
            first += 1
        for row in range(first, self.row_count):
            if new_place[row] < 0:
                self.priced_nonzeros -= self.rows.span[row].size
            else:
                self.rows.span[new_place[row]] = self.rows.span[row]
                self.scale[self.column_count + new_place[row]] = self.scale[self.column_count + row]
        self.row_count = remaining
        self.rows.span.resize(remaining)
        self.scale.resize(self.column_count + remaining)
        for column in range(self.column_count):
            # A column lists its rows in order, so only its tail changes.
            entries = line_of(self.columns, column)
            kept = entries.size
            while kept and entries.index[kept - 1] >= first:
                kept -= 1
            for k in range(kept, entries.size):
                entries.value[kept] = entries.value[k]
                entries.index[kept] = new_place[entries.index[k]]
                kept += entries.index[kept] >= 0
            self.columns.span[column].size = kept
            nonzeros += kept
        if self.columns.used > 4 * nonzeros + 8 * self.column_count:
            self.columns.pack(2)
        if self.rows.used > 3 * nonzeros + 1000:
            self.rows.pack(0)
        return 0

    cdef int start_pricing(self, int column) except -1 nogil:
        cdef Entries entries = line_of(self.columns, column)
        cdef int k
        self.is_priced[column] = True
        self.priced.push_back(column)
        self.priced_nonzeros += entries.size
        for k in range(entries.size):
            append(self.rows, entries.index[k], column, entries.value[k])
        return 0

    cdef int drop_unpriced(self) except -1 nogil:
        """Bring the rows and `priced` into line after flags in `is_priced` were cleared."""
        cdef char* is_priced = self.is_priced.data()
        cdef Entries entries
        cdef int row, k, column, kept = 0
        for k in range(<int>self.priced.size()):
            column = self.priced[k]
            self.priced[kept] = column
            kept += is_priced[column]
        self.priced.resize(kept)
        self.priced_nonzeros = 0
        for row in range(self.row_count):
            entries = line_of(self.rows, row)
            kept = 0
            for k in range(entries.size):
                entries.value[kept] = entries.value[k]
                entries.index[kept] = entries.index[k]
                kept += is_priced[entries.index[k]]
            self.rows.span[row].size = kept
            self.priced_nonzeros += kept
        return 0
