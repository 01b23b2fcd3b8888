cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.lp.interior.dense cimport Blas, Block
from pyomo_glpk_bc.engine.lp.interior.symbolic cimport Structure, Supernode
from pyomo_glpk_bc.engine.support.clock cimport Clock


cdef struct Update:
    # A supernode that waits for another: its first row that is still to be used, and the next.
    int row
    int following


@cython.final
cdef class LdlFactor:
    cdef Structure structure
    cdef Clock clock
    cdef Blas blas
    cdef readonly bint uses_blas
    cdef readonly long long work
    # The panels of L, and D.
    cdef vector[double] values
    cdef vector[double] pivots
    # By column: the sum of the magnitudes of its pivot's terms.
    cdef vector[double] magnitude
    # How many pivots of the last factorization had the wrong sign.
    cdef readonly int replaced

    # By supernode: the matrix's entries below the diagonal, each with its place in the panel.
    cdef vector[int] entry_start
    cdef vector[int] entry_place
    cdef vector[double] entry_value
    # By supernode: the list of those that are to update it.
    cdef vector[int] first_update
    cdef vector[Update] updates
    # By row: its place in the current panel.
    cdef vector[int] relative
    cdef vector[double] scaled
    cdef vector[double] products
    cdef vector[double] permuted

    cdef int _place_entries(self) except -1 nogil
    cdef inline void _index_rows(self, Supernode node) noexcept nogil
    cdef int factorize(self, const double* diagonal) except -1 nogil
    cdef inline void _schedule(self, int source, int row) noexcept nogil
    cdef inline int _update(self, Supernode node, Supernode source, int start) noexcept nogil
    cdef void _update_by_blas(
        self, Supernode node, const int* rows, Block left, int count
    ) noexcept nogil
    cdef inline void _factor_panel(self, Supernode node) noexcept nogil
    cdef inline void _factor_rows(self, Block block, int width, const int* rows) noexcept nogil
    cdef void solve(self, double* target) noexcept nogil
    cdef inline void _forward(self, const Supernode* node, double* x) noexcept nogil
    cdef inline void _backward(self, const Supernode* node, double* x) noexcept nogil
