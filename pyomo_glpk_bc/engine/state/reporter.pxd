cimport cython

from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.tree cimport Tree
from pyomo_glpk_bc.engine.support.clock cimport Clock


@cython.final
cdef class Reporter:
    cdef Tree tree
    cdef Cutoff cutoff
    cdef SolveHistory history
    cdef Clock clock
    # Called with the finder of a new incumbent, or with None now and then.
    cdef object monitor
    cdef bint is_monitored
    cdef double next_report

    cdef int report(self, const char* finder) except -1 nogil
    cdef int report_now_and_then(self) except -1 nogil
