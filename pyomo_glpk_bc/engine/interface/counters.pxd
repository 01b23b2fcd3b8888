cimport cython
from libcpp.vector cimport vector


cdef struct RowCounts:
    long long offered
    long long duplicate
    # Rows that entered the LP at least once.
    long long used
    long long calls
    double seconds


@cython.final
cdef class Counters:
    cdef public long long nodes
    # Of those, the ones that other searchers have processed in this tree.
    cdef public long long foreign_nodes
    cdef public long long nodes_created
    cdef public long long lp_iterations
    cdef public long long work
    cdef public int restarts
    # By source.
    cdef vector[RowCounts] row_counts

    cdef RowCounts* counts(self, int source) except NULL nogil
