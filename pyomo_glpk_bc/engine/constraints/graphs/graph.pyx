"""The graph of a condition: all its edges, those that can still be chosen, and those in use."""

cimport cython

from pyomo_glpk_bc.engine.support.containers cimport read_doubles, read_integers

import numpy as np

cdef double ZERO = 1e-7


@cython.final
cdef class Graph:
    def __init__(self, condition):
        self.node_count, self.edge_count = condition.node_count, len(condition.tails)
        self.is_directed, self.root = condition.is_directed, condition.root
        read_integers(self.tail, condition.tails)
        read_integers(self.head, condition.heads)
        read_integers(self.has_degree_row, condition.has_degree_row)
        read_integers(self.column, condition.columns)
        read_doubles(self.value, condition.constants)
        self.demand.resize(self.node_count)
        if condition.demands is not None:
            read_doubles(self.demand, condition.demands)
        if <int>self.column.size() > self.edge_count + self.node_count:
            self.choice_offset = self.edge_count + self.node_count
        is_live = (condition.columns >= 0) | (condition.constants > 0)
        is_live = is_live[:self.edge_count] | is_live[self.choice_offset:][:self.edge_count]
        read_integers(self.live_edges, np.flatnonzero(is_live))
        self.live, self.support = Adjacency(), Adjacency()
        self.live.build(self.node_count, self.live_edges, self.tail.data(), self.head.data())

    cdef int drop_fixed_edges(self, Domain domain) except -1 nogil:
        """Once enough columns have been fixed for good to pay for it."""
        cdef int edge, column, kept = 0
        if 20 * (domain.bounds.fixings - self.fixings_seen) <= <long long>self.live_edges.size():
            return 0
        self.fixings_seen = domain.bounds.fixings
        for edge in self.live_edges:
            column = self.column[edge + self.choice_offset]
            if column >= 0 and domain.bounds.upper[column] == 0 and domain.upper[column] == 0:
                self.value[edge] = self.value[edge + self.choice_offset] = 0
            else:
                self.live_edges[kept] = edge
                kept += 1
        self.live_edges.resize(kept)
        return self.live.build(self.node_count, self.live_edges, self.tail.data(), self.head.data())

    cdef void read_values(self, const double* point) noexcept nogil:
        cdef int element
        for element in self.live_edges:
            if self.column[element] >= 0:
                self.value[element] = point[self.column[element]]
        for element in range(self.edge_count, <int>self.column.size()):
            if self.column[element] >= 0:
                self.value[element] = point[self.column[element]]

    cdef int find_support(self) except -1 nogil:
        cdef int edge
        self.support_edges.clear()
        for edge in self.live_edges:
            if self.value[edge] > ZERO:
                self.support_edges.push_back(edge)
        return self.support.build(
            self.node_count, self.support_edges, self.tail.data(), self.head.data()
        )
