cimport cython
from cpython.object cimport PyObject
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.domain cimport ConstraintPropagator
from pyomo_glpk_bc.engine.state.tree cimport Change


cdef class ConstraintHandler(ConstraintPropagator):
    cdef bint is_discrete
    cdef double tolerance
    cdef int source

    cdef int check(self, const double* point) noexcept nogil
    cdef double repair(self, double* point, Model model) noexcept nogil
    cdef int branch(self, const double* point, vector[vector[Change]]& children) except -1 nogil
    cdef void start_node(self) noexcept nogil
    cdef int separate(self, bint is_root) except -1 nogil
    cdef int strengthen(self, bint is_root) except -1 nogil
    cdef int construct(self, double* point, bint is_guided, double effort) except -1 nogil
    cdef int cut_off_point(self, const double* point) except -1 nogil
    cdef int cut_off_ray(self, const double* direction) except -1 nogil
    cdef int separate_in_dive(self) except -1 nogil
    cdef int converge(self) except -1 nogil


@cython.final
cdef class ConstraintHandlers:
    # The list owns them, and the vector is for code without the GIL.
    cdef list owned
    cdef vector[PyObject*] members
    # Whether some are enforced by rows, so that a node's first LP understates its bound.
    cdef bint need_rows

    cdef int first_violated(self, const double* point, bint only_discrete) noexcept nogil
    cdef int branch(self, const double* point, vector[vector[Change]]& children) except -1 nogil
    cdef double repair(self, double* point, Model model) noexcept nogil
    cdef void start_node(self) noexcept nogil
    cdef int separate(self, bint is_root) except -1 nogil
    cdef int strengthen(self, bint is_root) except -1 nogil
    cdef int construct(self, double* point, bint is_guided, double effort) except -1 nogil
    cdef int cut_off_point(self, const double* point) except -1 nogil
    cdef int cut_off_ray(self, const double* direction) except -1 nogil
    cdef int separate_in_dive(self) except -1 nogil
    cdef int converge(self) except -1 nogil
