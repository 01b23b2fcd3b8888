cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.lp.simplex.ratio_test cimport RatioTest
from pyomo_glpk_bc.engine.lp.simplex.state cimport SimplexState
from pyomo_glpk_bc.engine.support.containers cimport SparseVector


@cython.final
cdef class DualSimplex:
    cdef SimplexState state
    cdef RatioTest ratio_test
    cdef SparseVector flips
    cdef SparseVector edge
    # Every infeasible position is listed, but for those put off for want of a good pivot, and
    # those whose merit is below `least_merit`.
    cdef vector[int] listed
    cdef vector[char] is_listed
    cdef int listed_count
    cdef double least_merit
    # A list that is longer than this is cut down to its best.
    cdef int longest_list
    cdef vector[double] merits
    cdef int put_off
    cdef bint takes_any_pivot
    # Iterations in a row that left the objective where it was.
    cdef int stalled
    cdef double perturbation
    # After INFEASIBLE: 1 or -1, such that this times `inverse_row` proves it.
    cdef int proof_sign
    # By how much the proof's combination of rows is violated.
    cdef double proof_excess
    cdef vector[double] true_lower
    cdef vector[double] true_upper
    cdef bint is_in_phase_one

    cdef int run(self, double cutoff) except -1 nogil
    cdef int run_phase_one(self) except -1 nogil
    cdef void perturb(self) noexcept nogil
    cdef int _rebuild(self) except -1 nogil
    cdef int _list_infeasible(self) except -1 nogil
    cdef void _list_all(self) noexcept nogil
    cdef void _shorten_list(self) noexcept nogil
    cdef int _choose_row(self) noexcept nogil
    cdef int _iterate(self, int position) except -1 nogil
    cdef int _without_pivot(self, int position, double excess) except -1 nogil
    cdef bint _proves_infeasibility(self, int sign, double tolerance) noexcept nogil
    cdef void _flip_bounds(self) noexcept nogil
    cdef void _move_basics(self, SparseVector direction, double step) noexcept nogil
    cdef void _update_weights(self, int position) noexcept nogil
