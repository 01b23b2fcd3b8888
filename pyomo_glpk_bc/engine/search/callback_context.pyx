"""What a callback is given: why it is called, the point, and the ways to turn that down.

Columns and rows count from 0, and objective values are those of a minimisation. The caller checks
which action a reason allows, and that rows have finite coefficients on distinct columns.
"""

cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.separation_store cimport SeparationStore
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.model cimport read_row, row_tolerance, violates
from pyomo_glpk_bc.engine.state.intake cimport RowIntake
from pyomo_glpk_bc.engine.state.invoker cimport ROW_GENERATION, Call, CallbackInvoker
from pyomo_glpk_bc.engine.state.parent_search cimport ParentSearch
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.pool cimport Label, Row, RowPool
from pyomo_glpk_bc.engine.state.presolve_map cimport PresolveMap
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport ADD_ROW, Tree, current_node
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport Entries, double_array

from pyomo_glpk_bc.engine.interface.errors import INEXACT_ROW
from pyomo_glpk_bc.engine.search.lp_view import LpView
from pyomo_glpk_bc.engine.search.steering import Steering
from pyomo_glpk_bc.engine.search.tree_view import TreeView
from pyomo_glpk_bc.engine.state.completion import complete


@cython.final
cdef class CallbackContext:
    cdef PresolveMap presolve_map
    cdef readonly Clock clock
    cdef readonly SolveHistory history
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef Tree tree
    cdef Path path
    cdef WorkCounter work_counter
    cdef CallbackInvoker invoker
    cdef RowIntake intake
    cdef CandidateValidator validator
    cdef ParentSearch parent_search
    cdef SeparationStore store
    cdef vector[int] index
    cdef vector[double] value
    cdef readonly object tree_view
    cdef readonly object lp_view
    cdef readonly object steering

    def __init__(self, Searcher searcher):
        self.presolve_map = searcher.context.presolve_map
        self.clock = searcher.context.clock
        self.history = searcher.context.history
        self.pool = searcher.pool
        self.relaxation = searcher.relaxation
        self.tree = searcher.tree
        self.path = searcher.path
        self.work_counter = searcher.work_counter
        self.invoker = searcher.invoker
        self.intake = searcher.intake
        self.validator = searcher.validator
        self.parent_search = searcher.parent_search
        self.store = searcher.shared(SeparationStore, searcher)
        self.tree_view = TreeView(searcher)
        self.lp_view = LpView(searcher)
        self.steering = Steering(searcher)

    @property
    def reason(self):
        return self.invoker.running().reason

    @property
    def is_candidate(self):
        return self.invoker.running().is_candidate

    @property
    def is_lp_optimum(self):
        return self.invoker.running().is_lp_optimum

    @property
    def is_refused(self):
        """Whether a row that was given in this call, or `refuse`, has turned the point down."""
        return self.invoker.running().is_refused

    @property
    def objective(self):
        return self.invoker.running().objective

    def point(self):
        return double_array(self.invoker.running().point, self.validator.original.column_count)

    def incumbent(self):
        solutions = self.history.incumbents.latest
        return solutions[-1][1] if solutions else None

    def terminate(self):
        self.clock.interrupted = True

    def charge(self, long long work):
        """Count the callback's own work, so that heuristics which call it are rationed."""
        self.work_counter.work += work

    def give_up(self):
        """End this search, but not the one that it works for."""
        self.work_counter.solution_limit = 0

    @property
    def is_stopping(self):
        return self.clock.interrupted

    @property
    def elapsed(self):
        return self.clock.seconds()

    @property
    def current_node(self):
        """Its id, or 0 between nodes."""
        return current_node(self.tree).id if self.tree.current >= 0 else 0

    @property
    def depth(self):
        return self.path.levels.size()

    def complete(self, partial, str finder):
        """Offer a solution, after filling in its NaN entries."""
        return complete(self.parent_search, partial, finder)

    def need_whole_problem(self, str cause):
        self.invoker.need_whole_problem(cause)

    def need_one_searcher(self, str cause):
        """If there are several, have the solve go on with one; return whether there are."""
        if self.tree.is_shared:
            self.invoker.wants_whole_problem, self.invoker.whole_problem_cause = True, cause
        return self.tree.is_shared

    cdef int _check_precision(self) except -1:
        if self.presolve_map.is_imprecise:
            self.invoker.need_whole_problem(INEXACT_ROW)
        return 0

    cdef Entries _read(self, columns, coefficients) except *:
        return read_row(self.index, self.value, columns, coefficients, self.presolve_map.original)

    def add_row(
        self,
        columns,
        coefficients,
        double lower,
        double upper,
        int source,
        int klass=0,
        bint is_local=False,
        bint is_forced=False,
    ):
        """Add a row that every later point must satisfy; return its serial.

        It enters the LP when it is violated, or for good with `is_forced`.
        """
        cdef Call* call = self.invoker.running()
        cdef Entries entries = self._read(columns, coefficients)
        cdef double tolerance = row_tolerance(entries, self.pool.bounds.feasibility_tolerance)
        cdef bint is_violated = violates(entries, lower, upper, call.point, tolerance)
        cdef int number = self.intake.add_original(
            entries, lower, upper, Label(source, klass, call.reason == ROW_GENERATION, is_local)
        )
        self._check_precision()
        self.history.has_refused = True
        cdef Row* row = &self.pool.rows[number]
        row.is_required = True
        row.is_pinned |= is_forced
        if row.label.is_local:
            self.path.change(number, ADD_ROW, 0)
        else:
            self.intake.remember(number, entries, lower, upper)
        if is_forced:
            self.relaxation.add_soon(number)
        call.is_refused |= is_violated
        serial = row.serial
        self.pool.release(number)
        return serial

    def refuse(self):
        """Turn this one candidate down without giving a row."""
        self.invoker.running().is_refused = self.history.has_refused = True

    def reject(self):
        """Rule out every point whose integer columns have the candidate's values."""
        self.history.has_refused = True
        self.history.rejected.add(
            self.validator.lazy_checker.integer_key(self.invoker.running().point)
        )

    @property
    def is_rejected(self):
        key = self.validator.lazy_checker.integer_key(self.invoker.running().point)
        return key in self.history.rejected

    def set_aside(self):
        """Go on as if the candidate were no solution, to those with other distinguishing values."""
        self.invoker.running().is_set_aside = self.history.has_refused = True

    def add_cut(
        self, columns, coefficients, double lower, double upper, int source, int klass, is_local
    ):
        """Offer a cut in this round, and return its serial."""
        cdef Label label = Label(source, klass, False, is_local)
        cdef Entries entries = self._read(columns, coefficients)
        self.store.offered.push_back(self.intake.add_original(entries, lower, upper, label))
        self._check_precision()
        return self.pool.rows[self.store.offered.back()].serial

    @property
    def cut_count(self):
        return self.store.offered.size()

    def delete_cut(self, int place):
        self.store.offered.at(place)
        self.store.withdraw(place)

    def clear_cuts(self):
        self.store.clear()
