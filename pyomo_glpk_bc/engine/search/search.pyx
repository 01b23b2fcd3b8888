"""The loop over the nodes, and the assembly of a search from its components."""

cimport cython
from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.clock cimport Clock
from pyomo_glpk_bc.engine.containers cimport Lines, line_of
from pyomo_glpk_bc.engine.cuts.pool cimport CUT_CONSTRAINT, LAZY_CONSTRAINT, Label
from pyomo_glpk_bc.engine.model cimport Model, read_matrix
from pyomo_glpk_bc.engine.search.branching cimport BranchingRule
from pyomo_glpk_bc.engine.search.children cimport Children
from pyomo_glpk_bc.engine.search.control cimport Control
from pyomo_glpk_bc.engine.search.fixing cimport CutoffFixing
from pyomo_glpk_bc.engine.search.gate cimport Gate
from pyomo_glpk_bc.engine.search.ledger cimport Ledger
from pyomo_glpk_bc.engine.search.node cimport (
    ABANDONED,
    BRANCHED,
    HAS_NO_POINT,
    IS_NO_BETTER,
    IS_UNBOUNDED,
    LEFT_OPEN,
    NodeSolver,
)
from pyomo_glpk_bc.engine.search.selection cimport Selector
from pyomo_glpk_bc.engine.search.state cimport State, current_node
from pyomo_glpk_bc.engine.search.tree cimport HOLDS_DEBUG_SOLUTION

from functools import partial

from pyomo_glpk_bc.engine.result import Status


@cython.final
cdef class Search:
    """One branch-and-cut tree over `problem`, which `mapping` leads back to `original`."""

    cdef State state
    cdef Selector selector
    cdef CutoffFixing fixing
    cdef NodeSolver solver
    cdef readonly Control control
    cdef double node_limit
    cdef double memory_limit
    # The threshold against which the active nodes were last pruned.
    cdef double pruned_at
    cdef double abandoned_bound
    cdef bint is_unbounded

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
        self.fixing = CutoffFixing(state, settings)
        self.solver = NodeSolver(
            gate,
            self.fixing,
            BranchingRule(state, gate, settings, problem.priority),
            Children(state, self.selector, problem.direction),
        )
        self.control = Control(gate, self.solver.cuts.offers)
        self.node_limit = settings.node_limit
        self.memory_limit = settings.memory_limit * 2 ** 20
        self.pruned_at = self.abandoned_bound = INFINITY
        state.tree.create(-1, ledger.root_bound, 0)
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
        self.state.reasons = self.state.is_monitored = 0

    @property
    def lower_bound(self):
        if self.is_unbounded:
            return -INFINITY
        cdef double bound = self.state.cutoff.round_up(self.state.lower_bound())
        return min(bound, self.state.cutoff.incumbent, self.state.cutoff.ceiling)

    def run(self):
        """Search until the tree is exhausted or a limit is reached, and return the `Status`."""
        with nogil:
            self._run()
        self.state.ledger.nodes_created = self.state.tree.created_count
        self.state.ledger.work += self.state.total_work()
        if self.state.clock.interrupted:
            return Status.INTERRUPTED
        if self.is_unbounded:
            return Status.UNBOUNDED
        if self.state.tree.active_count == 0:
            if self.abandoned_bound < self.state.cutoff.threshold:
                return Status.NUMERICAL_TROUBLE
            return Status.OPTIMAL if self.state.ledger.solution_count else Status.INFEASIBLE
        if self.state.ledger.solution_count >= self.state.solution_limit:
            return Status.SOLUTION_LIMIT
        if self.state.clock.timed_out:
            return Status.TIME_LIMIT
        if self.state.ledger.nodes >= self.node_limit:
            return Status.NODE_LIMIT
        return Status.MEMORY_LIMIT

    cdef int _run(self) except -1 nogil:
        cdef int slot
        while not self.is_unbounded:
            self._prune_tree()
            if self.state.tree.active_count == 0 or self._is_at_limit():
                break
            slot = self.selector.choose()
            if self.state.clock.interrupted:
                break
            self.state.ledger.nodes += 1
            self._settle(self.solver.process(slot))
        return 0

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
        if fate == LEFT_OPEN or fate == IS_UNBOUNDED:
            self.is_unbounded = fate == IS_UNBOUNDED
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
        self.fixing.globally()
        cdef bint is_over = self.state.domain.is_globally_infeasible
        if self.state.cutoff.threshold == self.pruned_at and not is_over:
            return 0
        self.pruned_at = self.state.cutoff.threshold
        while slot >= 0:
            following = self.state.tree.nodes[slot].following
            if is_over or self.state.cutoff.prunes(self.state.tree.nodes[slot].bound):
                self.state.debugger.check_pruning(slot, b"the incumbent")
                self.state.tree.close(slot)
            slot = following
        return 0
