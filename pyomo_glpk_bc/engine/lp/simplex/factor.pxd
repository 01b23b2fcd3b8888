cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.lp.simplex.elimination cimport Elimination, Triangle
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Entries, SparseVector


@cython.final
cdef class Factor:
    # R L^-1 B = U, where R is the product of one row operation for each update. The basic
    # variable at position i pivots in row i, so all solves work in place.
    cdef int size
    cdef Elimination elimination
    cdef Triangle lower
    cdef Triangle upper
    cdef vector[double] inverse_pivot
    # A pivot's place in `upper.order`. It is -1 for a unit column, which precedes all others.
    cdef vector[int] place
    cdef DynamicSparseMatrix updates
    cdef vector[int] update_row
    # Changes whenever L does, so that a copy can leave L out.
    cdef long long generation

    # What the last solves with `keep` left for `update`: R L^-1 a, and U^-T e.
    cdef vector[int] spike_index
    cdef vector[double] spike_value
    cdef vector[int] partial_index
    cdef vector[double] partial_value

    # Nonzeros touched: in all, by the last factorization, and by the updates since then.
    cdef long long work
    cdef long long factor_work
    cdef long long update_work
    cdef long long update_nonzeros

    cdef vector[char] reached
    cdef vector[int] stack
    cdef vector[int] cursor
    cdef vector[int] postorder

    cdef int factorize(self, int size, vector[int]& basic) except -1 nogil
    cdef void solve(self, SparseVector target, bint keep) noexcept nogil
    cdef void solve_pair(self, SparseVector entering, SparseVector other) noexcept nogil
    cdef void solve_transposed(self, SparseVector target, bint keep) noexcept nogil
    cdef int update(self, int row, double pivot) except -1 nogil
    cdef int add_row(self, Entries entries) except -1 nogil
    cdef bint is_worn(self) noexcept nogil
    cdef int copy_from(self, Factor source) except -1 nogil
    cdef int _resize(self, int size) except -1 nogil
    cdef inline bint _goes_sparse(
        self, DynamicSparseMatrix lines, bint divide, SparseVector target, int stage
    ) noexcept nogil
    cdef inline void _note_density(self, SparseVector target) noexcept nogil
    cdef bint _solve_lower(self, SparseVector target, bint keep) noexcept nogil
    cdef void _solve_lower_pair(self, SparseVector entering, SparseVector other) noexcept nogil
    cdef inline bint _finish_sparse(self, SparseVector target, bint is_sparse) noexcept nogil
    cdef bint _solve_sparse(
        self, DynamicSparseMatrix lines, bint divide, SparseVector target, int most
    ) noexcept nogil
    cdef void _unmark(self, int depth, int found) noexcept nogil
    cdef inline void _sweep_pair(
        self,
        DynamicSparseMatrix lines,
        vector[int]& order,
        int step,
        bint divide,
        double* first,
        double* second
    ) noexcept nogil
    cdef inline void _sweep(
        self, DynamicSparseMatrix lines, vector[int]& order, int step, bint divide, double* value
    ) noexcept nogil
