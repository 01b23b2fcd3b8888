"""The choice of the column to branch on.

The default is reliability branching (Achterberg, Koch and Martin, 2005): pseudocosts rank the
columns, and those with too few observations are probed by solving both children's LPs.
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.algorithm cimport sort

from pyomo_glpk_bc.engine.containers cimport read_integers
from pyomo_glpk_bc.engine.lp.tableau cimport CUT_OFF, INFEASIBLE, ITERATION_LIMIT, OPTIMAL
from pyomo_glpk_bc.engine.search.domain cimport DECISION, LOWER, UPPER, level_of

from pyomo_glpk_bc.engine.settings import BRANCHING_RULES

cdef double RELIABLE_OBSERVATIONS = 3
# Probing ends after this many candidates in a row that were no better.
cdef int LOOKAHEAD = 4
# Probes may take this share of the nodes' iterations, and this many on top.
cdef double PROBE_SHARE = 0.3
cdef double PROBE_ALLOWANCE = 3000
# A column without any observation is still probed until this many times that is spent.
cdef double FIRST_PROBE_FACTOR = 4
# A path creeps once it has this many steps more than there are integer columns.
cdef size_t CREEPING_STEPS = 200


@cython.final
cdef class BranchingRule:
    def __init__(self, Gate gate, Conflicts conflicts, settings, priority):
        self.state = gate.state
        self.conflicts = conflicts
        self.gate = gate
        self.rule = BRANCHING_RULES.index(settings.branching)
        self.offers_solutions = bool(settings.heuristics)
        if priority is not None:
            read_integers(self.priority, priority)

    cdef int choose(self, bint has_optimum) except -1 nogil:
        """Set `chosen`; or return False if probing has changed the node, which is solved again."""
        cdef size_t steps = self.state.path.levels.size() + self.tightenings
        cdef bint creeps = steps > self.state.model.integer_columns.size() + CREEPING_STEPS
        self.has_crept |= creeps
        self._list_candidates()
        if self.has_crept:
            self._prefer_bounded_columns()
        if self.rule == RELIABILITY or self.rule == PSEUDOCOST:
            if has_optimum and not (creeps and self.tightenings):
                self.tightenings = 0 if self._choose_by_probing() else self.tightenings + 1
                return self.tightenings == 0
            self.tightenings = 0
        elif has_optimum or self.rule != DRIEBECK_TOMLIN:
            self._choose_simply(self.rule)
            return True
        self._choose_simply(MOST_FRACTIONAL)
        return True

    cdef int _list_candidates(self) except -1 nogil:
        cdef Candidate candidate
        cdef int column, up, highest
        self.candidates.clear()
        for column in self.state.relaxation.fractional:
            if not self.priority.empty() and not self.candidates.empty():
                highest = self.priority[self.candidates[0].column]
                if self.priority[column] < highest:
                    continue
                if self.priority[column] > highest:
                    self.candidates.clear()
            candidate.column, candidate.value = column, self.state.lp.solution[column]
            for up in range(2):
                candidate.gain[up] = self.state.pseudocosts.gain(column, up, candidate.value)
                candidate.bound[up] = -INFINITY
            self.candidates.push_back(candidate)
        return 0

    cdef int _prefer_bounded_columns(self) except -1 nogil:
        """Branching can push columns without bounds along a ray for ever, and gain nothing."""
        cdef int k, column, kept = 0
        for k in range(<int>self.candidates.size()):
            column = self.candidates[k].column
            if self.state.domain.upper[column] - self.state.domain.lower[column] < INFINITY:
                self.candidates[kept] = self.candidates[k]
                kept += 1
        if kept:
            self.candidates.resize(kept)
        return 0

    cdef void _choose_simply(self, int rule) noexcept nogil:
        cdef Candidate candidate
        cdef double score, best = -INFINITY, fraction, down, up
        for candidate in self.candidates:
            fraction = candidate.value - floor(candidate.value)
            if rule == FIRST_FRACTIONAL:
                score = -candidate.column
            elif rule == LAST_FRACTIONAL:
                score = candidate.column
            elif rule == MOST_FRACTIONAL:
                score = -fabs(fraction - 0.5)
            else:
                # The column whose worse child is worst, by the cost of the first dual pivot.
                self.state.lp.penalty_rates(candidate.column, &down, &up)
                candidate.gain[0], candidate.gain[1] = down * fraction, up * (1 - fraction)
                score = max(candidate.gain[0], candidate.gain[1]) - 1e-12 * fabs(fraction - 0.5)
            if score > best or (score == best and candidate.column < self.chosen.column):
                best, self.chosen = score, candidate

    cdef int _choose_by_probing(self) except -1 nogil:
        cdef double objective = self.state.relaxation.objective, best = -INFINITY, score
        cdef double budget = PROBE_ALLOWANCE + PROBE_SHARE * self.node_iterations
        cdef double reliable = RELIABLE_OBSERVATIONS if self.rule == RELIABILITY else 1
        cdef int k, up, fruitless = 0
        cdef bint has_probed = False
        cdef Candidate* candidate
        if self.probe_iterations > budget:
            reliable = 0.5 if self.probe_iterations < FIRST_PROBE_FACTOR * budget else 0
        self.ranking.clear()
        for k in range(<int>self.candidates.size()):
            candidate = &self.candidates[k]
            score = self.state.pseudocosts.score(
                candidate.column, candidate.gain[0], candidate.gain[1]
            )
            if self.state.pseudocosts.observations(candidate.column) < reliable:
                self.ranking.push_back(pair[double, int](-score, k))
            elif score > best:
                best, self.chosen = score, candidate[0]
        sort(self.ranking.begin(), self.ranking.end())
        for k in range(<int>self.ranking.size()):
            candidate = &self.candidates[self.ranking[k].second]
            if self.candidates.size() > 1 and not self.state.must_stop():
                if not has_probed:
                    self.state.relaxation.remember(0)
                    has_probed = True
                for up in range(1, -1, -1):
                    if not self._probe(candidate, up, objective):
                        if up:
                            self.state.path.change(candidate.column, UPPER, floor(candidate.value))
                        else:
                            self.state.path.change(candidate.column, LOWER, ceil(candidate.value))
                        self.state.debugger.check_bounds(b"strong branching")
                        return False
            score = self.state.pseudocosts.score(
                candidate.column, candidate.gain[0], candidate.gain[1]
            )
            fruitless += 1
            if score > best:
                best, self.chosen, fruitless = score, candidate[0], 0
            if fruitless >= LOOKAHEAD:
                break
        return True

    cdef int _probe(self, Candidate* candidate, bint up, double objective) except -1 nogil:
        """Look into one child, and return whether it may hold a better solution."""
        cdef int column = candidate.column, level = level_of(self.state.domain)
        cdef int status = INFEASIBLE, deductions = self.state.domain.trail.size() + 1
        cdef double bound = ceil(candidate.value) if up else floor(candidate.value)
        cdef long long before = self.state.lp.tableau.iterations
        cdef long long limit = 2 * self.node_iterations // (self.node_solves + 1)
        self.state.domain.open_level()
        self.state.domain.tighten(column, LOWER if up else UPPER, bound, DECISION)
        if self.state.domain.propagate():
            status = self.state.relaxation.solve(
                self.state.cutoff.threshold, min(max(limit, 20), 200)
            )
            if status == INFEASIBLE or status == CUT_OFF:
                self.conflicts.learn_from_lp(status == INFEASIBLE)
        else:
            self.conflicts.learn_from_propagation()
        deductions = max(<int>self.state.domain.trail.size() - deductions, 0)
        self.probe_iterations += self.state.lp.tableau.iterations - before + 1
        if status == OPTIMAL or status == CUT_OFF or status == ITERATION_LIMIT:
            candidate.gain[up] = max(self.state.relaxation.objective - objective, 0.0)
            self.state.pseudocosts.observe_gain(
                column, up, candidate.gain[up] / fabs(bound - candidate.value)
            )
        if status == OPTIMAL or status == CUT_OFF:
            candidate.bound[up] = self.state.relaxation.objective
        if status == OPTIMAL and self.offers_solutions and self.state.relaxation.fractional.empty():
            self.gate.offer(self.state.lp.solution.data(), b"strong branching", False)
        cdef bint is_dead = status == INFEASIBLE or self.state.cutoff.prunes(candidate.bound[up])
        self.state.pseudocosts.observe_trial(column, up, deductions, is_dead)
        self.state.domain.backtrack(level)
        self.state.relaxation.recall()
        return not is_dead
