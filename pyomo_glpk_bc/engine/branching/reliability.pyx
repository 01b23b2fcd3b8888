"""Reliability branching (Achterberg, Koch and Martin, 2005).

Pseudocosts rank the columns, and those with too few observations are probed by solving both
children's LPs.
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.branching.rule cimport BranchingRule, Candidate
from pyomo_glpk_bc.engine.core.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.core.caller cimport Caller, has_dear_nodes
from pyomo_glpk_bc.engine.core.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.core.debugger cimport Debugger
from pyomo_glpk_bc.engine.core.domain cimport DECISION, level_of
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.gate cimport Gate
from pyomo_glpk_bc.engine.core.propagator cimport Propagators
from pyomo_glpk_bc.engine.core.searcher cimport Searcher
from pyomo_glpk_bc.engine.lp.tableau cimport CUT_OFF, INFEASIBLE, ITERATION_LIMIT, OPTIMAL

cdef double RELIABLE_OBSERVATIONS = 3.0
# Probing ends after this many candidates in a row that were no better.
cdef int LOOKAHEAD = 4
# Probes may take this share of the nodes' iterations, and this many on top.
cdef double PROBE_SHARE = 0.3
cdef double PROBE_ALLOWANCE = 3000.0
# A tree that inherits pseudocosts gets this part of it.
cdef double LATER_ALLOWANCE = 0.5
# So does each of several searchers, as they pool what they learn.
cdef double SHARED_ALLOWANCE = 0.5
# Where threads queue for a hook at every node, a probe uses time that would be spent waiting.
# So the budget grows by the first factor, and the observations needed by the second.
cdef double HOOK_BOUND_FACTOR = 4
cdef double HOOK_BOUND_RELIABILITY = 2
# A column without any observation is still probed until this many times that is spent.
cdef double FIRST_PROBE_FACTOR = 4.0
# In a degenerate LP most probes move nothing. Below this share of telling ones, the budget shrinks.
cdef double TELLING_SHARE = 0.35
cdef int MOST_ITERATIONS = 120


cdef class Reliability(BranchingRule):
    cdef Caller caller
    cdef Cutoff cutoff
    cdef Debugger debugger
    cdef Effort effort
    cdef Gate gate
    cdef Propagators propagators
    cdef double needed_observations
    cdef double allowance
    cdef vector[pair[double, int]] ranking
    cdef long long probe_iterations
    cdef long long probes
    cdef long long telling_probes

    def __cinit__(self, Searcher searcher):
        self.caller = searcher.caller
        self.cutoff = searcher.commons.cutoff
        self.debugger = searcher.debugger
        self.effort = searcher.effort
        self.gate = searcher.gate
        self.propagators = searcher.propagators
        self.needed_observations = RELIABLE_OBSERVATIONS
        self.allowance = PROBE_ALLOWANCE * (LATER_ALLOWANCE if searcher.settings.investment else 1)

    cdef int pick(self, bint has_optimum) except -1 nogil:
        if has_optimum and not (self.creeps and self.tightenings):
            return self._choose_by_probing()
        return BranchingRule.pick(self, has_optimum)

    cdef int _choose_by_probing(self) except -1 nogil:
        cdef double objective = self.relaxation.objective, best = -INFINITY, score
        cdef double budget = self.allowance * (SHARED_ALLOWANCE if self.effort.foreign_work else 1)
        budget += PROBE_SHARE * self.effort.node_iterations
        cdef double telling = (self.telling_probes + 2.0) / (self.probes + 2) / TELLING_SHARE
        budget *= min(telling * telling, 1.0)
        cdef double reliable = self.needed_observations
        if self.caller.takes_turns and has_dear_nodes(self.caller):
            budget, reliable = HOOK_BOUND_FACTOR * budget, HOOK_BOUND_RELIABILITY * reliable
        cdef int k, up, fruitless = 0
        cdef bint has_probed = False
        cdef Candidate* candidate
        if self.probe_iterations > budget:
            reliable = 0.5 if self.probe_iterations < FIRST_PROBE_FACTOR * budget else 0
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
            if self.candidates.size() > 1 and not self.effort.must_stop():
                if not has_probed:
                    self.relaxation.remember(0)
                    has_probed = True
                for up in range(1, -1, -1):
                    if not self._probe(candidate, up, objective):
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
            if fruitless >= LOOKAHEAD:
                break
        return True

    cdef int _probe(self, Candidate* candidate, bint up, double objective) except -1 nogil:
        """Look into one child, and return whether it may hold a better solution."""
        cdef int column = candidate.column, level = level_of(self.domain)
        cdef int status = INFEASIBLE, deductions = self.domain.trail.size() + 1
        cdef double bound = ceil(candidate.value) if up else floor(candidate.value)
        cdef double threshold = self.cutoff.threshold, noise
        cdef long long before = self.lp.tableau.iterations
        cdef long long limit = 2 * self.effort.node_iterations // (self.effort.node_solves + 1)
        self.domain.open_level()
        self.domain.tighten(column, LOWER if up else UPPER, bound, DECISION)
        if self.domain.propagate():
            status = self.relaxation.explore(threshold, min(max(limit, 20), MOST_ITERATIONS))
            if status == INFEASIBLE or status == CUT_OFF:
                self.propagators.learn_from_lp(status == INFEASIBLE)
        else:
            self.propagators.learn_from_propagation()
        deductions = max(<int>self.domain.trail.size() - deductions, 0)
        self.probe_iterations += self.lp.tableau.iterations - before + 1
        if status == OPTIMAL or status == CUT_OFF or status == ITERATION_LIMIT:
            # A solve that was cut short reports the objective of its perturbed costs.
            noise = self.cutoff.noise(objective) * (1000 if status == ITERATION_LIMIT else 1)
            candidate.gain[up] = self.relaxation.objective - objective
            candidate.gain[up] *= candidate.gain[up] > noise
            self.pseudocosts.observe_gain(
                column, up, candidate.gain[up] / fabs(bound - candidate.value)
            )
        if status == CUT_OFF or (status == OPTIMAL and (
            self.lp.dormant.listed.empty() or self.relaxation.objective > threshold
        )):
            candidate.bound[up] = self.relaxation.objective
        if status == OPTIMAL and self.offers_solutions and self.relaxation.fractional.empty():
            self.gate.offer(self.lp.solution.data(), b"strong branching", False)
        cdef bint is_dead = status == INFEASIBLE or self.cutoff.prunes(candidate.bound[up])
        self.pseudocosts.observe_trial(column, up, deductions, is_dead)
        self.probes += 1
        self.telling_probes += is_dead or candidate.gain[up] > 0
        self.domain.backtrack(level)
        self.relaxation.recall()
        return not is_dead


@cython.final
cdef class Pseudocost(Reliability):
    def __init__(self, searcher):
        self.needed_observations = 1
