cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.search.branching cimport Candidate
from pyomo_glpk_bc.engine.search.selection cimport Selector
from pyomo_glpk_bc.engine.search.state cimport State
from pyomo_glpk_bc.engine.search.tree cimport Change


@cython.final
cdef class Children:
    cdef State state
    cdef Selector selector
    cdef vector[int] preferred_direction
    # Of the current node's LP point, noted before probing moves the LP.
    cdef double objective
    cdef double infeasibility
    cdef double expected_gain

    cdef void survey(self) noexcept nogil
    cdef int split_column(self, Candidate candidate, int direction) except -1 nogil
    cdef int split_at(self, int column, double value, int direction) except -1 nogil
    cdef int split_set(self, int number, const double* point) except -1 nogil
    cdef int split(self, vector[vector[Change]]& children) except -1 nogil
    cdef int _make_child(self, double bound, double expected_gain) except -1 nogil
    cdef int _close_parent(self) except -1 nogil
