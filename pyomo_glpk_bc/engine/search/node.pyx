"""The processing of one node: its LP, lazy rows, heuristics, cuts and branching, in that order."""

cimport cython
from libc.math cimport INFINITY, ceil, floor

from pyomo_glpk_bc.engine.branching.selection cimport Selector
from pyomo_glpk_bc.engine.lp.solver cimport is_cold, iterations_of
from pyomo_glpk_bc.engine.lp.status cimport CUT_OFF, INFEASIBLE, OPTIMAL, STOPPED, UNBOUNDED
from pyomo_glpk_bc.engine.search.fate cimport (
    AGAIN,
    BRANCHED,
    HAS_NO_POINT,
    IS_NO_BETTER,
    IS_SOLVED,
    LEFT_OPEN,
    ONWARD,
    PRUNED_BY_HOOK,
)
from pyomo_glpk_bc.engine.state.invoker cimport BRANCHING, CUT_GENERATION, PREPROCESSING, wants
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport IS_UP_CHILD, Node, current_node
from pyomo_glpk_bc.engine.state.verdict cimport ACCEPTED, NOT_BETTER

from pyomo_glpk_bc.engine.branching.catalogue import RULES, RULE_NAMES
from pyomo_glpk_bc.engine.constraints.catalogue import create_handler
from pyomo_glpk_bc.engine.propagation.catalogue import PROPAGATORS

# Solves in which an added row was slack, before it leaves the LP.
cdef int LP_AGE_LIMIT = 10


cdef int create_handlers(Searcher searcher) except -1:
    task, tolerance = searcher.context.task, searcher.settings.feasibility_tolerance
    for constraints in task.original.constraints:
        searcher.validator.checker.handlers.add(create_handler(constraints, tolerance))
    for constraints in task.problem.constraints:
        handler = create_handler(constraints, tolerance)
        handler.attach(searcher)
        searcher.handlers.add(handler)
    return 0


