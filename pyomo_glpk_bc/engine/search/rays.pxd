cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.handler cimport ConstraintHandlers
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.pool cimport RowPool
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator


cdef enum:
    # Beside the validator's verdicts: a known row blocks the ray, and has entered the LP.
    BLOCKED = 100


@cython.final
cdef class Ray:
    cdef Model model
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Path path
    cdef CandidateValidator validator
    cdef ConstraintHandlers handlers
    cdef vector[double] direction
    # How many rays hooks have blocked at a distance from their start.
    cdef int blocked
    # The last point that was tried.
    cdef vector[double] point

    cdef int read(self) except -1 nogil
    cdef int follow(self, vector[double]& start) except -1 nogil
    cdef int _add_obstacles(self, const double* start) except -1 nogil
    cdef bint _is_obstacle(self, int number, const double* start) noexcept nogil
