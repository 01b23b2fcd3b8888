"""A search by fixing and propagating alone, which learns from each failure.

This is the method of SAT solvers (Marques-Silva and Sakallah, 1999; Moskewicz and others, 2001),
on bounds of integers. It branches on the columns of recent failures, and starts over often.
"""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport floor

from pyomo_glpk_bc.engine.heuristics.clauses cimport load_rows
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.domain cimport DECISION, FIRST_NOGOOD, is_fixed, level_of
from pyomo_glpk_bc.engine.state.nogoods cimport count_of, negation

cdef double ACTIVITY_GROWTH = 1.05
cdef int FAILURES_A_RESTART = 50
cdef size_t FIRST_MOST_NOGOODS = 2000
# With so many columns, each step of the trail misses the cache, at the cost of this work.
cdef double UNCACHED_COLUMNS = 3e4
cdef double WORK_OF_MISSES = 100


cdef long long _luby(long long number) noexcept nogil:
    """1, 1, 2, 1, 1, 2, 4, and so on, from number 1 (Luby, Sinclair and Zuckerman, 1993)."""
    cdef long long power
    while True:
        power = 1
        while 2 * power - 1 < number:
            power *= 2
        if 2 * power - 1 == number:
            return power
        number -= power - 1


@cython.final
cdef class CdclSearch:
    def __init__(self, Model model, double tolerance, Clock clock):
        cdef int column
        self.model, self.clock = model, clock
        self.domain = Domain(GlobalBounds(model, tolerance), False)
        with nogil:
            load_rows(self.domain)
        self.analyzer = ConflictAnalyzer(self.domain)
        self.heap = Heap()
        self.activity.resize(model.column_count)
        self.target.resize(model.column_count)
        self.is_in_heap.resize(model.column_count)
        self.increment, self.most_nogoods = 1, count_of(self.domain.nogoods) + FIRST_MOST_NOGOODS
        self.work = 10 * model.nonzero_count
        self.work_a_step = <int>(WORK_OF_MISSES * min(model.column_count / UNCACHED_COLUMNS, 1.0))
        for column in model.integer_columns:
            self.is_in_heap[column] = True
            self.heap.push(column, 0, -column)

    cdef long long total_work(self) noexcept nogil:
        return self.work + self.domain.work + self.analyzer.work

    cdef int aim_at(self, const double* point) except -1 nogil:
        cdef int column
        self.go_back(0)
        for column in self.model.integer_columns:
            self.target[column] = floor(point[column] + 0.5)
        self.longest_trail = 0
        return 0

    cdef int run(self, double budget) except -1 nogil:
        """Search on until `total_work` reaches the budget; return the `Outcome`."""
        cdef long long next_look = 0
        while True:
            if not self.domain.propagate():
                if level_of(self.domain) == 0:
                    return REFUTED
                self._learn()
                continue
            if self.total_work() > next_look:
                next_look = self.total_work() + 20000
                if self.total_work() > budget or self.clock.expired():
                    return OUT_OF_WORK
            if self.failures >= self.next_restart:
                self.go_back(0)
                self.restarts += 1
                self.longest_trail = 0
                self.next_restart = self.failures + FAILURES_A_RESTART * _luby(self.restarts)
                if count_of(self.domain.nogoods) > self.most_nogoods:
                    self.domain.forget_nogoods()
                    self.most_nogoods += FIRST_MOST_NOGOODS // 7
            if not self._decide():
                return ASSIGNED

    cdef int _decide(self) except -1 nogil:
        """Move a bound of the most active open column to its target; return whether one is open."""
        cdef int column
        cdef double value
        while not self.heap.items.empty():
            column = self.heap.items[0].slot
            if not is_fixed(self.domain, column):
                value = max(self.target[column], self.domain.lower[column])
                value = min(value, self.domain.upper[column])
                self.domain.open_level()
                self.domain.tighten(column, value < self.domain.upper[column], value, DECISION)
                return True
            self.heap.remove(column)
            self.is_in_heap[column] = False
            self.work += 30
        return False

    cdef int go_back(self, int level) except -1 nogil:
        cdef int k, column
        if level >= level_of(self.domain):
            return 0
        for k in range(self.domain.level_start[level], <int>self.domain.trail.size()):
            self.work += self.work_a_step
            column = self.domain.trail[k].bound >> 1
            if self.model.is_integer[column] and not self.is_in_heap[column]:
                self.is_in_heap[column] = True
                self.heap.push(column, -self.activity[column], -column)
        return self.domain.backtrack(level)

    cdef int bump(self, int column, double amount) except -1 nogil:
        self.activity.data()[column] += amount * self.increment
        self.work += 20
        if self.is_in_heap[column]:
            self.heap.rekey(column, -self.activity[column])
        return 0

    cdef int _learn(self) except -1 nogil:
        cdef size_t sound = self.domain.level_start.back()
        cdef int k, column
        self.failures += 1
        if sound > self.longest_trail:
            self.longest_trail = sound
            self.work += 3 * sound
            for k in range(<int>sound):
                column = self.domain.trail[k].bound >> 1
                if is_fixed(self.domain, column):
                    self.target[column] = self.domain.lower[column]
        if not self.analyzer.of_failure(INT_MAX) or self.analyzer.nogood.empty():
            return self.exclude_decisions()
        for k in self.analyzer.involved:
            self.bump(self.domain.trail[k].bound >> 1, 1)
        self.increment *= ACTIVITY_GROWTH
        if self.increment > 1e100:
            self.increment *= 1e-100
            for column in range(self.model.column_count):
                self.activity.data()[column] *= 1e-100
            for k in range(<int>self.heap.items.size()):
                self.heap.items.data()[k].key *= 1e-100
        return self._jump_back(self.analyzer.nogood, self.analyzer.jump_level, self.analyzer.levels)

    cdef int exclude_decisions(self) except -1 nogil:
        """Learn that the decisions so far do not all hold."""
        cdef int level = level_of(self.domain)
        if level == 0:
            self.domain.refute()
            return 0
        self.analyzer.of_decisions()
        return self._jump_back(self.analyzer.nogood, self.analyzer.jump_level, level)

    cdef int _jump_back(self, vector[Literal]& nogood, int level, int levels) except -1 nogil:
        cdef int reason = DECISION
        self.go_back(level)
        if nogood.size() > 1:
            reason = FIRST_NOGOOD - self.domain.nogoods.add(nogood, levels)
        return self.domain.impose(negation(nogood[0]), reason)