@cython.final
cdef class NodeSolver:
    def __init__(self, Searcher searcher, Selector selector):
        self.cutoff = searcher.context.cutoff
        self.history = searcher.context.history
        self.clock = searcher.context.clock
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.tree = searcher.tree
        self.path = searcher.path
        self.pseudocosts = searcher.pseudocosts
        self.debugger = searcher.debugger
        self.work_counter = searcher.work_counter
        self.invoker = searcher.invoker
        self.synchronizer = searcher.synchronizer
        self.reporter = searcher.reporter
        self.validator = searcher.validator
        self.propagators = searcher.propagators
        self.handlers = searcher.handlers
        settings = searcher.settings
        create_handlers(searcher)
        for entry in PROPAGATORS:
            if entry.is_on(settings):
                self.propagators.add(entry.create(searcher))
        self.cuts = searcher.shared(CutRounds, searcher)
        self.heuristics = Schedule(searcher)
        self.rule = RULES[RULE_NAMES.index(settings.branching)].create(searcher)
        self.rule.offers_solutions = not self.heuristics.members.empty()
        self.brancher = Brancher(searcher, selector)
        self.root = Root(searcher, self.heuristics, self.cuts)
        self.warm_solve = WarmSolve(searcher, self.root.memory)
        self.lazy_rounds = LazyRounds(searcher, self.heuristics)
        self.recovery = Recovery(searcher, self.brancher, self.lazy_rounds)
        self.unbounded = UnboundedNode(searcher, self.rule, self.recovery)

    cdef int process(self, int slot) except -1 nogil:
        """Return the node's `Fate`. Unless it is BRANCHED, the node is still the current one."""
        cdef int fate = self._enter(slot)
        while fate == AGAIN:
            self.synchronizer.sync_incumbent()
            fate = LEFT_OPEN if self.work_counter.must_stop() else self._step()
        return fate

    cdef int _enter(self, int slot) except -1 nogil:
        cdef Node* node = &self.tree.nodes[slot]
        cdef Node* parent = &self.tree.nodes[node.parent] if node.depth else NULL
        self.tree.start(slot)
        self.solves = self.deductions = 0
        self.needs_cut_round, self.tried_heuristics = True, False
        self.lazy_rounds.start_node()
        self.recovery.start_node()
        self.cuts.start_node()
        self.handlers.start_node()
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
        else:
            self.brancher.symmetry.fix_orbits()
        self.invoker.decision.prunes = False
        self.invoker.ask(PREPROCESSING)
        if self.invoker.decision.prunes:
            return PRUNED_BY_HOOK
        return AGAIN if is_feasible else HAS_NO_POINT

    cdef int _solve_lp(self) except -1 nogil:
        cdef int status
        cdef long long before = iterations_of(self.lp)
        self.relaxation.add_waiting()
        if (is_cold(self.lp) or not self.root.has_lp) and self.path.levels.empty():
            with gil:
                status = self.root.solve_first_lp()
        else:
            status = self.warm_solve.run()
        status = self.recovery.polish_if_wanted(status)
        if not self.path.levels.empty():
            self.work_counter.node_iterations += iterations_of(self.lp) - before
            self.work_counter.node_solves += self.solves == 0
        if self.solves == 0 and not self.path.levels.empty():
            self.deductions = max(<int>self.domain.trail.size() - self.domain.level_start.back(), 1)
        # What a branching gains shows only after the handlers' rows.
        if status != OPTIMAL or not self.handlers.need_rows:
            self._learn_from_branching(status)
        self.solves += 1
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
            if self.cutoff.prunes(node.bound):
                return IS_NO_BETTER
            return HAS_NO_POINT if self.domain.is_infeasible else LEFT_OPEN
        if status == UNBOUNDED:
            return self.unbounded.process()
        if status != OPTIMAL and status != CUT_OFF:
            return self.recovery.after_failed_lp()
        node.bound = max(node.bound, self.relaxation.objective)
        if node.depth == 0:
            self.cuts.pace.note_bound(self.relaxation.objective)
            self.history.note_root_round(node.bound, self.relaxation.added.size())
        if self.cutoff.prunes(node.bound) or status == CUT_OFF:
            self._learn_from_branching(CUT_OFF)
            self.propagators.learn_from_lp(False)
            return IS_NO_BETTER
        self.relaxation.age_rows()
        if node.depth == 0 and self.solves == 1:
            self.reporter.report(NULL)
        else:
            self.reporter.report_now_and_then()
        if self.relaxation.add_violated(self.lp.solution.data()):
            return AGAIN
        if node.depth == 0 and self.handlers.need_rows:
            self.heuristics.at_root_optimum()
            if self.cutoff.prunes(node.bound):
                return IS_NO_BETTER
        if self.handlers.separate(node.depth == 0):
            return AGAIN
        self._learn_from_branching(OPTIMAL)
        if self.relaxation.fractional.empty():
            if self.handlers.first_violated(self.lp.solution.data(), True) < 0:
                return self._at_integral_point()
        return self._at_fractional_point()

    cdef int _at_integral_point(self) except -1 nogil:
        cdef int verdict = self.validator.offer(self.lp.solution.data(), b"LP", True)
        if (verdict == ACCEPTED or verdict == NOT_BETTER) and self.recovery.settles_node():
            return IS_SOLVED
        return self.recovery.after_refusal(verdict, self.lp.solution.data())

    cdef int _at_fractional_point(self) except -1 nogil:
        cdef bint is_root = self.path.levels.empty()
        cdef int fate
        if self.invoker.reasons and self.lazy_rounds.note_point():
            self.needs_cut_round |= wants(self.invoker, CUT_GENERATION)
            fate = self.lazy_rounds.show_point()
            if fate != ONWARD:
                return fate
        self.heuristics.at_each_optimum()
        if is_root:
            fate = self._tighten()
            if fate == ONWARD:
                fate = self.root.before_cuts()
            if fate != ONWARD:
                return fate
        if self.handlers.strengthen(is_root):
            return AGAIN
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
            if is_root:
                self.root.announce_basis()
            # The root's reduced costs and rows may have changed by the heuristics' incumbents.
            if self.heuristics.before_branching() or is_root:
                return AGAIN
        fate = self.root.before_branching() if is_root else ONWARD
        if fate != ONWARD:
            return fate
        return AGAIN if self.relaxation.start_sifting() else self._branch()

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
            ) > 0.5 * self.relaxation.integrality_tolerance:
                return AGAIN
        return ONWARD

    cdef int _branch(self) except -1 nogil:
        cdef const double* point = self.lp.solution.data()
        self.brancher.survey()
        self.invoker.decision.column = -1
        self.invoker.ask(BRANCHING)
        if self.invoker.was_overtaken and self.relaxation.add_violated(point):
            return AGAIN
        if not self.invoker.decision.children.empty():
            self.brancher.split(self.invoker.decision.children)
        elif self.invoker.decision.column >= 0:
            self.brancher.split_at(
                self.invoker.decision.column,
                point[self.invoker.decision.column],
                self.invoker.decision.direction,
            )
        elif self.clock.interrupted:
            return LEFT_OPEN
        elif self.relaxation.fractional.empty():
            self.brancher.split_constraint(point)
        elif not self.rule.choose(True):
            return AGAIN
        elif self.path.levels.empty() and self.root.resumes_cuts(self.rule.chosen):
            self.needs_cut_round = True
            return AGAIN
        elif not self.brancher.split_orbit(self.rule.chosen):
            return AGAIN
        return BRANCHED
