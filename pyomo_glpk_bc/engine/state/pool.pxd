cimport cython
from libc.stdint cimport uint64_t
from libcpp.unordered_map cimport unordered_map
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Entries


cdef struct Label:
    int source
    int klass
    # Whether it came as a lazy row rather than as a cut.
    bint is_lazy
    bint is_local


cdef cppclass Row:
    # lower <= value . x[index] <= upper. The first `live_size` entries were not globally fixed
    # at the last look, and the others sum to `constant`.
    vector[int] index
    vector[double] value
    int live_size
    double constant
    long long fixings_seen
    double lower
    double upper
    double tolerance
    # A plain sum that violates it by less than this certainly satisfies it.
    double safe_violation
    double norm
    uint64_t fingerprint
    # Numbers are reused once a row is gone; serials are not.
    long long serial
    Label label
    # The depth of the node that made it.
    int level
    # The LP, the lists below, nodes and stored bases each hold one; at zero the row is gone.
    int references
    int age
    # Its place in the LP, or -1.
    int lp_row
    # Global rows always are; a local one while its node is on the current path.
    bint is_in_force
    # Points must satisfy it wherever it is in force.
    bint is_required
    bint is_in_lazy_pool
    bint is_kept
    # It stays in the LP for as long as it is in force.
    bint is_pinned
    bint was_used


@cython.final
cdef class RowPool:
    # Every row that is not one of the model's own.
    cdef GlobalBounds bounds
    cdef vector[Row] rows
    cdef vector[int] vacant
    cdef unordered_map[uint64_t, int] by_fingerprint
    cdef long long serials
    cdef long long nonzeros
    # Whether the last `add` found its row already there.
    cdef bint was_duplicate
    # Global rows that solutions must satisfy. Points are sparse, so they are held by column too.
    cdef vector[int] lazy_pool
    cdef DynamicSparseMatrix lazy_columns
    cdef vector[double] activity
    # Global cuts that may return to the LP.
    cdef vector[int] kept
    # The local rows in force, from the root down.
    cdef vector[int] local
    cdef vector[double] dense

    cdef int add(self, Entries entries, double lower, double upper, Label label) except -1 nogil
    cdef int add_branching_row(self, Entries entries, double lower, double upper) except -1 nogil
    cdef int _find(
        self, Entries entries, double lower, double upper, uint64_t key, bint is_local
    ) noexcept nogil
    cdef int release(self, int number) except -1 nogil
    cdef int remember(self, int number) except -1 nogil
    cdef int keep(self, int number) except -1 nogil
    cdef int forget_old_cuts(self, int age_limit, int hook_age_limit) except -1 nogil
    cdef Entries live_entries(self, int number) noexcept nogil
    cdef bint is_violated(self, int number, const double* point) noexcept nogil
    cdef double efficacy(self, int number, const double* point) noexcept nogil
    cdef int find_violated(self, const double* point, vector[int]& found) except -1 nogil


cdef tuple export_row(Row* row)
