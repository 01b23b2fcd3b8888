cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix


cdef struct Arc:
    int column
    int tail
    int head


@cython.final
cdef class Network:
    cdef Model model
    # Node 0 is the outside. Any other is a row, which its factor turns into inflow less outflow.
    cdef vector[int] rows
    cdef vector[double] factors
    cdef vector[Arc] arcs
    # By node: its arcs, with 1 for one that enters and -1 for one that leaves.
    cdef DynamicSparseMatrix incident
    cdef long long work

    # For minimum cuts: by arc, and by node.
    cdef vector[double] capacity
    cdef vector[double] flow
    cdef vector[char] is_source
    cdef vector[int] reached_by
    # The nodes that the last search reached.
    cdef vector[int] inside
    cdef vector[int] used

    cdef int detect(self, GlobalBounds bounds) except -1 nogil
    cdef double _unit(self, GlobalBounds bounds, int row) noexcept nogil
    cdef int _try_row(self, int row, double unit, vector[int]& arc_of) except -1 nogil
    cdef int isolate(self, int sink, double enough) except -1 nogil
    cdef int _reach_source(self, int sink) except -2 nogil
    cdef void clear_flow(self) noexcept nogil
    cdef void reverse(self) noexcept nogil
