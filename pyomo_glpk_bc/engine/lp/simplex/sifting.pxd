cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.lp.simplex.state cimport SimplexState


@cython.final
cdef class Sifting:
    # All values are in scaled units.
    cdef SimplexState state
    # By column. The tableau has a sifted column fixed at its lower bound; this is its upper one.
    cdef vector[char] is_sifted
    cdef vector[double] upper
    # As of the last pricing.
    cdef vector[double] reduced
    # Every sifted column that could move is listed; others stay so until the next pricing.
    cdef vector[int] listed
    cdef vector[char] is_listed
    cdef vector[double] multipliers
    cdef vector[pair[double, int]] ranking

    cdef int follow_bounds(self, int column) except -1 nogil
    cdef int shrink_core(self) except -1 nogil
    cdef int price(self) except -1 nogil
    cdef int check_proof(self, int sign, double* excess) except -1 nogil
    cdef void _purge(self) noexcept nogil
    cdef int _activate_best(self) except -1 nogil
