"""The LP solver for Python callers: one linear program that can be changed and solved again."""

from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model, read_matrix, write_matrix
from pyomo_glpk_bc.engine.lp.simplex.crossover cimport Crossover
from pyomo_glpk_bc.engine.lp.simplex.dual cimport DualSimplex
from pyomo_glpk_bc.engine.lp.simplex.state cimport STILL, SimplexState
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver, _is_basic, work_of
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport (
    DynamicSparseMatrix,
    SparseVector,
    double_array,
    integer_array,
    line_of,
    read_doubles,
    read_integers,
    view,
)

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Problem, Rows

# In the order of `Status`.
STATUS_NAMES = (
    "optimal", "infeasible", "unbounded", "cut off", "iteration limit", "stopped", "failed"
)


cdef class LinearProgram:
    """Variables count the columns first, then one for the activity of each row."""

    def __init__(self, problem, Clock clock=None, seed=0):
        self.solver = LinearSolver(Model(problem), clock or Clock(), seed)

    def reload(self, problem, Clock clock):
        """Take the costs and bounds of a problem with the same matrix. The factors stay."""
        cdef vector[double] cost, lower, upper
        cdef int column, count = self.solver.column_count
        read_doubles(cost, problem.cost)
        read_doubles(lower, np.append(problem.lower, problem.rows.lower))
        read_doubles(upper, np.append(problem.upper, problem.rows.upper))
        if cost.size() != self.solver.column_count or len(problem.rows) != self.solver.row_count:
            raise ValueError("the problem has another shape")
        self.solver.set_costs(cost.data())
        for column in range(count):
            self.solver._set_bounds(column, lower[column], upper[column])
        self.solver.set_row_bounds(lower.data() + count, upper.data() + count)
        self.solver.state.clock = clock

    @staticmethod
    cdef LinearProgram around(LinearSolver solver):
        cdef LinearProgram program = LinearProgram.__new__(LinearProgram)
        program.solver = solver
        return program

    cdef int _variable(self, int variable) except -1:
        if not 0 <= variable < self.solver.column_count + self.solver.row_count:
            raise IndexError(f"there is no variable {variable}")
        return variable

    def solve(self, double cutoff=INFINITY, long long iteration_limit=LLONG_MAX):
        cdef int status
        with nogil:
            status = self.solver.solve(cutoff, iteration_limit)
        return STATUS_NAMES[status]

    def polish(self):
        cdef int status
        with nogil:
            status = self.solver.polish()
        return STATUS_NAMES[status]

    def follow(self, method, first_review):
        """Leave the choice of method to a `MethodChoice` from now on, or to none.

        At the first review it is asked, or at once takes over if that is 0; None is never.
        """
        cdef SimplexState state = self.solver.state
        is_reviewed = first_review is not None and self.solver.sifting.listed.empty()
        self.solver.method, state.review = method, method.review if is_reviewed else None
        self.solver.simplex.prefers_primal = method is not None and method.prefers_primal
        state.starting_work = work_of(self.solver)
        state.next_review = work_of(self.solver) + (first_review or 0)
        state.is_superseded = is_reviewed and first_review == 0

    def add_work(self, long long work):
        """That of another method."""
        self.solver.state.work += work

    @property
    def shape(self):
        """The counts of rows, columns and nonzeros."""
        return self.solver.row_count, self.solver.column_count, self.solver.matrix.priced_nonzeros

    @property
    def infeasible_count(self):
        """Of the basic variables, during a solve."""
        return self.solver.state.infeasible_count()

    @property
    def is_in_phase_one(self):
        return self.solver.simplex.dual.is_in_phase_one

    @property
    def objective_scale(self):
        """What a unit of the objective of `scaled_problem` is."""
        return self.solver.cost_scale

    def scaled_duals(self):
        """Those of the basis at which a solve has stopped. None if there is none."""
        cdef SimplexState state = self.solver.state
        if not state.has_factor:
            return None
        state.compute_duals()
        return double_array(state.reduced.data(), state.reduced.size())[state.column_count:]

    def scaled_problem(self):
        """The LP as the simplex holds it, with scaled columns and rows, and without an offset."""
        cdef SimplexState state = self.solver.state
        cdef DynamicSparseMatrix rows = DynamicSparseMatrix()
        cdef int count = state.column_count, size = state.lower.size()
        rows.transpose(state.columns, state.row_count, 0)
        matrix = write_matrix(rows, count)
        matrix.data *= -1
        cdef DualSimplex dual = self.solver.simplex.dual
        cdef bint is_boxed = dual.is_in_phase_one
        lower = double_array(dual.true_lower.data() if is_boxed else state.lower.data(), size)
        upper = double_array(dual.true_upper.data() if is_boxed else state.upper.data(), size)
        return Problem(
            double_array(state.true_cost.data(), count),
            lower[:count],
            upper[:count],
            np.zeros(count, bool),
            Rows(matrix, lower[count:], upper[count:]),
        )

    def unscaled(self, values, duals):
        """The values of the columns and the duals of the rows, from those of `scaled_problem`."""
        cdef int count = self.solver.column_count
        scale = double_array(self.solver.matrix.scale.data(), self.solver.matrix.scale.size())
        return values * scale[:count], duals * self.solver.cost_scale / scale[count:]

    def cross_over(self, values, duals, sides):
        """Take a basis from an optimum of `scaled_problem`. Return the dual and the primal pushes.

        The next solve removes what errors are left. All three arrays are by variable.
        """
        cdef SimplexState state = self.solver.state
        if not len(values) == len(duals) == len(sides) == state.lower.size():
            raise ValueError("there must be a value for each variable")
        cdef Crossover crossover = Crossover(state, values, duals, sides)
        with nogil:
            state.clock_offset = state.clock.work - work_of(self.solver)
            state.restore_costs()
            crossover.run()
            # With shifted costs the dual method can start at once, and needs no first phase.
            state.refresh(True)
        self.solver.simplex.is_cold = False
        return crossover.dual_pushes, crossover.primal_pushes

    def start_near(self, values, duals, is_basic):
        """Take a basis from the optimum of an LP that had more columns and rows.

        Slack variables in the places of lost basic columns would change all duals, and with them
        the bounds at which columns stand. The crossover fills those places and keeps the optimum.
        """
        cdef int count = self.solver.column_count
        scale = double_array(self.solver.matrix.scale.data(), self.solver.matrix.scale.size())
        problem, values = self.scaled_problem(), values / scale[:count]
        rows, duals = problem.rows, duals * scale[count:] / self.solver.cost_scale
        values = np.append(values, rows.matrix @ values)
        above = values - np.append(problem.lower, rows.lower)
        below = np.append(problem.upper, rows.upper) - values
        is_inside = is_basic | (np.minimum(above, below) == INFINITY)
        sides = np.where(is_inside, 0, np.where(above <= below, 1, -1))
        self.cross_over(values, np.append(problem.cost - rows.matrix.T @ duals, duals), sides)

    def set_give(self, double give):
        self.solver.give = give

    def set_bounds(self, int variable, double lower, double upper):
        self.solver._set_bounds(self._variable(variable), lower, upper)

    def add_row(self, columns, coefficients, double lower, double upper):
        cdef vector[int] index
        cdef vector[double] value
        read_integers(index, columns)
        read_doubles(value, coefficients)
        self.solver.add_row(view(index, value), lower, upper)

    def set_costs(self, int first, costs):
        """Of the columns from the first on. The objective keeps its scale."""
        cdef vector[double] values
        cdef int k
        read_doubles(values, costs)
        if not 0 <= first <= self.solver.column_count - <int>values.size():
            raise IndexError("there are not so many columns")
        for k in range(<int>values.size()):
            self.solver.set_cost(first + k, values[k])

    def set_column_bounds(self, int first, lower, upper):
        """Of the columns from the first on."""
        cdef vector[double] low, high
        cdef int k
        read_doubles(low, lower)
        read_doubles(high, upper)
        if low.size() != high.size() or not 0 <= first <= self.solver.column_count - len(lower):
            raise IndexError("there are not so many columns")
        for k in range(<int>low.size()):
            self.solver.set_bounds(first + k, low[k], high[k])

    def fill_columns(self, int first, columns, costs):
        """Spare columns, which are empty and fixed at zero, become these nonnegative ones."""
        cdef DynamicSparseMatrix by_row = DynamicSparseMatrix(), lines = DynamicSparseMatrix()
        cdef int k, count = len(costs)
        if columns.shape != (count, self.solver.row_count):
            raise ValueError("the columns have another shape")
        self.set_costs(first, costs)
        # Transposing twice sorts the entries.
        by_row.transpose(read_matrix(columns), self.solver.row_count, 0)
        lines.transpose(by_row, count, 0)
        for k in range(count):
            self.solver.fill_column(first + k, line_of(lines, k))
            self.solver.set_bounds(first + k, 0, INFINITY)

    def set_fixed_columns_aside(self):
        """So that pivots do not look at them."""
        self.solver.state.drop_fixed_columns()

    def delete_rows(self, rows):
        cdef vector[char] doomed
        doomed.resize(self.solver.row_count)
        for row in rows:
            doomed[self._variable(self.solver.column_count + row) - self.solver.column_count] = True
        self.solver.delete_rows(doomed)

    def set_basis(self, variables):
        cdef vector[int] basic
        read_integers(basic, variables)
        self.solver._set_basis(basic)

    def place_near(self, values):
        """A nonbasic variable takes the nearer bound, where its reduced cost leaves the choice."""
        cdef vector[double] near
        cdef int variable
        read_doubles(near, values)
        if near.size() != self.solver.state.move.size():
            raise ValueError("there must be a value for each variable")
        for variable in range(<int>near.size()):
            self.solver.state.move[variable] = STILL
            self.solver.state.value[variable] = (
                near[variable] / self.solver.matrix.scale[variable]
            )

    @property
    def has_given_way(self):
        """Whether a row was widened, within its tolerance, to pass a proof of infeasibility."""
        return bool(double_array(self.solver.given.data(), self.solver.given.size()).any())

    @property
    def proof_margin(self):
        return self.solver.proof_margin

    @property
    def objective(self):
        return self.solver.objective

    @property
    def iterations(self):
        return self.solver.state.iterations

    @property
    def work(self):
        return work_of(self.solver)

    @property
    def basis(self):
        return integer_array(self.solver.state.basic.data(), self.solver.state.basic.size())

    @property
    def solution(self):
        return double_array(self.solver.solution.data(), self.solver.column_count)

    @property
    def duals(self):
        cdef SparseVector duals = SparseVector()
        self.solver.dual_multipliers(duals)
        return double_array(duals.value.data(), self.solver.row_count)

    def reduced_costs(self):
        """Of all columns."""
        cdef vector[double] found
        cdef int column
        for column in range(self.solver.column_count):
            found.push_back(self.solver.reduced_cost(column))
        return double_array(found.data(), found.size())

    def value(self, int variable):
        variable = self._variable(variable)
        return self.solver.state.value[variable] * self.solver.matrix.scale[variable]

    def reduced_cost(self, int variable):
        return self.solver._reduced_cost(self._variable(variable))

    def is_basic(self, int variable):
        return _is_basic(self.solver, self._variable(variable))

    def tableau_multipliers(self, int variable):
        cdef SparseVector multipliers = SparseVector()
        if not self.is_basic(variable):
            raise ValueError(f"variable {variable} is not basic")
        self.solver.tableau_multipliers(variable, multipliers)
        return double_array(multipliers.value.data(), self.solver.row_count)

    def farkas_multipliers(self):
        cdef SparseVector multipliers = SparseVector()
        self.solver.farkas_multipliers(multipliers)
        return double_array(multipliers.value.data(), self.solver.row_count)

    def ray(self):
        cdef vector[double] ray
        self.solver.ray(ray)
        return double_array(ray.data(), ray.size())
