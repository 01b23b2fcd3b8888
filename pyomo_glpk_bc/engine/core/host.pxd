cimport cython

from pyomo_glpk_bc.engine.core.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.core.gate cimport Gate
from pyomo_glpk_bc.engine.core.pool cimport RowPool
from pyomo_glpk_bc.engine.ledger cimport Ledger


@cython.final
cdef class Host:
    cdef readonly object task
    cdef readonly Ledger ledger
    cdef GlobalBounds bounds
    cdef RowPool pool
    cdef Gate gate
