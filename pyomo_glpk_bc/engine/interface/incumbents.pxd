cimport cython
from libcpp.vector cimport vector


@cython.final
cdef class Incumbents:
    # Of the best one.
    cdef readonly double objective
    cdef vector[double] point
    cdef readonly long long count
    # The latest ones, as (objective, point), the best last.
    cdef readonly object latest

    cdef int record(self, vector[double]& point, double objective) except -1
