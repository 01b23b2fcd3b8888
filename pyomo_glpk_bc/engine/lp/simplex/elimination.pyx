"""Sparse Gaussian elimination of a basis matrix.

Logical columns and singletons pivot first and cause no fill. The kernel that remains is
eliminated by Markowitz's rule with threshold pivoting (Suhl and Suhl, 1990).

The basis need be neither square nor regular: columns that find no pivot are left out, and rows
that find none get their logical variable.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from pyomo_glpk_bc.engine.support.containers cimport Entries, append, line_of, put, remove
from pyomo_glpk_bc.engine.support.tolerances cimport DROP_TOLERANCE, SINGULAR_TOLERANCE

# The pivot search settles for the best of this many lines.
cdef int SEARCHED_LINES = 4


@cython.final
cdef class Triangle:
    def __init__(self):
        self.columns = DynamicSparseMatrix()
        self.rows = DynamicSparseMatrix()


@cython.final
cdef class CountLists:
    cdef int reset(self, int lines, int largest_count) except -1 nogil:
        self.first.assign(largest_count + 1, -1)
        self.following.resize(lines)
        self.preceding.resize(lines)
        return 0

    cdef void insert(self, int line, int count) noexcept nogil:
        cdef int head = self.first[count]
        self.following[line] = head
        self.preceding[line] = -2 - count
        self.first[count] = line
        if head >= 0:
            self.preceding[head] = line

    cdef void unlink(self, int line) noexcept nogil:
        cdef int before = self.preceding[line], after = self.following[line]
        if before >= 0:
            self.following[before] = after
        else:
            self.first[-2 - before] = after
        if after >= 0:
            self.preceding[after] = before


@cython.final
cdef class Elimination:
    def __init__(self, DynamicSparseMatrix matrix, Triangle lower, Triangle upper):
        self.matrix = matrix
        self.lower = lower
        self.upper = upper
        self.threshold = 0.1
        self.least_pivot, self.negligible = SINGULAR_TOLERANCE, DROP_TOLERANCE
        self.active = DynamicSparseMatrix()
        self.pattern = DynamicSparseMatrix()
        self.finished = DynamicSparseMatrix()
        self.column_lists = CountLists()
        self.row_lists = CountLists()

    cdef int run(self, int row_count, vector[int]& basic) except -1 nogil:
        """Fill the columns of both triangles, `pivot_value` and `owner`."""
        cdef int row = 0, candidate, remaining
        self._load(row_count, basic)
        self._take_singletons()
        remaining = self._load_kernel()
        while remaining:
            candidate = self._find_pivot(row_count, &row)
            if candidate < 0:
                break
            self._eliminate(row, candidate)
            remaining -= 1
        for row in range(row_count):
            if self.owner[row] < 0:
                self.owner[row] = self.matrix.span.size() + row
        return 0

    cdef int _load(self, int row_count, vector[int]& basic) except -1 nogil:
        cdef int column_count = self.matrix.span.size()
        cdef int variable, candidate, k
        cdef Entries column
        self.lower.columns.reset(row_count)
        self.upper.columns.reset(row_count)
        self.upper.order.clear()
        self.pivot_value.assign(row_count, 1.0)
        self.owner.assign(row_count, -1)
        self.structurals.clear()
        for variable in basic:
            if variable < column_count:
                self.structurals.push_back(variable)
            else:
                self.owner[variable - column_count] = variable
        self.work = 10 * row_count
        self.active.reset(0)
        for candidate in range(<int>self.structurals.size()):
            column = line_of(self.matrix, self.structurals[candidate])
            self.active.add_line(column.size)
            self.work += 8 * column.size + 20
            for k in range(column.size):
                if self.owner[column.index[k]] < 0:
                    put(self.active, candidate, column.index[k], column.value[k])
        self.pattern.transpose(self.active, row_count, 0)
        return 0

    cdef int _take_singletons(self) except -1 nogil:
        """Pivot on lines with one open entry. `pending` names a row as -1 - row."""
        cdef int line, row, candidate, k
        cdef size_t head = 0
        cdef Entries entries
        self.pending.clear()
        self.column_size.resize(self.structurals.size())
        self.row_size.resize(self.owner.size())
        for candidate in range(<int>self.structurals.size()):
            self.column_size[candidate] = self.active.span[candidate].size
            if self.column_size[candidate] == 1:
                self.pending.push_back(candidate)
        for row in range(<int>self.owner.size()):
            self.row_size[row] = self.pattern.span[row].size
            if self.row_size[row] == 1:
                self.pending.push_back(-1 - row)
        while head < self.pending.size():
            line = self.pending[head]
            head += 1
            k = 0
            if line >= 0 and self.column_size[line] == 1:
                entries = line_of(self.active, line)
                while self.owner[entries.index[k]] >= 0:
                    k += 1
                row, candidate = entries.index[k], line
            elif line < 0 and self.owner[-1 - line] < 0 and self.row_size[-1 - line] == 1:
                entries = line_of(self.pattern, -1 - line)
                while self.column_size[entries.index[k]] < 0:
                    k += 1
                row, candidate = -1 - line, entries.index[k]
            else:
                continue
            if fabs(entries.value[k]) > self.least_pivot:
                self._record(row, candidate, entries.value[k])
                self._pivot_on_singleton(row, candidate)
        return 0

    cdef int _record(self, int row, int candidate, double pivot) except -1 nogil:
        self.owner[row] = self.structurals[candidate]
        self.pivot_value[row] = pivot
        self.upper.order.push_back(row)
        return 0

    cdef int _pivot_on_singleton(self, int row, int candidate) except -1 nogil:
        """A singleton changes no other column, so L and U take the matrix's own entries."""
        cdef Entries entries = line_of(self.matrix, self.structurals[candidate])
        cdef int k, other, below = self.column_size[candidate] - 1
        self.upper.columns.reserve(row, entries.size - 1 - below)
        self.lower.columns.reserve(row, below)
        for k in range(entries.size):
            other = entries.index[k]
            if self.owner[other] < 0:
                put(self.lower.columns, row, other, entries.value[k] / self.pivot_value[row])
                self.row_size[other] -= 1
                if self.row_size[other] == 1:
                    self.pending.push_back(-1 - other)
            elif other != row:
                put(self.upper.columns, row, other, entries.value[k])
        self.column_size[candidate] = -1
        entries = line_of(self.pattern, row)
        for k in range(entries.size):
            other = entries.index[k]
            if self.column_size[other] > 0:
                self.column_size[other] -= 1
                if self.column_size[other] == 1:
                    self.pending.push_back(other)
        return 0

    cdef int _load_kernel(self) except -1 nogil:
        """Shrink `active` and `pattern` to what is open, and return the number of columns."""
        cdef int row_count = self.owner.size(), count = self.structurals.size()
        cdef int candidate, row, k, remaining = count - self.upper.order.size()
        cdef Entries column
        if remaining == 0:
            return 0
        self.finished.reset(count)
        self.largest.assign(count, 0.0)
        self.column_lists.reset(count, max(row_count, count))
        self.row_lists.reset(row_count, max(row_count, count))
        self.multiplier.assign(row_count, 0.0)
        self.visit.assign(row_count, 0)
        for candidate in range(count):
            self.active.span[candidate].size = 0
            if self.column_size[candidate] < 0:
                continue
            column = line_of(self.matrix, self.structurals[candidate])
            self.finished.reserve(candidate, column.size + 4)
            for k in range(column.size):
                if self.owner[column.index[k]] < 0:
                    put(self.active, candidate, column.index[k], column.value[k])
                    self.largest[candidate] = max(self.largest[candidate], fabs(column.value[k]))
                else:
                    put(self.finished, candidate, column.index[k], column.value[k])
            self.column_lists.insert(candidate, self.active.span[candidate].size)
        self.pattern.transpose(self.active, row_count, 4)
        for row in range(row_count):
            if self.owner[row] < 0:
                self.row_lists.insert(row, self.pattern.span[row].size)
        return remaining

    cdef int _find_pivot(self, int row_count, int* pivot_row) noexcept nogil:
        """The acceptable entry with the least (row count - 1) * (column count - 1), or -1."""
        cdef int best = -1, searched = 0, count, candidate, row, k, place
        cdef double fill, least = INFINITY, size, best_size = 0
        cdef Entries column, entries
        for count in range(1, row_count + 1):
            candidate = self.column_lists.first[count]
            while candidate >= 0:
                column = line_of(self.active, candidate)
                for k in range(count):
                    size = fabs(column.value[k])
                    if size < self.threshold * self.largest[candidate] or size < self.least_pivot:
                        continue
                    fill = (count - 1.0) * (self.pattern.span[column.index[k]].size - 1)
                    if fill < least or (fill == least and size > best_size):
                        least, best, best_size = fill, candidate, size
                        pivot_row[0] = column.index[k]
                searched += 1
                if best >= 0 and (searched >= SEARCHED_LINES or least <= (count - 1.0) ** 2):
                    return best
                candidate = self.column_lists.following[candidate]
            row = self.row_lists.first[count]
            while row >= 0:
                entries = line_of(self.pattern, row)
                for k in range(count):
                    candidate = entries.index[k]
                    column = line_of(self.active, candidate)
                    fill = (count - 1.0) * (column.size - 1)
                    if fill >= least:
                        continue
                    place = 0
                    while column.index[place] != row:
                        place += 1
                    size = fabs(column.value[place])
                    if size >= max(self.threshold * self.largest[candidate], self.least_pivot):
                        least, best, best_size = fill, candidate, size
                        pivot_row[0] = row
                searched += 1
                if best >= 0 and (searched >= SEARCHED_LINES or least <= count * (count - 1.0)):
                    return best
                row = self.row_lists.following[row]
        return best

    cdef int _eliminate(self, int row, int candidate) except -1 nogil:
        cdef double pivot = remove(self.active, candidate, row)
        cdef Entries entries = line_of(self.finished, candidate)
        cdef int k, other
        self._record(row, candidate, pivot)
        self.column_lists.unlink(candidate)
        self.row_lists.unlink(row)
        remove(self.pattern, row, candidate)
        self.upper.columns.reserve(row, entries.size)
        for k in range(entries.size):
            put(self.upper.columns, row, entries.index[k], entries.value[k])

        entries = line_of(self.active, candidate)
        self.lower.columns.reserve(row, entries.size)
        for k in range(entries.size):
            other = entries.index[k]
            self.multiplier[other] = entries.value[k] / pivot
            put(self.lower.columns, row, other, self.multiplier[other])
            remove(self.pattern, other, candidate)
            self.row_lists.unlink(other)
        for k in range(self.pattern.span[row].size):
            self._update_column(self.pattern.index[self.pattern.span[row].start + k], row)
        entries = line_of(self.lower.columns, row)
        for k in range(entries.size):
            other = entries.index[k]
            self.multiplier[other] = 0
            self.row_lists.insert(other, self.pattern.span[other].size)
        return 0

    cdef int _update_column(self, int candidate, int row) except -1 nogil:
        """Subtract from a column its multiple of the pivot column of `row`."""
        cdef double factor = remove(self.active, candidate, row)
        cdef Entries below = line_of(self.lower.columns, row)
        cdef Entries column = line_of(self.active, candidate)
        cdef double* multiplier = self.multiplier.data()
        cdef int* visit = self.visit.data()
        cdef int k, other, kept = 0, missing = below.size
        cdef double value, largest = 0
        append(self.finished, candidate, row, factor)
        self.work += 3 * (column.size + below.size) + 20
        for k in range(below.size):
            visit[below.index[k]] = False
        for k in range(column.size):
            other = column.index[k]
            value = column.value[k] - factor * multiplier[other]
            missing -= multiplier[other] != 0
            visit[other] = True
            if fabs(value) > self.negligible:
                column.index[kept] = other
                column.value[kept] = value
                kept += 1
                largest = max(largest, fabs(value))
            else:
                remove(self.pattern, other, candidate)
                if multiplier[other] == 0:
                    self.row_lists.unlink(other)
                    self.row_lists.insert(other, self.pattern.span[other].size)
        self.active.span[candidate].size = kept
        if missing:
            for k in range(below.size):
                other = below.index[k]
                value = -factor * below.value[k]
                if not visit[other] and fabs(value) > self.negligible:
                    append(self.active, candidate, other, value)
                    append(self.pattern, other, candidate, 0)
                    largest = max(largest, fabs(value))
        self.largest[candidate] = largest
        self.column_lists.unlink(candidate)
        self.column_lists.insert(candidate, self.active.span[candidate].size)
        return 0
