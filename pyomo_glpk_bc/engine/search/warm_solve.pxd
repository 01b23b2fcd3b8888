cimport cython

from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.support.clock cimport Clock


@cython.final
cdef class WarmSolve:
    cdef Cutoff cutoff
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Clock clock
    cdef object settings
    cdef bint has_choice
    cdef object memory

    cdef int run(self) except -1 nogil
    cdef int _go_on(self) except -1
