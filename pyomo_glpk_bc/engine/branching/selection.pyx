"""The choice of the next node."""

cimport cython
from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.state.hook_policy cimport has_expensive_nodes
from pyomo_glpk_bc.engine.state.invoker cimport SELECTION
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport IS_ACTIVE, Node

from pyomo_glpk_bc.engine.branching.catalogue import NODE_SELECTIONS

# A plunge ends where a node's bound has crossed this share of the gap.
cdef double PLUNGE_DEPTH_IN_GAP = 0.9
# Where a hook separates at every node, a jump is cheap beside a node that need not have been.
cdef double EXPENSIVE_PLUNGE_DEPTH = 0.2
cdef double GAP_FOR_A_GAIN = 3
# With an incumbent, it also ends after this many nodes and a tenth of those so far, up to a cap.
cdef int PLUNGE_ALLOWANCE = 100
cdef double LONGEST_PLUNGE = 1000
# The latest open nodes that a plunge may backtrack to.
cdef int BACKTRACK_REACH = 10
# Of so many plunges one starts at the best bound, and the others at the best estimate.
cdef int BEST_BOUND_PERIOD = 2


@cython.final
cdef class Selector:
    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.cutoff = searcher.context.cutoff
        self.history = searcher.context.history
        self.counters = searcher.context.history.counters
        self.tree = searcher.tree
        self.invoker = searcher.invoker
        self.rule = NODE_SELECTIONS.index(searcher.settings.node_selection)
        self.child = self.sibling = -1
        self.projected_incumbent = INFINITY

    cdef void suggest(self, int child, int sibling, bint is_ordered) noexcept nogil:
        self.child, self.child_id = child, self.tree.nodes[child].id
        self.sibling, self.sibling_id = sibling, self.tree.nodes[sibling].id
        self.is_ordered = is_ordered

    cdef double estimate(self, double bound, double infeasibility, double expected) noexcept nogil:
        """A node's key in the queue by estimate, given what the pseudocosts expect."""
        if self.rule != BEST_PROJECTION:
            return expected
        if self.root_infeasibility == 0:
            self.root_bound, self.root_infeasibility = bound, max(infeasibility, 1e-6)
        if self.projected_incumbent == INFINITY or self.root_bound == -INFINITY:
            return infeasibility
        return bound + (
            infeasibility * (self.projected_incumbent - self.root_bound) / self.root_infeasibility
        )

    cdef int choose(self) except -1 nogil:
        """The slot of an active node; there must be one."""
        cdef int child = self.child, sibling = self.sibling, _
        cdef Node* node
        if child >= 0:
            node = &self.tree.nodes[child]
            child = child if node.id == self.child_id and node.flags & IS_ACTIVE else -1
        if sibling >= 0:
            node = &self.tree.nodes[sibling]
            sibling = sibling if node.id == self.sibling_id and node.flags & IS_ACTIVE else -1
        self.invoker.decision.next_slot = -1
        self.invoker.ask(SELECTION)
        if self.invoker.decision.next_slot >= 0:
            return self.invoker.decision.next_slot
        if child >= 0 and self.is_ordered:
            return child
        if self.rule == DEPTH_FIRST:
            return self.tree.last_active
        if self.rule == BREADTH_FIRST:
            return self.tree.first_active
        if self.rule == BEST_BOUND:
            return self.tree.best()
        if self.rule == BEST_PROJECTION:
            self._project_again()
            return self.tree.by_estimate.items[0].slot
        if child >= 0 and self._is_worth_a_plunge(child):
            return child
        if sibling >= 0 and self._is_worth_a_plunge(sibling):
            return sibling
        # Backtrack within the plunge's own subtree, where the LP and the bounds change least.
        child = self.tree.last_active
        for _ in range(BACKTRACK_REACH):
            if child < 0 or self.tree.nodes[child].id <= self.plunge_id:
                break
            if self._is_worth_a_plunge(child):
                return child
            child = self.tree.nodes[child].preceding
        self.child = self.sibling = -1
        self.plunge_id = self.tree.id_base + self.tree.created_count
        self.plunges += 1
        self.plunge_start = self.counters.nodes - self.counters.foreign_nodes
        if self.plunges % BEST_BOUND_PERIOD == 0:
            return self.tree.best()
        return self.tree.by_estimate.items[0].slot

    cdef bint _is_worth_a_plunge(self, int slot) noexcept nogil:
        cdef double lowest = self.tree.lower_bound(), cutoff = self.cutoff.threshold
        cdef Node* node = &self.tree.nodes[slot]
        cdef long long length = (
            self.counters.nodes - self.counters.foreign_nodes - self.plunge_start
        )
        cdef bint is_expensive = has_expensive_nodes(self.invoker)
        cdef double gap = cutoff - lowest
        if gap == INFINITY:
            # General integers can lead a plunge on for ever.
            return length < 100 + (0 if is_expensive else 2 * self.model.column_count)
        if length > PLUNGE_ALLOWANCE + min(0.1 * self.plunge_start, LONGEST_PLUNGE):
            return False
        if not is_expensive:
            return node.bound <= lowest + PLUNGE_DEPTH_IN_GAP * gap
        # A poor incumbent overstates the gap. What the bound has gained is a second estimate.
        gap = min(gap, GAP_FOR_A_GAIN * (lowest - self.history.uncut_bound) + 0.01 * gap)
        return node.bound <= lowest + EXPENSIVE_PLUNGE_DEPTH * gap

    cdef int _project_again(self) except -1 nogil:
        cdef int slot = self.tree.first_active
        cdef Node* node
        if self.cutoff.incumbent == self.projected_incumbent:
            return 0
        self.projected_incumbent = self.cutoff.incumbent
        while slot >= 0:
            node = &self.tree.nodes[slot]
            node.estimate = <float>self.estimate(node.bound, node.infeasibility, 0)
            self.tree.by_estimate.remove(slot)
            self.tree.by_estimate.push(slot, node.estimate, node.depth)
            slot = node.following
        return 0
