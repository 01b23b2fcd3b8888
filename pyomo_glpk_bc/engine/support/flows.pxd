cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.graph_kernels cimport Marks


@cython.final
cdef class FlowNetwork:
    cdef int node_count
    # Arcs come in pairs, so `arc ^ 1` runs the other way.
    cdef vector[int] tail
    cdef vector[double] capacity
    cdef vector[double] residual
    # The arcs into a node form a list.
    cdef vector[int] first_in
    cdef vector[int] next_in
    cdef vector[char] is_source
    # After a `push` that fell short: the sink's side of the minimum cut that lies nearest to it.
    cdef vector[int] side
    cdef Marks is_in_side
    # By node of `side`: how many arcs it lies from the sink, and its next arc to try.
    cdef vector[int] distance
    cdef vector[int] untried
    cdef vector[int] path
    # The arcs that have carried flow.
    cdef vector[int] used
    cdef long long work

    cdef int reset(self, int node_count) except -1 nogil
    cdef int add(self, int tail, int head, double forward, double backward) except -1 nogil
    cdef void set_capacity(self, int arc, double capacity) noexcept nogil
    cdef double push(self, int sink, double wanted) except -1 nogil
    cdef double _block(self, int source, int sink, double missing) except -1 nogil
    cdef void clear_flow(self) noexcept nogil
    cdef int find_source_side(self) except -1 nogil
    cdef int _nearest_source(self, int sink) except -2 nogil
