"""The loop over the nodes, and the assembly of a search from its components."""

cimport cython
from libc.math cimport INFINITY, NAN

from pyomo_glpk_bc.engine.branching.selection cimport Selector
from pyomo_glpk_bc.engine.clock cimport Clock
from pyomo_glpk_bc.engine.containers cimport double_array
from pyomo_glpk_bc.engine.core.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.core.caller cimport Caller, has_dear_nodes
from pyomo_glpk_bc.engine.core.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.core.debugger cimport Debugger
from pyomo_glpk_bc.engine.core.domain cimport Domain
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.host cimport Host
from pyomo_glpk_bc.engine.core.implications cimport Implications
from pyomo_glpk_bc.engine.core.intake cimport RowIntake
from pyomo_glpk_bc.engine.core.pool cimport RowPool
from pyomo_glpk_bc.engine.core.propagator cimport Propagators
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.core.reporter cimport Reporter
from pyomo_glpk_bc.engine.core.searcher cimport Searcher
from pyomo_glpk_bc.engine.core.space cimport Space
from pyomo_glpk_bc.engine.core.tree cimport (
    HOLDS_DEBUG_SOLUTION,
    IS_UP_CHILD,
    Node,
    Tree,
    current_node,
    proved_bound,
)
from pyomo_glpk_bc.engine.ledger cimport Ledger, NodeRecord
from pyomo_glpk_bc.engine.model cimport Model
from pyomo_glpk_bc.engine.search.node cimport (
    ABANDONED,
    AGAIN,
    BRANCHED,
    HAS_NO_POINT,
    IS_NO_BETTER,
    IS_UNBOUNDED,
    LEFT_OPEN,
    WANTS_RESTART,
    NodeSolver,
)
from pyomo_glpk_bc.engine.search.return_to_root cimport ReturnToRoot

from functools import partial

from pyomo_glpk_bc.engine.core.subproblem import complete
from pyomo_glpk_bc.engine.errors import BLURRED, WholeProblemNeeded
from pyomo_glpk_bc.engine.result import Status

# A restart pays at the root once this share of the integer columns is fixed, and each further one
# needs that much more. Later it throws a tree away, so it takes more still, and a small tree.
cdef double RESTART_SHARE = 0.1
cdef double TREE_RESTART_FACTOR = 3
cdef long long MOST_NODES_TO_RESTART = 1000
# A tree in which a hook separates starts once more at so many open nodes. Its lazy rows raise the
# root's bound and give it new cuts, and its pseudocosts choose the first branchings better.
cdef long long LARGE_TREE = 40


