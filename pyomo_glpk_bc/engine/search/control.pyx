"""What a callback is given: why it is called, the point, and the ways to turn that down.

Columns and rows count from 0, and objective values are those of a minimisation. The caller checks
which action a reason allows, and that rows have finite coefficients on distinct columns.
"""

cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.clock cimport Clock
from pyomo_glpk_bc.engine.containers cimport Entries, double_array
from pyomo_glpk_bc.engine.core.caller cimport ROW_GENERATION, Call, Caller
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.gate cimport Gate
from pyomo_glpk_bc.engine.core.host cimport Host
from pyomo_glpk_bc.engine.core.intake cimport RowIntake
from pyomo_glpk_bc.engine.core.path cimport Path
from pyomo_glpk_bc.engine.core.pool cimport Label, Row, RowPool
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.core.searcher cimport Searcher
from pyomo_glpk_bc.engine.core.space cimport Space
from pyomo_glpk_bc.engine.core.tree cimport ADD_ROW, Tree, current_node
from pyomo_glpk_bc.engine.cuts.offers cimport CutOffers
from pyomo_glpk_bc.engine.model cimport read_row, row_tolerance, violates

from pyomo_glpk_bc.engine.core.subproblem import complete
from pyomo_glpk_bc.engine.errors import BLURRED
from pyomo_glpk_bc.engine.search.lp_view import LpView
from pyomo_glpk_bc.engine.search.steering import Steering
from pyomo_glpk_bc.engine.search.tree_view import TreeView


@cython.final
cdef class Control:
    cdef Space space
    cdef Clock clock
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef Tree tree
    cdef Path path
    cdef Effort effort
    cdef Caller caller
    cdef RowIntake intake
    cdef Gate gate
    cdef Host host
    cdef CutOffers offers
    cdef vector[int] index
    cdef vector[double] value
    cdef readonly object tree_view
    cdef readonly object lp_view
    cdef readonly object steering

    def __init__(self, Searcher searcher):
        self.space = searcher.commons.space
        self.clock = searcher.commons.clock
        self.pool = searcher.pool
        self.relaxation = searcher.relaxation
        self.tree = searcher.tree
        self.path = searcher.path
        self.effort = searcher.effort
        self.caller = searcher.caller
        self.intake = searcher.intake
        self.gate = searcher.gate
        self.host = searcher.host
        self.offers = searcher.shared(CutOffers, searcher)
        self.tree_view = TreeView(searcher)
        self.lp_view = LpView(searcher)
        self.steering = Steering(searcher)

    @property
    def reason(self):
        return self.caller.running().reason

    @property
    def is_candidate(self):
        return self.caller.running().is_candidate

    @property
    def is_lp_optimum(self):
        return self.caller.running().is_lp_optimum

    @property
    def is_refused(self):
        """Whether a row that was given in this call, or `refuse`, has turned the point down."""
        return self.caller.running().is_refused

    @property
    def objective(self):
        return self.caller.running().objective

    def point(self):
        return double_array(self.caller.running().point, self.gate.original.column_count)

    def incumbent(self):
        solutions = self.gate.ledger.solutions
        return solutions[-1][1] if solutions else None

    def terminate(self):
        self.clock.interrupted = True

    def charge(self, long long work):
        """Count the callback's own work, so that heuristics which call it are rationed."""
        self.effort.work += work

    def give_up(self):
        """End this search, but not the one that it works for."""
        self.effort.solution_limit = 0

    @property
    def is_stopping(self):
        return self.clock.interrupted

    @property
    def ledger(self):
        return self.gate.ledger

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
        return complete(self.host, partial, finder)

    def need_whole_problem(self, str cause):
        self.caller.need_whole_problem(cause)

    def need_one_searcher(self, str cause):
        """If there are several, have the solve go on with one; return whether there are."""
        if self.tree.is_shared:
            self.caller.wants_whole_problem, self.caller.whole_problem_cause = True, cause
        return self.tree.is_shared

    cdef int _mind_blur(self) except -1:
        if self.space.is_blurred:
            self.caller.need_whole_problem(BLURRED)
        return 0

    cdef Entries _read(self, columns, coefficients) except *:
        return read_row(self.index, self.value, columns, coefficients, self.space.original)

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
        cdef Call* call = self.caller.running()
        cdef Entries entries = self._read(columns, coefficients)
        cdef double tolerance = row_tolerance(entries, self.gate.feasibility_tolerance)
        cdef bint is_violated = violates(entries, lower, upper, call.point, tolerance)
        cdef int number = self.intake.add_original(
            entries, lower, upper, Label(source, klass, call.reason == ROW_GENERATION, is_local)
        )
        self._mind_blur()
        self.gate.ledger.has_refused = True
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
        self.caller.running().is_refused = self.gate.ledger.has_refused = True

    def reject(self):
        """Rule out every point whose integer columns have the candidate's values."""
        self.gate.ledger.has_refused = True
        self.gate.ledger.rejected.add(self.gate.integer_key(self.caller.running().point))

    def add_cut(
        self, columns, coefficients, double lower, double upper, int source, int klass, is_local
    ):
        """Offer a cut in this round, and return its serial."""
        cdef Label label = Label(source, klass, False, is_local)
        cdef Entries entries = self._read(columns, coefficients)
        self.offers.offered.push_back(self.intake.add_original(entries, lower, upper, label))
        self._mind_blur()
        return self.pool.rows[self.offers.offered.back()].serial

    @property
    def cut_count(self):
        return self.offers.offered.size()

    def delete_cut(self, int place):
        self.offers.offered.at(place)
        self.offers.withdraw(place)

    def clear_cuts(self):
        self.offers.clear()
