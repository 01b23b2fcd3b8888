cimport cython
from libc.math cimport floor
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.archive cimport FIRST_HANDLER
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.checkpoint cimport Checkpoint
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.pool cimport Row, RowPool
from pyomo_glpk_bc.engine.state.row_sifting cimport RowSifting
from pyomo_glpk_bc.engine.support.containers cimport Entries


cdef struct LpRow:
    # A row as the LP holds it, without the columns that are globally fixed.
    Entries entries
    double lower
    double upper
    bint is_local


@cython.final
cdef class Relaxation:
    # The LP: the model's rows in their own order, then `added` from the pool. Once rows are sifted,
    # it has only some of the model's, and the two kinds mix.
    cdef Model model
    cdef Domain domain
    cdef RowPool pool
    cdef SolveHistory history
    cdef LinearSolver lp
    cdef RowSifting sifting
    cdef vector[int] added
    # By LP row: the model's row, or else -1 - its number in the pool.
    cdef vector[int] origin
    # Pinned rows that are yet to enter, violated or not. Each entry holds a reference.
    cdef vector[int] waiting
    # By model row: whether a hook has freed it here.
    cdef vector[char] is_relaxed
    # Counts the changes to the set of rows.
    cdef long long version
    # Built-in cuts with a smaller serial do not return with a stored basis.
    cdef long long retired_serial
    cdef double integrality_tolerance
    # How far the LP lets a row of ordinary size be violated.
    cdef double relaxed_tolerance

    # Of the last solve. The objective includes the offset.
    cdef double objective
    cdef vector[int] fractional

    # The basis that `remember` noted, by description and, while the rows stay, with its factors.
    cdef vector[int] saved_basis
    cdef Checkpoint checkpoint
    cdef long long checkpoint_version
    cdef long long checkpoint_node
    cdef bint is_at_checkpoint

    cdef vector[int] numbers
    cdef vector[char] flags
    cdef vector[pair[double, int]] ranking

    cdef int solve(self, double cutoff, long long iteration_limit) except -1 nogil
    cdef int explore(self, double cutoff, long long iteration_limit) except -1 nogil
    cdef int _solve_present_rows(self, double cutoff, long long iteration_limit) except -1 nogil
    cdef int polish(self) except -1 nogil
    cdef int _read_result(self, int status) except -1 nogil
    cdef int add(self, int number) except -1 nogil
    cdef int _add_model_row(self, int row) except -1 nogil
    cdef int start_sifting(self) except -1 nogil
    cdef int _stop_sifting(self) except -1 nogil
    cdef int add_soon(self, int number) except -1 nogil
    cdef int add_waiting(self) except -1 nogil
    cdef int add_violated(self, const double* point) except -1 nogil
    cdef int set_relaxed(self, int row, bint is_relaxed) except -1 nogil
    cdef LpRow row(self, int lp_row) noexcept nogil
    cdef LpRow _loosened(self, LpRow row) noexcept nogil
    cdef void age_rows(self) noexcept nogil
    cdef int remove_rows(self, int age_limit, bint now) except -1 nogil
    cdef int remove_slack_rows(self, long long first, long long end) except -1 nogil
    cdef int retire_built_in_cuts(self) except -1 nogil
    cdef int _delete_flagged(self) except -1 nogil
    cdef int describe_basis(self, vector[int]& basis) except -1 nogil
    cdef int load_basis(self, const int* basis, int size, int age_limit) except -1 nogil
    cdef int remember(self, long long node) except -1 nogil
    cdef int recall(self) except -1 nogil


cdef inline bint is_fractional(Relaxation relaxation, int column) noexcept nogil:
    cdef double value = relaxation.lp.solution[column]
    return (
        relaxation.model.is_integer[column]
        and abs(value - floor(value + 0.5)) > relaxation.integrality_tolerance
        and relaxation.domain.lower[column] < value < relaxation.domain.upper[column]
    )


cdef inline int pool_number(Relaxation relaxation, int lp_row) noexcept nogil:
    # Negative for a row of the model.
    return -1 - relaxation.origin[lp_row]


cdef inline int lp_row_of(Relaxation relaxation, int model_row) noexcept nogil:
    # -1 while sifting keeps it out of the LP.
    return relaxation.sifting.lp_row[model_row]


cdef inline bint is_built_in_cut(Row* row) noexcept nogil:
    return row.label.source < FIRST_HANDLER and not row.is_required
