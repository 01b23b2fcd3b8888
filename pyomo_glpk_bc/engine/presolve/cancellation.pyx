"""Adds a multiple of an equation to another row, where that cancels entries. All points stay."""

cimport cython
from libc.math cimport fabs
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.presolve.reduction cimport Reduction
from pyomo_glpk_bc.engine.support.containers cimport Entries, scatter, view

cdef int LONGEST_EQUATION = 300
# The multiple also magnifies what a point misses of the equation, unless that is all integer.
cdef double LARGEST_MULTIPLE = 4
cdef double LARGEST_WHOLE_MULTIPLE = 1e4


@cython.final
cdef class Cancellation(Reduction):
    cdef vector[double] dense
    cdef vector[int] index
    cdef vector[double] value
    cdef vector[int] rows
    cdef vector[double] entries

    cdef int deepen(self, double allowance) except -1 nogil:
        cdef double budget = self.space.work + allowance
        cdef int row
        self.dense.assign(self.space.cost.size(), 0.0)
        for row in range(<int>self.space.has_row.size()):
            if self.space.work > budget or (row % 64 == 0 and self.clock.expired()):
                break
            if self.space.has_row[row] and self.space.row_lower[row] == self.space.row_upper[row]:
                if 2 < self.space.row_size[row] <= LONGEST_EQUATION:
                    self._use(row)
        return 0

    cdef int _use(self, int equation) except -1 nogil:
        """At most one of its columns may be left out, so the rows of any two hold all targets."""
        cdef Entries entries = self.space.row(equation)
        cdef double largest = LARGEST_WHOLE_MULTIPLE, ratio
        cdef int k, column, place, first = -1, second = -1
        self.index.assign(entries.index, entries.index + entries.size)
        self.value.assign(entries.value, entries.value + entries.size)
        scatter(entries, 1, self.dense.data())
        for column in self.index:
            if not self.space.is_integer[column] or self.space.is_implied[column]:
                largest = LARGEST_MULTIPLE
            if first < 0 or self.space.column_size[column] < self.space.column_size[first]:
                first, second = column, first
            elif second < 0 or self.space.column_size[column] < self.space.column_size[second]:
                second = column
        for k in range(2):
            column = second if k else first
            entries = self.space.column(column)
            self.rows.assign(entries.index, entries.index + entries.size)
            self.entries.assign(entries.value, entries.value + entries.size)
            for place in range(<int>self.rows.size()):
                if self.rows[place] != equation:
                    ratio = self.entries[place] / self.dense[column]
                    self._try(self.rows[place], equation, ratio, largest)
        for column in self.index:
            self.dense[column] = 0
        return 0

    cdef int _try(self, int row, int equation, double ratio, double largest) except -1 nogil:
        cdef int k, missing = self.index.size(), shared = 0
        cdef bint is_uniform = True
        if self.space.row_size[row] < missing - 1 or not fabs(ratio) <= largest:
            return 0
        cdef Entries entries = self.space.row(row)
        for k in range(entries.size):
            missing -= entries.value[k] == ratio * self.dense[entries.index[k]]
            shared += self.dense[entries.index[k]] != 0
            is_uniform &= fabs(entries.value[k]) == fabs(entries.value[0])
        # A new or changed entry must not spoil a structure that cuts or cliques rely on.
        if missing == 1 and is_uniform and shared == <int>self.index.size() - 1 >= 3:
            missing = largest == LARGEST_MULTIPLE
            for k in range(<int>self.value.size()):
                missing |= fabs(self.value[k]) != fabs(self.value[0])
        if missing:
            return 0
        return self.space.add_multiple(
            row, view(self.index, self.value), -self.space.row_lower[equation], -ratio
        )
