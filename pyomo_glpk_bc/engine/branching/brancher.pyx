"""Turns the current node into its children: on a column, a constraint or any inequalities."""

cimport cython
from libc.math cimport INFINITY, fabs, floor

from pyomo_glpk_bc.engine.state.bounds cimport UPPER
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport HOLDS_DEBUG_SOLUTION, IS_UP_CHILD, Node, current_node
from pyomo_glpk_bc.engine.support.containers cimport read_integers

# From this fractional part on, the up child comes first: rounding up settles more of a model.
cdef double UP_FROM = 0.3


@cython.final
cdef class Brancher:
    def __init__(self, Searcher searcher, Selector selector):
        self.model = searcher.context.model
        self.presolve_map = searcher.context.presolve_map
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.tree = searcher.tree
        self.path = searcher.path
        self.pseudocosts = searcher.pseudocosts
        self.debugger = searcher.debugger
        self.handlers = searcher.handlers
        direction = searcher.context.task.problem.direction
        self.selector = selector
        self.symmetry = Symmetry(searcher)
        if direction is not None:
            read_integers(self.preferred_direction, direction)
        counted, mapping = searcher.settings.distinguishing, searcher.context.task.mapping
        if counted is not None:
            counted = counted if mapping is None else abs(mapping.matrix).T @ counted > 0
            read_integers(self.distinguishes, counted)

    cdef void survey(self) noexcept nogil:
        cdef int column
        cdef double value
        self.objective = min(self.relaxation.objective, current_node(self.tree).bound)
        self.infeasibility = self.expected_gain = 0
        for column in self.relaxation.fractional:
            value = self.lp.solution[column]
            self.infeasibility += fabs(value - floor(value + 0.5))
            self.expected_gain += min(
                self.pseudocosts.gain(column, False, value),
                self.pseudocosts.gain(column, True, value),
            )

    cdef int split_at(self, int column, double value, int direction) except -1 nogil:
        """Branch on a column that no rule has weighed. `value` must not be whole."""
        cdef Candidate candidate
        cdef int up
        candidate.column, candidate.value = column, value
        for up in range(2):
            candidate.gain[up] = self.pseudocosts.gain(column, up, value)
            candidate.bound[up] = -INFINITY
        return self.split_column(candidate, direction)

    cdef int split_rejected(self, const double* point, bint is_set_aside) except -1 nogil:
        """Branch until the rejected values are alone in a node, which then has no solution."""
        cdef int column, best = -1
        cdef double value
        for column in self.model.integer_columns:
            if self.domain.lower[column] < self.domain.upper[column] and (
                self.distinguishes[column] != 0
                if is_set_aside
                else self.presolve_map.decides_integers[column] != 0
            ):
                best = column if best < 0 else best
                # Setting a column above its lower bound says more than leaving it there.
                if point[column] > self.domain.lower[column] + 0.5:
                    best = column
                    break
        if best < 0:
            return ALL_FIXED
        value = min(floor(point[best] + 0.5), self.domain.upper[best])
        if not fabs(value) < 1e15:
            return TOO_LARGE
        self.survey()
        self.split_at(best, max(value - 1, self.domain.lower[best]) + 0.5, 0)
        return SPLIT

    cdef int split_anyhow(self, const double* point) except -1 nogil:
        """Branch on the integer column that is farthest from whole, or on any that is not fixed."""
        cdef int column, best = -1
        cdef double value, distance, largest = -1, lower, upper
        for column in self.model.integer_columns:
            lower, upper = self.domain.lower[column], self.domain.upper[column]
            distance = fabs(point[column] - floor(point[column] + 0.5)) if point else 0
            if lower < upper and distance > largest and (distance > 0 or upper - lower < INFINITY):
                best, largest = column, distance
        if best < 0:
            return ALL_FIXED
        lower, upper = self.domain.lower[best], self.domain.upper[best]
        value = floor(point[best] if largest > 0 else 0.5 * (lower + upper))
        if not fabs(value) < 1e15:
            return TOO_LARGE
        self.survey()
        self.split_at(best, min(max(value, lower), upper - 1) + 0.5, 0)
        return SPLIT

    cdef int split_orbit(self, Candidate candidate) except -1 nogil:
        """`split_column`, with the down child's bound on all the columns of its orbit.

        If one of them has that bound already, no solution lies in the up child. Then the node
        itself takes the bounds, and this returns False.
        """
        cdef double bound = floor(candidate.value)
        cdef bint is_settled = False
        cdef int column
        self.symmetry.find_orbit(candidate.column)
        for column in self.symmetry.orbit:
            is_settled |= self.domain.upper[column] <= bound
        if is_settled:
            self.path.change(candidate.column, UPPER, bound)
        for column in self.symmetry.orbit:
            if is_settled:
                self.path.change(column, UPPER, bound)
            else:
                self.down_changes.push_back(Change(column, UPPER, bound))
        if not is_settled:
            self.split_column(candidate, 0)
        return not is_settled

    cdef int split_column(self, Candidate candidate, int direction) except -1 nogil:
        """Make the down child, then the up child. A `direction` of -1 or 1 goes there next."""
        cdef int slots[2]
        cdef int up
        cdef Node* child
        cdef double others = max(self.expected_gain - min(candidate.gain[0], candidate.gain[1]), 0)
        for up in range(2):
            slots[up] = self._make_child(candidate.bound[up], others + candidate.gain[up])
            child = &self.tree.nodes[slots[up]]
            child.branch_column, child.branch_value = candidate.column, candidate.value
            child.flags |= IS_UP_CHILD if up else 0
            if self.debugger.is_inside(self.tree.current):
                if up == (self.debugger.solution[candidate.column] > candidate.value):
                    child.flags |= HOLDS_DEBUG_SOLUTION
        self.tree.add_changes(slots[0], self.down_changes)
        if direction == 0 and not self.preferred_direction.empty():
            direction = self.preferred_direction[candidate.column]
        up = direction > 0 if direction else candidate.value - floor(candidate.value) > UP_FROM
        self.selector.suggest(slots[up], slots[1 - up], direction != 0)
        return self._close_parent()

    cdef int split_constraint(self, const double* point) except -1 nogil:
        """Let a handler branch on a constraint that the point violates; return whether one did."""
        cdef vector[vector[Change]] children
        if not self.handlers.branch(point, children):
            return False
        self.survey()
        self.split(children)
        return True

    cdef int split(self, vector[vector[Change]]& children) except -1 nogil:
        """Make a child for each list of changes, and empty the lists."""
        cdef int k, slot = -1, first = -1
        cdef bint holds, is_placed = False
        cdef Change change
        for k in range(<int>children.size()):
            slot = self._make_child(-INFINITY, self.expected_gain)
            first = slot if k == 0 else first
            holds = not is_placed and self.debugger.is_inside(self.tree.current)
            for change in children[k]:
                holds = holds and self.debugger.survives(change)
            if holds:
                self.tree.nodes[slot].flags = self.tree.nodes[slot].flags | HOLDS_DEBUG_SOLUTION
                is_placed = True
            self.tree.add_changes(slot, children[k])
        children.clear()
        if not is_placed:
            self.debugger.check_pruning(self.tree.current, b"branching")
        self.selector.suggest(first, slot, False)
        return self._close_parent()

    cdef int _make_child(self, double bound, double expected_gain) except -1 nogil:
        cdef double inherited = current_node(self.tree).bound
        bound = max(bound, inherited)
        cdef double expected = max(bound, inherited + min(expected_gain, 1e30))
        cdef int slot = self.tree.create(
            self.tree.current,
            bound,
            self.selector.estimate(bound, self.infeasibility, expected),
        )
        self.tree.nodes[slot].infeasibility = <float>self.infeasibility
        return slot

    cdef int _close_parent(self) except -1 nogil:
        cdef int slot = self.tree.current
        current_node(self.tree).estimate = <float>(current_node(self.tree).bound - self.objective)
        self.relaxation.remember(current_node(self.tree).id)
        self.tree.store_basis(slot, self.relaxation.saved_basis)
        self.tree.add_changes(slot, self.path.fresh)
        return self.tree.close(slot)
