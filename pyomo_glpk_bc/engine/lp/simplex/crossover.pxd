cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.lp.simplex.state cimport SimplexState


@cython.final
cdef class Crossover:
    cdef SimplexState state
    # By variable. A dual is a reduced cost, and is zero unless the value is at a bound.
    cdef vector[double] value
    cdef vector[double] dual
    cdef vector[int] side
    cdef int dual_pushes
    cdef int primal_pushes

    cdef int run(self) except -1 nogil
    cdef void _make_complementary(self) noexcept nogil
    cdef int _choose_basis(self) except -1 nogil
    cdef int _exchange(self, int position, int entering) except -1 nogil
    cdef int _refactor(self) except -1 nogil
    cdef int _push_duals(self) except -1 nogil
    cdef int _push_dual(self, int leaving) except -1 nogil
    cdef int _push_values(self) except -1 nogil
    cdef int _push_value(self, int entering, double target) except -1 nogil
