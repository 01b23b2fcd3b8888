cimport cython
from libc.stdint cimport uint64_t
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix


cdef struct Touch:
    int cell
    uint64_t key
    int vertex


@cython.final
cdef class Partition:
    # The graph: each vertex's neighbours, with the coefficient of each edge.
    cdef DynamicSparseMatrix edges
    # The vertices, cell by cell. A cell is named by the place at which it starts.
    cdef vector[int] order
    cdef vector[int] place
    cdef vector[int] cell
    cdef vector[int] size
    # Each split, as the new cell and the cell whose end it was.
    cdef vector[pair[int, int]] splits
    # A hash of all that has happened since it was last reset. Names of vertices have no part in it.
    cdef uint64_t trace
    cdef long long work

    cdef vector[int] queue
    cdef vector[char] is_queued
    cdef vector[uint64_t] keys
    cdef vector[int] touched
    cdef vector[Touch] touches

    cdef int touch(self, int vertex, uint64_t key) except -1 nogil
    cdef int refine(self) except -1 nogil
    cdef int single_out(self, int vertex) except -1 nogil
    cdef void undo(self, size_t count) noexcept nogil
    cdef int copy_from(self, Partition other) except -1 nogil
    cdef int _split_touched(self) except -1 nogil
    cdef int _split(self, int first, int end) except -1 nogil
    cdef int _enqueue(self, int cell) except -1 nogil
