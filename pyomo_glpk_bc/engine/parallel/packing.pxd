cimport cython
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.pool cimport RowPool
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.tree cimport Node, Tree


@cython.final
cdef class Packing:
    cdef Path path
    cdef Tree tree
    cdef RowPool pool
    cdef Relaxation relaxation
    # Of the batch at hand. A row is named in it by its place in `listed`.
    cdef vector[double] numbers
    cdef vector[int] bases
    cdef vector[int] listed
    cdef unordered_map[int, int] place_of

    cdef object pack(self, vector[int]& slots, bint with_data)
    cdef int _write(self, Node* node, bint with_basis) except -1
    cdef int _place(self, int number) except -1
    cdef tuple _listed_rows(self)
    cdef int unpack(self, batch, bint keeps_cuts) except -1
    cdef int _add_rows(self, rows, labels) except -1
    cdef int _insert(self, double* fields) except -1
    cdef int _store_basis(self, int slot, int first, int size, bint keeps_cuts) except -1
