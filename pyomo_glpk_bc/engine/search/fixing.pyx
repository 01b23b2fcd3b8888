"""Bounds that follow from the cutoff.

A nonbasic column with reduced cost d raises the LP objective z by at least |d| for each unit it
moves, so it can move at most (cutoff - z) / |d|. The root's reduced costs are kept, as they fix
more columns for good with each better incumbent.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor

from pyomo_glpk_bc.engine.containers cimport view
from pyomo_glpk_bc.engine.lp.solver cimport value_of
from pyomo_glpk_bc.engine.lp.tableau cimport DOWN, UP
from pyomo_glpk_bc.engine.search.domain cimport LOWER, UPPER


cdef inline double _reach(double room, double reduced_cost) noexcept nogil:
    """The signed whole distance that a column can move; the margin covers the LP's errors."""
    cdef double distance = floor(room / fabs(reduced_cost) * (1 + 1e-7) + 1e-6)
    return distance if reduced_cost > 0 else -distance


@cython.final
cdef class CutoffFixing:
    def __init__(self, State state, settings):
        self.state = state
        self.is_on = settings.reduced_cost_fixing
        self.applied_cutoff = INFINITY
        self.objective_inequality = -1
        self.root_costs.assign(state.model.column_count, RootCost(-INFINITY, 0, 0))

    cdef int at_node(self) except -1 nogil:
        """Tighten bounds from the node's optimal LP; return how many."""
        cdef double objective = self.state.relaxation.objective, reduced, bound
        cdef double room = self.state.cutoff.exact - objective
        cdef bint is_root = self.state.path.levels.empty()
        cdef int column, move, count = 0
        cdef RootCost* best
        if not self.is_on or room < 0 or (room == INFINITY and not is_root):
            return 0
        for column in self.state.lp.matrix.priced:
            move = self.state.lp.tableau.move[column]
            if not self.state.model.is_integer[column] or (move != UP and move != DOWN):
                continue
            reduced = self.state.lp.tableau.reduced[column]
            if move * reduced <= 10 * self.state.lp.tableau.dual_tolerance[column]:
                continue
            reduced *= self.state.lp.cost_scale / self.state.lp.matrix.scale[column]
            bound = value_of(self.state.lp, column)
            if is_root:
                best = &self.root_costs[column]
                if objective + fabs(reduced) > best.objective + fabs(best.reduced_cost):
                    best[0] = RootCost(objective, reduced, bound)
            if room < 1e9 * fabs(reduced) and room < fabs(reduced) * (
                self.state.domain.upper[column] - self.state.domain.lower[column]
            ):
                count += self.state.path.change(
                    column, UPPER if move == UP else LOWER, bound + _reach(room, reduced)
                )
        self.state.debugger.check_bounds(b"reduced-cost fixing")
        return count

    cdef int globally(self) except -1 nogil:
        """Follow the cutoff, if it has fallen."""
        cdef double cutoff = self.state.cutoff.exact, room
        cdef vector[int] index
        cdef vector[double] value
        cdef int column
        cdef RootCost* root
        if not self.is_on or cutoff >= self.applied_cutoff:
            return 0
        self.applied_cutoff = cutoff
        for column in self.state.model.integer_columns:
            root = &self.root_costs[column]
            room = max(cutoff - root.objective, 0.0)
            if room < 1e9 * fabs(root.reduced_cost):
                self.state.domain.tighten_globally(
                    column,
                    UPPER if root.reduced_cost > 0 else LOWER,
                    root.bound + _reach(room, root.reduced_cost),
                )
        self.state.debugger.check_bounds(b"reduced-cost fixing")
        if not self.state.domain.propagates:
            return 0
        cutoff -= self.state.model.offset
        if self.objective_inequality >= 0:
            return self.state.domain.set_limit(self.objective_inequality, cutoff)
        for column in range(self.state.model.column_count):
            if self.state.model.cost[column] != 0:
                index.push_back(column)
                value.push_back(self.state.model.cost[column])
        self.objective_inequality = self.state.domain.add_inequality(view(index, value), 1, cutoff)
        return 0
