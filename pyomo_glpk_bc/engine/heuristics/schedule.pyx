"""When each heuristic runs. Each gets a share of the work that grows with its success.

A call of a hook counts as work, so a heuristic whose points keep being refused soon runs rarely.
"""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport double_array
from pyomo_glpk_bc.engine.heuristics.diving cimport DIVE_RULES, dive
from pyomo_glpk_bc.engine.heuristics.pump cimport pump
from pyomo_glpk_bc.engine.lp.tableau cimport OPTIMAL
from pyomo_glpk_bc.engine.search.state cimport ROW_GENERATION, current_node, wants

from pyomo_glpk_bc.engine.heuristics import neighbourhoods
from pyomo_glpk_bc.engine.settings import HEURISTICS

# Shares of all work, for a heuristic that succeeds half the time.
cdef double ROUNDING_SHARE = 0.02
cdef double DIVING_SHARE = 0.06
cdef double NEIGHBOURHOOD_SHARE = 0.15
cdef double ROOT_RENS_SHARE = 0.5
cdef double ROOT_RENS_WORK = 4e6
# A root that took less work than this is likely to have a small tree, which needs no RINS.
cdef double ROOT_RINS_FROM = 2e8
# The local search goes on once so many nodes have left the bound where it was.
cdef int STALLED_NODES = 20
cdef double JUMP_SHARE = 0.2
cdef double JUMP_WORK = 2e5
cdef double SUBSEARCH_OVERHEAD = neighbourhoods.SUBSEARCH_OVERHEAD


