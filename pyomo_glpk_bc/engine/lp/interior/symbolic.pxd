cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix


cdef struct Supernode:
    # Columns with one structure. Its panel has `height` rows of `width` entries, its own first.
    int first
    int width
    int height
    # Where its rows are listed, and where its panel is stored.
    long long rows
    long long values


@cython.final
cdef class Structure:
    cdef DynamicSparseMatrix graph
    cdef int size
    # The vertex of each column of the factor, and the other way.
    cdef vector[int] order
    cdef vector[int] place
    # By column: its parent in the tree or -1, and its entries with the diagonal.
    cdef vector[int] parent
    cdef vector[int] count
    cdef readonly double nonzeros
    # The sum of the squared counts, which is about the floating-point operations of a
    # factorization.
    cdef readonly double operations

    # After `find_supernodes`. `owner` has the supernode of each column.
    cdef vector[Supernode] supernodes
    cdef vector[int] owner
    cdef vector[int] rows
    cdef long long entry_count

    cdef int _number_vertices(self) except -1 nogil
    cdef int _find_parents(self) except -1 nogil
    cdef int _postorder(self) except -1 nogil
    cdef int _count_columns(self) except -1 nogil
    cdef int find_supernodes(self) except -1 nogil
    cdef int _group_columns(self) except -1 nogil
    cdef int _add_supernodes(self, int first, int end) except -1 nogil
    cdef int _list_rows(self) except -1 nogil
