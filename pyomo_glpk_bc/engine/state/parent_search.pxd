cimport cython

from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.pool cimport RowPool
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator


@cython.final
cdef class ParentSearch:
    cdef readonly object task
    cdef readonly SolveHistory history
    cdef GlobalBounds bounds
    cdef RowPool pool
    cdef CandidateValidator validator
