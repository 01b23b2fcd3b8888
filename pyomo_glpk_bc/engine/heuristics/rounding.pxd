cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.handler cimport ConstraintHandlers
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport Random


@cython.final
cdef class Rounder:
    cdef Model model
    cdef Cutoff cutoff
    cdef Domain domain
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef WorkCounter work_counter
    cdef Random random
    cdef CandidateValidator validator
    cdef ConstraintHandlers handlers
    # By 2 * column + is_up: the model's rows that moving this way can violate.
    cdef vector[int] locks
    cdef vector[double] point

    cdef int round_freely(self) except -1 nogil
    cdef int round_and_propagate(self, const double* guide, const char* finder) except -1 nogil
