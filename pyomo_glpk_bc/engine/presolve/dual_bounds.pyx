"""Bounds on the rows' duals, and the columns whose reduced costs then have one sign.

A continuous column without an upper bound has a'y <= c, and one without a lower bound a'y >= c.
Those *sources* stay in the problem, so the bounds hold there too. In the primal they make up for
another column's move to its bound, at no cost. So all rows of both must be known.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.presolve.reduction cimport Reduction
from pyomo_glpk_bc.engine.presolve.workspace cimport is_relatively_small
from pyomo_glpk_bc.engine.support.containers cimport Entries

cdef int PASSES = 2
# A reduced cost has a sign if it is beyond this share of its terms.
cdef double CLEAR_SHARE = 1e-6
# A source's entry is at least this share of the largest in its row and in its column.
cdef double LEAST_ENTRY_SHARE = 1e-4


cdef struct Sum:
    double finite
    double magnitude
    int infinite_count


@cython.final
cdef class ReducedCostSigns(Reduction):
    # By 2 * row + is_upper.
    cdef vector[double] duals
    cdef vector[char] is_source

    cdef int deepen(self, double allowance) except -1 nogil:
        cdef int row, column, _, count = self.space.cost.size()
        self.duals.clear()
        self.is_source.assign(count, False)
        for row in range(<int>self.space.has_row.size()):
            self.duals.push_back(0 if self.space.row_upper[row] == INFINITY else -INFINITY)
            self.duals.push_back(0 if self.space.row_lower[row] == -INFINITY else INFINITY)
        for _ in range(PASSES):
            for column in range(count):
                if self._is_free_to_move(column) and not self.space.is_integer[column]:
                    if self.space.upper[column] == INFINITY:
                        self._bound_duals(column, 1)
                    if self.space.lower[column] == -INFINITY:
                        self._bound_duals(column, -1)
        for column in range(count):
            if self._is_free_to_move(column) and not self.is_source[column]:
                self._fix(column, 1, self.space.lower[column])
                self._fix(column, -1, self.space.upper[column])
        return 0

    cdef inline bint _is_free_to_move(self, int column) noexcept nogil:
        return self.space.has_column[column] and not self.space.is_exposed[column]

    cdef Sum _least(self, Entries entries, double sign) noexcept nogil:
        """Of sign * a'y."""
        cdef Sum total = Sum(0, 0, 0)
        cdef double term
        cdef int k
        for k in range(entries.size):
            term = sign * entries.value[k]
            term *= self.duals[2 * entries.index[k] + (term < 0)]
            if term == -INFINITY:
                total.infinite_count += 1
            else:
                total.finite += term
                total.magnitude += fabs(term)
        return total

    cdef void _bound_duals(self, int column, double sign) noexcept nogil:
        """From sign * a'y <= sign * c."""
        cdef Entries entries = self.space.column(column)
        cdef Sum total = self._least(entries, sign)
        cdef double room = sign * self.space.cost[column] - total.finite, entry, own, bound
        cdef double largest = 0
        cdef int k, row
        room += 1e-3 * CLEAR_SHARE * total.magnitude
        for k in range(entries.size):
            largest = max(largest, fabs(entries.value[k]))
        # A negative room shows a ray, which is the LP's to report.
        if total.infinite_count > 1 or (total.infinite_count == 0 and room < 0):
            return
        for k in range(entries.size):
            row, entry = entries.index[k], sign * entries.value[k]
            own = self.duals[2 * row + (entry < 0)]
            if total.infinite_count != (fabs(own) == INFINITY):
                continue
            if is_relatively_small(self.space, row, entry) or fabs(entry) < LEAST_ENTRY_SHARE * max(
                largest, self.space.activity(row).largest_entry
            ):
                continue
            bound = room / entry + (0 if total.infinite_count else own)
            if (
                entry
                * (self.duals[2 * row + (entry > 0)] - bound) > CLEAR_SHARE
                * fabs(entry * bound)
            ):
                self.duals[2 * row + (entry > 0)], self.is_source[column] = bound, True

    cdef int _fix(self, int column, double sign, double bound) except -1 nogil:
        """If sign * (c - a'y) is always positive."""
        if not (fabs(bound) < 1e9 and self.space.has_column[column]):
            return 0
        cdef Sum total = self._least(self.space.column(column), -sign)
        cdef double cost = self.space.cost[column]
        if total.infinite_count == 0 and (
            sign * cost + total.finite > CLEAR_SHARE * (fabs(cost) + total.magnitude)
        ):
            self.space.fix(column, bound)
        return 0
