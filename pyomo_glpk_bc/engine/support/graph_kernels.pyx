"""The small data structures of graph algorithms."""

cimport cython
from libc.stdint cimport uint64_t

from pyomo_glpk_bc.engine.support.containers cimport uniform


@cython.final
cdef class DisjointSets:
    cdef int reset(self, int count) except -1 nogil:
        cdef int member
        self.parent.resize(count)
        for member in range(count):
            self.parent[member] = member
        return 0

    cdef int find(self, int member) noexcept nogil:
        while self.parent[member] != member:
            self.parent[member] = self.parent[self.parent[member]]
            member = self.parent[member]
        return member

    cdef bint join(self, int first, int second) noexcept nogil:
        """Return whether they were apart. The first one's representative stays."""
        first, second = self.find(first), self.find(second)
        self.parent[second] = first
        return first != second


@cython.final
cdef class Marks:
    def __init__(self, int count):
        self.stamps.resize(count)
        self.stamp = 1

    cdef void assign(self, const int* members, int count) noexcept nogil:
        cdef int k
        self.stamp += 1
        for k in range(count):
            self.stamps[members[k]] = self.stamp


@cython.final
cdef class Adjacency:
    cdef int build(
        self, int node_count, vector[int]& edges, const int* tails, const int* heads
    ) except -1 nogil:
        cdef int edge, node
        self.start.assign(node_count + 2, 0)
        cdef int* start = self.start.data()
        for edge in edges:
            start[tails[edge] + 2] += 1
            start[heads[edge] + 2] += 1
        for node in range(node_count):
            start[node + 2] += start[node + 1]
        self.edge.resize(2 * edges.size())
        self.other.resize(2 * edges.size())
        for edge in edges:
            node = tails[edge] + 1
            self.edge[start[node]], self.other[start[node]] = edge, heads[edge]
            start[node] += 1
            node = heads[edge] + 1
            self.edge[start[node]], self.other[start[node]] = edge, tails[edge]
            start[node] += 1
        return 0


cdef int shuffle(vector[int]& items, unsigned long long seed) except -1 nogil:
    cdef uint64_t state = seed
    cdef int k, other
    for k in range(1, <int>items.size()):
        other = <int>(uniform(&state) * (k + 1))
        items[k], items[other] = items[other], items[k]
    return 0
