cimport cython
from libcpp.vector cimport vector


cdef struct Item:
    double key
    int slot
    # Of equal keys, the higher rank comes first.
    int rank


@cython.final
cdef class Heap:
    cdef vector[Item] items
    # By slot: the place in `items`.
    cdef vector[int] place

    cdef int push(self, int slot, double key, int rank) except -1 nogil
    cdef void remove(self, int slot) noexcept nogil
    cdef void rekey(self, int slot, double key) noexcept nogil
    cdef void _settle(self, int place, Item item) noexcept nogil
