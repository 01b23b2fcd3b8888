cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.lp.simplex.factor cimport Factor
from pyomo_glpk_bc.engine.lp.simplex.state cimport SimplexState


@cython.final
cdef class Checkpoint:
    cdef SimplexState state
    cdef Factor factor
    cdef vector[int] basic
    cdef vector[double] weight
    # The live variables, with their moves and reduced costs.
    cdef vector[int] variables
    cdef vector[signed char] move
    cdef vector[double] reduced
    cdef bint has_duals

    cdef int save(self) except -1 nogil
    cdef int restore(self) except -1 nogil
