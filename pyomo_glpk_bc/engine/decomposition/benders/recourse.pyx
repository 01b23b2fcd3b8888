"""One block's LP, kept warm from one master point to the next, and the row that it gives.

With multipliers y for the block's rows W z + T x, every feasible x has
    cost(x) >= constant - y'T x.
The duals of an optimum make that tight at the point. Those of a proof of infeasibility give the
same with zero for the cost, which the point violates.
"""

cimport cython
from cpython.object cimport PyObject
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model, read_matrix
from pyomo_glpk_bc.engine.lp.solver cimport (
    LinearSolver,
    is_at_upper_side,
    is_cold,
    iterations_of,
    work_of,
)
from pyomo_glpk_bc.engine.lp.status cimport INFEASIBLE, OPTIMAL
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport (
    CANCELLED,
    DynamicSparseMatrix,
    Entries,
    SparseVector,
    dot,
    double_array,
    line_of,
    read_doubles,
    scatter,
)
from pyomo_glpk_bc.engine.support.tolerances cimport DROP_TOLERANCE

from pyomo_glpk_bc.engine.lp.program import STATUS_NAMES

# A feasibility row is scaled up by this, so that what passes the validator is well within the give.
cdef double STRICTNESS = 4
cdef double GIVE_SHARE = 0.9
# A sum below this share of its terms' magnitudes is what rounding leaves of a zero.
cdef double NOISE = 1e-11


@cython.final
cdef class Recourse:
    cdef Model model
    cdef LinearSolver solver
    cdef DynamicSparseMatrix links
    cdef SparseVector multipliers
    cdef vector[double] point
    # By row, at the point.
    cdef vector[double] lower
    cdef vector[double] upper
    # By linking column: y'T, and the magnitudes of its terms.
    cdef vector[double] slope
    cdef vector[double] terms
    #: The block's cost at the point; infinite where it has no solution.
    cdef readonly double value
    cdef readonly double constant

    def __init__(self, subproblem, Clock clock, double tolerance):
        self.model = Model(subproblem.problem)
        self.solver = LinearSolver(self.model, clock, 0)
        self.solver.give = GIVE_SHARE * tolerance
        self.links = read_matrix(subproblem.links)
        self.multipliers = SparseVector()
        self.lower.resize(self.model.row_count)
        self.upper.resize(self.lower.size())

    def start_like(self, Recourse other):
        """Blocks of one shape are mostly scenarios of one model, whose bases are alike."""
        if is_cold(self.solver) and other.value < INFINITY and (
            self.model.column_count == other.model.column_count
            and self.model.row_count == other.model.row_count
        ):
            self.solver.copy_basis(other.solver)

    @property
    def iterations(self):
        return iterations_of(self.solver)

    @property
    def work(self):
        return work_of(self.solver)

    def slopes(self):
        """y'T, by linking column."""
        return double_array(self.slope.data(), self.slope.size())

    def solution(self):
        return double_array(self.solver.solution.data(), self.model.column_count)

    cdef int _solve(self) except -1 nogil:
        cdef int row, status
        cdef double used
        for row in range(self.model.row_count):
            used = dot(line_of(self.links, row), self.point.data())
            self.lower[row] = self.model.row_lower[row] - used
            self.upper[row] = self.model.row_upper[row] - used
        self.solver.set_row_bounds(self.lower.data(), self.upper.data())
        status = self.solver.solve(INFINITY, LLONG_MAX)
        if status == OPTIMAL:
            self.solver.dual_multipliers(self.multipliers)
            self.value = self.solver.objective
            self._read_duals()
        elif status == INFEASIBLE:
            self.solver.farkas_multipliers(self.multipliers)
            self.value = INFINITY
            self._read_proof()
        return status

    cdef int _read_duals(self) except -1 nogil:
        """The constant is summed from the nonbasic variables, so a far point cannot blur it."""
        cdef int k, row, column
        self.constant = 0
        for k in range(self.multipliers.count):
            row = self.multipliers.index[k]
            if is_at_upper_side(self.solver, row):
                self.constant += self.multipliers.value[row] * self.model.row_upper[row]
            elif self.model.row_lower[row] > -INFINITY:
                self.constant += self.multipliers.value[row] * self.model.row_lower[row]
        for column in range(self.model.column_count):
            if self.solver.solution[column] != 0:
                self.constant += self.solver.reduced_cost(column) * self.solver.solution[column]
        return self._sum_links(1)

    cdef int _read_proof(self) except -1 nogil:
        """The constant comes from the model's own sides, as the LP's may have given way."""
        cdef vector[double] total
        cdef double mass = 0, multiplier, side
        cdef int k, row, column
        total.resize(self.model.column_count)
        self.constant = 0
        for k in range(self.multipliers.count):
            row = self.multipliers.index[k]
            multiplier = self.multipliers.value[row]
            side = self.model.row_lower[row] if multiplier > 0 else self.model.row_upper[row]
            if fabs(side) == INFINITY:
                self.multipliers.value[row] = CANCELLED
                continue
            self.constant += multiplier * side
            mass += fabs(multiplier) * self.solver.row_unit[row]
            scatter(line_of(self.model.rows, row), multiplier, total.data())
        for column in range(self.model.column_count):
            side = self.model.upper[column] if total[column] > 0 else self.model.lower[column]
            # The LP has checked that what meets an infinite bound is noise.
            if fabs(side) < INFINITY:
                self.constant -= total[column] * side
        self.constant *= STRICTNESS / mass
        return self._sum_links(STRICTNESS / mass)

    cdef int _sum_links(self, double factor) except -1 nogil:
        cdef Entries entries
        cdef double term, largest = 0
        cdef int k, place, row
        self.slope.assign(self.point.size(), 0.0)
        self.terms.assign(self.point.size(), 0.0)
        for k in range(self.multipliers.count):
            row = self.multipliers.index[k]
            entries = line_of(self.links, row)
            largest = max(largest, fabs(factor * self.multipliers.value[row]))
            for place in range(entries.size):
                term = factor * self.multipliers.value[row] * entries.value[place]
                self.slope.data()[entries.index[place]] += term
                self.terms.data()[entries.index[place]] += fabs(term)
        for k in range(<int>self.slope.size()):
            if fabs(self.slope[k]) <= NOISE * self.terms[k] + DROP_TOLERANCE * largest:
                self.slope[k] = 0
        return 0


def solve_all(list programs, points):
    """Each at its values of the linking columns, without the GIL. Return the statuses."""
    cdef vector[PyObject*] members
    cdef vector[int] statuses
    cdef Recourse program
    cdef int k
    for program, point in zip(programs, points, strict=True):
        read_doubles(program.point, point)
        members.push_back(<PyObject*>program)
    statuses.resize(members.size())
    with nogil:
        for k in range(<int>members.size()):
            statuses[k] = (<Recourse>members[k])._solve()
    return [STATUS_NAMES[k] for k in statuses]
