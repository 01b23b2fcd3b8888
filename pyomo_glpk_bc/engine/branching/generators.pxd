cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.support.graph_kernels cimport DisjointSets


@cython.final
cdef class Generators:
    cdef Model model
    # Each symmetry, as the integer columns that it moves with their images.
    cdef vector[vector[pair[int, int]]] stored
    cdef long long entry_count
    # By column, and zero between calls.
    cdef vector[int] mark
    cdef DisjointSets orbits
    # The columns that are not alone in theirs.
    cdef vector[int] members
    cdef vector[char] is_member
    cdef long long work

    cdef int keep_marks(self, vector[pair[int, int]]& marks) except -1 nogil
    cdef int add(self, vector[int]& moved, const int* image) except -1 nogil
    cdef int _join(self, vector[pair[int, int]]& symmetry) except -1 nogil
