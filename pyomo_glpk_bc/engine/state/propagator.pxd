cimport cython
from cpython.object cimport PyObject
from libcpp.vector cimport vector


cdef class Propagator:
    cdef int before_root(self) except -1 nogil
    cdef int invest(self, double work) except -1 nogil
    cdef int follow_cutoff(self) except -1 nogil
    cdef int before_lp(self) except -1 nogil
    cdef int at_optimum(self) except -1 nogil
    cdef int learn_from_propagation(self) except -1 nogil
    cdef int learn_from_lp(self, bint is_infeasible) except -1 nogil


@cython.final
cdef class Propagators(Propagator):
    # Those that are on. The list owns them, and the vector is for code without the GIL.
    cdef list owned
    cdef vector[PyObject*] members
