"""Singleton stuffing (Gamrath, Koch, Martin, Miltenberger and Weninger, 2015).

Continuous columns that are in one inequality alone, and pay for using it up, fill it in the order
of their gains. Those that always fit are fixed at their ends, and those that never get a turn at
their starts. This discards feasible points, so all of their rows must be known.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.presolve.reduction cimport Reduction
from pyomo_glpk_bc.engine.presolve.workspace cimport Activity
from pyomo_glpk_bc.engine.support.containers cimport Entries


@cython.final
cdef class Stuffing(Reduction):
    # The cost of a unit of the row, and the place in it.
    cdef vector[pair[double, int]] ranking

    cdef int deepen(self, double allowance) except -1 nogil:
        cdef int row
        for row in range(<int>self.space.has_row.size()):
            if self.space.has_row[row] and self.space.row_lower[row] == -INFINITY:
                self._fill(row, 1, self.space.row_upper[row])
            elif self.space.has_row[row] and self.space.row_upper[row] == INFINITY:
                self._fill(row, -1, -self.space.row_lower[row])
        return 0

    cdef int _fill(self, int row, double sign, double limit) except -1 nogil:
        """The row is sign * terms <= limit."""
        cdef Entries entries = self.space.row(row)
        cdef double entry, span, end, spans = 0
        cdef int k, column
        self.ranking.clear()
        for k in range(entries.size):
            column, entry = entries.index[k], sign * entries.value[k]
            span = fabs(entry) * (self.space.upper[column] - self.space.lower[column])
            if self.space.column_size[column] == 1 and entry * self.space.cost[column] < 0:
                if span < INFINITY and not (
                    self.space.is_integer[column] or self.space.is_exposed[column]
                ):
                    self.ranking.push_back(pair[double, int](self.space.cost[column] / entry, k))
                    spans += span
        if self.ranking.empty():
            return 0
        sort(self.ranking.begin(), self.ranking.end())
        cdef Activity activity = self.space.activity(row)[0]
        cdef double least = -INFINITY if activity.infinite_below else activity.least
        cdef double most = INFINITY if activity.infinite_above else activity.most
        cdef double margin = 1e3 * activity.error + self.space.tolerance * self.space.unit[row]
        # The range of the row while the columns that have had no turn are at their starts.
        least, most = (least, most - spans) if sign > 0 else (-most, -least - spans)
        for k in range(<int>self.ranking.size()):
            column = entries.index[self.ranking[k].second]
            entry = sign * entries.value[self.ranking[k].second]
            span = fabs(entry) * (self.space.upper[column] - self.space.lower[column])
            if most + span < limit - margin or least > limit + margin:
                end = self.space.upper[column] if (entry > 0) == (least < limit) else (
                    self.space.lower[column]
                )
                self.space.fix(column, end)
            least, most = least + span, most + span
        return 0
