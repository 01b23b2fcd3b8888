cimport cython

from pyomo_glpk_bc.engine.lp.simplex.dual cimport DualSimplex
from pyomo_glpk_bc.engine.lp.simplex.primal cimport PrimalSimplex
from pyomo_glpk_bc.engine.lp.simplex.state cimport SimplexState


@cython.final
cdef class Simplex:
    cdef SimplexState state
    cdef DualSimplex dual
    cdef PrimalSimplex primal
    # Whether no solve has yet left a basis worth keeping.
    cdef bint is_cold
    # Whether the primal values are refined even if their residuals look small.
    cdef bint refines
    # Whether a solve that meets its iteration limit is only pausing, and keeps its working costs.
    cdef bint pauses
    # Whether a cold solve is to be by the primal method.
    cdef bint prefers_primal

    cdef int solve(self, double cutoff, long long iteration_limit) except -1 nogil
    cdef int reset_basis(self) except -1 nogil
    cdef int _start(self) except -1 nogil
    cdef int _finish(self, double cutoff) except -1 nogil
    cdef bint _is_primal_feasible(self) noexcept nogil
    cdef int _verify(self) except -1 nogil
    cdef bint _is_dual_feasible(self) noexcept nogil
