"""When `large_search` has its turns: at the interior point, between cut rounds, and at nodes.

A smaller model gets turns at nodes, once those have proved as expensive as a large one's.
"""

cimport cython
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.heuristics.heuristic cimport Heuristic
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver, work_of
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.synchronizer cimport Synchronizer
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport double_array

from pyomo_glpk_bc.engine.heuristics import catalogue
from pyomo_glpk_bc.engine.heuristics.neighbourhoods import Neighbourhoods

# Its work, as a multiple of the search's own. That rises with each turn that closes a good share of
# the gap, and falls with any other.
cdef double MOST_SHARE = 3
cdef double LEAST_SHARE = 0.25
# What it may take while the first LP has no point yet.
cdef double WORK_A_NONZERO_BEFORE_LP = 1000
# A smaller model's work is spread over at least so many nodes, since the root is no fair sample.
cdef long long LEAST_NODES = 50


cdef class _Search:
    """What `LargeSearch` asks of the search. It is apart, so that the two make no cycle."""

    cdef Cutoff cutoff
    cdef CandidateValidator validator
    cdef WorkCounter work_counter
    cdef Synchronizer synchronizer

    def __init__(self, Searcher searcher):
        self.cutoff, self.validator = searcher.context.cutoff, searcher.validator
        self.work_counter, self.synchronizer = searcher.work_counter, searcher.synchronizer

    def incumbent(self):
        cdef vector[double] point
        if self.cutoff.incumbent == INFINITY:
            return None
        self.validator.incumbent(point)
        return double_array(point.data(), point.size())

    def is_over(self, double bound):
        """It is asked before each method, which is also the time to trade with other threads."""
        self.synchronizer.sync_incumbent()
        return self.cutoff.threshold <= bound or bool(self.work_counter.must_stop())


@cython.final
cdef class LargeSchedule(Heuristic):
    cdef LinearSolver lp
    cdef SolveHistory history
    cdef _Search parent
    # Kept until the methods are imported and made, which most solves never need.
    cdef Searcher searcher
    cdef object methods
    cdef bint is_large
    cdef bint has_hooks
    cdef double expensive_node
    cdef object problem
    cdef double lp_work
    cdef double effort

    def __init__(self, Searcher searcher):
        self.lp, self.history, self.parent = (
            searcher.lp, searcher.context.history, _Search(searcher)
        )
        self.problem = searcher.context.task.problem
        self.searcher, self.is_large = searcher, self.problem.is_large
        self.has_hooks = searcher.context.task.has_lazy_rows
        self.effort = searcher.settings.subsearch_effort
        self.expensive_node = catalogue.EXPENSIVE_NODE / self.effort
        if self.is_large:
            self._set_up()

    cdef int _set_up(self) except -1:
        from pyomo_glpk_bc.engine.heuristics.fixing import Fixing
        from pyomo_glpk_bc.engine.heuristics.large_search import LargeSearch

        cdef Searcher searcher = self.searcher
        self.searcher, self.methods = None, LargeSearch(
            searcher.parent_search,
            searcher.shared(Neighbourhoods, searcher.parent_search),
            Fixing(searcher),
            self.parent.incumbent,
            self.parent.is_over,
            searcher.context.clock,
        )
        return 0

    cdef int amid_first_lp(self, double allowance) except -1 nogil:
        if self.is_large and self.history.incumbents.count == 0:
            with gil:
                limit = WORK_A_NONZERO_BEFORE_LP * self.problem.rows.matrix.nnz
                self._charge(self.methods.before_lp(limit))
        return 0

    cdef int before_interior_point(self, double predicted_work) except -1:
        if self.is_large:
            self._charge(self.methods.before_interior_point(predicted_work))
        return 0

    cdef int at_interior_point(self, point, double work) except -1:
        if self.is_large:
            from pyomo_glpk_bc.engine.heuristics.large_search import Situation

            bound = float(self.problem.cost @ point + self.problem.offset)
            self._charge(self.methods.find_first(Situation(point, 0 * point, bound, work), False))
        return 0

    cdef int at_each_optimum(self) except -1 nogil:
        return self._take_turns_if_due() if self.is_large else 0

    cdef int before_branching(self, double need) except -1 nogil:
        # The work of a hook's calls is no sign of a large LP.
        if self.is_large or self.has_hooks:
            return 0
        cdef double work = self.history.counters.work + self.work_counter.total() - self.work
        if need > 0 and work > self.expensive_node * max(self.history.counters.nodes, LEAST_NODES):
            return self._take_turns_if_due()
        self.credited_until = self.work_counter.total()
        return 0

    cdef int _take_turns_if_due(self) except -1 nogil:
        self.credit += self.share * (self.work_counter.total() - self.credited_until)
        self.credited_until = self.work_counter.total()
        if self.calls and self.credit < 0:
            return 0
        with gil:
            self._take_turns()
        return 0

    cdef int _take_turns(self) except -1:
        from pyomo_glpk_bc.engine.heuristics.large_search import GOOD_GAIN, Situation

        cdef vector[double] reduced
        cdef int column
        for column in range(self.lp.column_count):
            reduced.push_back(self.lp.reduced_cost(column))
        if self.methods is None:
            self._set_up()
        if self.calls == 0:
            self.lp_work = max(<double>work_of(self.lp), 0.2 * self.history.counters.work)
        point = double_array(self.lp.solution.data(), reduced.size())
        bound = self.history.root_bound
        situation = Situation(
            point, double_array(reduced.data(), reduced.size()), bound, self.lp_work
        )
        if self.calls == 0:
            self._charge(self.methods.find_first(situation, True))
            self.credit = 0
        self.calls += 1
        while self.credit > 0 and not self.parent.is_over(bound):
            work, gain = self.methods.improve(situation)
            self._charge(work)
            if work == 0:
                self.credit = 0
            elif gain > GOOD_GAIN:
                self.share, self.credit = (
                    min(1.5 * self.share, self.effort * MOST_SHARE), self.credit + 0.7 * work
                )
            else:
                self.share = max(0.8 * self.share, self.effort * LEAST_SHARE)
        return 0

    cdef void _charge(self, long long work) noexcept:
        self.work_counter.work += work
        self.work += work
        self.credit -= work
        self.credited_until = self.work_counter.total()
