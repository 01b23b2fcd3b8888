"""How a callback steers the search: preprocessing, branching and selection."""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Entries
from pyomo_glpk_bc.engine.core.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.core.caller cimport Caller
from pyomo_glpk_bc.engine.core.debugger cimport Debugger
from pyomo_glpk_bc.engine.core.domain cimport Domain
from pyomo_glpk_bc.engine.core.gate cimport Gate
from pyomo_glpk_bc.engine.core.path cimport Path
from pyomo_glpk_bc.engine.core.pool cimport RowPool
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.core.searcher cimport Searcher
from pyomo_glpk_bc.engine.core.tree cimport ADD_ROW, RELAX_ROW, Change, Tree
from pyomo_glpk_bc.engine.model cimport Model, row_tolerance, violates
from pyomo_glpk_bc.engine.search.row_reader cimport RowReader


@cython.final
cdef class Steering:
    cdef Model model
    cdef Domain domain
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef Tree tree
    cdef Path path
    cdef Debugger debugger
    cdef Caller caller
    cdef Gate gate
    cdef RowReader reader

    def __init__(self, Searcher searcher):
        self.model = searcher.commons.model
        self.domain = searcher.domain
        self.pool = searcher.pool
        self.relaxation = searcher.relaxation
        self.tree = searcher.tree
        self.path = searcher.path
        self.debugger = searcher.debugger
        self.caller = searcher.caller
        self.gate = searcher.gate
        self.reader = RowReader(searcher)

    def select(self, node):
        self.caller.decision.next_slot = self.tree.slot_of.at(node)

    def tighten(self, int column, double lower, double upper):
        cdef double slack = self.gate.feasibility_tolerance, one = 1
        if self.model.is_integer.at(column):
            lower, upper = ceil(lower - slack), floor(upper + slack)
        if self.debugger.is_sought():
            if self.debugger.is_inside(self.tree.current):
                if not self.debugger.satisfies(Entries(1, &column, &one), lower, upper):
                    self.debugger.report(b"a hook", Entries(1, &column, &one), lower, upper)
        if lower == INFINITY or upper == -INFINITY:
            self.caller.decision.prunes = True
        else:
            self.path.change(column, LOWER, lower)
            self.path.change(column, UPPER, upper)

    def relax(self, int row):
        self.relaxation.is_relaxed.at(row)
        self.path.change(row, RELAX_ROW, 0)

    def prune(self):
        self.debugger.check_pruning(self.tree.current, b"a hook")
        self.caller.decision.prunes = True

    def branch_on(self, int column, int direction):
        self.caller.decision.column = column
        self.caller.decision.direction = direction

    def branch(self, children):
        """Branch into children that are each a list of (columns, coefficients, lower, upper).

        Return the place of a child that would make no progress, or None if all is well.
        """
        cdef Entries entries
        cdef double lower, upper, slack = self.gate.feasibility_tolerance
        cdef vector[Change] changes
        cdef int column, number
        cdef bint advances, is_held = False, holds
        cdef Change change
        self.caller.decision.children.clear()
        for place, child in enumerate(children):
            changes.clear()
            advances = False
            for columns, coefficients, lower, upper in child:
                entries = self.reader.read(columns, coefficients)
                advances |= violates(
                    entries, lower, upper, self.caller.running().point, row_tolerance(entries, slack)
                )
                if entries.size != 1:
                    number = self.pool.add_branching_row(entries, lower, upper)
                    self.pool.rows[number].level = self.path.levels.size() + 1
                    changes.push_back(Change(number, ADD_ROW, 0))
                    continue
                column = entries.index[0]
                lower, upper = lower / entries.value[0], upper / entries.value[0]
                if entries.value[0] < 0:
                    lower, upper = upper, lower
                if self.model.is_integer[column]:
                    lower, upper = ceil(lower - slack), floor(upper + slack)
                    advances |= lower > self.domain.lower[column]
                    advances |= upper < self.domain.upper[column]
                if fabs(lower) < INFINITY:
                    changes.push_back(Change(column, LOWER, lower))
                if fabs(upper) < INFINITY:
                    changes.push_back(Change(column, UPPER, upper))
            if not advances:
                self.caller.decision.children.clear()
                return place
            holds = self.debugger.is_on
            for change in changes:
                holds = holds and self.debugger.survives(change)
            is_held |= holds
            self.caller.decision.children.push_back(changes)
        if not is_held:
            self.debugger.check_pruning(self.tree.current, b"a hook")
        return None
