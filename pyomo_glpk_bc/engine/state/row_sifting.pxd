cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver


@cython.final
cdef class RowSifting:
    cdef Model model
    cdef LinearSolver lp
    # Whether rows may leave the LP. It is decided once, at the first branching.
    cdef bint is_on
    cdef bint is_decided
    # Whether the model's rows may have lost their own numbers in the LP.
    cdef bint has_started
    # By model row: its place in the LP or -1, and the solves for which it has been slack.
    cdef vector[int] lp_row
    cdef vector[int] age
    cdef vector[double] norm
    cdef vector[double] activity
    cdef vector[pair[double, int]] ranking
    cdef long long work

    cdef int decide(self) except -1 nogil
    cdef void age_row(self, int row) noexcept nogil
    cdef bint may_leave(self, int row, int age_limit) noexcept nogil
    cdef int find_violated(self, vector[int]& rows) except -1 nogil
