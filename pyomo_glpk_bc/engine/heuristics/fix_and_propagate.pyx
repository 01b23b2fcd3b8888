"""Runs the `CdclSearch` beside the tree, for the models whose LP says little.

It seeks solutions below the cutoff. What it proves about them holds for the tree too, up to the
proof that there are none.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.heuristics.cdcl cimport ASSIGNED, REFUTED, CdclSearch
from pyomo_glpk_bc.engine.heuristics.heuristic cimport Heuristic
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.incumbents cimport Incumbents
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER, GlobalBounds, global_bound
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.debugger cimport Debugger
from pyomo_glpk_bc.engine.state.domain cimport DECISION, Domain
from pyomo_glpk_bc.engine.state.hook_policy cimport expects_refusals
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.state.verdict cimport NOT_BETTER, REFUSED_BY_HOOK
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport double_array, view

from pyomo_glpk_bc.engine.heuristics.neighbourhoods import Neighbourhoods

# While the tree makes progress, it gets this part of its share.
cdef double SIDE_SHARE = 0.05
# A shorter turn would go into catching up.
cdef double LEAST_WORK = 3e5
# Its turn before the root.
cdef double FIRST_WORK = 5e4
cdef double FIRST_WORK_A_NONZERO = 30
# Without continuous columns, its share fades over work that grows with the model.
cdef double PATIENCE_A_NONZERO = 5000
# If it has had a success, and its allowances amid the first LP come to this, they grow by so much.
# With few costs they do from the start.
cdef double LONG_FIRST_LP = 3e8
cdef double LONG_FIRST_LP_EXTRA = 4
# Solutions that close less than this share of the gap are not counted as a success.
cdef double WORTHY_GAIN = 0.05
# Literals are counted in 32 bits.
cdef double WIDEST_BOUND = 1e7
# One turn in so many starts from the LP's point, and the others where the last one ended.
cdef int AIM_PERIOD = 3


@cython.final
cdef class FixAndPropagate(Heuristic):
    cdef Model model
    cdef GlobalBounds bounds
    cdef Cutoff cutoff
    cdef SolveHistory history
    cdef Incumbents incumbents
    cdef Clock clock
    cdef Domain domain
    cdef LinearSolver lp
    cdef Debugger debugger
    cdef CallbackInvoker invoker
    cdef CandidateValidator validator
    cdef CdclSearch cdcl
    cdef object neighbourhoods
    cdef bint is_possible
    cdef bint is_pure
    cdef bint has_few_costs
    # Whether it has excluded only points that are no solutions sought, so that its proofs count.
    cdef bint is_exact
    # Assignments for which the continuous columns had no good values.
    cdef long long dead_ends
    cdef int objective_inequality
    cdef long long solutions_seen
    # The sum of its allowances amid the first LP.
    cdef double allowed
    cdef vector[double] point

    def __init__(self, Searcher searcher):
        cdef int column
        self.model = searcher.context.model
        self.bounds = searcher.context.bounds
        self.cutoff = searcher.context.cutoff
        self.history = searcher.context.history
        self.incumbents = searcher.context.history.incumbents
        self.clock = searcher.context.clock
        self.domain = searcher.domain
        self.lp = searcher.lp
        self.debugger = searcher.debugger
        self.invoker = searcher.invoker
        self.validator = searcher.validator
        self.neighbourhoods = searcher.shared(Neighbourhoods, searcher.parent_search)
        self.is_pure = <int>self.model.integer_columns.size() == self.model.column_count
        self.has_few_costs = searcher.context.task.problem.has_few_costs
        if self.is_pure:
            self.patience = max(self.patience, PATIENCE_A_NONZERO * self.model.nonzero_count)
        self.is_possible = self.domain.propagates
        for constraints in searcher.context.task.problem.constraints:
            self.is_possible &= not constraints.is_discrete
        self.is_exact, self.objective_inequality = True, -1
        for column in self.model.integer_columns:
            self.is_possible &= -WIDEST_BOUND < self.model.lower[column]
            self.is_possible &= self.model.upper[column] < WIDEST_BOUND

    cdef int before_root(self) except -1 nogil:
        if self.incumbents.count or self.invoker.shows_fractional_points:
            return 0
        return self._take_turn(FIRST_WORK + FIRST_WORK_A_NONZERO * self.model.nonzero_count, NULL)

    cdef int amid_first_lp(self, double allowance) except -1 nogil:
        """Where it may be all that there is time for, each success earns it another turn."""
        cdef double gained_at, best
        self.allowed += allowance
        cdef bint is_promising = self.successes > 0 and self.allowed >= LONG_FIRST_LP
        if not (self.is_pure and (is_promising or self.has_few_costs)):
            return self._take_turn(allowance, NULL)
        allowance *= 1 + LONG_FIRST_LP_EXTRA * self.fading()
        while not self.work_counter.must_stop():
            gained_at, best = self.work_at_success, self.cutoff.incumbent
            self._take_turn(allowance, NULL)
            if not (self.work_at_success > gained_at and self.cutoff.incumbent < best):
                break
        return 0

    cdef int before_branching(self, double need) except -1 nogil:
        cdef double share = self.share * max(need, SIDE_SHARE * self.is_pure)
        share *= (self.successes + 3.0) / (self.successes + self.dead_ends + 3)
        if self.earn(share) < LEAST_WORK + 0.1 * self.work + 20 * self.model.nonzero_count:
            return 0
        self.calls += 1
        return self._take_turn(
            self.credit, self.lp.solution.data() if self.calls % AIM_PERIOD == 1 else NULL
        )

    cdef int _take_turn(self, double allowance, const double* guide) except -1 nogil:
        cdef long long before = self.work_counter.work, counted = 0
        cdef long long fixings = self.bounds.fixings
        cdef double old = self.cutoff.incumbent
        cdef int outcome = ASSIGNED
        # It knows only the model's own rows, so lazy hooks would refuse what it finds.
        if not self.is_possible or expects_refusals(self.invoker) or self.domain.is_infeasible:
            return 0
        if self.cdcl is None:
            self._set_up()
        else:
            counted = self.cdcl.total_work()
        if guide:
            self._aim_at(guide)
        cdef double budget = self.cdcl.total_work() + allowance
        while outcome == ASSIGNED and not self.work_counter.must_stop():
            self._catch_up()
            outcome = self.cdcl.run(budget)
            if outcome == ASSIGNED and not self._offer():
                break
        self.work_counter.work += self.cdcl.total_work() - counted
        self.is_possible = outcome != REFUTED
        if self.is_exact:
            self._share_proofs()
        cdef double best = self.cutoff.incumbent
        cdef double gap = min(best - self.history.root_bound, fabs(best))
        cdef bint has_gained = old - best > WORTHY_GAIN * gap
        self.spend(self.work_counter.work - before, has_gained or self.bounds.fixings > fixings)
        return 0

    cdef int _set_up(self) except -1 nogil:
        """Without a point to follow, each column aims at its cheaper end."""
        cdef int column
        with gil:
            self.cdcl = CdclSearch(self.model, self.domain.feasibility_tolerance, self.clock)
        for column in range(self.model.column_count):
            self.point.push_back(global_bound(self.bounds, column, self.model.cost[column] < 0))
        return self.cdcl.aim_at(self.point.data())

    cdef int _aim_at(self, const double* guide) except -1 nogil:
        """Setting a column above its lower bound says more, so those come first."""
        cdef int column
        self.cdcl.aim_at(guide)
        for column in self.model.integer_columns:
            if guide[column] > self.bounds.lower[column] + 0.5:
                self.cdcl.bump(column, min(guide[column] - self.bounds.lower[column], 1.0))
        return 0

    cdef int _catch_up(self) except -1 nogil:
        """With the search's global bounds, incumbent and cutoff."""
        cdef vector[int] index
        cdef vector[double] value
        cdef int column
        cdef double limit = self.cutoff.exact - self.model.offset
        self.cdcl.go_back(0)
        for column in range(self.model.column_count):
            self.cdcl.domain.tighten(column, LOWER, self.bounds.lower[column], DECISION)
            self.cdcl.domain.tighten(column, UPPER, self.bounds.upper[column], DECISION)
            if self.model.cost[column] != 0 and self.objective_inequality < 0:
                index.push_back(column)
                value.push_back(self.model.cost[column])
        self.work_counter.work += 5 * self.model.column_count
        if self.solutions_seen < self.incumbents.count:
            self.solutions_seen = self.incumbents.count
            self.validator.incumbent(self.point)
            self.cdcl.aim_at(self.point.data())
        if self.objective_inequality >= 0:
            return self.cdcl.domain.set_limit(self.objective_inequality, limit)
        if limit < INFINITY:
            self.objective_inequality = self.cdcl.domain.add_inequality(
                view(index, value), 1, limit
            )
        return 0

    cdef int _offer(self) except -1 nogil:
        """Return whether the CDCL search's assignment has given a new incumbent."""
        cdef long long found = self.incumbents.count, work
        cdef int verdict = REFUSED_BY_HOOK
        if self.is_pure:
            verdict = self.validator.offer(
                self.cdcl.domain.lower.data(), b"fix and propagate", False
            )
        else:
            with gil:
                values = double_array(self.cdcl.domain.lower.data(), self.model.column_count)
                work = self.neighbourhoods.complete(values, "fix and propagate")
            self.work_counter.work += work
        if self.incumbents.count > found:
            self.successes += 1
            return True
        self.is_exact &= verdict == NOT_BETTER
        self.dead_ends += 1
        self.cdcl.exclude_decisions()
        return False

    cdef int _share_proofs(self) except -1 nogil:
        cdef int column, side
        self.domain.has_failed_narrowly |= self.cdcl.domain.has_failed_narrowly
        if self.cdcl.domain.bounds.is_infeasible:
            self.debugger.check_pruning(-1, b"fix and propagate")
            self.domain.refute()
            return 0
        for column in self.model.integer_columns:
            for side in range(2):
                self.domain.tighten_globally(
                    column, side, global_bound(self.cdcl.domain.bounds, column, side)
                )
        return self.debugger.check_bounds(b"fix and propagate")
