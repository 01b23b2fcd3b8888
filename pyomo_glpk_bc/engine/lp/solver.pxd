cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Entries, SparseVector
from pyomo_glpk_bc.engine.lp.dormant cimport DormantColumns
from pyomo_glpk_bc.engine.lp.matrix cimport ScaledMatrix
from pyomo_glpk_bc.engine.lp.simplex cimport Simplex
from pyomo_glpk_bc.engine.lp.tableau cimport Tableau


@cython.final
cdef class LinearSolver:
    # Everything here is in the caller's units. Variables count the columns first, then one
    # for the activity of each row.
    cdef int column_count
    cdef int row_count
    cdef ScaledMatrix matrix
    cdef Tableau tableau
    cdef Simplex simplex
    cdef DormantColumns dormant
    # Whether a wide LP works on a core of its columns.
    cdef bint has_core
    # Whether the core's optimum will do for now. If so, `objective` is a bound only at CUT_OFF.
    cdef bint skips_pricing
    # The scaled objective times this is the caller's.
    cdef double cost_scale
    # After OPTIMAL and CUT_OFF a proved bound, without the offset; at a limit, an estimate.
    cdef double objective
    # The columns' values after OPTIMAL, and a feasible point after UNBOUNDED.
    cdef vector[double] solution
    # After INFEASIBLE: that stays so even if rows of ordinary size may be violated by this much.
    cdef double proof_margin
    # The most by which such a row's bounds may give way, rather than let the LP be infeasible.
    cdef double give
    # By row: the size that its tolerance is a share of, and how far it has given way so far.
    cdef vector[double] row_unit
    cdef vector[double] given
    cdef vector[int] new_place
    cdef vector[int] border_index
    cdef vector[double] border_value

    cdef int set_costs(self, const double* cost) except -1 nogil
    cdef int set_bounds(self, int variable, double lower, double upper) except -1 nogil
    cdef int set_row_bounds(self, const double* lower, const double* upper) except -1 nogil
    cdef void _set_tolerances(self, int variable, double largest_entry) noexcept nogil
    cdef int add_row(self, Entries row, double lower, double upper) except -1 nogil
    cdef int _border_factor(self, int row) except -1 nogil
    cdef int delete_rows(self, vector[char]& doomed) except -1 nogil
    cdef int set_basis(self, vector[int]& basic) except -1 nogil
    cdef int solve(self, double cutoff, long long iteration_limit) except -1 nogil
    cdef int _solve_whole(self, double cutoff, long long iteration_limit) except -1 nogil
    cdef bint _gives_way(self) noexcept nogil
    cdef int polish(self) except -1 nogil
    cdef double reduced_cost(self, int variable) noexcept nogil
    cdef void _unscale_multipliers(self, double factor, SparseVector target) noexcept nogil
    cdef int tableau_multipliers(self, int variable, SparseVector target) except -1 nogil
    cdef int farkas_multipliers(self, SparseVector target) except -1 nogil
    cdef int dual_multipliers(self, SparseVector target) except -1 nogil
    cdef void penalty_rates(self, int column, double* down, double* up) noexcept nogil
    cdef int ray(self, vector[double]& target) except -1 nogil


cdef inline bint is_basic(LinearSolver solver, int variable) noexcept nogil:
    return solver.tableau.position[variable] >= 0


cdef inline double value_of(LinearSolver solver, int variable) noexcept nogil:
    return solver.tableau.value[variable] * solver.matrix.scale[variable]


cdef inline long long work_of(LinearSolver solver) noexcept nogil:
    # Nonzeros touched so far: the deterministic stand-in for time.
    return solver.tableau.work + solver.tableau.factor.work
