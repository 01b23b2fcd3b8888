"""Sub-searches as the schedule sees them. `neighbourhoods` makes and searches their problems."""

cimport cython
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.heuristics.heuristic cimport Heuristic
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.support.containers cimport double_array

from pyomo_glpk_bc.engine.heuristics.neighbourhoods import SUBSEARCH_OVERHEAD, Neighbourhoods

# A root that took less work than this is likely to have a small tree, which needs no RINS.
cdef double ROOT_RINS_FROM = 2e8
# The same holds for a search that has taken less than this, and the other neighbourhoods.
cdef double ADAPTIVE_LNS_FROM = 4e8


cdef class Subsearch(Heuristic):
    cdef Model model
    cdef LinearSolver lp
    cdef object neighbourhoods

    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.lp = searcher.lp
        self.neighbourhoods = searcher.shared(Neighbourhoods, searcher.parent_search)
        self.overhead, self.moves_lp = SUBSEARCH_OVERHEAD, False

    cdef int search(self, double allowance) except -1 nogil:
        cdef long long work
        with gil:
            work = self.neighbourhoods(self.point(), self.centre(), self.reduced_costs(), allowance)
        self.work_counter.work += work
        return 0

    cdef object point(self):
        return double_array(self.lp.solution.data(), self.model.column_count)

    cdef object reduced_costs(self):
        cdef vector[double] reduced
        cdef int column
        for column in range(self.model.column_count):
            reduced.push_back(self.lp.reduced_cost(column))
        return double_array(reduced.data(), reduced.size())

    cdef object centre(self):
        """The solution to search around, if any."""
        return None


@cython.final
cdef class Rens(Subsearch):
    cdef int amid_lazy_rounds(self) except -1 nogil:
        cdef double allowance = self.at_root.share * self.work_counter.total() + self.at_root.least
        cdef long long work
        with gil:
            work = self.neighbourhoods.search_support(self.point(), self.reduced_costs(), allowance)
        self.work_counter.work += work
        return 0


cdef class Rins(Subsearch):

    cdef Cutoff cutoff
    cdef CandidateValidator validator

    def __cinit__(self, Searcher searcher):
        self.cutoff = searcher.context.cutoff
        self.validator = searcher.validator

    cdef bint is_ready(self, bint is_root, double work_before) noexcept nogil:
        return self.cutoff.incumbent < INFINITY and (not is_root or work_before > ROOT_RINS_FROM)

    cdef object centre(self):
        cdef vector[double] incumbent
        self.validator.incumbent(incumbent)
        return double_array(incumbent.data(), incumbent.size())


@cython.final
cdef class NeighbourhoodSearch(Rins):

    cdef SolveHistory history
    # Kept until the adaptive search is made, which a short solve never needs.
    cdef object parent_search

    def __init__(self, Searcher searcher):
        self.history, self.parent_search = searcher.context.history, searcher.parent_search
        Rins.__init__(self, searcher)

    cdef int search(self, double allowance) except -1 nogil:
        with gil:
            if self.parent_search is not None:
                from pyomo_glpk_bc.engine.heuristics.adaptive_lns import AdaptiveLns

                self.neighbourhoods, self.parent_search = (
                    AdaptiveLns(self.parent_search, self.neighbourhoods), None
                )
        return Subsearch.search(self, allowance)

    cdef bint is_ready(self, bint is_root, double work_before) noexcept nogil:
        """While it waits, it saves up no share."""
        if (
            self.cutoff.incumbent == INFINITY
            or self.history.counters.work + work_before < ADAPTIVE_LNS_FROM
        ):
            self.work = <long long>(0.5 * self.share * work_before)
            return False
        return True
