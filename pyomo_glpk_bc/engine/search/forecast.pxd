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
    # The work at which the tree began, and the work at which it is next looked at.
    cdef double root_work
    cdef double next_look
    cdef double investment

    cdef bint is_hopeless(self) noexcept nogil
    cdef double _share_done(self) noexcept nogil
