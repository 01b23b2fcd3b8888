"""Solutions from rounding an LP point."""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair

from pyomo_glpk_bc.engine.containers cimport Entries, copy_vector, line_of, uniform
from pyomo_glpk_bc.engine.lp.tableau cimport OPTIMAL
from pyomo_glpk_bc.engine.search.domain cimport is_fixed, level_of
from pyomo_glpk_bc.engine.search.gate cimport ACCEPTED

cdef int MOST_LAZY_ROUNDS = 3


@cython.final
cdef class Rounding:
    def __init__(self, Gate gate):
        cdef int row, k
        cdef Entries entries
        self.gate = gate
        self.state = gate.state
        self.locks.resize(2 * self.state.model.column_count)
        for row in range(self.state.model.row_count):
            entries = line_of(self.state.model.rows, row)
            for k in range(entries.size):
                if self.state.model.row_upper[row] < INFINITY:
                    self.locks[2 * entries.index[k] + (entries.value[k] > 0)] += 1
                if self.state.model.row_lower[row] > -INFINITY:
                    self.locks[2 * entries.index[k] + (entries.value[k] < 0)] += 1

    cdef int round_freely(self) except -1 nogil:
        """Round each fractional column a way that no row forbids, if all have one."""
        cdef double objective = self.state.relaxation.objective, value
        cdef int column
        for column in self.state.relaxation.fractional:
            if self.locks[2 * column] and self.locks[2 * column + 1]:
                return False
            value = self.state.lp.solution[column]
            value = (ceil(value) if self.locks[2 * column] else floor(value)) - value
            objective += self.state.model.cost[column] * value
        if not self.state.cutoff.improves(objective):
            return False
        copy_vector(self.point, self.state.lp.solution)
        for column in self.state.relaxation.fractional:
            value = self.point[column]
            self.point[column] = ceil(value) if self.locks[2 * column] else floor(value)
        return self.gate.offer(self.point.data(), b"rounding", False) == ACCEPTED

    cdef int round_and_propagate(self, const double* guide, const char* finder) except -1 nogil:
        """Fix the integers near a point, the surest first, and let the LP settle the rest.

        This moves the LP, and `guide` may be its solution.
        """
        cdef vector[pair[double, int]] order
        cdef int column, k, attempt, level = level_of(self.state.domain), verdict = -1, _
        cdef double value, wanted
        for column in self.state.model.integer_columns:
            if not is_fixed(self.state.domain, column):
                # Setting a column above its lower bound says more than leaving it there.
                value = min(guide[column] - self.state.domain.lower[column], 1.0)
                order.push_back(
                    pair[double, int](1e-3 * uniform(&self.state.random) - value, column)
                )
        sort(order.begin(), order.end())
        self.state.work += 30 * order.size()
        self.state.domain.open_level()
        for k in range(<int>order.size()):
            column = order[k].second
            wanted = guide[column]
            value = floor(wanted + 0.5)
            if fabs(value - wanted) > 1e-6 and not (
                self.locks[2 * column] and self.locks[2 * column + 1]
            ):
                value = ceil(wanted) if self.locks[2 * column] else floor(wanted)
            for attempt in range(0 if is_fixed(self.state.domain, column) else 2):
                value = min(
                    max(value, self.state.domain.lower[column]), self.state.domain.upper[column]
                )
                self.state.domain.open_level()
                self.state.domain.fix(column, value)
                if self.state.domain.propagate() or attempt == 1:
                    break
                self.state.domain.backtrack(level_of(self.state.domain) - 1)
                value += 1 if value < wanted or value == self.state.domain.lower[column] else -1
            if self.state.domain.is_infeasible:
                break
        for _ in range(0 if self.state.domain.is_infeasible else MOST_LAZY_ROUNDS):
            if self.state.model.integer_columns.size() == <size_t>self.state.model.column_count:
                verdict = self.gate.offer(self.state.domain.lower.data(), finder, False)
                break
            if (
                self.state.relaxation.solve(self.state.cutoff.exact, 1000 + self.state.lp.row_count)
                != OPTIMAL
            ):
                break
            verdict = self.gate.offer(self.state.lp.solution.data(), finder, False)
            if not self.state.relaxation.add_violated(self.state.lp.solution.data()):
                break
        self.state.domain.backtrack(level)
        return verdict == ACCEPTED
