"""Fixes all integer columns near a point, with propagation and without any LP."""

cimport cython
from libc.math cimport INFINITY, fabs, floor
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.state.domain cimport Domain, is_fixed, level_of
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport double_array, read_doubles, read_integers

cdef int MOST_REPAIRS = 20


@cython.final
cdef class Fixing:
    cdef Domain domain
    cdef WorkCounter work_counter
    cdef vector[double] wanted
    cdef vector[int] order

    def __init__(self, Searcher searcher):
        self.domain, self.work_counter = searcher.domain, searcher.work_counter

    def __call__(self, order, wanted):
        """The lower bounds once these columns are fixed in turn; None if that fails.

        A column that is left without a value comes first in the next attempt.
        """
        cdef int level = level_of(self.domain), failed = 0, _
        read_integers(self.order, order)
        read_doubles(self.wanted, wanted)
        for _ in range(0 if self.domain.is_infeasible else MOST_REPAIRS):
            try:
                with nogil:
                    failed = self._fix_all()
                if failed == <int>self.order.size():
                    return double_array(self.domain.lower.data(), self.domain.lower.size())
            finally:
                self.domain.backtrack(level)
            if failed == 0:
                break
            self.order.insert(self.order.begin(), <int>self.order[failed])
            self.order.erase(self.order.begin() + failed + 1)
        return None

    cdef int _fix_all(self) except -1 nogil:
        """Return how many were fixed; 0 if the time is up."""
        cdef int k, column
        cdef double value
        for k in range(<int>self.order.size()):
            column = self.order[k]
            if k % 256 == 0 and self.work_counter.must_stop():
                return 0
            if is_fixed(self.domain, column):
                continue
            value = max(floor(self.wanted[column] + 0.5), self.domain.lower[column])
            value = min(value, self.domain.upper[column])
            value = value if fabs(value) < INFINITY else max(self.domain.lower[column], 0.0)
            if not self._try(column, value):
                if value == self.domain.lower[column] or (
                    value < self.wanted[column] and value < self.domain.upper[column]
                ):
                    value += 2
                if not self._try(column, value - 1):
                    return k
        return self.order.size()

    cdef int _try(self, int column, double value) except -1 nogil:
        self.domain.open_level()
        self.domain.fix(column, value)
        if self.domain.propagate():
            return True
        self.domain.backtrack(level_of(self.domain) - 1)
        return False
