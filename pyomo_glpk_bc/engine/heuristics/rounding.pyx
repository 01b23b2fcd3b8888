"""Solutions from rounding an LP point."""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair

from pyomo_glpk_bc.engine.heuristics.heuristic cimport Heuristic
from pyomo_glpk_bc.engine.lp.status cimport OPTIMAL
from pyomo_glpk_bc.engine.state.domain cimport is_fixed, level_of
from pyomo_glpk_bc.engine.state.hook_policy cimport expects_refusals
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.verdict cimport ACCEPTED
from pyomo_glpk_bc.engine.support.containers cimport Entries, copy_vector, line_of, next_random

cdef int MOST_LAZY_ROUNDS = 3


@cython.final
cdef class Rounder:
    def __init__(self, Searcher searcher):
        cdef int row, k
        cdef Entries entries
        self.model = searcher.context.model
        self.cutoff = searcher.context.cutoff
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.work_counter = searcher.work_counter
        self.random = searcher.random
        self.validator = searcher.validator
        self.handlers = searcher.handlers
        self.locks.resize(2 * self.model.column_count)
        for row in range(self.model.row_count):
            entries = line_of(self.model.rows, row)
            for k in range(entries.size):
                if self.model.row_upper[row] < INFINITY:
                    self.locks[2 * entries.index[k] + (entries.value[k] > 0)] += 1
                if self.model.row_lower[row] > -INFINITY:
                    self.locks[2 * entries.index[k] + (entries.value[k] < 0)] += 1

    cdef int round_freely(self) except -1 nogil:
        """Round each fractional column a way that no row forbids, if all have one."""
        cdef double objective = self.relaxation.objective, value
        cdef int column
        for column in self.relaxation.fractional:
            if self.locks[2 * column] and self.locks[2 * column + 1]:
                return False
            value = self.lp.solution[column]
            value = (ceil(value) if self.locks[2 * column] else floor(value)) - value
            objective += self.model.cost[column] * value
        if not self.cutoff.improves(objective):
            return False
        copy_vector(self.point, self.lp.solution)
        for column in self.relaxation.fractional:
            value = self.point[column]
            self.point[column] = ceil(value) if self.locks[2 * column] else floor(value)
        return self.validator.offer(self.point.data(), b"rounding", False) == ACCEPTED

    cdef int round_and_propagate(self, const double* guide, const char* finder) except -1 nogil:
        """Fix the integers near a point, the surest first, and let the LP settle the rest.

        This moves the LP, and `guide` may be its solution.
        """
        cdef vector[pair[double, int]] order
        cdef int column, k, attempt, level = level_of(self.domain), verdict = -1, _
        cdef double value, wanted
        cdef bint is_stopped = False
        for column in self.model.integer_columns:
            if not is_fixed(self.domain, column):
                # Setting a column above its lower bound says more than leaving it there.
                value = min(guide[column] - self.domain.lower[column], 1.0)
                order.push_back(pair[double, int](1e-3 * next_random(self.random) - value, column))
        sort(order.begin(), order.end())
        self.work_counter.work += 30 * order.size()
        self.domain.open_level()
        for k in range(<int>order.size()):
            column = order[k].second
            wanted = guide[column]
            value = floor(wanted + 0.5)
            if fabs(value - wanted) > 1e-6 and not (
                self.locks[2 * column] and self.locks[2 * column + 1]
            ):
                value = ceil(wanted) if self.locks[2 * column] else floor(wanted)
            for attempt in range(0 if is_fixed(self.domain, column) else 2):
                value = min(max(value, self.domain.lower[column]), self.domain.upper[column])
                self.domain.open_level()
                self.domain.fix(column, value)
                if self.domain.propagate() or attempt == 1:
                    break
                self.domain.backtrack(level_of(self.domain) - 1)
                value += 1 if value < wanted or value == self.domain.lower[column] else -1
            is_stopped = k % 256 == 255 and self.work_counter.must_stop()
            if self.domain.is_infeasible or is_stopped:
                break
        for _ in range(0 if self.domain.is_infeasible or is_stopped else MOST_LAZY_ROUNDS):
            if self.model.integer_columns.size() == <size_t>self.model.column_count:
                verdict = self.validator.offer(self.domain.lower.data(), finder, False)
                break
            if self.relaxation.explore(self.cutoff.exact, 1000 + self.lp.row_count) != OPTIMAL:
                break
            if not self.handlers.converge():
                break
            verdict = self.validator.offer(self.lp.solution.data(), finder, False)
            if not self.relaxation.add_violated(self.lp.solution.data()):
                break
        self.domain.backtrack(level)
        return verdict == ACCEPTED


@cython.final
cdef class Rounding(Heuristic):
    cdef LinearSolver lp
    cdef CallbackInvoker invoker
    cdef Rounder rounder

    def __init__(self, Searcher searcher):
        self.lp = searcher.lp
        self.invoker = searcher.invoker
        self.rounder = searcher.shared(Rounder, searcher)

    cdef int at_each_optimum(self) except -1 nogil:
        cdef long long before = self.work_counter.work
        if not expects_refusals(self.invoker) or self.is_due(1):
            self.successes += self.rounder.round_freely()
            self.work += self.work_counter.work - before
        return 0

    cdef int search(self, double allowance) except -1 nogil:
        return self.rounder.round_and_propagate(self.lp.solution.data(), b"rounding")
