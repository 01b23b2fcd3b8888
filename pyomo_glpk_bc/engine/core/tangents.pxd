cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.core.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.gate cimport Gate
from pyomo_glpk_bc.engine.core.pool cimport RowPool
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.ledger cimport Ledger
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.model cimport Model
from pyomo_glpk_bc.engine.tangent cimport Affine, Curve, Tangent


@cython.final
cdef class Tangents:
    # The outer approximation of the model's curves. Its rows are not remembered, as a curve always
    # gives the best one anew, so they last only while the LP or a stored basis holds them.
    cdef Model model
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef RowPool pool
    cdef Cutoff cutoff
    cdef Effort effort
    cdef Ledger ledger
    cdef Gate gate
    cdef double tolerance
    cdef bint has_met_ray
    # At the current node: the rounds so far, those in a row without gain, and the last bound.
    cdef int rounds
    cdef int stalls
    cdef double last_bound
    # By curve, at the last point: the tangent, its violation, and what that may cost.
    cdef vector[Tangent] found
    cdef vector[double] violations
    cdef vector[double] losses
    cdef int violated_count
    cdef double loss
    # The age at which new rows start. A heuristic's are to leave soon unless the search uses them.
    cdef int first_age
    cdef vector[int] index
    cdef vector[double] value

    cdef void start_node(self) noexcept nogil
    cdef int refine_node(self, bint is_root) except -1 nogil
    cdef int add_violated(self, const double* point) except -1 nogil
    cdef int _bound_roots_of_zero(self) except -1 nogil
    cdef double _most(self, Affine part) noexcept nogil
    cdef int sharpen(self) except -1 nogil
    cdef int converge(self) except -1 nogil
    cdef int _add_dearest(self) except -1 nogil
    cdef int block(self, const double* direction) except -1 nogil
    cdef int _survey(self, const double* point) noexcept nogil
    cdef int _weigh(self) noexcept nogil
    cdef double _price(self, int number) noexcept nogil
    cdef int _add(self, const Curve* curve, Tangent tangent) except -1 nogil
    cdef int _take(self, Affine part, double factor, double* side) except -1 nogil
