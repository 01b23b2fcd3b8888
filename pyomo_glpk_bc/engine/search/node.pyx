"""The processing of one node: its LP, lazy rows, heuristics, cuts and branching, in that order."""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, ceil, fabs, floor, sqrt

from pyomo_glpk_bc.engine.branching.children cimport ALL_FIXED, SPLIT
from pyomo_glpk_bc.engine.branching.selection cimport Selector
from pyomo_glpk_bc.engine.containers cimport copy_vector, double_array, read_doubles
from pyomo_glpk_bc.engine.core.caller cimport (
    BRANCHING,
    CUT_GENERATION,
    HEURISTIC,
    PREPROCESSING,
    ROW_GENERATION,
    wants,
)
from pyomo_glpk_bc.engine.core.gate cimport (
    ACCEPTED,
    NOT_BETTER,
    REFUSED_BY_HOOK,
    REJECTED,
    UNCHECKED,
    VIOLATES_ROW,
    VIOLATES_SET,
)
from pyomo_glpk_bc.engine.core.searcher cimport Searcher
from pyomo_glpk_bc.engine.core.tree cimport ENFORCE_ROW, IS_UP_CHILD, Node, current_node
from pyomo_glpk_bc.engine.lp.solver cimport work_of
from pyomo_glpk_bc.engine.lp.tableau cimport (
    CUT_OFF,
    INFEASIBLE,
    ITERATION_LIMIT,
    OPTIMAL,
    STOPPED,
    UNBOUNDED,
)
from pyomo_glpk_bc.engine.search.rays cimport BLOCKED

from pyomo_glpk_bc.engine.branching.catalogue import RULE_NAMES, RULES
from pyomo_glpk_bc.engine.propagation.catalogue import PROPAGATORS
from pyomo_glpk_bc.engine.search.recovery import Recovery

# Solves in which an added row was slack, before it leaves the LP.
cdef int LP_AGE_LIMIT = 10
# The same between rounds of lazy rows, most of which serve for a round or two.
cdef int ROUND_AGE_LIMIT = 3
# After each so many rounds at the root that have not raised its bound, heuristics get a turn.
cdef int STALLED_ROUNDS = 4
# The first LP pauses after this many iterations.
cdef long long FIRST_PAUSE = 2500
# Root LPs of this much work show that the model is worth a deeper presolve, and a restart.
cdef double DEAR_ROOT = 2e8
# After this many LPs without an answer, splitting their nodes is evidently no cure.
cdef int MOST_FAILURES = 200
# The first search for any feasible point, from which to follow a ray, takes this many nodes.
cdef int START_NODES = 100
# With this many times the fixings that make a restart pay, it does not wait for the cuts.
cdef double EARLY_RESTART_FACTOR = 5


