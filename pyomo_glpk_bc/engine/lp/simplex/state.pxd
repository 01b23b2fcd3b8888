cimport cython
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.lp.simplex.factor cimport Factor
from pyomo_glpk_bc.engine.lp.simplex.scaled_matrix cimport ScaledMatrix
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, SparseVector


cdef enum:
    # Which way a variable can leave its value. Basic and fixed variables cannot.
    STILL = 0
    UP = 1
    DOWN = -1
    EITHER_WAY = 2


@cython.final
cdef class SimplexState:
    # A basis of min c x, A x + s = 0, lower <= (x, s) <= upper, in scaled units.
    cdef int column_count
    cdef int row_count
    cdef ScaledMatrix matrix
    cdef DynamicSparseMatrix columns
    cdef Factor factor
    cdef Clock clock
    cdef uint64_t random
    cdef long long iterations
    cdef long long iteration_limit
    cdef long long work
    cdef long long next_clock_check
    # During a solve: the clock's work, less its own.
    cdef long long clock_offset
    # The work at which the current solve began.
    cdef long long starting_work
    # If it is not None, it is asked at the next clock check from this work on. It gives the work
    # for its next call, or None if another method is to take over.
    cdef object review
    cdef long long next_review
    cdef bint is_superseded

    # By variable. `cost` is `true_cost` plus any perturbation and shifts.
    cdef vector[double] lower
    cdef vector[double] upper
    cdef vector[double] true_cost
    cdef vector[double] cost
    cdef vector[double] primal_tolerance
    cdef vector[double] dual_tolerance
    cdef vector[signed char] move
    # Kept up for nonbasic variables; `is_accurate` copies the basic ones in.
    cdef vector[double] value
    # Kept up for logicals and for columns that can move; zero for basic variables.
    cdef vector[double] reduced
    # The place in the basis, or -1.
    cdef vector[int] position

    # By position. The limits are the bounds, widened by the tolerance.
    cdef vector[int] basic
    cdef vector[double] basic_value
    cdef vector[double] low_limit
    cdef vector[double] high_limit
    # Dual steepest-edge weights: squared norms of the rows of B^-1.
    cdef vector[double] weight

    # By row: the multipliers y, as of the last `load_duals`.
    cdef vector[double] duals
    # What the unpriced columns add to each row and to the objective.
    cdef vector[double] fixed_activity
    cdef double fixed_objective
    cdef double objective

    cdef bint has_factor
    cdef bint has_duals
    cdef bint has_fixed_activity
    cdef bint costs_changed

    # Results of `compute_row` (a row of B^-1, and of B^-1 [A I] without its columns that
    # cannot move) and of `compute_column`.
    cdef SparseVector inverse_row
    cdef vector[int] row_index
    cdef vector[double] row_value
    cdef int row_size
    cdef SparseVector column
    cdef long long pricing_work

    cdef SparseVector dense
    cdef vector[double] accumulator
    cdef vector[double] scratch

    cdef int resize(self) except -1 nogil
    cdef int start_pricing(self, int variable) except -1 nogil
    cdef int stop_pricing_fixed_columns(self) except -1 nogil
    cdef int drop_fixed_columns(self) except -1 nogil
    cdef int refactor(self) except -1 nogil
    cdef int refresh(self, bint shift) except -1 nogil
    cdef void compute_duals(self) noexcept nogil
    cdef void load_duals(self) noexcept nogil
    cdef int place_nonbasics(self, bint shift) noexcept nogil
    cdef inline bint _place(self, int variable, bint shift) noexcept nogil
    cdef void _sum_fixed_columns(self) noexcept nogil
    cdef void _sum_rows(self, bint with_basics) noexcept nogil
    cdef void compute_primal(self) noexcept nogil
    cdef void refine_primal(self) noexcept nogil
    cdef bint is_accurate(self) noexcept nogil
    cdef void restore_costs(self) noexcept nogil
    cdef void compute_inverse_row(self, int position) noexcept nogil
    cdef void compute_row(self) noexcept nogil
    cdef int _price_by_rows(self, bint sparse) noexcept nogil
    cdef void compute_column(self, int variable) noexcept nogil
    cdef void add_column(self, SparseVector target, int variable, double multiple) noexcept nogil
    cdef int pivot(
        self, int position, int entering, double entering_value, double dual_step, int leaving_move
    ) except -1 nogil
    cdef int must_stop(self) except -1 nogil
    cdef int infeasible_count(self) noexcept nogil


cdef inline void load_limits(SimplexState state, int position) noexcept nogil:
    cdef int variable = state.basic[position]
    state.low_limit[position] = state.lower[variable] - state.primal_tolerance[variable]
    state.high_limit[position] = state.upper[variable] + state.primal_tolerance[variable]


cdef inline int live_count(SimplexState state) noexcept nogil:
    # The live variables are the logicals and the priced columns.
    return state.row_count + state.matrix.priced.size()


cdef inline int live_variable(SimplexState state, int number) noexcept nogil:
    if number < state.row_count:
        return state.column_count + number
    return state.matrix.priced[number - state.row_count]


cdef inline double dual_infeasibility(SimplexState state, int variable) noexcept nogil:
    # How fast the objective falls if the variable moves; not positive if it does not.
    if state.move[variable] == EITHER_WAY:
        return abs(state.reduced[variable])
    return -state.move[variable] * state.reduced[variable]
