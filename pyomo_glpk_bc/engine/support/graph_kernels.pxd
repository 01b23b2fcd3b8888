cimport cython
from libcpp.vector cimport vector


@cython.final
cdef class DisjointSets:
    cdef vector[int] parent

    cdef int reset(self, int count) except -1 nogil
    cdef int find(self, int member) noexcept nogil
    cdef bint join(self, int first, int second) noexcept nogil


@cython.final
cdef class Marks:
    # A set of numbers that is emptied in constant time.
    cdef vector[long long] stamps
    cdef long long stamp

    cdef void assign(self, const int* members, int count) noexcept nogil


cdef inline void clear_marks(Marks marks) noexcept nogil:
    marks.stamp += 1


cdef inline void mark(Marks marks, int member) noexcept nogil:
    marks.stamps[member] = marks.stamp


cdef inline bint is_marked(Marks marks, int member) noexcept nogil:
    return marks.stamps[member] == marks.stamp


@cython.final
cdef class Adjacency:
    # From start[node] up to start[node + 1]: the edges at a node, and their other ends.
    cdef vector[int] start
    cdef vector[int] edge
    cdef vector[int] other

    cdef int build(
        self, int node_count, vector[int]& edges, const int* tails, const int* heads
    ) except -1 nogil


cdef inline int degree_of(Adjacency adjacency, int node) noexcept nogil:
    return adjacency.start[node + 1] - adjacency.start[node]


cdef int shuffle(vector[int]& items, unsigned long long seed) except -1 nogil
