cimport cython

from pyomo_glpk_bc.engine.clock cimport Clock
from pyomo_glpk_bc.engine.core.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.core.tree cimport Tree
from pyomo_glpk_bc.engine.ledger cimport Ledger


@cython.final
cdef class Reporter:
    cdef Tree tree
    cdef Cutoff cutoff
    cdef Ledger ledger
    cdef Clock clock
    # Called with the finder of a new incumbent, or with None now and then.
    cdef object monitor
    cdef bint is_monitored
    cdef double next_report

    cdef int report(self, const char* finder) except -1 nogil
    cdef int report_now_and_then(self) except -1 nogil
