cimport cython

from pyomo_glpk_bc.engine.core.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.tree cimport Tree
from pyomo_glpk_bc.engine.ledger cimport Ledger


@cython.final
cdef class Forecast:
    cdef Cutoff cutoff
    cdef Ledger ledger
    cdef Tree tree
    cdef Effort effort
    # The work at which the tree began, and how much more it gets before the next look.
    cdef double root_work
    cdef double next_look
    cdef double share_of_past
    cdef int looks
    cdef double last_bound

    cdef bint is_hopeless(self) noexcept nogil
    cdef double tree_work(self) noexcept nogil
    cdef void wait(self) noexcept nogil
    cdef double closed_gap(self) noexcept nogil
    cdef double _closed_weight(self) noexcept nogil
