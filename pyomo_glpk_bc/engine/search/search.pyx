"""The loop over the nodes, and the assembly of a search from its components."""

cimport cython
from libc.math cimport INFINITY, NAN
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.branching.selection cimport Selector
from pyomo_glpk_bc.engine.heuristics.schedule cimport Schedule
from pyomo_glpk_bc.engine.interface.counters cimport Counters
from pyomo_glpk_bc.engine.interface.history cimport NodeRecord, SolveHistory
from pyomo_glpk_bc.engine.interface.incumbents cimport Incumbents
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.search.fate cimport (
    ABANDONED,
    AGAIN,
    BRANCHED,
    HAS_NO_POINT,
    IS_NO_BETTER,
    IS_UNBOUNDED,
    LEFT_OPEN,
    WANTS_RESTART,
)
from pyomo_glpk_bc.engine.search.node cimport NodeSolver
from pyomo_glpk_bc.engine.search.restart_policy cimport RestartPolicy
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.debugger cimport Debugger
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.implications cimport Implications
from pyomo_glpk_bc.engine.state.intake cimport RowIntake
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.parent_search cimport ParentSearch
from pyomo_glpk_bc.engine.state.pool cimport RowPool
from pyomo_glpk_bc.engine.state.presolve_map cimport PresolveMap
from pyomo_glpk_bc.engine.state.propagator cimport Propagators
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.reporter cimport Reporter
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport (
    HOLDS_DEBUG_SOLUTION,
    IS_UP_CHILD,
    Node,
    Tree,
    current_node,
    proved_bound,
)
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport double_array

from functools import partial

from pyomo_glpk_bc.engine.interface.errors import INEXACT_ROW, WholeProblemNeeded
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.state.completion import complete


