"""How a callback steers the search: preprocessing, branching and selection."""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model, read_row, row_tolerance, violates
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.debugger cimport Debugger
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.pool cimport RowPool
from pyomo_glpk_bc.engine.state.presolve_map cimport PresolveMap
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport ADD_ROW, RELAX_ROW, Change, Tree
from pyomo_glpk_bc.engine.support.containers cimport Entries, line_of, view

from pyomo_glpk_bc.engine.interface.errors import INEXACT_ROW


@cython.final
cdef class Steering:
    cdef Model model
    cdef PresolveMap presolve_map
    cdef Domain domain
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef Tree tree
    cdef Path path
    cdef Debugger debugger
    cdef CallbackInvoker invoker
    cdef vector[int] index
    cdef vector[double] value

    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.presolve_map = searcher.context.presolve_map
        self.domain = searcher.domain
        self.pool = searcher.pool
        self.relaxation = searcher.relaxation
        self.tree = searcher.tree
        self.path = searcher.path
        self.debugger = searcher.debugger
        self.invoker = searcher.invoker

    def select(self, node):
        self.invoker.decision.next_slot = self.tree.slot_of.at(node)

    def tighten(self, int column, double lower, double upper):
        cdef double slack = self.domain.feasibility_tolerance, one = 1
        if self.presolve_map.original.is_integer.at(column):
            lower, upper = ceil(lower - slack), floor(upper + slack)
        self.presolve_map.reduce(Entries(1, &column, &one), lower, upper, slack)
        if self.presolve_map.index.empty():
            self.invoker.decision.prunes |= (
                self.presolve_map.lower > slack or self.presolve_map.upper < -slack
            )
            return
        column = self._as_bounds(&lower, &upper)
        if self.debugger.is_sought():
            if self.debugger.is_inside(self.tree.current):
                if not self.debugger.satisfies(Entries(1, &column, &one), lower, upper):
                    self.debugger.report(b"a hook", Entries(1, &column, &one), lower, upper)
        if lower == INFINITY or upper == -INFINITY:
            self.invoker.decision.prunes = True
        else:
            self.path.change(column, LOWER, lower)
            self.path.change(column, UPPER, upper)

    cdef int _as_bounds(self, double* lower, double* upper) except -1:
        """The column of the row that was just reduced to one entry, and its bounds."""
        cdef int column = self.presolve_map.index.at(0)
        cdef double entry = self.presolve_map.value[0], slack = self.domain.feasibility_tolerance
        if self.presolve_map.index.size() > 1:
            raise RuntimeError("presolve has replaced a column by a sum")
        lower[0], upper[0] = self.presolve_map.lower / entry, self.presolve_map.upper / entry
        if entry < 0:
            lower[0], upper[0] = upper[0], lower[0]
        if self.model.is_integer[column]:
            slack /= max(fabs(entry), 1.0)
            lower[0], upper[0] = ceil(lower[0] - slack), floor(upper[0] + slack)
        elif self.presolve_map.is_reduced:
            # Rounding in the substitution must not empty a range that ends at a bound.
            if 0 < lower[0] - self.domain.upper[column] < slack:
                lower[0] = self.domain.upper[column]
            if 0 < self.domain.lower[column] - upper[0] < slack:
                upper[0] = self.domain.lower[column]
        return column

    def relax(self, int row):
        self.relaxation.is_relaxed.at(row)
        self.path.change(row, RELAX_ROW, 0)

    def prune(self):
        self.debugger.check_pruning(self.tree.current, b"a hook")
        self.invoker.decision.prunes = True

    def branch_on(self, int column, int direction):
        cdef Entries line
        if self.presolve_map.is_reduced:
            line = line_of(self.presolve_map.expansion, column)
            if line.size != 1:
                raise RuntimeError("presolve has replaced a column by a sum")
            column, direction = line.index[0], direction if line.value[0] > 0 else -direction
        self.invoker.decision.column = column
        self.invoker.decision.direction = direction

    def branch(self, children):
        """Branch into children that are each a list of (columns, coefficients, lower, upper).

        Return the place of a child that would make no progress, or None if all is well.
        """
        cdef Entries entries
        cdef double lower, upper, tolerance
        cdef vector[Change] changes
        cdef int column, number
        cdef bint advances, is_held = False, holds
        cdef Change change
        self.invoker.decision.children.clear()
        for place, child in enumerate(children):
            changes.clear()
            advances = False
            for columns, coefficients, lower, upper in child:
                entries = read_row(
                    self.index, self.value, columns, coefficients, self.presolve_map.original
                )
                tolerance = row_tolerance(entries, self.domain.feasibility_tolerance)
                advances |= violates(entries, lower, upper, self.invoker.running().point, tolerance)
                self.presolve_map.reduce(entries, lower, upper, tolerance)
                if self.presolve_map.is_imprecise:
                    self.invoker.need_whole_problem(INEXACT_ROW)
                if self.presolve_map.index.size() != 1:
                    number = self.pool.add_branching_row(
                        view(self.presolve_map.index, self.presolve_map.value),
                        self.presolve_map.lower,
                        self.presolve_map.upper
                    )
                    self.pool.rows[number].level = self.path.levels.size() + 1
                    changes.push_back(Change(number, ADD_ROW, 0))
                    continue
                column = self._as_bounds(&lower, &upper)
                if entries.size == 1 and self.presolve_map.original.is_integer[entries.index[0]]:
                    advances |= lower > self.domain.lower[column]
                    advances |= upper < self.domain.upper[column]
                if fabs(lower) < INFINITY:
                    changes.push_back(Change(column, LOWER, lower))
                if fabs(upper) < INFINITY:
                    changes.push_back(Change(column, UPPER, upper))
            if not advances:
                self.invoker.decision.children.clear()
                return place
            holds = self.debugger.is_on
            for change in changes:
                holds = holds and self.debugger.survives(change)
            is_held |= holds
            self.invoker.decision.children.push_back(changes)
        if not is_held:
            self.debugger.check_pruning(self.tree.current, b"a hook")
        return None
