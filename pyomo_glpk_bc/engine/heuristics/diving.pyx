"""Diving: round one column, propagate and solve again, with one step of backtracking.

A point that the lazy hooks refuse does not end the dive. Their rows join the LP, and it goes on; if
they contradict its roundings, the later half of those is undone.
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.heuristics.heuristic cimport Heuristic
from pyomo_glpk_bc.engine.heuristics.rounding cimport Rounder
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.lp.status cimport CUT_OFF, INFEASIBLE, OPTIMAL
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.domain cimport DECISION, Domain, level_of
from pyomo_glpk_bc.engine.state.handler cimport ConstraintHandlers
from pyomo_glpk_bc.engine.state.hook_policy cimport affordable_refusals, has_expensive_nodes
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.propagator cimport Propagators
from pyomo_glpk_bc.engine.state.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.state.verdict cimport ACCEPTED
from pyomo_glpk_bc.engine.support.containers cimport Random, next_random

# A dive that is given up was all in vain. One that gets rid of fractions may take this much longer,
# unless its points cost expensive calls of a hook.
cdef double OVERTIME = 3.0
cdef int MOST_BACKTRACKS = 10
cdef int MOST_REPAIRS = 30
# In a large model a step rounds one in so many of the fractional columns, and fewer after a
# failure. So does any dive whose first few steps show that it could not end within its work.
cdef size_t FIRST_BATCHES = 4
cdef int TRIAL_STEPS = 3


cdef enum:
    # How a dive picks the column to round, and the way.
    BY_PSEUDOCOST
    BY_VECTOR_LENGTH
    BY_INCUMBENT
    BY_FRACTION
    BY_LOCKS
    DIVE_RULES


@cython.final
cdef class Diving(Heuristic):
    cdef Model model
    cdef Cutoff cutoff
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Pseudocosts pseudocosts
    cdef Random random
    cdef CallbackInvoker invoker
    cdef CandidateValidator validator
    cdef Propagators propagators
    cdef ConstraintHandlers handlers
    cdef Rounder rounder
    cdef bint is_large

    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.cutoff = searcher.context.cutoff
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.pseudocosts = searcher.pseudocosts
        self.random = searcher.random
        self.invoker = searcher.invoker
        self.validator = searcher.validator
        self.propagators = searcher.propagators
        self.handlers = searcher.handlers
        self.is_large = searcher.context.task.problem.is_large
        self.rounder = searcher.shared(Rounder, searcher)

    cdef int search(self, double allowance) except -1 nogil:
        cdef double started = self.work_counter.total()
        cdef double fractions = self.relaxation.fractional.size()
        cdef double progress, overtime = 0 if has_expensive_nodes(self.invoker) else OVERTIME
        cdef int rule = self.calls % DIVE_RULES
        cdef vector[double] incumbent
        cdef int level = level_of(self.domain), column, backtracks = 0, repairs = 0
        cdef long long last_call = self.invoker.calls + affordable_refusals(self.invoker)
        cdef double value, spent
        cdef size_t batches = FIRST_BATCHES
        cdef bint up = False, is_alive = True, is_hurried = self.is_large
        cdef int steps = 0
        if rule == BY_INCUMBENT:
            self.validator.incumbent(incumbent)
        while is_alive and not self.work_counter.must_stop():
            progress = max(1 - self.relaxation.fractional.size() / fractions, 0.0)
            spent = self.work_counter.total() - started
            if spent > allowance * (1 + overtime * progress * progress):
                break
            if self.relaxation.fractional.empty() and not self.handlers.converge():
                break
            if self.relaxation.fractional.empty():
                if self.validator.offer(self.lp.solution.data(), b"diving", False) == ACCEPTED:
                    break
                if self.invoker.calls >= last_call:
                    break
                is_alive = self.relaxation.add_violated(self.lp.solution.data()) and self._solve()
                # The new rows contradict some of the roundings, so the latest ones are undone.
                while not is_alive and repairs < MOST_REPAIRS and level_of(self.domain) > level:
                    repairs += 1
                    self.domain.backtrack(level + (level_of(self.domain) - level) // 2)
                    is_alive = self._solve()
                continue
            if steps >= TRIAL_STEPS and not has_expensive_nodes(self.invoker):
                is_hurried |= spent / steps * self.relaxation.fractional.size() > (
                    allowance * (1 + overtime)
                )
            steps += 1
            if is_hurried and self.relaxation.fractional.size() >= 2 * batches:
                if self._round_many(rule, incumbent, self.relaxation.fractional.size() // batches):
                    continue
                batches *= 4
                if not self._solve() or self.relaxation.fractional.empty():
                    break
            column = self._choose(rule, incumbent, &up)
            value = self.lp.solution[column]
            self.domain.open_level()
            self.domain.tighten(
                column, LOWER if up else UPPER, ceil(value) if up else floor(value), DECISION
            )
            is_alive = self._solve()
            if not is_alive and backtracks < MOST_BACKTRACKS:
                backtracks += 1
                self.domain.backtrack(level_of(self.domain) - 1)
                self.domain.open_level()
                self.domain.tighten(
                    column, UPPER if up else LOWER, floor(value) if up else ceil(value), DECISION
                )
                is_alive = self._solve()
        return self.domain.backtrack(level)

    cdef int _round_many(self, int rule, vector[double]& incumbent, size_t count) except -1 nogil:
        """Before one solve. Return whether it succeeds; if not, the roundings are undone."""
        cdef int level = level_of(self.domain), column
        cdef vector[pair[double, int]] ranking
        cdef double value
        cdef bint up = False
        cdef size_t k
        for column in self.relaxation.fractional:
            value = self._score(rule, incumbent, column, &up)
            ranking.push_back(pair[double, int](value, 2 * column + up))
        sort(ranking.begin(), ranking.end())
        for k in range(count):
            column, up = ranking[k].second >> 1, ranking[k].second & 1
            value = self.lp.solution[column]
            self.domain.open_level()
            self.domain.tighten(
                column, LOWER if up else UPPER, ceil(value) if up else floor(value), DECISION
            )
            if not self.domain.propagate():
                self.domain.backtrack(level_of(self.domain) - 1)
        if level_of(self.domain) > level and self._solve():
            return True
        self.domain.backtrack(level)
        return False

    cdef int _choose(self, int rule, vector[double]& incumbent, bint* goes_up) noexcept nogil:
        cdef int column, best = -1
        cdef double score, least = INFINITY
        cdef bint up = False
        for column in self.relaxation.fractional:
            score = self._score(rule, incumbent, column, &up)
            if score < least or best < 0:
                best, least, goes_up[0] = column, score, up
        return best

    cdef inline double _score(
        self, int rule, vector[double]& incumbent, int column, bint* goes_up
    ) noexcept nogil:
        """The least is the best to round."""
        cdef double value, fraction, distance, score, down_gain, up_gain, cost
        cdef bint up
        value = self.lp.solution[column]
        fraction, cost = value - floor(value), self.model.cost[column]
        up = fraction >= 0.5
        if rule == BY_PSEUDOCOST:
            down_gain = self.pseudocosts.gain(column, False, value) + 1e-9
            up_gain = self.pseudocosts.gain(column, True, value) + 1e-9
            up = fraction > 0.7 or (fraction > 0.3 and up_gain < down_gain)
            score = up_gain / down_gain if up else down_gain / up_gain
            score *= 1 - fraction if up else fraction
        elif rule == BY_VECTOR_LENGTH:
            up = cost >= 0
            distance = 1 - fraction if up else fraction
            score = (fabs(cost) + 1e-6) * distance / (self.model.columns.span[column].size + 1)
        elif rule == BY_INCUMBENT and not incumbent.empty():
            up = incumbent[column] > value
            score = 1 - fraction if up else fraction
        elif rule == BY_LOCKS:
            if self.rounder.locks[2 * column] != self.rounder.locks[2 * column + 1]:
                up = self.rounder.locks[2 * column + 1] < self.rounder.locks[2 * column]
            score = self.rounder.locks[2 * column + up] + (1 - fraction if up else fraction)
        else:
            up = True
            score = 1 - fraction
        goes_up[0] = up
        return score * (1 + 0.05 * next_random(self.random))

    cdef int _solve(self) except -1 nogil:
        """Propagate and solve until no known row is violated; return whether that succeeds."""
        cdef int status
        cdef bint has_separated = False
        if not self.domain.propagate():
            self.propagators.learn_from_propagation()
            return False
        while True:
            status = self.relaxation.explore(self.cutoff.threshold, 500 + self.lp.row_count // 2)
            if status == INFEASIBLE or status == CUT_OFF:
                self.propagators.learn_from_lp(status == INFEASIBLE)
            if status != OPTIMAL or self.relaxation.objective > self.cutoff.threshold:
                return False
            if self.relaxation.add_violated(self.lp.solution.data()):
                continue
            if has_separated or not self.handlers.separate_in_dive():
                return True
            has_separated = True