@cython.final
cdef class Search:
    """One branch-and-cut tree."""

    cdef Model model
    cdef PresolveMap presolve_map
    cdef GlobalBounds bounds
    cdef Implications implications
    cdef Cutoff cutoff
    cdef SolveHistory history
    cdef Incumbents incumbents
    cdef Counters counters
    cdef Clock clock
    cdef Domain domain
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef Tree tree
    cdef Debugger debugger
    cdef WorkCounter work_counter
    cdef CallbackInvoker invoker
    cdef RowIntake intake
    cdef Reporter reporter
    cdef ParentSearch parent_search
    cdef Propagators propagators
    cdef Selector selector
    cdef NodeSolver solver
    cdef RestartPolicy restarts
    cdef double node_limit
    cdef double memory_limit
    # The threshold against which the active nodes were last pruned.
    cdef double pruned_at
    cdef public double abandoned_bound
    cdef readonly bint is_unbounded
    cdef readonly bint wants_restart

    def __init__(self, Searcher searcher, callback):
        self.model = searcher.context.model
        self.presolve_map = searcher.context.presolve_map
        self.bounds = searcher.context.bounds
        self.implications = searcher.context.implications
        self.cutoff = searcher.context.cutoff
        self.history = searcher.context.history
        self.incumbents = searcher.context.history.incumbents
        self.counters = searcher.context.history.counters
        self.clock = searcher.context.clock
        self.domain = searcher.domain
        self.pool = searcher.pool
        self.relaxation = searcher.relaxation
        self.tree = searcher.tree
        self.debugger = searcher.debugger
        self.work_counter = searcher.work_counter
        self.invoker = searcher.invoker
        self.intake = searcher.intake
        self.reporter = searcher.reporter
        self.parent_search = searcher.parent_search
        self.propagators = searcher.propagators
        task = searcher.context.task
        self.selector = Selector(searcher)
        self.solver = NodeSolver(searcher, self.selector)
        self.restarts = self.solver.root.restarts
        self.node_limit = task.settings.node_limit
        self.limit_memory(task.settings.memory_limit)
        self.pruned_at = self.abandoned_bound = INFINITY
        self.tree.create(-1, self.history.proved_bound, 0)
        self.tree.nodes[0].flags = self.tree.nodes[0].flags | HOLDS_DEBUG_SOLUTION
        if self.intake.load_archive():
            raise WholeProblemNeeded(INEXACT_ROW, self.history)
        if callback is not None:
            from pyomo_glpk_bc.engine.search.callback_context import CallbackContext

            self.invoker.callback = partial(callback, CallbackContext(searcher))
            self.invoker.reasons = sum([1 << reason for reason in set(callback.reasons)])
            self.invoker.shows_fractional_points = callback.sees_fractional_points
            self.invoker.ends_stalled_rounds = callback.requirements.ends_stalled_rounds

    def load_warm_start(self, warm_start):
        self.solver.root.warm_starter.load_warm_start(warm_start)

    def save_for_restart(self):
        return self.solver.root.warm_starter.save_for_restart()

    def offer_start(self, point):
        """Complete and offer a solution before the search, with the root as the current node."""
        self.tree.start(0)
        verdict = complete(self.parent_search, point, "start")
        self.tree.suspend()
        return verdict

    def limit_memory(self, double megabytes):
        self.memory_limit = megabytes * 2 ** 20

    def report_now_and_then(self):
        self.reporter.report_now_and_then()

    def keep_subsearches(self, int half):
        self.solver.heuristics.keep_half(half)

    def branch_early(self, bint is_on):
        """No heuristics while other searchers wait for nodes."""
        self.solver.heuristics.is_paused = is_on

    def keep_tree(self):
        """No restart from now on."""
        self.restarts.forbid()

    def borrow_work(self, double work):
        """Have its sub-searches take their share of this work, too."""
        self.solver.heuristics.borrowed_work = work

    def follow_root(self, on_step):
        self.solver.root.on_step = on_step

    def leave_to_racers(self, bint is_on):
        """Those heuristics that other threads can run as well."""
        self.solver.heuristics.is_raced = is_on

    @property
    def has_root_basis(self):
        return self.solver.root.has_basis

    @property
    def has_left_root(self):
        return self.solver.root.was_left

    def seek_without_lp(self, step, double allowance):
        """Run the heuristics for that step of another's root. Return whether there is more to seek.

        The step is None if it has had its turn already.
        """
        cdef Schedule heuristics = self.solver.heuristics
        self.tree.start(0)
        self.propagators.follow_cutoff()
        if self.domain.apply_deferred():
            if step is not None and step.predicted_work is not None:
                heuristics.before_interior_point(step.predicted_work)
            elif step is not None and step.interior_point is not None:
                heuristics.at_interior_point(step.interior_point[0], step.interior_point[1])
            else:
                with nogil:
                    heuristics.without_lp(allowance)
        self.tree.suspend()
        return not (self.domain.is_infeasible or self._is_at_limit())

    def prune_again(self):
        """After nodes have come from elsewhere."""
        self.pruned_at = NAN

    def global_bounds(self):
        return self.parent_search.global_bounds()

    def ray(self):
        """The direction in which the problem was found unbounded, in the original columns."""
        cdef vector[double]* found = &self.solver.unbounded.ray.direction
        direction = double_array(found.data(), found.size())
        mapping = self.parent_search.task.mapping
        return direction if mapping is None else mapping.matrix @ direction

    def allow_restart(self, bint after_nodes):
        self.restarts.allow(after_nodes)

    @property
    def investment(self):
        """If the tree is given up as hopeless: the work that the next root is worth."""
        return self.restarts.investment

    def snapshot(self):
        """The open nodes, the bound, and the LP's rows beyond the model's."""
        return (
            self.tree.active_count + self.tree.foreign_count,
            proved_bound(self.tree, self.cutoff),
            self.relaxation.added.size(),
        )

    def watch(self, monitor):
        """Have `monitor` called with the finder of each incumbent, and with None now and then."""
        self.reporter.monitor = monitor
        self.reporter.is_monitored = True

    def close(self):
        """Settle its accounts, and break the cycles, so that the memory is freed at once."""
        self.counters.nodes_created = self.tree.created_count
        self.counters.work += self.work_counter.total()
        self.intake.note_use()
        self.invoker.callback = self.invoker.synchronizer.worker = self.reporter.monitor = None
        self.solver.root.on_step = None
        self.invoker.reasons = self.reporter.is_monitored = 0

    @property
    def lower_bound(self):
        if self.is_unbounded:
            return -INFINITY
        cdef double bound = self.cutoff.round_up(proved_bound(self.tree, self.cutoff))
        return min(bound, self.cutoff.incumbent, self.cutoff.ceiling)

    def run(self):
        """Search until the tree is exhausted or a limit is reached, and `conclude`."""
        self.prepare()
        self.advance()
        return self.conclude()

    def prepare(self):
        self.history.node_records.clear()
        with nogil:
            self._prepare()
        self.restarts.start_search()

    def prepare_to_join(self):
        """In place of `prepare`, for a searcher whose nodes will come from others.

        It does not probe: the bounds from that have come with the shared knowledge.
        """
        self.solver.root.was_left = True
        with nogil:
            self._learn_before_root()

    def advance(self, double work=INFINITY, double nodes=INFINITY, double seconds=INFINITY):
        """Process nodes. Return True at a pause, after about so much of any of the three."""
        cdef bint is_paused
        work, seconds = self.clock.work + work, self.clock.seconds() + seconds
        nodes += self.counters.nodes - self.counters.foreign_nodes
        with nogil:
            is_paused = self._advance(work, nodes, seconds)
        return is_paused

    @property
    def has_callback(self):
        return self.invoker.reasons != 0

    @property
    def is_stopped(self):
        """Whether it must not go on, even if it is given nodes."""
        return self.is_unbounded or self.wants_restart or bool(self._is_at_limit())

    def conclude(self):
        """Return the `Status`, or None to ask for a restart."""
        cdef int slot = self.tree.first_active if self.history.is_recording else -1
        while slot >= 0:
            self._record(slot, AGAIN)
            slot = self.tree.nodes[slot].following
        self.history.proved_bound = self.lower_bound
        self.history.discarded_bound = self.cutoff.discarded_bound
        self.history.has_narrow_proof |= self.domain.has_failed_narrowly
        if self.clock.interrupted:
            return Status.INTERRUPTED
        if self.is_unbounded:
            return Status.UNBOUNDED
        if self.tree.active_count + self.tree.foreign_count == 0:
            if self.abandoned_bound < self.cutoff.threshold:
                return Status.NUMERICAL_TROUBLE
            return Status.OPTIMAL if self.incumbents.count else Status.INFEASIBLE
        if self.wants_restart:
            return None
        if self.incumbents.count >= self.work_counter.solution_limit:
            return Status.SOLUTION_LIMIT
        if self.clock.timed_out:
            return Status.TIME_LIMIT
        if self.counters.nodes >= self.node_limit or self.work_counter.work_limit < INFINITY:
            return Status.NODE_LIMIT
        return Status.MEMORY_LIMIT

    def is_a_trial(self):
        return self.restarts.is_a_trial()

    cdef int _advance(self, double work, double nodes, double seconds) except -1 nogil:
        cdef int slot, fate
        while not self.is_unbounded:
            self._prune_tree()
            if self.tree.active_count == 0 or self._is_at_limit():
                self.wants_restart = False
                break
            if not self.wants_restart:
                self.wants_restart = self.restarts.between_nodes(self.solver.root.was_left)
            if self.wants_restart:
                break
            if (
                self.clock.work >= work
                or self.counters.nodes - self.counters.foreign_nodes >= nodes
            ):
                return True
            if seconds < INFINITY and self.clock.seconds() >= seconds:
                return True
            self.solver.cuts.review()
            slot = self.selector.choose()
            if self.clock.interrupted:
                break
            self.counters.nodes += 1
            fate = self.solver.process(slot)
            self._record(slot, fate)
            self._settle(fate)
        return False

    cdef int _record(self, int slot, int fate) except -1 nogil:
        """Note a node's end. One that stays open is noted when the search stops, as AGAIN."""
        if not self.history.is_recording or fate >= IS_UNBOUNDED:
            return 0
        cdef Node* node = &self.tree.nodes[slot]
        cdef int column = node.branch_column
        cdef bint is_up = (node.flags & IS_UP_CHILD) != 0
        cdef long long parent = self.tree.nodes[node.parent].id if node.depth else 0
        if column >= 0 and self.presolve_map.is_reduced:
            column = self.presolve_map.kept[column]
        self.history.node_records.push_back(
            NodeRecord(node.id, parent, fate, column, is_up, node.branch_value)
        )
        return 0

    cdef int _prepare(self) except -1 nogil:
        """What can be learnt and found before the first LP."""
        if self.model.integer_columns.empty() or self._is_at_limit():
            return 0
        self.tree.start(0)
        if self._learn_before_root():
            self.propagators.before_root()
            self.wants_restart = self.restarts.after_probing()
        if not (self.wants_restart or self.domain.is_infeasible):
            self.solver.heuristics.before_root()
        return self.tree.suspend()

    cdef int _learn_before_root(self) except -1 nogil:
        """Return whether the root is feasible so far."""
        self.propagators.follow_cutoff()
        if not self.domain.apply_deferred():
            return False
        if self.solver.cuts.has_families:
            self.implications.read_rows()
        return True

    cdef int _is_at_limit(self) except -1 nogil:
        return (
            self.work_counter.must_stop()
            or self.counters.nodes >= self.node_limit
            or self.tree.allocated_bytes + 24 * self.pool.nonzeros > self.memory_limit
        )

    cdef int _settle(self, int fate) except -1 nogil:
        cdef int slot = self.tree.current
        if fate == BRANCHED:
            return 0
        if fate == LEFT_OPEN or fate == IS_UNBOUNDED or fate == WANTS_RESTART:
            self.is_unbounded, self.wants_restart = fate == IS_UNBOUNDED, fate == WANTS_RESTART
            # The root of the next tree is the same node, and is counted there.
            self.counters.nodes -= self.wants_restart
            return self.tree.suspend()
        if fate == ABANDONED:
            self.abandoned_bound = min(self.abandoned_bound, current_node(self.tree).bound)
            self.cutoff.discard(self.abandoned_bound)
        elif fate == HAS_NO_POINT:
            self.debugger.check_pruning(slot, b"an infeasible relaxation")
        elif fate == IS_NO_BETTER:
            self.debugger.check_pruning(slot, b"the LP bound")
        else:
            self.debugger.check_pruning(slot, b"an integral LP optimum")
        return self.tree.close(slot)

    cdef int _prune_tree(self) except -1 nogil:
        """Drop the active nodes that the incumbent has made useless."""
        cdef int slot = self.tree.first_active, following
        self.propagators.follow_cutoff()
        cdef bint is_over = self.bounds.is_infeasible
        if self.cutoff.threshold == self.pruned_at and not is_over:
            return 0
        self.pruned_at = self.cutoff.threshold
        while slot >= 0:
            following = self.tree.nodes[slot].following
            if is_over or self.cutoff.prunes(self.tree.nodes[slot].bound):
                self.debugger.check_pruning(slot, b"the incumbent")
                self._record(slot, IS_NO_BETTER if self.incumbents.count else HAS_NO_POINT)
                self.tree.close(slot)
            slot = following
        return 0
