"""Drops a row that holds wherever the bounds that other rows imply do. All points stay.

Those bounds are not written down, since that would hide that their columns are free.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.presolve.reduction cimport Reduction
from pyomo_glpk_bc.engine.support.containers cimport Entries
from pyomo_glpk_bc.engine.support.tolerances cimport ROUNDING_ERROR


@cython.final
cdef class ImpliedRedundancy(Reduction):
    # By 2 * column + is_upper: the tightest bound that a row implies, and its row.
    cdef vector[double] bounds
    cdef vector[int] sources

    cdef int deepen(self, double allowance) except -1 nogil:
        cdef int column, row
        self.bounds.resize(2 * self.space.cost.size())
        self.sources.assign(2 * self.space.cost.size(), -1)
        for column in range(<int>self.space.cost.size()):
            if self.space.has_column[column] and not self.space.is_integer[column]:
                self._find_bounds(column)
        for row in range(<int>self.space.has_row.size()):
            if (
                not self.space.has_row[row]
                or self.space.row_lower[row] == self.space.row_upper[row]
            ):
                continue
            if self._always_holds(row, True) and self._always_holds(row, False):
                self.space.remove_row(row)
        return 0

    cdef void _find_bounds(self, int column) noexcept nogil:
        cdef Entries entries = self.space.column(column)
        cdef double* bounds = &self.bounds[2 * column]
        cdef double implied[2]
        cdef int k
        bounds[0], bounds[1] = self.space.lower[column], self.space.upper[column]
        for k in range(entries.size):
            self.space.implied_bounds(entries.index[k], column, entries.value[k], implied)
            if implied[0] > bounds[0]:
                bounds[0], self.sources[2 * column] = implied[0], entries.index[k]
            if implied[1] < bounds[1]:
                bounds[1], self.sources[2 * column + 1] = implied[1], entries.index[k]

    cdef bint _always_holds(self, int row, bint is_upper) noexcept nogil:
        """With room for the tolerance of the rows that the bounds come from."""
        cdef double sign = 1 if is_upper else -1, entry, bound, margin = 0
        cdef double room = (
            sign * (self.space.row_upper[row] if is_upper else self.space.row_lower[row])
        )
        cdef int k, column, source, up
        if room == INFINITY:
            return True
        cdef Entries entries = self.space.row(row)
        for k in range(entries.size):
            column, entry = entries.index[k], sign * entries.value[k]
            up, source = entry > 0, self.sources[2 * column + (entry > 0)]
            bound = self.space.upper[column] if up else self.space.lower[column]
            if source >= 0 and source != row and self.space.has_row[source]:
                bound = self.bounds[2 * column + up]
                margin += fabs(entry) * self.space.tolerance * self._magnification(source)
            room -= entry * bound
            margin += ROUNDING_ERROR * fabs(entry * bound)
        return room >= margin

    cdef inline double _magnification(self, int row) noexcept nogil:
        return self.space.unit[row] / self.space.activity(row).smallest_entry
