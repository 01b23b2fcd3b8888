"""Reliability branching (Achterberg, Koch and Martin, 2005).

Pseudocosts rank the columns, and those with too few observations are tried by solving both
children's LPs.
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.branching.rule cimport BranchingRule, Candidate
from pyomo_glpk_bc.engine.lp.solver cimport iterations_of, sifted_count
from pyomo_glpk_bc.engine.lp.status cimport CUT_OFF, INFEASIBLE, ITERATION_LIMIT, OPTIMAL
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.debugger cimport Debugger
from pyomo_glpk_bc.engine.state.domain cimport DECISION, level_of
from pyomo_glpk_bc.engine.state.hook_policy cimport has_expensive_nodes
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.propagator cimport Propagators
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter

cdef double RELIABLE_OBSERVATIONS = 3.0
# Strong branching ends after this many candidates in a row that were no better.
cdef int LOOKAHEAD = 4
# Trials may take this share of the nodes' iterations, and this many on top.
cdef double TRIAL_SHARE = 0.3
cdef double TRIAL_ALLOWANCE = 3000.0
# A tree that inherits pseudocosts gets this part of it.
cdef double LATER_ALLOWANCE = 0.5
# So does each of several searchers, as they pool what they learn.
cdef double SHARED_ALLOWANCE = 0.5
# Where threads queue for a hook at every node, a trial uses time that would be spent waiting.
# So the budget grows by the first factor, and the observations needed by the second.
cdef double HOOK_BOUND_FACTOR = 4
cdef double HOOK_BOUND_RELIABILITY = 2
# A column without any observation is still tried until this many times that is spent.
cdef double FIRST_TRIAL_FACTOR = 4.0
# In a degenerate LP most trials move nothing. Below this share of informative ones, the budget
# shrinks.
cdef double INFORMATIVE_SHARE = 0.35
cdef int MOST_ITERATIONS = 120
# In a large model, trials take at most this share of all work.
cdef double LARGE_TRIAL_SHARE = 0.15


cdef class Reliability(BranchingRule):
    cdef CallbackInvoker invoker
    cdef Cutoff cutoff
    cdef Debugger debugger
    cdef WorkCounter work_counter
    cdef CandidateValidator validator
    cdef Propagators propagators
    cdef double needed_observations
    cdef double allowance
    cdef vector[pair[double, int]] ranking
    cdef long long trial_iterations
    cdef long long trial_work
    cdef bint is_large
    cdef long long trials
    cdef long long informative_trials

    def __cinit__(self, Searcher searcher):
        self.invoker = searcher.invoker
        self.cutoff = searcher.context.cutoff
        self.debugger = searcher.debugger
        self.work_counter = searcher.work_counter
        self.validator = searcher.validator
        self.propagators = searcher.propagators
        self.is_large = searcher.context.task.problem.is_large
        self.needed_observations = RELIABLE_OBSERVATIONS
        self.allowance = TRIAL_ALLOWANCE * (LATER_ALLOWANCE if searcher.settings.investment else 1)

    cdef int pick(self, bint has_optimum) except -1 nogil:
        if has_optimum and not (self.creeps and self.tightenings):
            return self._choose_by_strong_branching()
        return BranchingRule.pick(self, has_optimum)

    cdef int _choose_by_strong_branching(self) except -1 nogil:
        cdef double objective = self.relaxation.objective, best = -INFINITY, score
        cdef double budget = (
            self.allowance * (SHARED_ALLOWANCE if self.work_counter.foreign_work else 1)
        )
        budget += TRIAL_SHARE * self.work_counter.node_iterations
        cdef double informative = (
            (self.informative_trials + 2.0) / (self.trials + 2) / INFORMATIVE_SHARE
        )
        budget *= min(informative * informative, 1.0)
        cdef double reliable = self.needed_observations
        if self.invoker.synchronizer.takes_turns and has_expensive_nodes(self.invoker):
            budget, reliable = HOOK_BOUND_FACTOR * budget, HOOK_BOUND_RELIABILITY * reliable
        cdef int k, up, fruitless = 0
        cdef bint has_tried = False
        cdef Candidate* candidate
        if self.trial_iterations > budget:
            reliable = 0.5 if self.trial_iterations < FIRST_TRIAL_FACTOR * budget else 0
        if self._is_too_expensive():
            reliable = 0
        self.ranking.clear()
        for k in range(<int>self.candidates.size()):
            candidate = &self.candidates[k]
            score = self.pseudocosts.score(candidate.column, candidate.gain[0], candidate.gain[1])
            if self.pseudocosts.observations(candidate.column) < reliable:
                self.ranking.push_back(pair[double, int](-score, k))
            elif score > best:
                best, self.chosen = score, candidate[0]
        sort(self.ranking.begin(), self.ranking.end())
        for k in range(<int>self.ranking.size()):
            candidate = &self.candidates[self.ranking[k].second]
            if self.candidates.size() > 1 and not self.work_counter.must_stop():
                if not has_tried:
                    self.relaxation.remember(0)
                    has_tried = True
                for up in range(1, -1, -1):
                    if not self._try_child(candidate, up, objective):
                        if up:
                            self.path.change(candidate.column, UPPER, floor(candidate.value))
                        else:
                            self.path.change(candidate.column, LOWER, ceil(candidate.value))
                        self.debugger.check_bounds(b"strong branching")
                        return False
            score = self.pseudocosts.score(candidate.column, candidate.gain[0], candidate.gain[1])
            fruitless += 1
            if score > best:
                best, self.chosen, fruitless = score, candidate[0], 0
            if fruitless >= LOOKAHEAD or self._is_too_expensive():
                break
        return True

    cdef inline bint _is_too_expensive(self) noexcept nogil:
        """Iterations are no measure where each takes milliseconds."""
        return self.is_large and self.trial_work > LARGE_TRIAL_SHARE * self.work_counter.total()

    cdef int _try_child(self, Candidate* candidate, bint up, double objective) except -1 nogil:
        """Look into one child, and return whether it may hold a better solution."""
        cdef int column = candidate.column, level = level_of(self.domain)
        cdef int status = INFEASIBLE, deductions = self.domain.trail.size() + 1
        cdef double bound = ceil(candidate.value) if up else floor(candidate.value)
        cdef double threshold = self.cutoff.threshold, noise
        cdef long long before = iterations_of(self.lp), started = self.work_counter.total()
        cdef long long limit = (
            2 * self.work_counter.node_iterations // (self.work_counter.node_solves + 1)
        )
        self.domain.open_level()
        self.domain.tighten(column, LOWER if up else UPPER, bound, DECISION)
        if self.domain.propagate():
            status = self.relaxation.explore(threshold, min(max(limit, 20), MOST_ITERATIONS))
            if status == INFEASIBLE or status == CUT_OFF:
                self.propagators.learn_from_lp(status == INFEASIBLE)
        else:
            self.propagators.learn_from_propagation()
        deductions = max(<int>self.domain.trail.size() - deductions, 0)
        self.trial_iterations += iterations_of(self.lp) - before + 1
        if status == OPTIMAL or status == CUT_OFF or status == ITERATION_LIMIT:
            # A solve that was cut short reports the objective of its perturbed costs.
            noise = self.cutoff.noise(objective) * (1000 if status == ITERATION_LIMIT else 1)
            candidate.gain[up] = self.relaxation.objective - objective
            candidate.gain[up] *= candidate.gain[up] > noise
            self.pseudocosts.observe_gain(
                column, up, candidate.gain[up] / fabs(bound - candidate.value)
            )
        if status == CUT_OFF or (status == OPTIMAL and (
            sifted_count(self.lp) == 0 or self.relaxation.objective > threshold
        )):
            candidate.bound[up] = self.relaxation.objective
        if status == OPTIMAL and self.offers_solutions and self.relaxation.fractional.empty():
            self.validator.offer(self.lp.solution.data(), b"strong branching", False)
        cdef bint is_dead = status == INFEASIBLE or self.cutoff.prunes(candidate.bound[up])
        self.pseudocosts.observe_trial(column, up, deductions, is_dead)
        self.trials += 1
        self.trial_work += self.work_counter.total() - started
        self.informative_trials += is_dead or candidate.gain[up] > 0
        self.domain.backtrack(level)
        self.relaxation.recall()
        return not is_dead


@cython.final
cdef class Pseudocost(Reliability):
    def __init__(self, searcher):
        self.needed_observations = 1
