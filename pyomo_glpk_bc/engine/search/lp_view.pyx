"""The current node's bounds and LP, as a callback reads them."""

cimport cython
from libc.math cimport ceil, fabs, floor

from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.program cimport LinearProgram
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.invoker cimport PREPROCESSING, CallbackInvoker
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.pool cimport Row, RowPool, export_row
from pyomo_glpk_bc.engine.state.presolve_map cimport PresolveMap
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation, is_fractional
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport IS_UP_CHILD, Node, Tree
from pyomo_glpk_bc.engine.support.containers cimport Entries, line_of


@cython.final
cdef class LpView:
    cdef Model model
    cdef PresolveMap presolve_map
    cdef SolveHistory history
    cdef Domain domain
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Tree tree
    cdef Path path
    cdef CallbackInvoker invoker
    cdef readonly object program

    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.presolve_map = searcher.context.presolve_map
        self.history = searcher.context.history
        self.domain = searcher.domain
        self.pool = searcher.pool
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.tree = searcher.tree
        self.path = searcher.path
        self.invoker = searcher.invoker
        self.program = LinearProgram.around(self.lp)

    @property
    def is_reduced(self):
        return self.presolve_map.is_reduced

    def column_bounds(self, int column):
        """Those of an original column. For a sum of the search's columns they may be loose."""
        cdef double lower = self.presolve_map.original.lower.at(column), least, most, entry
        cdef double upper = self.presolve_map.original.upper[column]
        cdef int k
        if self.invoker.call and self.invoker.call.is_outside:
            return lower, upper
        if not self.presolve_map.is_reduced:
            return self._own_bounds(column)
        cdef Entries line = line_of(self.presolve_map.expansion, column)
        least = most = self.presolve_map.shift[column]
        for k in range(line.size):
            ends, entry = self._own_bounds(line.index[k]), line.value[k]
            least += entry * ends[entry < 0]
            most += entry * ends[entry > 0]
        if self.presolve_map.original.is_integer[column]:
            least, most = ceil(least - 1e-6), floor(most + 1e-6)
        return min(max(least, lower), upper) + 0.0, max(min(most, upper), lower) + 0.0

    cdef tuple _own_bounds(self, int column):
        # Propagation stops at a contradiction, perhaps before it has come to this node.
        if self.domain.is_infeasible and self.invoker.running().reason == PREPROCESSING:
            return self.branched_bounds(column)
        return self.path.node_bound(column, LOWER), self.path.node_bound(column, UPPER)

    def branched_bounds(self, int column):
        """The model's bounds, narrowed only by the branchings on this column."""
        cdef double lower = self.model.lower.at(column)
        cdef double upper = self.model.upper.at(column)
        cdef Node* node = &self.tree.nodes[self.tree.current]
        while node.depth:
            if node.branch_column == column and node.flags & IS_UP_CHILD:
                lower = max(lower, ceil(node.branch_value))
            elif node.branch_column == column:
                upper = min(upper, floor(node.branch_value))
            node = &self.tree.nodes[node.parent]
        return lower, upper

    def is_fractional(self, int column):
        if self.invoker.running().is_candidate or not self.invoker.running().is_lp_optimum:
            return False
        if not self.presolve_map.is_reduced:
            return is_fractional(self.relaxation, column)
        cdef double value = self.invoker.call.point[column]
        cdef Entries line = line_of(self.presolve_map.expansion, column)
        return (
            self.presolve_map.original.is_integer[column] != 0
            and fabs(value - floor(value + 0.5)) > self.relaxation.integrality_tolerance
            and any([is_fractional(self.relaxation, line.index[k]) for k in range(line.size)])
        )

    def fractional_columns(self):
        cdef Entries line
        columns = set(self.relaxation.fractional)
        if self.presolve_map.is_reduced:
            columns.clear()
            for column in self.relaxation.fractional:
                line = line_of(self.presolve_map.by_column, column)
                columns.update([line.index[k] for k in range(line.size)])
        return sorted(filter(self.is_fractional, columns))

    @property
    def added_row_count(self):
        """The LP's rows beyond the model's own."""
        return self.relaxation.added.size()

    def added_row(self, int place):
        return export_row(&self.pool.rows[self.relaxation.added.at(place)])

    def added_row_attributes(self, int place):
        cdef Row* row = &self.pool.rows[self.relaxation.added.at(place)]
        return {"serial": row.serial, "level": row.level, **dict(row.label)}

    def held_back_row(self, int place):
        """The LP row of one of the problem's lazy rows and then cut rows; -1 if it is out."""
        return self.pool.rows[self.history.archive.rows.at(place).number].lp_row

    def is_relaxed(self, int row):
        return bool(self.relaxation.is_relaxed.at(row))
