"""Dominated columns (Gamrath, Koch, Martin, Miltenberger and Weninger, 2015).

A move is a column and a way. If making one move and undoing another by as much harms no row and
costs nothing, some optimum has the first at its end or the second at its start. If the rows imply
the first one's bound, that bound never stops it, and the second can be fixed. This discards
feasible points, so all rows of both must be known.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.presolve.reduction cimport Reduction
from pyomo_glpk_bc.engine.support.containers cimport Entries, scatter
from pyomo_glpk_bc.engine.support.tolerances cimport EPSILON


@cython.final
cdef class Dominance(Reduction):
    # By move, 2 * column + is_up: a bit for each side of a row that it takes room from.
    cdef vector[uint64_t] harms
    cdef vector[double] dense
    cdef vector[int] dominated
    cdef vector[char] is_dominated

    cdef int deepen(self, double allowance) except -1 nogil:
        cdef double budget = self.space.work + allowance, start
        cdef int column, move, count = self.space.cost.size()
        self.harms.assign(2 * count, 0)
        self.dense.assign(self.space.has_row.size(), 0.0)
        self.is_dominated.assign(count, False)
        self.dominated.clear()
        for column in range(count):
            if self.space.has_column[column]:
                self._sign(column)
        for move in range(2 * count):
            if self.space.work > budget + 2000 * self.dominated.size():
                break
            if move % 64 == 0 and self.clock.expired():
                break
            if self._is_eligible(move >> 1):
                self._find_dominated(move)
        # Fixing them only now keeps the rows' sums from being computed again for each.
        for move in self.dominated:
            start = self.space.lower[move >> 1] if move & 1 else self.space.upper[move >> 1]
            self.space.tighten(move >> 1, start, start)
        return 0

    cdef inline bint _is_eligible(self, int column) noexcept nogil:
        return (
            self.space.has_column[column]
            and not (self.space.is_exposed[column] or self.is_dominated[column])
            and self.space.lower[column] < self.space.upper[column]
        )

    cdef inline bint _harms(self, int row, double change) noexcept nogil:
        if change > 0:
            return self.space.row_upper[row] < INFINITY
        return change < 0 and self.space.row_lower[row] > -INFINITY

    cdef void _sign(self, int column) noexcept nogil:
        cdef Entries entries = self.space.column(column)
        cdef int k, up
        cdef double change
        cdef uint64_t side
        for k in range(entries.size):
            for up in range(2):
                change = entries.value[k] if up else -entries.value[k]
                if self._harms(entries.index[k], change):
                    side = (2 * entries.index[k] + (change > 0)) * 0x9E3779B97F4A7C15ULL
                    self.harms.data()[2 * column + up] |= <uint64_t>1 << (side >> 58)

    cdef int _shortest_harmed_row(self, int move) noexcept nogil:
        """Or -1, if the move's own bound can be what stops it."""
        cdef int k, row, column = move >> 1, best = -1
        cdef Entries entries = self.space.column(column)
        cdef double sign = 1 if move & 1 else -1
        cdef double end = self.space.upper[column] if move & 1 else -self.space.lower[column]
        cdef double implied[2]
        cdef bint is_free = end == INFINITY
        end += 0.99 if self.space.is_integer[column] else 0.01 * EPSILON
        for k in range(entries.size):
            row = entries.index[k]
            if self._harms(row, sign * entries.value[k]):
                if not is_free:
                    self.space.implied_bounds(row, column, entries.value[k], implied)
                    is_free = sign * implied[move & 1] <= end
                if best < 0 or self.space.row_size[row] < self.space.row_size[best]:
                    best = row
        self.space.work += 10 * entries.size
        return best if is_free else -1

    cdef int _find_dominated(self, int move) except -1 nogil:
        cdef int column = move >> 1, row = self._shortest_harmed_row(move), k, other
        cdef double sign = 1 if move & 1 else -1
        if row < 0:
            return 0
        cdef Entries own = self.space.column(column), neighbours = self.space.row(row)
        scatter(own, sign, self.dense.data())
        for k in range(neighbours.size):
            other = 2 * neighbours.index[k] + ((neighbours.value[k] > 0) == (self.dense[row] > 0))
            if self.harms[move] & ~self.harms[other] or (
                self.harms[other ^ 1] & ~self.harms[move ^ 1]
            ):
                continue
            if other >> 1 != column and self._dominates(move, other, own):
                self.is_dominated[other >> 1] = True
                self.dominated.push_back(other)
        for k in range(own.size):
            self.dense[own.index[k]] = 0
        return 0

    cdef bint _dominates(self, int move, int other, Entries own) noexcept nogil:
        """`dense` holds what the first move does to each row."""
        cdef int column = other >> 1, k, row, harmed = 0
        cdef double sign = 1 if other & 1 else -1, cost = self.space.cost[move >> 1]
        cdef double start = self.space.lower[column] if other & 1 else self.space.upper[column]
        self.space.work += 10
        if (cost if move & 1 else -cost) > sign * self.space.cost[column] or not fabs(start) < 1e9:
            return False
        if not self._is_eligible(column):
            return False
        if self.space.is_integer[move >> 1] and not self.space.is_integer[column]:
            return False
        cdef Entries entries = self.space.column(column)
        for k in range(entries.size):
            row = entries.index[k]
            if self._harms(row, self.dense[row] - sign * entries.value[k]):
                return False
            harmed -= self._harms(row, self.dense[row])
        for k in range(own.size):
            harmed += self._harms(own.index[k], self.dense[own.index[k]])
        return harmed == 0
