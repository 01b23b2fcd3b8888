"""The LP solver as the search sees it: a model that changes, and is solved again and again."""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, fabs

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.simplex.state cimport EITHER_WAY, STILL
from pyomo_glpk_bc.engine.lp.status cimport CUT_OFF, INFEASIBLE, OPTIMAL, STOPPED, UNBOUNDED
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport (
    add_entry,
    append,
    copy_vector,
    dot,
    largest_magnitude,
    line_of,
    view,
)
from pyomo_glpk_bc.engine.support.divisors cimport power_of_two
from pyomo_glpk_bc.engine.support.tolerances cimport (
    DUAL_TOLERANCE,
    PIVOT_TOLERANCE,
    PRIMAL_TOLERANCE,
    TOLERANCE_FLOOR,
)

cdef int MOST_GIVINGS = 10
# A column whose bounds are this far apart has a dual tolerance of at most that share of its cost.
cdef double LONG_RANGE = 1e3
cdef double TINY_COST_SHARE = 1e-3
# Costs are scaled up until all stand clear of the dual tolerance, or rounding errors near it.
cdef double VISIBLE_COST = 1e-5
cdef double LARGEST_COST = 1e4


@cython.final
cdef class LinearSolver:
    def __init__(self, Model model, Clock clock, unsigned long long seed):
        cdef int column, row, variable
        self.column_count = model.column_count
        self.row_count = model.row_count
        self.matrix = ScaledMatrix(model)
        self.state = SimplexState(self.matrix, clock)
        self.state.random = seed
        self.simplex = Simplex(self.state)
        self.sifting = Sifting(self.state)
        self.solution.resize(self.column_count)
        self.row_unit.resize(self.row_count)
        self.given.resize(self.row_count)
        self.give = PRIMAL_TOLERANCE
        for column in range(self.column_count):
            self._set_bounds(column, model.lower[column], model.upper[column])
        for row in range(self.row_count):
            variable = self.column_count + row
            self._set_tolerances(variable, largest_magnitude(line_of(model.rows, row)))
            self._set_bounds(variable, model.row_lower[row], model.row_upper[row])
        self.set_costs(model.cost.data())

    cdef int set_costs(self, const double* cost) except -1 nogil:
        """Replace the objective. It is scaled if some entries are tiny, or all small or large."""
        cdef double smallest = INFINITY, largest = 0, size
        cdef int column
        for column in range(self.column_count):
            if cost[column] != 0:
                size = fabs(cost[column])
                smallest, largest = min(smallest, size), max(largest, size)
        self.cost_scale = 1
        if largest > 0 and (largest < 1 or smallest > 1):
            self.cost_scale = power_of_two(largest if largest < 1 else smallest)
        if smallest < VISIBLE_COST * self.cost_scale:
            size = power_of_two(max(smallest / VISIBLE_COST, largest / LARGEST_COST))
            self.cost_scale = min(self.cost_scale, size)
        for column in range(self.column_count):
            size = cost[column] * self.matrix.scale[column] / self.cost_scale
            self.state.cost[column] = self.state.true_cost[column] = size
        self._set_dual_tolerances()
        self.state.has_duals = self.state.has_fixed_activity = False
        return 0

    cdef void set_cost(self, int column, double cost) noexcept nogil:
        """The objective keeps its scale."""
        cost *= self.matrix.scale[column] / self.cost_scale
        self.state.cost[column] = self.state.true_cost[column] = cost
        self.state.has_duals = self.state.has_fixed_activity = False

    cdef int fill_column(self, int column, Entries entries) except -1 nogil:
        """Give entries, in the order of their rows, to an empty column that is fixed at zero.

        That is how an LP gains columns: it is made with spare ones, so that no number changes.
        """
        cdef int k, row
        cdef double value
        for k in range(entries.size):
            row = entries.index[k]
            value = -entries.value[k] * self.matrix.scale[column]
            value /= self.matrix.scale[self.column_count + row]
            append(self.matrix.columns, column, row, value)
            if self.matrix.is_priced[column]:
                append(self.matrix.rows, row, column, value)
                self.matrix.priced_nonzeros += 1
        self.state.work += 10 * entries.size
        return 0

    cdef void _set_dual_tolerances(self) noexcept nogil:
        """A cost near the tolerance still matters if its column has a long way to go."""
        cdef int column
        cdef double own
        for column in range(self.column_count):
            self._set_tolerances(column, 1)
            own = TINY_COST_SHARE * fabs(self.state.true_cost[column])
            if own and LONG_RANGE < self.state.upper[column] - self.state.lower[column] < INFINITY:
                own = max(own, 0.01 * TOLERANCE_FLOOR)
                self.state.dual_tolerance[column] = min(self.state.dual_tolerance[column], own)

    cdef int set_bounds(self, int column, double lower, double upper) except -1 nogil:
        """The bounds must not cross."""
        return self._set_bounds(column, lower, upper)

    cdef int set_sides(self, int row, double lower, double upper) except -1 nogil:
        return self._set_bounds(self.column_count + row, lower, upper)

    cdef int set_basis(self, vector[int]& columns, vector[char]& is_tight) except -1 nogil:
        """These columns and the rows that are not tight are basic. A wrong count is put right."""
        cdef int row
        copy_vector(self.wanted_basis, columns)
        for row in range(self.row_count):
            if not is_tight[row]:
                self.wanted_basis.push_back(self.column_count + row)
        return self._set_basis(self.wanted_basis)

    cdef int copy_basis(self, LinearSolver other) except -1 nogil:
        """From an LP of the same shape."""
        return self._set_basis(other.state.basic)

    cdef void discard_factors(self) noexcept nogil:
        """Before rows are added for a new basis, so that they do not update the old one's."""
        self.state.has_factor = False

    cdef void discard_duals(self) noexcept nogil:
        """After a basis has come back that was saved under other costs."""
        self.state.has_duals = False

    cdef void allow_pauses(self, bint is_allowed) noexcept nogil:
        """If so, a solve that meets its iteration limit goes on from there in the next call."""
        self.simplex.pauses = is_allowed

    cdef double reduced_cost(self, int column) noexcept nogil:
        """After OPTIMAL or CUT_OFF."""
        return self._reduced_cost(column)

    cdef double row_dual(self, int row) noexcept nogil:
        return self._reduced_cost(self.column_count + row)

    cdef void _set_tolerances(self, int variable, double largest_entry) noexcept nogil:
        """The tolerances must hold in the scaled units and in the caller's."""
        cdef double scale = self.matrix.scale[variable]
        self.state.primal_tolerance[variable] = max(
            PRIMAL_TOLERANCE * min(1.0, min(1.0, largest_entry) / scale), TOLERANCE_FLOOR
        )
        if variable >= self.column_count:
            self.row_unit[variable - self.column_count] = min(1.0, largest_entry) or 1.0
        self.state.dual_tolerance[variable] = max(
            DUAL_TOLERANCE * min(1.0, scale), TOLERANCE_FLOOR
        )

    cdef int _set_bounds(self, int variable, double lower, double upper) except -1 nogil:
        cdef double scale = self.matrix.scale[variable]
        self.state.lower[variable] = lower / scale
        self.state.upper[variable] = upper / scale
        if variable < self.column_count and self.sifting.is_sifted[variable]:
            self.sifting.follow_bounds(variable)
            if self.sifting.is_sifted[variable]:
                return 0
        if variable < self.column_count and not self.matrix.is_priced[variable]:
            if lower < upper:
                self.state.start_pricing(variable)
            elif self.state.value[variable] != lower / scale:
                self.state.value[variable] = lower / scale
                self.state.has_fixed_activity = False
        return 0

    cdef int set_row_bounds(self, const double* lower, const double* upper) except -1 nogil:
        """Of all rows. They forget how far they have given way."""
        cdef int row
        for row in range(self.row_count):
            self._set_bounds(self.column_count + row, lower[row], upper[row])
        self.given.assign(self.row_count, 0.0)
        return 0

    cdef int add_row(self, Entries row, double lower, double upper) except -1 nogil:
        """Append a row. Its logical is basic, so the duals, factors and weights stay valid."""
        cdef int place = self.row_count, variable = self.column_count + place, k, column
        self.matrix.add_row(row)
        self.row_count += 1
        self.state.resize()
        self.row_unit.push_back(1)
        self.given.push_back(0)
        self._set_tolerances(variable, largest_magnitude(row))
        self._set_bounds(variable, lower, upper)
        self.state.position[variable] = self.state.basic.size()
        self.state.basic.push_back(variable)
        self.state.weight.push_back(1)
        for k in range(row.size):
            column = row.index[k]
            if not self.matrix.is_priced[column] and self.state.value[column] != 0:
                self.state.has_fixed_activity = False
        self.state.work += 10 * row.size
        if self.state.has_factor:
            self._border_factor(place)
        return 0

    cdef int _border_factor(self, int row) except -1 nogil:
        cdef Entries entries = line_of(self.matrix.rows, row)
        cdef int k, position
        self.border_index.clear()
        self.border_value.clear()
        for k in range(entries.size):
            position = self.state.position[entries.index[k]]
            if position >= 0:
                self.border_index.push_back(position)
                self.border_value.push_back(entries.value[k])
        self.state.factor.add_row(view(self.border_index, self.border_value))
        self.state.compute_inverse_row(row)
        self.state.weight[row] = self.state.inverse_row.squared_norm()
        return 0

    cdef int delete_rows(self, vector[char]& doomed) except -1 nogil:
        """Delete the flagged rows. If their logicals are basic, all weights stay exact."""
        cdef int row, k, old, new, kept = 0, first = self.column_count
        self.new_place.resize(self.row_count)
        for row in range(self.row_count):
            self.new_place[row] = -1 if doomed[row] else kept
            if not doomed[row]:
                old, new = first + row, first + kept
                self.state.lower[new] = self.state.lower[old]
                self.state.upper[new] = self.state.upper[old]
                self.state.primal_tolerance[new] = self.state.primal_tolerance[old]
                self.state.dual_tolerance[new] = self.state.dual_tolerance[old]
                self.state.move[new] = self.state.move[old]
                self.state.value[new] = self.state.value[old]
                self.state.position[new] = -1
                self.row_unit[kept], self.given[kept] = self.row_unit[row], self.given[row]
                kept += 1
        self.matrix.delete_rows(self.new_place, kept)
        self.row_count = kept
        self.row_unit.resize(kept)
        self.given.resize(kept)
        kept = 0
        for k in range(<int>self.state.basic.size()):
            new = self.state.basic[k]
            if new >= first:
                if doomed[new - first]:
                    continue
                new = first + self.new_place[new - first]
            self.state.basic[kept] = new
            self.state.weight[kept] = self.state.weight[k]
            self.state.position[new] = kept
            kept += 1
        self.state.basic.resize(kept)
        self.state.weight.resize(kept)
        self.state.resize()
        self.state.has_factor = self.state.has_fixed_activity = False
        self.state.work += 4 * self.column_count + self.matrix.priced_nonzeros
        return 0

    cdef int _set_basis(self, vector[int]& basic) except -1 nogil:
        """Start from these distinct variables; too few or too many are put right."""
        cdef int k, variable, position, staying = 0
        for variable in basic:
            position = self.state.position[variable]
            staying += position >= 0
            self.state.scratch[variable] = 1
            if position >= 0:
                self.state.scratch[variable] = self.state.weight[position]
        if <size_t>staying == basic.size() == self.state.basic.size():
            return 0
        for variable in self.state.basic:
            self.state.position[variable] = -1
        copy_vector(self.state.basic, basic)
        self.state.weight.resize(basic.size())
        for k in range(<int>basic.size()):
            variable = basic[k]
            self.state.start_pricing(variable)
            self.state.position[variable] = k
            self.state.move[variable] = STILL
            self.state.weight[k] = self.state.scratch[variable]
        self.state.has_factor = self.simplex.is_cold = False
        return 0

    cdef int solve(self, double cutoff, long long iteration_limit) except -1 nogil:
        """Return a `Status`. LLONG_MAX is no limit."""
        cdef int status, column, _
        self.state.clock_offset = self.state.clock.work - work_of(self)
        self.state.stop_pricing_fixed_columns()
        if self.method is None:
            self.state.starting_work = work_of(self)
        status = self._solve_by_any_method(cutoff, iteration_limit)
        for _ in range(MOST_GIVINGS):
            if status != INFEASIBLE or not self._gives_way():
                break
            status = self._solve_by_any_method(cutoff, iteration_limit)
        self.objective = self.state.objective * self.cost_scale
        cdef double* solution = self.solution.data()
        cdef double* value = self.state.value.data()
        cdef double* scale = self.matrix.scale.data()
        if status == OPTIMAL or status == UNBOUNDED:
            for column in range(self.column_count):
                solution[column] = value[column] * scale[column]
        return status

    cdef int _solve_by_any_method(self, double cutoff, long long iteration_limit) except -1 nogil:
        """Whatever another method has done, the simplex has the last word."""
        cdef int status = STOPPED
        if not self.state.is_superseded:
            status = self._solve_whole(cutoff, iteration_limit)
        if not self.state.is_superseded:
            return status
        self.state.is_superseded = False
        with gil:
            self.state.review = None
            if not self.method.take_over():
                return STOPPED
        return self._solve_whole(cutoff, iteration_limit)

    cdef int _solve_whole(self, double cutoff, long long iteration_limit) except -1 nogil:
        """Solve the core, and widen it until its answer holds for the sifted columns too."""
        cdef int status, activated = 1
        while activated:
            status, activated = self.simplex.solve(cutoff / self.cost_scale, iteration_limit), 0
            if self.sifting.listed.empty():
                break
            if status == INFEASIBLE:
                activated = self.sifting.check_proof(
                    self.simplex.dual.proof_sign, &self.simplex.dual.proof_excess
                )
            elif status == CUT_OFF or (status == OPTIMAL and (
                not self.skips_pricing or self.state.objective * self.cost_scale >= cutoff
            )):
                activated = self.sifting.price()
        if status == OPTIMAL and self.has_core and not self.skips_pricing:
            self.sifting.shrink_core()
        return status

    cdef bint _gives_way(self) noexcept nogil:
        """Set `proof_margin`. If the proof rests on noise, widen its rows a little, for good.

        A relatively small pivot can blow up a violation that is far within a row's tolerance.
        """
        cdef Entries proof = Entries(
            self.state.inverse_row.count,
            self.state.inverse_row.index.data(),
            self.state.inverse_row.value.data(),
        )
        cdef double mass = 0, step, weight
        cdef int k, row, variable
        cdef bint has_given = False
        for k in range(proof.size):
            row = proof.index[k]
            weight = self.row_unit[row] / self.matrix.scale[self.column_count + row]
            mass += fabs(proof.value[row]) * weight
        self.proof_margin = self.simplex.dual.proof_excess / mass
        for k in range(proof.size if self.proof_margin < 0.5 * self.give else 0):
            row, variable = proof.index[k], self.column_count + proof.index[k]
            weight = self.row_unit[row] / self.matrix.scale[variable]
            step = min(max(2 * self.proof_margin, 1e-4 * self.give), self.give - self.given[row])
            if step > 0 and fabs(proof.value[row]) * weight * proof.size > 0.1 * mass:
                self.given.data()[row] += step
                self.state.lower.data()[variable] -= step * weight
                self.state.upper.data()[variable] += step * weight
                has_given = True
        return has_given

    cdef int polish(self) except -1 nogil:
        """Solve again from fresh factors, with primal tolerances a thousand times tighter.

        Fixed columns leave the basis first, so that they hold their values exactly.
        """
        cdef vector[double] tolerance
        cdef vector[int] basic
        cdef int variable
        for variable in self.state.basic:
            if variable >= self.column_count or (
                self.state.lower[variable] < self.state.upper[variable]
            ):
                basic.push_back(variable)
        self._set_basis(basic)
        copy_vector(tolerance, self.state.primal_tolerance)
        for variable in range(<int>tolerance.size()):
            self.state.primal_tolerance.data()[variable] *= 1e-3
        self.state.has_factor = False
        self.simplex.refines = True
        try:
            return self.solve(INFINITY, LLONG_MAX)
        finally:
            self.simplex.refines = False
            self.state.primal_tolerance.swap(tolerance)

    cdef double _reduced_cost(self, int variable) noexcept nogil:
        cdef double reduced = self.state.reduced[variable]
        if _is_basic(self, variable):
            return 0
        if variable < self.column_count and self.state.move[variable] == STILL:
            reduced = self.state.cost[variable] - dot(
                line_of(self.matrix.columns, variable), self.state.duals.data()
            )
        return reduced * self.cost_scale / self.matrix.scale[variable]

    cdef void _unscale_multipliers(self, double factor, SparseVector target) noexcept nogil:
        cdef int k, row
        for k in range(self.state.inverse_row.count):
            row = self.state.inverse_row.index[k]
            add_entry(
                target,
                row,
                -factor * self.state.inverse_row.value[row]
                / self.matrix.scale[self.column_count + row],
            )

    cdef int tableau_multipliers(self, int variable, SparseVector target) except -1 nogil:
        """The y for which y (A x - activity) = 0 is the tableau row of a basic variable.

        In it that variable has the coefficient 1, and the other basic ones 0.
        """
        target.resize(self.row_count)
        self.state.compute_inverse_row(self.state.position[variable])
        self._unscale_multipliers(self.matrix.scale[variable], target)
        return 0

    cdef int farkas_multipliers(self, SparseVector target) except -1 nogil:
        """After INFEASIBLE: a y for which y A x < y activity throughout all bounds."""
        target.resize(self.row_count)
        self._unscale_multipliers(self.simplex.dual.proof_sign, target)
        return 0

    cdef int dual_multipliers(self, SparseVector target) except -1 nogil:
        """After OPTIMAL or CUT_OFF: the rows' dual values."""
        cdef int row
        target.resize(self.row_count)
        for row in range(self.row_count):
            target.value[row] = self._reduced_cost(self.column_count + row)
        target.gather()
        return 0

    cdef void penalty_rates(self, int column, double* down, double* up) noexcept nogil:
        """What the first dual pivot costs, for each unit that a basic column is pushed."""
        cdef int k, variable, move
        cdef double entry, rate
        self.state.compute_inverse_row(self.state.position[column])
        self.state.compute_row()
        down[0] = up[0] = INFINITY
        for k in range(self.state.row_size):
            variable, entry = self.state.row_index[k], self.state.row_value[k]
            move = self.state.move[variable]
            if move == STILL or fabs(entry) <= PIVOT_TOLERANCE:
                continue
            rate = fabs(self.state.reduced[variable] / entry)
            rate *= self.cost_scale / self.matrix.scale[column]
            if move == EITHER_WAY or move * entry > 0:
                down[0] = min(down[0], rate)
            if move == EITHER_WAY or move * entry < 0:
                up[0] = min(up[0], rate)

    cdef int ray(self, vector[double]& target) except -1 nogil:
        """After UNBOUNDED: a direction from `solution` that stays feasible and lowers the cost."""
        cdef int k, position, variable = self.simplex.primal.entering
        cdef int direction = self.simplex.primal.direction
        target.assign(self.column_count, 0.0)
        if variable < self.column_count:
            target[variable] = direction * self.matrix.scale[variable]
        for k in range(self.state.column.count):
            position = self.state.column.index[k]
            variable = self.state.basic[position]
            if variable < self.column_count and fabs(self.state.column.value[position]) > 1e-12:
                target[variable] = (
                    -direction * self.state.column.value[position] * self.matrix.scale[variable]
                )
        return 0
