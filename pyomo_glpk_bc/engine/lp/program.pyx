"""The LP solver for Python callers: one linear program that can be changed and solved again."""

from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.simplex.state cimport STILL
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver, _is_basic, work_of
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport (
    SparseVector,
    double_array,
    integer_array,
    read_doubles,
    read_integers,
    view,
)

import numpy as np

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
