"""The loop over the nodes, and the assembly of a search from its components."""

cimport cython
from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.clock cimport Clock
from pyomo_glpk_bc.engine.containers cimport Lines, line_of
from pyomo_glpk_bc.engine.cuts.pool cimport CUT_CONSTRAINT, LAZY_CONSTRAINT, Label
from pyomo_glpk_bc.engine.model cimport Model, read_matrix
from pyomo_glpk_bc.engine.search.control cimport Control
from pyomo_glpk_bc.engine.search.gate cimport Gate
from pyomo_glpk_bc.engine.search.ledger cimport Ledger, NodeRecord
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
from pyomo_glpk_bc.engine.search.probing cimport probe
from pyomo_glpk_bc.engine.search.selection cimport Selector
from pyomo_glpk_bc.engine.search.state cimport State, current_node
from pyomo_glpk_bc.engine.search.tree cimport HOLDS_DEBUG_SOLUTION, IS_UP_CHILD, Node

from functools import partial

from pyomo_glpk_bc.engine.result import Status

# A restart pays at the root once this share of the integer columns is fixed, and each further one
# needs that much more. Later it throws a tree away, so it takes more still, and a small tree.
cdef double RESTART_SHARE = 0.1
cdef double TREE_RESTART_FACTOR = 3
cdef long long MOST_NODES_TO_RESTART = 1000


