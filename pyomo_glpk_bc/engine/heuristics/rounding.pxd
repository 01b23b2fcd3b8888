cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Dice
from pyomo_glpk_bc.engine.core.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.core.domain cimport Domain
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.gate cimport Gate
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.core.tangents cimport Tangents
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.model cimport Model


@cython.final
cdef class Rounder:
    cdef Model model
    cdef Cutoff cutoff
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Effort effort
    cdef Dice dice
    cdef Gate gate
    cdef Tangents tangents
    # By 2 * column + is_up: the model's rows that moving this way can violate.
    cdef vector[int] locks
    cdef vector[double] point

    cdef int round_freely(self) except -1 nogil
    cdef int round_and_propagate(self, const double* guide, const char* finder) except -1 nogil
