cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.lp.simplex.driver cimport Simplex
from pyomo_glpk_bc.engine.lp.simplex.scaled_matrix cimport ScaledMatrix
from pyomo_glpk_bc.engine.lp.simplex.sifting cimport Sifting
from pyomo_glpk_bc.engine.lp.simplex.state cimport DOWN, UP, SimplexState
from pyomo_glpk_bc.engine.support.containers cimport Entries, SparseVector


@cython.final
cdef class LinearSolver:
    # Within this folder, variables count the columns first, then one for the activity of each row.
    cdef int column_count
    cdef int row_count
    cdef ScaledMatrix matrix
    cdef SimplexState state
    cdef Simplex simplex
    cdef Sifting sifting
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
    # During a first solve, its `MethodChoice`.
    cdef object method
    cdef vector[int] new_place
    cdef vector[int] wanted_basis
    cdef vector[int] border_index
    cdef vector[double] border_value

    cdef int set_costs(self, const double* cost) except -1 nogil
    cdef void set_cost(self, int column, double cost) noexcept nogil
    cdef int fill_column(self, int column, Entries entries) except -1 nogil
    cdef int _set_bounds(self, int variable, double lower, double upper) except -1 nogil
    cdef int set_row_bounds(self, const double* lower, const double* upper) except -1 nogil
    cdef int set_bounds(self, int column, double lower, double upper) except -1 nogil
    cdef int set_sides(self, int row, double lower, double upper) except -1 nogil
    cdef int set_basis(self, vector[int]& columns, vector[char]& is_tight) except -1 nogil
    cdef int copy_basis(self, LinearSolver other) except -1 nogil
    cdef void discard_factors(self) noexcept nogil
    cdef void discard_duals(self) noexcept nogil
    cdef void allow_pauses(self, bint is_allowed) noexcept nogil
    cdef double reduced_cost(self, int column) noexcept nogil
    cdef double row_dual(self, int row) noexcept nogil
    cdef void _set_dual_tolerances(self) noexcept nogil
    cdef void _set_tolerances(self, int variable, double largest_entry) noexcept nogil
    cdef int add_row(self, Entries row, double lower, double upper) except -1 nogil
    cdef int _border_factor(self, int row) except -1 nogil
    cdef int delete_rows(self, vector[char]& doomed) except -1 nogil
    cdef int _set_basis(self, vector[int]& basic) except -1 nogil
    cdef int solve(self, double cutoff, long long iteration_limit) except -1 nogil
    cdef int _solve_by_any_method(self, double cutoff, long long iteration_limit) except -1 nogil
    cdef int _solve_whole(self, double cutoff, long long iteration_limit) except -1 nogil
    cdef bint _gives_way(self) noexcept nogil
    cdef int polish(self) except -1 nogil
    cdef double _reduced_cost(self, int variable) noexcept nogil
    cdef void _unscale_multipliers(self, double factor, SparseVector target) noexcept nogil
    cdef int tableau_multipliers(self, int variable, SparseVector target) except -1 nogil
    cdef int farkas_multipliers(self, SparseVector target) except -1 nogil
    cdef int dual_multipliers(self, SparseVector target) except -1 nogil
    cdef void penalty_rates(self, int column, double* down, double* up) noexcept nogil
    cdef int ray(self, vector[double]& target) except -1 nogil


# The rest of the engine reads the LP only through `solution`, `objective`, the methods without an
# underscore and these functions. All speak of columns and rows, in the caller's units.


cdef inline long long work_of(LinearSolver solver) noexcept nogil:
    # Nonzeros touched so far: the deterministic stand-in for time.
    return solver.state.work + solver.state.factor.work


cdef inline long long iterations_of(LinearSolver solver) noexcept nogil:
    return solver.state.iterations


cdef inline bint is_cold(LinearSolver solver) noexcept nogil:
    # Whether no solve has yet left a basis worth keeping.
    return solver.simplex.is_cold


cdef inline int basis_size(LinearSolver solver) noexcept nogil:
    return solver.state.basic.size()


cdef inline int basic_column(LinearSolver solver, int position) noexcept nogil:
    # The column at a position of the basis; -1 if a row is basic there.
    cdef int variable = solver.state.basic[position]
    return variable if variable < solver.column_count else -1


cdef inline double edge_weight(LinearSolver solver, int column) noexcept nogil:
    # For a basic column: the squared norm of its row of the basis inverse.
    return solver.state.weight[solver.state.position[column]]


cdef inline bint is_row_basic(LinearSolver solver, int row) noexcept nogil:
    return solver.state.position[solver.column_count + row] >= 0


cdef inline bint is_at_upper_side(LinearSolver solver, int row) noexcept nogil:
    return solver.state.move[solver.column_count + row] == DOWN


cdef inline bint has_dual_value(LinearSolver solver, int row) noexcept nogil:
    return abs(solver.state.reduced[solver.column_count + row]) > 1e-9


cdef inline double column_value(LinearSolver solver, int column) noexcept nogil:
    return solver.state.value[column] * solver.matrix.scale[column]


cdef inline int priced_count(LinearSolver solver) noexcept nogil:
    # The priced columns are those that pivots look at. Fixed ones leave them now and then.
    return solver.matrix.priced.size()


cdef inline int priced_column(LinearSolver solver, int place) noexcept nogil:
    return solver.matrix.priced[place]


cdef inline long long priced_nonzeros(LinearSolver solver) noexcept nogil:
    return solver.matrix.priced_nonzeros


cdef inline int priced_length(LinearSolver solver, int row) noexcept nogil:
    return solver.matrix.rows.span[row].size


cdef inline double sure_reduced_cost(LinearSolver solver, int column) noexcept nogil:
    # That of a priced column if it clearly holds the column at its bound, and else 0.
    cdef int move = solver.state.move[column]
    if move != UP and move != DOWN:
        return 0
    return _if_sure(solver, column, move, solver.state.reduced[column])


cdef inline int sifted_count(LinearSolver solver) noexcept nogil:
    # Sifting keeps these columns at their lower bounds, outside the core that pivots look at.
    return solver.sifting.listed.size()


cdef inline int sifted_column(LinearSolver solver, int place) noexcept nogil:
    return solver.sifting.listed[place]


cdef inline double sifted_reduced_cost(LinearSolver solver, int column) noexcept nogil:
    # As `sure_reduced_cost`. It is 0 for a column that has returned to the core.
    if not solver.sifting.is_sifted[column]:
        return 0
    return _if_sure(solver, column, UP, solver.sifting.reduced[column])


cdef inline double _if_sure(
    LinearSolver solver, int column, int move, double reduced
) noexcept nogil:
    if move * reduced <= 10 * solver.state.dual_tolerance[column]:
        return 0
    return reduced * (solver.cost_scale / solver.matrix.scale[column])


cdef inline bint _is_basic(LinearSolver solver, int variable) noexcept nogil:
    return solver.state.position[variable] >= 0