@cython.final
cdef class Search:
    """One branch-and-cut tree."""

    cdef Model model
    cdef Space space
    cdef GlobalBounds bounds
    cdef Implications implications
    cdef Cutoff cutoff
    cdef Ledger ledger
    cdef Clock clock
    cdef Domain domain
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef Tree tree
    cdef Debugger debugger
    cdef Effort effort
    cdef Caller caller
    cdef RowIntake intake
    cdef Reporter reporter
    cdef Host host
    cdef Propagators propagators
    cdef Selector selector
    cdef NodeSolver solver
    cdef ReturnToRoot return_to_root
    # If the tree is given up as hopeless: the work that the next root is worth.
    cdef readonly double investment
    cdef double node_limit
    cdef double memory_limit
    # The threshold against which the active nodes were last pruned.
    cdef double pruned_at
    cdef public double abandoned_bound
    cdef readonly bint is_unbounded
    cdef readonly bint wants_restart
    cdef bint restarts_after_nodes
    cdef bint may_invest
    cdef long long first_node

    def __init__(self, Searcher searcher, callback):
        self.model = searcher.commons.model
        self.space = searcher.commons.space
        self.bounds = searcher.commons.bounds
        self.implications = searcher.commons.implications
        self.cutoff = searcher.commons.cutoff
        self.ledger = searcher.commons.ledger
        self.clock = searcher.commons.clock
        self.domain = searcher.domain
        self.pool = searcher.pool
        self.relaxation = searcher.relaxation
        self.tree = searcher.tree
        self.debugger = searcher.debugger
        self.effort = searcher.effort
        self.caller = searcher.caller
        self.intake = searcher.intake
        self.reporter = searcher.reporter
        self.host = searcher.host
        self.propagators = searcher.propagators
        task = searcher.commons.task
        self.selector = Selector(searcher)
        self.solver = NodeSolver(searcher, self.selector)
        self.return_to_root = ReturnToRoot(searcher, self.solver.cuts)
        self.node_limit = task.settings.node_limit
        self.limit_memory(task.settings.memory_limit)
        self.pruned_at = self.abandoned_bound = INFINITY
        self.tree.create(-1, self.ledger.proved_bound, 0)
        self.first_node = self.ledger.nodes
        self.tree.nodes[0].flags = self.tree.nodes[0].flags | HOLDS_DEBUG_SOLUTION
        if self.intake.load_archive():
            raise WholeProblemNeeded(BLURRED, self.ledger)
        if callback is not None:
            from pyomo_glpk_bc.engine.search.control import Control

            self.caller.callback = partial(callback, Control(searcher))
            self.caller.reasons = sum([1 << reason for reason in set(callback.reasons)])
            self.caller.shows_fractional_points = callback.sees_fractional_points

    def inherit(self, legacy):
        self.solver.succession.inherit(legacy)

    def bequeath(self):
        return self.solver.succession.bequeath()

    def offer_start(self, point):
        """Complete and offer a solution before the search, with the root as the current node."""
        self.tree.start(0)
        verdict = complete(self.host, point, "start")
        self.tree.suspend()
        return verdict

    def limit_memory(self, double megabytes):
        self.memory_limit = megabytes * 2 ** 20

    def report_now_and_then(self):
        self.reporter.report_now_and_then()

    def keep_subsearches(self, int half):
        self.solver.heuristics.keep_half(half)

    def borrow_work(self, double work):
        """Have its sub-searches take their share of this work, too."""
        self.solver.heuristics.borrowed_work = work

    def prune_again(self):
        """After nodes have come from elsewhere."""
        self.pruned_at = NAN

    def global_bounds(self):
        return self.host.global_bounds()

    def ray(self):
        """The direction in which the problem was found unbounded, in the original columns."""
        direction = double_array(self.solver.ray.direction.data(), self.solver.ray.direction.size())
        mapping = self.host.task.mapping
        return direction if mapping is None else mapping.matrix @ direction

    def allow_restart(self, bint after_nodes):
        self.restarts_after_nodes = after_nodes
        self.may_invest = after_nodes and not self.host.task.settings.is_auxiliary
        self.solver.restart_threshold = max(
            min(RESTART_SHARE * (1 + self.ledger.restarts), 0.5)
            * self.model.integer_columns.size(),
            1.0,
        )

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
        self.ledger.nodes_created = self.tree.created_count
        self.ledger.work += self.effort.total()
        self.intake.note_use()
        self.caller.callback = self.caller.seat = self.reporter.monitor = None
        self.caller.reasons = self.reporter.is_monitored = 0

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
        self.ledger.node_records.clear()
        with nogil:
            self._prepare()
        if not self.restarts_after_nodes:
            self.solver.restart_threshold = INFINITY

    def prepare_to_join(self):
        """In place of `prepare`, for a searcher whose nodes will come from others.

        It does not probe: the bounds from that have come with the lessons.
        """
        self.solver.has_left_root = True
        with nogil:
            self._learn_before_root()

    def advance(self, double work=INFINITY, double nodes=INFINITY, double seconds=INFINITY):
        """Process nodes. Return True at a pause, after about so much of any of the three."""
        cdef bint is_paused
        work, seconds = self.clock.work + work, self.clock.seconds() + seconds
        nodes += self.ledger.nodes - self.ledger.foreign_nodes
        with nogil:
            is_paused = self._advance(work, nodes, seconds)
        return is_paused

    @property
    def has_callback(self):
        return self.caller.reasons != 0

    @property
    def is_stopped(self):
        """Whether it must not go on, even if it is given nodes."""
        return self.is_unbounded or self.wants_restart or bool(self._is_at_limit())

    def conclude(self):
        """Return the `Status`, or None to ask for a restart."""
        cdef int slot = self.tree.first_active if self.ledger.is_recording else -1
        while slot >= 0:
            self._record(slot, AGAIN)
            slot = self.tree.nodes[slot].following
        self.ledger.proved_bound = self.lower_bound
        self.ledger.discarded_bound = self.cutoff.discarded_bound
        self.ledger.has_narrow_proof |= self.domain.has_failed_narrowly
        if self.clock.interrupted:
            return Status.INTERRUPTED
        if self.is_unbounded:
            return Status.UNBOUNDED
        if self.tree.active_count + self.tree.foreign_count == 0:
            if self.abandoned_bound < self.cutoff.threshold:
                return Status.NUMERICAL_TROUBLE
            return Status.OPTIMAL if self.ledger.solution_count else Status.INFEASIBLE
        if self.wants_restart:
            return None
        if self.ledger.solution_count >= self.effort.solution_limit:
            return Status.SOLUTION_LIMIT
        if self.clock.timed_out:
            return Status.TIME_LIMIT
        if self.ledger.nodes >= self.node_limit or self.effort.work_limit < INFINITY:
            return Status.NODE_LIMIT
        return Status.MEMORY_LIMIT

    cpdef bint is_a_trial(self) noexcept nogil:
        """Whether the tree is to start again as soon as it has grown."""
        return (
            self.first_node < LARGE_TREE
            and has_dear_nodes(self.caller)
            and self.solver.restart_threshold < INFINITY
        )

    cdef int _advance(self, double work, double nodes, double seconds) except -1 nogil:
        cdef int slot, fate
        while not self.is_unbounded:
            self._prune_tree()
            if self.tree.active_count == 0 or self._is_at_limit():
                self.wants_restart = False
                break
            if 0 < self.ledger.nodes - self.first_node < MOST_NODES_TO_RESTART:
                self.wants_restart |= self.solver.is_worth_a_restart(TREE_RESTART_FACTOR)
            if self.tree.active_count + self.tree.foreign_count >= LARGE_TREE:
                self.wants_restart |= self.is_a_trial()
            if self.may_invest and self.solver.has_left_root and not self.wants_restart:
                self.investment = self.return_to_root.consider()
                self.wants_restart = self.investment > 0
            if self.wants_restart:
                break
            if self.clock.work >= work or self.ledger.nodes - self.ledger.foreign_nodes >= nodes:
                return True
            if seconds < INFINITY and self.clock.seconds() >= seconds:
                return True
            self.solver.cuts.review()
            slot = self.selector.choose()
            if self.clock.interrupted:
                break
            self.ledger.nodes += 1
            fate = self.solver.process(slot)
            self._record(slot, fate)
            self._settle(fate)
        return False

    cdef int _record(self, int slot, int fate) except -1 nogil:
        """Note a node's end. One that stays open is noted when the search stops, as AGAIN."""
        if not self.ledger.is_recording or fate >= IS_UNBOUNDED:
            return 0
        cdef Node* node = &self.tree.nodes[slot]
        cdef int column = node.branch_column
        cdef bint is_up = (node.flags & IS_UP_CHILD) != 0
        cdef long long parent = self.tree.nodes[node.parent].id if node.depth else 0
        if column >= 0 and self.space.is_reduced:
            column = self.space.kept[column]
        self.ledger.node_records.push_back(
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
            self.wants_restart = self.solver.is_worth_a_restart(1)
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
            self.effort.must_stop()
            or self.ledger.nodes >= self.node_limit
            or self.tree.allocated_bytes + 24 * self.pool.nonzeros > self.memory_limit
        )

    cdef int _settle(self, int fate) except -1 nogil:
        cdef int slot = self.tree.current
        if fate == BRANCHED:
            return 0
        if fate == LEFT_OPEN or fate == IS_UNBOUNDED or fate == WANTS_RESTART:
            self.is_unbounded, self.wants_restart = fate == IS_UNBOUNDED, fate == WANTS_RESTART
            # The root of the next tree is the same node, and is counted there.
            self.ledger.nodes -= self.wants_restart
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
                self._record(slot, IS_NO_BETTER if self.ledger.solution_count else HAS_NO_POINT)
                self.tree.close(slot)
            slot = following
        return 0
