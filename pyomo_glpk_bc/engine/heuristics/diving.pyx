"""Diving: round one column, propagate and solve again, with one step of backtracking.

A point that the lazy hooks refuse does not end the dive. Their rows join the LP, and it goes on; if
they contradict its roundings, the later half of those is undone.
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Dice, roll
from pyomo_glpk_bc.engine.core.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.core.caller cimport Caller, affordable_refusals, has_dear_nodes
from pyomo_glpk_bc.engine.core.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.core.domain cimport DECISION, Domain, level_of
from pyomo_glpk_bc.engine.core.gate cimport ACCEPTED, Gate
from pyomo_glpk_bc.engine.core.propagator cimport Propagators
from pyomo_glpk_bc.engine.core.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.core.searcher cimport Searcher
from pyomo_glpk_bc.engine.core.tangents cimport Tangents
from pyomo_glpk_bc.engine.heuristics.heuristic cimport Heuristic
from pyomo_glpk_bc.engine.heuristics.rounding cimport Rounder
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.lp.tableau cimport CUT_OFF, INFEASIBLE, OPTIMAL
from pyomo_glpk_bc.engine.model cimport Model

# A dive that is given up was all in vain. One that gets rid of fractions may take this much longer,
# unless its points cost dear calls of a hook.
cdef double OVERTIME = 3.0
cdef int MOST_BACKTRACKS = 10
cdef int MOST_REPAIRS = 30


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
    cdef Dice dice
    cdef Caller caller
    cdef Gate gate
    cdef Propagators propagators
    cdef Tangents tangents
    cdef Rounder rounder

    def __init__(self, Searcher searcher):
        self.model = searcher.commons.model
        self.cutoff = searcher.commons.cutoff
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.pseudocosts = searcher.pseudocosts
        self.dice = searcher.dice
        self.caller = searcher.caller
        self.gate = searcher.gate
        self.propagators = searcher.propagators
        self.tangents = searcher.tangents
        self.rounder = searcher.shared(Rounder, searcher)

    cdef int search(self, double allowance) except -1 nogil:
        cdef double started = self.effort.total(), fractions = self.relaxation.fractional.size()
        cdef double progress, overtime = 0 if has_dear_nodes(self.caller) else OVERTIME
        cdef int rule = self.calls % DIVE_RULES
        cdef vector[double] incumbent
        cdef int level = level_of(self.domain), column, backtracks = 0, repairs = 0
        cdef long long last_call = self.caller.calls + affordable_refusals(self.caller)
        cdef double value
        cdef bint up = False, is_alive = True
        if rule == BY_INCUMBENT:
            self.gate.incumbent(incumbent)
        while is_alive and not self.effort.must_stop():
            progress = max(1 - self.relaxation.fractional.size() / fractions, 0.0)
            if self.effort.total() - started > allowance * (1 + overtime * progress * progress):
                break
            if self.relaxation.fractional.empty() and not self.tangents.converge():
                break
            if self.relaxation.fractional.empty():
                if self.gate.offer(self.lp.solution.data(), b"diving", False) == ACCEPTED:
                    break
                if self.caller.calls >= last_call:
                    break
                is_alive = self.relaxation.add_violated(self.lp.solution.data()) and self._solve()
                # The new rows contradict some of the roundings, so the latest ones are undone.
                while not is_alive and repairs < MOST_REPAIRS and level_of(self.domain) > level:
                    repairs += 1
                    self.domain.backtrack(level + (level_of(self.domain) - level) // 2)
                    is_alive = self._solve()
                continue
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

    cdef int _choose(self, int rule, vector[double]& incumbent, bint* goes_up) noexcept nogil:
        cdef int column, best = -1
        cdef double value, fraction, distance, score, least = INFINITY, down_gain, up_gain, cost
        cdef bint up
        for column in self.relaxation.fractional:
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
            score *= 1 + 0.05 * roll(self.dice)
            if score < least or best < 0:
                best, least, goes_up[0] = column, score, up
        return best

    cdef int _solve(self) except -1 nogil:
        """Propagate and solve until no known row is violated; return whether that succeeds."""
        cdef int status
        cdef bint has_tangents = False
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
            if has_tangents or not self.tangents.sharpen():
                return True
            has_tangents = True
