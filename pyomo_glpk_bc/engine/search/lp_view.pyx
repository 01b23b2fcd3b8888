"""The current node's bounds and LP, as a callback reads them."""

cimport cython
from libc.math cimport ceil, floor
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport read_integers
from pyomo_glpk_bc.engine.core.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.core.caller cimport PREPROCESSING, Caller
from pyomo_glpk_bc.engine.core.domain cimport Domain
from pyomo_glpk_bc.engine.core.gate cimport Gate
from pyomo_glpk_bc.engine.core.path cimport Path
from pyomo_glpk_bc.engine.core.pool cimport Row, RowPool, export_row
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation, is_fractional
from pyomo_glpk_bc.engine.core.searcher cimport Searcher
from pyomo_glpk_bc.engine.core.tree cimport IS_UP_CHILD, Node, Tree
from pyomo_glpk_bc.engine.lp.program cimport LinearProgram
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver


@cython.final
cdef class LpView:
    cdef Domain domain
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Tree tree
    cdef Path path
    cdef Caller caller
    cdef Gate gate
    cdef readonly object program
    # The pool's numbers for the problem's lazy rows and then its cut rows.
    cdef vector[int] held_back

    def __init__(self, Searcher searcher, held_back):
        self.domain = searcher.domain
        self.pool = searcher.pool
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.tree = searcher.tree
        self.path = searcher.path
        self.caller = searcher.caller
        self.gate = searcher.gate
        self.program = LinearProgram.around(self.lp)
        read_integers(self.held_back, held_back)

    @property
    def is_reduced(self):
        return self.gate.is_reduced

    def column_bounds(self, int column):
        if self.gate.is_reduced or (self.caller.call and self.caller.call.is_outside):
            return self.gate.original.lower.at(column), self.gate.original.upper.at(column)
        self.domain.lower.at(column)
        # Propagation stops at a contradiction, perhaps before it has come to this node.
        if self.domain.is_infeasible and self.caller.running().reason == PREPROCESSING:
            return self.branched_bounds(column)
        return self.path.node_bound(column, LOWER), self.path.node_bound(column, UPPER)

    def branched_bounds(self, int column):
        """The model's bounds, narrowed only by the branchings on this column."""
        cdef double lower = self.gate.original.lower.at(column)
        cdef double upper = self.gate.original.upper.at(column)
        cdef Node* node = &self.tree.nodes[self.tree.current]
        while node.depth:
            if node.branch_column == column and node.flags & IS_UP_CHILD:
                lower = max(lower, ceil(node.branch_value))
            elif node.branch_column == column:
                upper = min(upper, floor(node.branch_value))
            node = &self.tree.nodes[node.parent]
        return lower, upper

    def is_fractional(self, int column):
        if self.caller.running().is_candidate or not self.caller.running().is_lp_optimum:
            return False
        return is_fractional(self.relaxation, column)

    def fractional_columns(self):
        return sorted(filter(self.is_fractional, self.relaxation.fractional))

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
        return self.pool.rows[self.held_back.at(place)].lp_row

    def is_relaxed(self, int row):
        return bool(self.relaxation.is_relaxed.at(row))
