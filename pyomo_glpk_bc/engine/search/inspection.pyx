"""A searcher's parts, one step at a time from Python. It serves the tests, and debugging."""

cimport cython
from libc.limits cimport INT_MAX, LLONG_MAX
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.model cimport Model, read_point
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver, iterations_of
from pyomo_glpk_bc.engine.search.node cimport create_handlers
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.conflict_analyzer cimport ConflictAnalyzer
from pyomo_glpk_bc.engine.state.context cimport TreeContext
from pyomo_glpk_bc.engine.state.domain cimport DECISION, Domain
from pyomo_glpk_bc.engine.state.nogoods cimport Literal, value_at
from pyomo_glpk_bc.engine.state.pool cimport export_row
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport Change
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport double_array, integer_array, read_integers

import numpy as np

from pyomo_glpk_bc.engine.interface.task import Task
from pyomo_glpk_bc.engine.lp.program import STATUS_NAMES


@cython.final
cdef class Inspector:
    cdef Searcher searcher
    cdef Domain domain
    cdef ConflictAnalyzer analyzer

    def __init__(self, problem, settings):
        exposed = np.zeros(len(problem.cost), bool)
        task = Task(problem, problem, None, settings, False, None, exposed)
        context = TreeContext(task, Model(problem), SolveHistory(), Clock())
        self.searcher = Searcher(context, False)
        self.domain = self.searcher.domain
        self.analyzer = ConflictAnalyzer(self.domain)
        create_handlers(self.searcher)

    def propagate(self):
        return bool(self.domain.propagate())

    def decide(self, int column, bint is_upper, double value):
        """Open a level with this bound, and propagate; return whether that leaves a point."""
        self.domain.lower.at(column)
        self.domain.open_level()
        self.domain.tighten(column, UPPER if is_upper else LOWER, value, DECISION)
        return self.propagate()

    def backtrack(self, int level):
        self.domain.backtrack(level)

    def bounds(self):
        cdef int count = self.domain.lower.size()
        lower = double_array(self.domain.lower.data(), count)
        return lower, double_array(self.domain.upper.data(), count)

    def nogood(self):
        """After a failure: bounds (column, is_upper, value) that cannot all hold, or None."""
        cdef Literal literal
        if not self.analyzer.of_failure(self.domain.lower.size()):
            return None
        found = []
        for literal in self.analyzer.nogood:
            found.append((literal.bound >> 1, bool(literal.bound & UPPER), value_at(literal)))
        return found

    def accepts(self, point):
        """Whether the handlers do."""
        cdef vector[double] values
        read_point(values, point, self.domain.model)
        return self.searcher.handlers.first_violated(values.data(), False) < 0

    def repaired(self, point):
        return self.searcher.validator.repair.rounded(point)

    def children(self, point):
        """The handlers' branching, as lists of (column, is_upper, value)."""
        cdef vector[double] values
        cdef vector[vector[Change]] children
        cdef Change change
        cdef size_t k
        read_point(values, point, self.domain.model)
        self.searcher.handlers.branch(values.data(), children)
        found = []
        for k in range(children.size()):
            found.append([])
            for change in children[k]:
                found[k].append((change.target, change.kind == UPPER, change.value))
        return found

    def rows_against(self, point):
        """Those that the handlers add to the LP to cut it off."""
        cdef vector[double] values
        cdef size_t k, first = self.searcher.relaxation.added.size()
        read_point(values, point, self.domain.model)
        self.searcher.handlers.cut_off_point(values.data())
        found = []
        for k in range(first, self.searcher.relaxation.added.size()):
            found.append(export_row(&self.searcher.pool.rows[self.searcher.relaxation.added[k]]))
        return found

    def solve_lp(self):
        """Within the domain's bounds. Return the status, the objective and the iterations."""
        cdef long long before = iterations_of(self.searcher.lp)
        status = STATUS_NAMES[self.searcher.relaxation.solve(INFINITY, LLONG_MAX)]
        return status, self.searcher.relaxation.objective, iterations_of(self.searcher.lp) - before

    def row_duals(self):
        cdef int row
        cdef LinearSolver lp = self.searcher.lp
        return np.array([lp.row_dual(row) for row in range(lp.row_count)])

    def stored_basis(self):
        cdef vector[int] basis
        self.searcher.relaxation.describe_basis(basis)
        return integer_array(basis.data(), basis.size())

    def load_basis(self, stored):
        cdef vector[int] basis
        read_integers(basis, stored)
        self.searcher.relaxation.load_basis(basis.data(), basis.size(), INT_MAX)
