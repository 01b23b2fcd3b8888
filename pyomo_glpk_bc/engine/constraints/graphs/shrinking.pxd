cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.graph cimport Graph
from pyomo_glpk_bc.engine.support.graph_kernels cimport Adjacency


@cython.final
cdef class ShrunkGraph:
    # It is undirected, and has no parallel edges. Each node stands for a set of the graph's.
    cdef int node_count
    cdef vector[vector[int]] members
    cdef vector[int] edges
    cdef vector[int] tail
    cdef vector[int] head
    cdef vector[double] value
    cdef Adjacency links

    cdef long long shrink(self, Graph graph) except -1 nogil
    cdef int expand(self, int node, vector[int]& nodes) except -1 nogil
    cdef int _find_pairs(self, vector[int]& target) except -1 nogil
    cdef int _contract(self, vector[int]& target) except -1 nogil