@cython.final
cdef class Search:
    """One branch-and-cut tree over `problem`, which `mapping` leads back to `original`."""

    cdef State state
    cdef Selector selector
    cdef NodeSolver solver
    cdef readonly Control control
    cdef double node_limit
    cdef double memory_limit
    # The threshold against which the active nodes were last pruned.
    cdef double pruned_at
    cdef double abandoned_bound
    cdef bint is_unbounded
    cdef bint probes
    cdef bint wants_restart
    cdef long long first_node

    def __init__(
        self, problem, Model original, mapping, settings, Clock clock, Ledger ledger, callback
    ):
        cdef State state = State(
            original if mapping is None else Model(problem),
            settings,
            clock,
            ledger,
            None if mapping is None else mapping.kept,
            callback is not None,
        )
        gate = Gate(state, original, mapping, settings)
        self.state = state
        self.selector = Selector(state, settings)
        self.solver = NodeSolver(gate, self.selector, settings, problem)
        self.probes = settings.probing
        self.control = Control(gate, self.solver.cuts.offers)
        self.node_limit = settings.node_limit
        self.memory_limit = settings.memory_limit * 2 ** 20
        self.pruned_at = self.abandoned_bound = INFINITY
        state.tree.create(-1, ledger.proved_bound, 0)
        self.first_node = ledger.nodes
        state.tree.nodes[0].flags = state.tree.nodes[0].flags | HOLDS_DEBUG_SOLUTION
        self._hold_back(problem.lazy_rows, Label(LAZY_CONSTRAINT, 0, True, False))
        self._hold_back(problem.cut_rows, Label(CUT_CONSTRAINT, 0, False, False))
        if callback is not None:
            state.callback = partial(callback, self.control)
            state.reasons = sum([1 << reason for reason in set(callback.reasons)])
            state.shows_fractional_points = callback.sees_fractional_points

    cdef int _hold_back(self, rows, Label label) except -1:
        cdef int row, number
        if rows is None:
            return 0
        cdef Lines lines = read_matrix(rows.matrix)
        for row, (lower, upper) in enumerate(zip(rows.lower.tolist(), rows.upper.tolist())):
            number = self.state.add_row(line_of(lines, row), lower, upper, label)
            self.state.pool.remember(number)
            self.state.pool.release(number)
            self.control.held_back.push_back(number)
        return 0

    def inherit(self, cuts, sources, experience):
        """Start with an earlier tree's cuts and pseudocosts."""
        cdef Lines lines = read_matrix(cuts.matrix)
        cdef int row, number
        self.state.pseudocosts.absorb(experience, 1)
        for row, source in enumerate(sources):
            lower, upper = cuts.lower[row], cuts.upper[row]
            number = self.state.pool.add(
                line_of(lines, row), lower, upper, Label(source, 0, False, False)
            )
            self.state.pool.rows[number].was_used = True
            self.state.pool.keep(number)
            self.state.relaxation.add(number)
            self.state.pool.release(number)

    @property
    def experience(self):
        return self.state.pseudocosts.export()

    def allow_restart(self):
        self.solver.restart_threshold = max(
            min(RESTART_SHARE * (1 + self.state.ledger.restarts), 0.5)
            * self.state.model.integer_columns.size(),
            1.0,
        )

    def search_neighbourhoods_with(self, neighbourhoods):
        self.solver.heuristics.neighbourhoods = neighbourhoods

    def recover_with(self, recovery):
        self.solver.recovery = recovery

    def watch(self, monitor):
        """Have `monitor` called with the finder of each incumbent, and with None now and then."""
        self.state.monitor = monitor
        self.state.is_monitored = True

    def at_root(self, action):
        """Call `action` before the search, with the root as the current node."""
        self.state.tree.start(0)
        answer = action()
        self.state.tree.suspend()
        return answer

    def close(self):
        """Break the cycles through the callback, so that the memory is freed at once."""
        self.state.callback = self.state.monitor = self.control.complete = None
        self.solver.heuristics.neighbourhoods = self.solver.recovery = None
        self.state.reasons = self.state.is_monitored = 0

    @property
    def lower_bound(self):
        if self.is_unbounded:
            return -INFINITY
        cdef double bound = self.state.cutoff.round_up(self.state.lower_bound())
        return min(bound, self.state.cutoff.incumbent, self.state.cutoff.ceiling)

    def run(self):
        """Search until the tree is exhausted or a limit is reached.

        Return the `Status`, or None to ask for a restart.
        """
        with nogil:
            self._run()
        self.state.ledger.nodes_created = self.state.tree.created_count
        self.state.ledger.work += self.state.total_work()
        self.state.ledger.proved_bound = self.lower_bound
        self.state.ledger.discarded_bound = self.state.cutoff.discarded_bound
        self.state.ledger.has_narrow_proof |= self.state.domain.has_failed_narrowly
        if self.state.clock.interrupted:
            return Status.INTERRUPTED
        if self.is_unbounded:
            return Status.UNBOUNDED
        if self.state.tree.active_count == 0:
            if self.abandoned_bound < self.state.cutoff.threshold:
                return Status.NUMERICAL_TROUBLE
            return Status.OPTIMAL if self.state.ledger.solution_count else Status.INFEASIBLE
        if self.wants_restart:
            return None
        if self.state.ledger.solution_count >= self.state.solution_limit:
            return Status.SOLUTION_LIMIT
        if self.state.clock.timed_out:
            return Status.TIME_LIMIT
        if self.state.ledger.nodes >= self.node_limit or self.state.work_limit < INFINITY:
            return Status.NODE_LIMIT
        return Status.MEMORY_LIMIT

    cdef int _run(self) except -1 nogil:
        cdef int slot, fate
        self.state.ledger.node_records.clear()
        self._prepare()
        while not self.is_unbounded:
            self._prune_tree()
            if self.state.tree.active_count == 0 or self._is_at_limit():
                self.wants_restart = False
                break
            if 0 < self.state.ledger.nodes - self.first_node < MOST_NODES_TO_RESTART:
                self.wants_restart |= self.solver.is_worth_a_restart(TREE_RESTART_FACTOR)
            if self.wants_restart:
                break
            self.solver.cuts.review()
            slot = self.selector.choose()
            if self.state.clock.interrupted:
                break
            self.state.ledger.nodes += 1
            fate = self.solver.process(slot)
            self._record(slot, fate)
            self._settle(fate)
        slot = self.state.tree.first_active if self.state.ledger.is_recording else -1
        while slot >= 0:
            self._record(slot, AGAIN)
            slot = self.state.tree.nodes[slot].following
        return 0

    cdef int _record(self, int slot, int fate) except -1 nogil:
        """Note a node's end. One that stays open is noted when the search stops, as AGAIN."""
        if not self.state.ledger.is_recording or fate >= IS_UNBOUNDED:
            return 0
        cdef Node* node = &self.state.tree.nodes[slot]
        cdef int column = node.branch_column
        cdef bint is_up = (node.flags & IS_UP_CHILD) != 0
        cdef long long parent = self.state.tree.nodes[node.parent].id if node.depth else 0
        if column >= 0 and self.solver.gate.is_reduced:
            column = self.solver.gate.kept[column]
        self.state.ledger.node_records.push_back(
            NodeRecord(node.id, parent, fate, column, is_up, node.branch_value)
        )
        return 0

    cdef int _prepare(self) except -1 nogil:
        """What can be learnt and found before the first LP."""
        if self.state.model.integer_columns.empty() or self._is_at_limit():
            return 0
        self.state.tree.start(0)
        self.solver.fixing.globally()
        if self.state.domain.apply_deferred():
            if self.solver.cuts.has_families:
                self.state.implications.read_rows()
            if self.probes and self.state.domain.propagates:
                probe(self.state)
            self.wants_restart = self.solver.is_worth_a_restart(1)
        if not (self.wants_restart or self.state.domain.is_infeasible):
            self.solver.heuristics.before_root()
        return self.state.tree.suspend()

    cdef int _is_at_limit(self) except -1 nogil:
        return (
            self.state.must_stop()
            or self.state.ledger.nodes >= self.node_limit
            or self.state.tree.allocated_bytes + 24 * self.state.pool.nonzeros > self.memory_limit
        )

    cdef int _settle(self, int fate) except -1 nogil:
        cdef int slot = self.state.tree.current
        if fate == BRANCHED:
            return 0
        if fate == LEFT_OPEN or fate == IS_UNBOUNDED or fate == WANTS_RESTART:
            self.is_unbounded, self.wants_restart = fate == IS_UNBOUNDED, fate == WANTS_RESTART
            # The root of the next tree is the same node, and is counted there.
            self.state.ledger.nodes -= self.wants_restart
            return self.state.tree.suspend()
        if fate == ABANDONED:
            self.abandoned_bound = min(self.abandoned_bound, current_node(self.state).bound)
            self.state.cutoff.discard(self.abandoned_bound)
        elif fate == HAS_NO_POINT:
            self.state.debugger.check_pruning(slot, b"an infeasible relaxation")
        elif fate == IS_NO_BETTER:
            self.state.debugger.check_pruning(slot, b"the LP bound")
        else:
            self.state.debugger.check_pruning(slot, b"an integral LP optimum")
        return self.state.tree.close(slot)

    cdef int _prune_tree(self) except -1 nogil:
        """Drop the active nodes that the incumbent has made useless."""
        cdef int slot = self.state.tree.first_active, following
        self.solver.fixing.globally()
        cdef bint is_over = self.state.domain.is_globally_infeasible
        if self.state.cutoff.threshold == self.pruned_at and not is_over:
            return 0
        self.pruned_at = self.state.cutoff.threshold
        while slot >= 0:
            following = self.state.tree.nodes[slot].following
            if is_over or self.state.cutoff.prunes(self.state.tree.nodes[slot].bound):
                self.state.debugger.check_pruning(slot, b"the incumbent")
                self._record(
                    slot, IS_NO_BETTER if self.state.ledger.solution_count else HAS_NO_POINT
                )
                self.state.tree.close(slot)
            slot = following
        return 0
