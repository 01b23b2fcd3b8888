"""The nodes from the root to the current one, applied to the domain and the LP.

Nodes store decisions only. What propagation deduces from them is deduced again on the way down,
which keeps nodes small and lets what was learnt in between act on them.
"""

cimport cython
from libc.limits cimport INT_MAX
from libc.math cimport ceil, floor

from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.domain cimport DECISION, level_of
from pyomo_glpk_bc.engine.state.pool cimport Row
from pyomo_glpk_bc.engine.state.tree cimport ADD_ROW, IS_UP_CHILD, RELAX_ROW, Node


@cython.final
cdef class Path:
    def __init__(self, Tree tree, Relaxation relaxation):
        self.tree = tree
        self.relaxation = relaxation
        self.domain = relaxation.domain
        self.pool = relaxation.pool

    cdef int activate(self, int slot) except -1 nogil:
        """Move to a node; return whether propagation leaves it feasible."""
        cdef Node* node = &self.tree.nodes[slot]
        cdef Change change
        cdef int k
        for change in self.fresh:
            if change.kind == ADD_ROW:
                self.pool.release(change.target)
        self.fresh.clear()
        cdef size_t usable = self.levels.size() if self.domain.deferred.empty() else 0
        if self.domain.is_infeasible:
            usable = min(usable, <size_t>max(self.domain.failed_level - 1, 0))
        self.chain.clear()
        while node.depth and (
            <size_t>node.depth > usable or self.levels[node.depth - 1].node != node.id
        ):
            self.chain.push_back(slot)
            slot = node.parent
            node = &self.tree.nodes[slot]
        self.rewind(node.depth)
        if node.depth == 0:
            self.domain.apply_deferred()
        for k in range(<int>self.chain.size() - 1, -1, -1):
            self._enter(self.chain[k])
        return not self.domain.is_infeasible

    cdef int rewind(self, int depth) except -1 nogil:
        cdef int number
        self.domain.backtrack(depth)
        if <size_t>depth >= self.levels.size():
            return 0
        cdef Level level = self.levels[depth]
        self.levels.resize(depth)
        while self.pool.local.size() > <size_t>level.local_rows:
            number = self.pool.local.back()
            self.pool.local.pop_back()
            self.pool.rows[number].is_in_force = False
            self.pool.release(number)
        while self.row_switches.size() > <size_t>level.row_switches:
            number = self.row_switches.back()
            self.row_switches.pop_back()
            self.relaxation.set_relaxed(number, not self.relaxation.is_relaxed[number])
        return 0

    cdef int _enter(self, int slot) except -1 nogil:
        cdef Node* node = &self.tree.nodes[slot]
        cdef int k
        self.levels.push_back(Level(node.id, self.pool.local.size(), self.row_switches.size()))
        self.domain.open_level()
        if node.branch_column >= 0 and node.flags & IS_UP_CHILD:
            self.domain.tighten(node.branch_column, LOWER, ceil(node.branch_value), DECISION)
        elif node.branch_column >= 0:
            self.domain.tighten(node.branch_column, UPPER, floor(node.branch_value), DECISION)
        if node.changes:
            for k in range(1, 1 + node.changes[0].target):
                self._apply(node.changes[k])
        return self.domain.propagate()

    cdef int _apply(self, Change change) except -1 nogil:
        """Return whether the change made a difference."""
        cdef Row* row
        if change.kind == LOWER or change.kind == UPPER:
            return self.domain.tighten(change.target, change.kind, change.value, DECISION)
        if change.kind == ADD_ROW:
            row = &self.pool.rows[change.target]
            if row.is_in_force:
                return False
            self.pool.local.push_back(change.target)
            row.is_in_force = True
            row.references += 1
            if row.is_pinned:
                self.relaxation.add_soon(change.target)
            return True
        if self.relaxation.is_relaxed[change.target] == (change.kind == RELAX_ROW):
            return False
        self.row_switches.push_back(change.target)
        self.relaxation.set_relaxed(change.target, change.kind == RELAX_ROW)
        return True

    cdef int change(self, int target, int kind, double value) except -1 nogil:
        """Change the current node and its subtree; return whether that made a difference."""
        if not self._apply(Change(target, kind, value)):
            return False
        # The root is never left, so it needs no record.
        if not self.levels.empty():
            self.fresh.push_back(Change(target, kind, value))
            if kind == ADD_ROW:
                self.pool.rows.data()[target].references += 1
        return True

    cdef double node_bound(self, int column, int side) noexcept nogil:
        """A bound at the current node, even while a dive or strong branching is below it."""
        cdef int depth = self.levels.size(), step = INT_MAX
        if level_of(self.domain) > depth:
            step = self.domain.level_start[depth]
        return self.domain.bound_before(2 * column + side, step)
