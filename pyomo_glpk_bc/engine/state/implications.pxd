cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Entries


cdef struct VariableBound:
    # The bound of a column, as slope * binary + constant.
    int bound
    int binary
    double slope
    double constant


@cython.final
cdef class Implications:
    cdef Model model
    cdef GlobalBounds bounds
    # A literal is 2 * column + value. Of the literals of a clique, at most one is true.
    cdef DynamicSparseMatrix cliques
    cdef DynamicSparseMatrix cliques_of
    # Cliques of two are most of them, and are held apart: by literal, those that it excludes.
    cdef DynamicSparseMatrix pairs
    # By literal: `stamp`, if it is among the neighbours that were last marked.
    cdef vector[int] stamps
    cdef int stamp
    cdef long long work
    cdef vector[VariableBound] variable_bounds
    # By the domain's number of a bound: places in `variable_bounds`.
    cdef DynamicSparseMatrix bounds_of
    cdef vector[int] literals
    cdef vector[char] is_marked

    cdef int read_rows(self) except -1 nogil
    cdef int add_clique(self, vector[int]& literals) except -1 nogil
    cdef int add_pair(self, int first, int second) except -1 nogil
    cdef int mark_neighbours(self, int literal, vector[int]* found) except -1 nogil
    cdef int keep_neighbours(self, int literal, vector[int]& candidates) except -1 nogil
    cdef int add_variable_bound(self, VariableBound bound) except -1 nogil
    cdef int read_row(self, Entries row, double lower, double upper) except -1 nogil
    cdef int _read_inequality(self, Entries row, double sign, double limit) except -1 nogil


cdef inline double literal_value(int literal, const double* point) noexcept nogil:
    return point[literal >> 1] if literal & 1 else 1 - point[literal >> 1]


cdef inline int degree_of(Implications implications, int literal) noexcept nogil:
    # In how many cliques it is.
    return implications.pairs.span[literal].size + implications.cliques_of.span[literal].size
