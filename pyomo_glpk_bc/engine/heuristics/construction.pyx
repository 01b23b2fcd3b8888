"""Solutions that constraint handlers build from what they know of their constraints."""

cimport cython
from libc.math cimport NAN, isnan
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.heuristics.heuristic cimport Heuristic
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.handler cimport ConstraintHandlers
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.support.containers cimport double_array

import numpy as np

from pyomo_glpk_bc.engine.heuristics.neighbourhoods import SUBSEARCH_OVERHEAD, Neighbourhoods

# Before the first LP, a rough solution will do.
cdef double FIRST_EFFORT = 0.05
# Amid the root's rounds it waits until its share has come to this much work.
cdef double ROUNDS_OVERHEAD = 5e6
cdef double ROUNDS_EFFORT = 0.5


@cython.final
cdef class Construction(Heuristic):
    cdef Model model
    cdef GlobalBounds bounds
    cdef Cutoff cutoff
    cdef ConstraintHandlers handlers
    cdef CandidateValidator validator
    cdef object neighbourhoods
    cdef vector[double] point

    def __init__(self, Searcher searcher):
        self.model, self.bounds = searcher.context.model, searcher.context.bounds
        self.cutoff, self.handlers = searcher.context.cutoff, searcher.handlers
        self.validator = searcher.validator
        self.neighbourhoods = searcher.shared(Neighbourhoods, searcher.parent_search)

    cdef int before_root(self) except -1 nogil:
        return 0 if self.validator.incumbents.count else self._build(False, FIRST_EFFORT, 0)

    cdef int at_root_optimum(self) except -1 nogil:
        """The rounds may go on long after the bound is good enough for a better incumbent."""
        cdef long long before = self.work_counter.total()
        if self.work + ROUNDS_OVERHEAD < self.share * before:
            self._build(True, ROUNDS_EFFORT, 0)
            self.work += self.work_counter.total() - before
        return 0

    cdef int search(self, double allowance) except -1 nogil:
        return self._build(True, 1, allowance)

    cdef int _build(self, bint is_guided, double effort, double allowance) except -1 nogil:
        cdef int column
        cdef bint is_partial = False
        self.point.assign(self.model.column_count, NAN)
        if not self.handlers.construct(self.point.data(), is_guided, effort):
            return 0
        for column in range(self.model.column_count):
            if isnan(self.point[column]):
                if self.bounds.lower[column] == self.bounds.upper[column]:
                    self.point[column] = self.bounds.lower[column]
                else:
                    is_partial = True
        if not is_partial:
            return self.validator.offer(self.point.data(), b"construction", False)
        with gil:
            self.work_counter.work += self._complete(allowance + SUBSEARCH_OVERHEAD)
        return 0

    cdef long long _complete(self, double allowance) except -1:
        """A sub-search finds the other columns. Return its work."""
        values = double_array(self.point.data(), self.point.size())
        is_open = np.isnan(values)
        lower = np.where(is_open, double_array(self.bounds.lower.data(), values.size), values)
        upper = np.where(is_open, double_array(self.bounds.upper.data(), values.size), values)
        found = self.neighbourhoods.search_within(lower, upper, "construction", allowance)
        return found[0] + SUBSEARCH_OVERHEAD