@cython.final
cdef class Heuristics:
    def __init__(self, Gate gate, Conflicts conflicts, settings):
        self.gate = gate
        self.state = gate.state
        self.conflicts = conflicts
        self.is_on = bool(settings.heuristics) and not self.state.model.integer_columns.empty()
        if self.is_on:
            self.rounding = Rounding(gate)
            self.jump = FeasibilityJump(gate)
        for number, name in enumerate(HEURISTICS):
            self.accounts[number].is_on = self.is_on and name in settings.heuristics
        self.is_pure = 10 * self.state.model.integer_columns.size() >= (
            9 * <size_t>self.state.model.column_count
        )

    cdef int before_root(self) except -1 nogil:
        cdef long long budget = self.state.work + 20 * self.state.model.nonzero_count + 50000
        # It knows only the model's own rows, so lazy hooks would refuse what it finds.
        if self.accounts[FEASIBILITY_JUMP].is_on and not wants(self.state, ROW_GENERATION):
            if self.state.ledger.solution_count == 0:
                self.jump.run(budget)
        return 0

    cdef int at_each_optimum(self) except -1 nogil:
        """What is cheap enough for every fractional point. The LP stays where it is."""
        cdef Account* account = &self.accounts[ROUNDING]
        cdef long long before = self.state.work
        if account.is_on and (
            not wants(self.state, ROW_GENERATION) or self._is_due(ROUNDING, ROUNDING_SHARE)
        ):
            account.successes += self.rounding.round_freely()
            account.work += self.state.work - before
        return 0

    cdef int before_cuts(self) except -1 nogil:
        """At the root's first optimum. Return whether the LP must be solved again."""
        self.has_moved = False
        self._run(ROUNDING, 0)
        return self.has_moved

    cdef int before_branching(self) except -1 nogil:
        """Return whether the LP must be solved again."""
        cdef double total = self.state.total_work()
        self.has_moved = False
        if not self.is_on:
            return False
        if self.is_pure and not wants(self.state, ROW_GENERATION):
            self._jump_on()
        if self.state.path.levels.empty():
            self._run(ROUNDING, 0)
            self._run(DIVING, 0.3 * total + 2e5)
            self._run(RENS, ROOT_RENS_SHARE * total + ROOT_RENS_WORK)
            if self.state.cutoff.incumbent == INFINITY:
                self._run(FEASIBILITY_PUMP, 0.3 * total + 5e5)
            elif total > ROOT_RINS_FROM:
                self._run(RINS, 0.3 * total + 2e6)
        elif self._is_due(DIVING, DIVING_SHARE):
            self._run(DIVING, 0.05 * total + 2e5)
        elif self.state.cutoff.incumbent < INFINITY and self._is_due(RINS, NEIGHBOURHOOD_SHARE):
            self._run(RINS, 0.1 * total + 4e6)
        elif self._is_due(RENS, 0.3 * NEIGHBOURHOOD_SHARE):
            self._run(RENS, 0.05 * total + 4e6)
        return self.has_moved

    cdef int _jump_on(self) except -1 nogil:
        """While the tree cannot raise the bound, a better solution is what the search lacks."""
        cdef Account* account = &self.accounts[FEASIBILITY_JUMP]
        cdef long long before = self.state.work
        cdef double total = self.state.total_work(), allowance = 0.02 * total + JUMP_WORK
        cdef double success = (account.successes + 1.0) / (account.calls + 1)
        cdef double share = JUMP_SHARE * min(10 * success, 1.0)
        if not account.is_on or self.state.ledger.nodes < STALLED_NODES:
            return 0
        if account.work + allowance < share * total and (
            self.state.cutoff.round_up(self.state.lower_bound())
            <= self.state.cutoff.round_up(self.state.ledger.root_bound)
        ):
            account.calls += 1
            account.successes += self.jump.run(before + <long long>allowance)
            account.work += self.state.work - before
        return 0

    cdef bint _is_due(self, int heuristic, double share) noexcept nogil:
        cdef Account* account = &self.accounts[heuristic]
        cdef double overhead = SUBSEARCH_OVERHEAD if heuristic >= RENS else 0
        share *= max((2.0 * account.successes + 1) / (account.calls + 2), 0.04)
        return account.is_on and account.work + overhead < share * self.state.total_work()

    cdef int _return_to_optimum(self) except -1 nogil:
        """Return whether the LP is at an optimum that is worth working from."""
        if self.state.cutoff.threshold <= current_node(self.state).bound or self.state.must_stop():
            return False
        return not self.has_moved or (
            self.state.relaxation.solve(INFINITY, LLONG_MAX) == OPTIMAL
            and not self.state.relaxation.fractional.empty()
        )

    cdef int _run(self, int heuristic, double allowance) except -1 nogil:
        cdef Account* account = &self.accounts[heuristic]
        if not account.is_on or not self._return_to_optimum():
            return 0
        cdef long long before = self.state.total_work(), found = self.state.ledger.solution_count
        cdef long long budget = before + <long long>allowance
        if heuristic >= RENS:
            with gil:
                self._search_neighbourhood(heuristic == RINS, allowance)
        else:
            self.state.relaxation.remember(0)
            if heuristic == ROUNDING:
                self.rounding.round_and_propagate(self.state.lp.solution.data(), b"rounding")
            elif heuristic == DIVING:
                dive(self.rounding, self.conflicts, account.calls % DIVE_RULES, budget)
            else:
                pump(self.rounding, budget)
            self.state.relaxation.recall()
            self.state.lp.tableau.has_duals &= heuristic != FEASIBILITY_PUMP
            self.has_moved = True
        account.calls += 1
        account.successes += self.state.ledger.solution_count > found
        account.work += self.state.total_work() - before
        return 0

    cdef int _search_neighbourhood(self, bint around_incumbent, double allowance) except -1:
        cdef vector[double] incumbent, reduced
        cdef int column, count = self.state.model.column_count
        for column in range(count):
            reduced.push_back(self.state.lp.reduced_cost(column))
        around_incumbent = around_incumbent and self.gate.incumbent(incumbent)
        cdef long long work = self.neighbourhoods(
            double_array(self.state.lp.solution.data(), count),
            double_array(incumbent.data(), count) if around_incumbent else None,
            double_array(reduced.data(), count),
            allowance,
        )
        self.state.work += work
        return 0