@cython.final
cdef class NodeSolver:
    def __init__(self, Searcher searcher, Selector selector):
        self.model = searcher.commons.model
        self.space = searcher.commons.space
        self.bounds = searcher.commons.bounds
        self.cutoff = searcher.commons.cutoff
        self.ledger = searcher.commons.ledger
        self.clock = searcher.commons.clock
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.tree = searcher.tree
        self.path = searcher.path
        self.pseudocosts = searcher.pseudocosts
        self.debugger = searcher.debugger
        self.effort = searcher.effort
        self.caller = searcher.caller
        self.reporter = searcher.reporter
        self.gate = searcher.gate
        self.propagators = searcher.propagators
        self.tangents = searcher.tangents
        settings = searcher.settings
        for entry in PROPAGATORS:
            if entry.is_on(settings):
                self.propagators.add(entry.create(searcher))
        self.cuts = searcher.shared(CutRounds, searcher)
        self.heuristics = Schedule(searcher)
        self.rule = RULES[RULE_NAMES.index(settings.branching)].create(searcher)
        self.rule.offers_solutions = not self.heuristics.members.empty()
        self.children = Children(searcher, selector)
        self.ray = Ray(searcher)
        self.succession = searcher.succession
        self.recovery = Recovery(searcher.host, self.clock)
        self.restart_threshold = INFINITY

    cdef int process(self, int slot) except -1 nogil:
        """Return the node's `Fate`. Unless it is BRANCHED, the node is still the current one."""
        cdef int fate = self._enter(slot)
        while fate == AGAIN:
            self.caller.glance()
            fate = LEFT_OPEN if self.effort.must_stop() else self._step()
        return fate

    cdef int _enter(self, int slot) except -1 nogil:
        cdef Node* node = &self.tree.nodes[slot]
        cdef Node* parent = &self.tree.nodes[node.parent] if node.depth else NULL
        self.tree.start(slot)
        self.solves = self.stalled_rounds = self.deductions = 0
        self.stalled_at = -INFINITY
        self.wants_polish = self.was_polished = self.was_refined = self.tried_heuristics = False
        self.needs_cut_round = True
        self.last_point.clear()
        self.cuts.start_node()
        self.tangents.start_node()
        cdef bint is_feasible = self.path.activate(slot)
        self.debugger.check_bounds(b"propagation")
        if is_feasible and parent:
            if self.relaxation.checkpoint_node == parent.id and (
                self.relaxation.checkpoint_version == self.relaxation.version
            ):
                self.relaxation.recall()
                self.relaxation.remove_rows(LP_AGE_LIMIT, False)
            else:
                self.relaxation.load_basis(parent.basis + 1, parent.basis[0], LP_AGE_LIMIT)
        self.tree.stop_waiting(slot)
        if not is_feasible:
            self.deductions = 1
            self._learn_from_branching(INFEASIBLE)
            self.propagators.learn_from_propagation()
        self.caller.decision.prunes = False
        self.caller.ask(PREPROCESSING)
        if self.caller.decision.prunes:
            return PRUNED_BY_HOOK
        return AGAIN if is_feasible else HAS_NO_POINT

    cdef int _solve_lp(self) except -1 nogil:
        cdef int status
        cdef long long before = self.lp.tableau.iterations
        self.relaxation.add_waiting()
        if self.lp.simplex.is_cold and self.path.levels.empty():
            status = self._solve_with_pauses()
        else:
            status = self.relaxation.solve(self.cutoff.threshold, LLONG_MAX)
        if self.wants_polish and status == OPTIMAL:
            status = self.relaxation.polish()
            # The tighter tolerances are only an attempt, and prove nothing.
            if status != OPTIMAL:
                status = self.relaxation.solve(INFINITY, LLONG_MAX)
        self.wants_polish = False
        if not self.path.levels.empty():
            self.effort.node_iterations += self.lp.tableau.iterations - before
            self.effort.node_solves += self.solves == 0
        if self.solves == 0 and not self.path.levels.empty():
            self.deductions = max(<int>self.domain.trail.size() - self.domain.level_start.back(), 1)
        # With curves, what a branching gains shows only after their tangents.
        if status != OPTIMAL or self.model.curves.empty():
            self._learn_from_branching(status)
        self.solves += 1
        return status

    cdef int _solve_with_pauses(self) except -1 nogil:
        """Heuristics get turns during a long first LP, so that a solution does not wait for it."""
        cdef long long iterations = LLONG_MAX if self.heuristics.members.empty() else FIRST_PAUSE
        cdef int status
        self.lp.simplex.pauses = True
        while True:
            status = self.relaxation.solve(self.cutoff.threshold, iterations)
            if status != ITERATION_LIMIT:
                break
            self.caller.glance()
            self.heuristics.amid_first_lp()
            if self.domain.is_infeasible or self.effort.must_stop():
                status = STOPPED
                break
            # The last stretch has no limit, so the simplex can tell if it cycles.
            iterations = iterations * 3 // 2 if iterations < 10 * FIRST_PAUSE else LLONG_MAX
        self.lp.simplex.pauses = False
        return status

    cdef void _learn_from_branching(self, int status) noexcept nogil:
        cdef Node* node = current_node(self.tree)
        cdef bint up = (node.flags & IS_UP_CHILD) != 0
        cdef double value = node.branch_value, gain
        cdef int deductions = self.deductions - 1
        self.deductions = 0
        if node.branch_column < 0 or deductions < 0:
            return
        cdef bint is_dead = status == INFEASIBLE or status == CUT_OFF
        self.pseudocosts.observe_trial(node.branch_column, up, deductions, is_dead)
        cdef Node* parent = &self.tree.nodes[node.parent]
        gain = self.relaxation.objective - parent.bound + parent.estimate
        value = ceil(value) - value if up else value - floor(value)
        if (status == OPTIMAL or status == CUT_OFF) and gain < INFINITY:
            self.pseudocosts.observe_gain(node.branch_column, up, max(gain, 0.0) / value)

    cdef int _step(self) except -1 nogil:
        """Solve the LP, and go as far as its point allows."""
        cdef Node* node = current_node(self.tree)
        if self.cutoff.prunes(node.bound):
            return IS_NO_BETTER
        self.propagators.before_lp()
        if not self.domain.propagate():
            return HAS_NO_POINT
        self.debugger.check_bounds(b"propagation")
        cdef int status = self._solve_lp()
        if status == INFEASIBLE:
            self.propagators.learn_from_lp(True)
            return HAS_NO_POINT
        if status == STOPPED:
            return HAS_NO_POINT if self.domain.is_infeasible else LEFT_OPEN
        if status == UNBOUNDED:
            return self._at_ray()
        if status != OPTIMAL and status != CUT_OFF:
            self.failures += 1
            return self._split_anyhow(NULL)
        node.bound = max(node.bound, self.relaxation.objective)
        if node.depth == 0:
            self.cuts.pace.note_bound(self.relaxation.objective)
            self.ledger.note_root_round(node.bound, self.relaxation.added.size())
        if self.cutoff.prunes(node.bound) or status == CUT_OFF:
            self._learn_from_branching(CUT_OFF)
            self.propagators.learn_from_lp(False)
            return IS_NO_BETTER
        self.relaxation.age_rows()
        self.reporter.report_now_and_then()
        if self.relaxation.add_violated(self.lp.solution.data()):
            return AGAIN
        if self.tangents.refine_node(node.depth == 0):
            return AGAIN
        self._learn_from_branching(OPTIMAL)
        if self.relaxation.fractional.empty() and self.model.violated_set(
            self.lp.solution.data(), self.gate.feasibility_tolerance
        ) < 0:
            return self._at_integral_point()
        return self._at_fractional_point()

    cdef int _at_integral_point(self) except -1 nogil:
        cdef int verdict = self.gate.offer(self.lp.solution.data(), b"LP", True)
        if (verdict == ACCEPTED or verdict == NOT_BETTER) and self._settles_node():
            return IS_SOLVED
        return self._after_refusal(verdict, self.lp.solution.data())

    cdef bint _settles_node(self) noexcept nogil:
        """Rounding can raise a point's objective, and then better ones may remain in the node."""
        cdef double bound = current_node(self.tree).bound
        return (
            self.gate.objective <= bound + 10 * self.cutoff.noise(bound)
            or self.cutoff.prunes(bound)
        )

    cdef int _at_ray(self) except -1 nogil:
        cdef vector[double] start
        cdef int verdict
        if self.relaxation.add_violated(self.lp.solution.data()):
            return AGAIN
        self.ray.read()
        if self.tangents.block(self.ray.direction.data()):
            return AGAIN
        if not self.relaxation.fractional.empty():
            # Branching alone might chase the ray for ever.
            verdict = self._find_start(start)
            if verdict != ONWARD:
                return verdict
            verdict = -1 if start.empty() else self.ray.follow(start)
            if verdict == ACCEPTED or verdict == BLOCKED:
                return IS_UNBOUNDED if verdict == ACCEPTED else AGAIN
            self.children.survey()
            self.rule.choose(False)
            self.children.split_column(self.rule.chosen, 0)
            return BRANCHED
        verdict = self.gate.check_model(self.lp.solution.data())
        if verdict != ACCEPTED and self.tangents.add_violated(self.lp.solution.data()):
            return AGAIN
        if verdict != ACCEPTED:
            return self._after_refusal(verdict, self.lp.solution.data())
        verdict = self.ray.follow(self.lp.solution)
        if verdict == ACCEPTED or verdict == BLOCKED:
            return IS_UNBOUNDED if verdict == ACCEPTED else AGAIN
        self.was_refined = True
        return self._after_refusal(verdict, self.ray.point.data())

    cdef int _find_start(self, vector[double]& start) except -1 nogil:
        """Look for any feasible point, ever more rarely and more thoroughly."""
        if self.gate.incumbent(start):
            return ONWARD
        self.idle_rays += 1
        if self.idle_rays & (self.idle_rays - 1):
            return ONWARD
        with gil:
            is_infeasible, point = self.recovery.find_point(START_NODES + self.idle_rays)
            if point is not None:
                read_doubles(start, point)
            return HAS_NO_POINT if is_infeasible else ONWARD

    cdef int _after_refusal(self, int verdict, const double* point) except -1 nogil:
        """An integral point has not settled its node, which must not be lost."""
        cdef int number, outcome
        if verdict == UNCHECKED:
            return LEFT_OPEN
        if self.relaxation.add_violated(point):
            return self._after_lazy_round() if verdict == REFUSED_BY_HOOK else AGAIN
        if verdict == REJECTED:
            outcome = self.children.split_rejected(point)
            if outcome == ALL_FIXED:
                return HAS_NO_POINT
            return BRANCHED if outcome == SPLIT else ABANDONED
        if verdict == VIOLATES_SET:
            number = self.model.violated_set(point, self.gate.feasibility_tolerance)
            if number >= 0:
                self.children.survey()
                self.children.split_set(number, point)
                return BRANCHED
        if verdict == VIOLATES_ROW and not self.space.is_reduced:
            if self.path.change(self.gate.culprit, ENFORCE_ROW, 0):
                return AGAIN
        if not self.was_polished:
            self.wants_polish = self.was_polished = True
            return AGAIN
        if not self.was_refined and verdict != ACCEPTED and verdict != NOT_BETTER:
            self.was_refined = True
            if self._refine(point):
                return IS_SOLVED
        return self._split_anyhow(point)

    cdef int _refine(self, const double* point) except -1 nogil:
        """Mend a point that narrowly fails; return whether that settles the node."""
        cdef vector[double] original
        self.gate.original_point(point, original)
        with gil:
            refined = self.recovery.refine(double_array(original.data(), original.size()))
            if refined is None:
                return False
            read_doubles(original, refined)
        cdef int verdict = self.gate.offer_original(original, b"LP")
        return (verdict == ACCEPTED or verdict == NOT_BETTER) and self._settles_node()

    cdef int _split_anyhow(self, const double* point) except -1 nogil:
        cdef int outcome = ALL_FIXED
        if self.failures <= MOST_FAILURES:
            outcome = self.children.split_anyhow(point)
        if outcome == ALL_FIXED:
            return self._solve_apart()
        return BRANCHED if outcome == SPLIT else ABANDONED

    cdef int _solve_apart(self) except -1 nogil:
        """The last resort: the node as a problem of its own, presolved and scaled afresh."""
        cdef int count = self.model.column_count
        with gil:
            if self.recovery.settle(
                double_array(self.domain.lower.data(), count),
                double_array(self.domain.upper.data(), count),
            ):
                return IS_SOLVED
        if self.effort.must_stop():
            return LEFT_OPEN
        self.failures += 1
        return ABANDONED

    cdef int _at_fractional_point(self) except -1 nogil:
        cdef bint is_root = self.path.levels.empty()
        cdef int fate = self._show_to_callback() if self.caller.reasons else ONWARD
        if fate != ONWARD:
            return fate
        self.heuristics.at_each_optimum()
        if is_root:
            fate = self._tighten()
            if fate != ONWARD:
                return fate
            if not self.tried_early_heuristics:
                self.tried_early_heuristics = True
                if self.heuristics.before_cuts():
                    return AGAIN
            if self.is_worth_a_restart(EARLY_RESTART_FACTOR) or self._has_dear_start():
                return WANTS_RESTART
        if self.needs_cut_round:
            self.needs_cut_round = False
            if self.cuts.run():
                self.needs_cut_round = True
                return AGAIN
        fate = self._tighten()
        if fate != ONWARD:
            return fate
        if not self.tried_heuristics:
            self.tried_heuristics = True
            # The root's reduced costs and rows may have changed by the heuristics' incumbents.
            if self.heuristics.before_branching() or is_root:
                return AGAIN
        if is_root and not self.has_left_root:
            if self.is_worth_a_restart(1):
                return WANTS_RESTART
            self.has_left_root = True
            self.succession.note_root()
            if self.cuts.leave_root():
                return AGAIN
        return self._branch()

    cdef int _show_to_callback(self) except -1 nogil:
        """Row generation and the user's heuristics, unless they have just seen this point."""
        cdef int column
        cdef bint is_new = self.last_point.empty()
        for column in range(0 if is_new else self.model.column_count):
            if fabs(self.last_point[column] - self.lp.solution[column]) > 1e-9:
                is_new = True
                break
        if not is_new:
            return ONWARD
        copy_vector(self.last_point, self.lp.solution)
        self.needs_cut_round |= wants(self.caller, CUT_GENERATION)
        if self.caller.shows_fractional_points:
            self.caller.ask(ROW_GENERATION)
            if self.relaxation.add_violated(self.lp.solution.data()):
                return self._after_lazy_round()
        if wants(self.caller, HEURISTIC):
            self.caller.ask(HEURISTIC)
            if self.cutoff.prunes(current_node(self.tree).bound):
                return IS_NO_BETTER
            # Its solutions may have drawn new rows from the lazy hooks.
            if self.relaxation.add_violated(self.lp.solution.data()):
                return AGAIN
        return ONWARD

    cdef int _after_lazy_round(self) except -1 nogil:
        """Rows can go on coming long after the bound has stopped. A solution may end that."""
        cdef double bound = self.cutoff.round_up(self.relaxation.objective)
        self.stalled_rounds += 1
        if bound > self.stalled_at + 100 * self.cutoff.noise(bound):
            self.stalled_at, self.stalled_rounds = bound, 0
        elif self.stalled_rounds % STALLED_ROUNDS == 0 and self.path.levels.empty():
            self.heuristics.amid_lazy_rounds()
        # Rows leave only after a call of the hooks, so the remembered ones alone cannot cycle.
        self.relaxation.remove_rows(ROUND_AGE_LIMIT, False)
        return AGAIN

    cdef bint is_worth_a_restart(self, double factor) noexcept nogil:
        cdef int column, fixed = 0
        if self.bounds.fixings < factor * self.restart_threshold:
            return False
        for column in self.model.integer_columns:
            fixed += self.bounds.lower[column] == self.bounds.upper[column]
        return fixed >= factor * self.restart_threshold

    cdef bint _has_dear_start(self) noexcept nogil:
        return (
            self.ledger.restarts == 0
            and not (self.has_left_root or self.cuts.is_auxiliary)
            and self.restart_threshold < INFINITY
            and work_of(self.lp) > DEAR_ROOT
        )

    cdef int _tighten(self) except -1 nogil:
        """Narrow bounds from the LP's optimum; ONWARD if the LP's point survives."""
        cdef int column
        cdef double value
        if self.cutoff.prunes(current_node(self.tree).bound):
            return IS_NO_BETTER
        self.propagators.at_optimum()
        if self.path.levels.empty():
            self.propagators.follow_cutoff()
            self.domain.apply_deferred()
        if not self.domain.propagate():
            return HAS_NO_POINT
        for column in self.domain.changed:
            value = self.lp.solution[column]
            if max(
                self.domain.lower[column] - value, value - self.domain.upper[column]
            ) > 0.5 * self.gate.integrality_tolerance:
                return AGAIN
        return ONWARD

    cdef int _branch(self) except -1 nogil:
        cdef const double* point = self.lp.solution.data()
        self.children.survey()
        self.caller.decision.column = -1
        self.caller.ask(BRANCHING)
        if self.caller.was_overtaken and self.relaxation.add_violated(point):
            return AGAIN
        if not self.caller.decision.children.empty():
            self.children.split(self.caller.decision.children)
        elif self.caller.decision.column >= 0:
            self.children.split_at(
                self.caller.decision.column,
                point[self.caller.decision.column],
                self.caller.decision.direction,
            )
        elif self.clock.interrupted:
            return LEFT_OPEN
        elif self.relaxation.fractional.empty():
            self.children.split_set(
                self.model.violated_set(point, self.gate.feasibility_tolerance), point
            )
        elif not self.rule.choose(True):
            return AGAIN
        elif self.path.levels.empty() and self.cuts.resumes(
            sqrt(self.rule.chosen.gain[0] * self.rule.chosen.gain[1])
        ):
            self.needs_cut_round, self.has_left_root = True, False
            return AGAIN
        elif not self.children.split_orbit(self.rule.chosen):
            return AGAIN
        return BRANCHED
