"""Bounds that follow from the cutoff.

A nonbasic column with reduced cost d raises the LP objective z by at least |d| for each unit it
moves, so it can move at most (cutoff - z) / |d|. The root's reduced costs are kept, as they fix
more columns for good with each better incumbent.
"""

cimport cython
from libc.math cimport INFINITY, fabs, floor

from pyomo_glpk_bc.engine.lp.solver cimport (
    column_value,
    priced_column,
    priced_count,
    sifted_column,
    sifted_count,
    sifted_reduced_cost,
    sure_reduced_cost,
)
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.support.containers cimport view


cdef inline double _reach(double room, double reduced_cost) noexcept nogil:
    """The signed whole distance that a column can move; the margin covers the LP's errors."""
    cdef double distance = floor(room / fabs(reduced_cost) * (1 + 1e-7) + 1e-6)
    return distance if reduced_cost > 0 else -distance


@cython.final
cdef class CutoffFixing(Propagator):
    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.cutoff = searcher.context.cutoff
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.path = searcher.path
        self.debugger = searcher.debugger
        self.applied_cutoff = INFINITY
        self.objective_inequality = -1
        self.root_costs.assign(self.model.column_count, RootCost(-INFINITY, 0, 0))

    cdef int at_optimum(self) except -1 nogil:
        cdef double room = self.cutoff.exact - self.relaxation.objective
        cdef bint is_root = self.path.levels.empty()
        cdef int column, place
        if room < 0 or (room == INFINITY and not is_root):
            return 0
        for place in range(priced_count(self.lp)):
            column = priced_column(self.lp, place)
            if self.model.is_integer[column]:
                self._narrow(column, sure_reduced_cost(self.lp, column), room)
        # Below the root, a record of these would cost more than pricing them does.
        for place in range(sifted_count(self.lp) if is_root else 0):
            column = sifted_column(self.lp, place)
            if self.model.is_integer[column]:
                self._narrow(column, sifted_reduced_cost(self.lp, column), room)
        return self.debugger.check_bounds(b"reduced-cost fixing")

    cdef int _narrow(self, int column, double reduced, double room) except -1 nogil:
        cdef double objective = self.relaxation.objective, bound
        cdef RootCost* best
        if reduced == 0:
            return 0
        bound = column_value(self.lp, column)
        if self.path.levels.empty():
            best = &self.root_costs[column]
            if objective + fabs(reduced) > best.objective + fabs(best.reduced_cost):
                best[0] = RootCost(objective, reduced, bound)
        if room < 1e9 * fabs(reduced) and room < fabs(reduced) * (
            self.domain.upper[column] - self.domain.lower[column]
        ):
            self.path.change(column, UPPER if reduced > 0 else LOWER, bound + _reach(room, reduced))
        return 0

    cdef int follow_cutoff(self) except -1 nogil:
        cdef double cutoff = self.cutoff.exact, room
        cdef vector[int] index
        cdef vector[double] value
        cdef int column
        cdef RootCost* root
        if cutoff >= self.applied_cutoff:
            return 0
        self.applied_cutoff = cutoff
        for column in self.model.integer_columns:
            root = &self.root_costs[column]
            room = max(cutoff - root.objective, 0.0)
            if room < 1e9 * fabs(root.reduced_cost):
                self.domain.tighten_globally(
                    column,
                    UPPER if root.reduced_cost > 0 else LOWER,
                    root.bound + _reach(room, root.reduced_cost),
                )
        self.debugger.check_bounds(b"reduced-cost fixing")
        if not self.domain.propagates:
            return 0
        cutoff -= self.model.offset
        if self.objective_inequality >= 0:
            return self.domain.set_limit(self.objective_inequality, cutoff)
        for column in range(self.model.column_count):
            if self.model.cost[column] != 0:
                index.push_back(column)
                value.push_back(self.model.cost[column])
        self.objective_inequality = self.domain.add_inequality(view(index, value), 1, cutoff)
        return 0
