"""The bounded dual simplex method, with dual steepest edge (Forrest and Goldfarb, 1992).

It starts from a refreshed tableau that is dual feasible, and keeps it so by changing costs where
it must. The caller undoes those changes.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport nth_element

from pyomo_glpk_bc.engine.lp.simplex.state cimport DOWN, UP, live_count, live_variable
from pyomo_glpk_bc.engine.lp.status cimport (
    CUT_OFF,
    FAILED,
    INFEASIBLE,
    ITERATION_LIMIT,
    OPTIMAL,
    STOPPED,
)
from pyomo_glpk_bc.engine.support.containers cimport Entries, copy_vector, line_of, uniform
from pyomo_glpk_bc.engine.support.tolerances cimport EPSILON, PIVOT_TOLERANCE, ROUNDING_ERROR


cdef enum:
    GO_ON = 100

# Degenerate iterations in a row after which the costs are perturbed.
cdef int STALL_LIMIT = 12
# A smaller pivot is taken only when no other row offers a better one.
cdef double SAFE_PIVOT = 1e-6
# The pivot is computed from its row and from its column; the two must agree this well.
cdef double PIVOT_AGREEMENT = 1e-7
cdef double LEAST_WEIGHT = 1e-4
# Looking through more infeasible positions than this would cost more than a sparse pivot.
cdef int LONG_LIST = 600


@cython.final
cdef class DualSimplex:
    def __init__(self, SimplexState state):
        self.state = state
        self.ratio_test = RatioTest(state)
        self.flips = SparseVector()
        self.edge = SparseVector()
        self.perturbation = 5e-7

    cdef int run(self, double cutoff) except -1 nogil:
        """Iterate until a `Status` holds for the working costs."""
        cdef int position, status
        self.flips.resize(self.state.row_count)
        self.edge.resize(self.state.row_count)
        self.stalled = 0
        self.takes_any_pivot = False
        self._list_infeasible()
        while True:
            if self.state.objective > cutoff:
                return CUT_OFF
            position = self._choose_row()
            if position < 0 and self.put_off:
                self.takes_any_pivot = True
                self._list_infeasible()
                continue
            if position < 0:
                return OPTIMAL
            if self.state.iterations >= self.state.iteration_limit:
                return ITERATION_LIMIT
            if self.state.must_stop():
                return STOPPED
            status = self._iterate(position)
            if status != GO_ON:
                return status
            if self.stalled > STALL_LIMIT:
                self.perturb()
            if self.state.factor.is_worn():
                self._rebuild()

    cdef int run_phase_one(self) except -1 nogil:
        """Minimise the sum of dual infeasibilities (Koberstein and Suhl, 2007).

        That is the same LP with each finite bound set to 0 and each infinite one to 1 in
        magnitude. All variables are then boxed, so any basis is dual feasible.
        """
        cdef int k, variable, status
        cdef double reach
        copy_vector(self.true_lower, self.state.lower)
        copy_vector(self.true_upper, self.state.upper)
        for k in range(live_count(self.state)):
            variable = live_variable(self.state, k)
            # The wide box draws free variables into the basis, where they belong.
            reach = 1
            if self.true_lower[variable] == -INFINITY and self.true_upper[variable] == INFINITY:
                reach = 1000
            self.state.lower[variable] = -reach if self.true_lower[variable] == -INFINITY else 0
            self.state.upper[variable] = reach if self.true_upper[variable] == INFINITY else 0
        self.state.fixed_activity.assign(self.state.row_count, 0.0)
        self.is_in_phase_one = True
        try:
            self.state.refresh(True)
            status = self.run(INFINITY)
        finally:
            self.is_in_phase_one = False
            self.state.lower.swap(self.true_lower)
            self.state.upper.swap(self.true_upper)
            self.state.has_fixed_activity = False
        return status

    cdef void perturb(self) noexcept nogil:
        """Move each nonbasic reduced cost a little away from zero, at random."""
        cdef int k, variable, move
        cdef double change
        for k in range(live_count(self.state)):
            variable = live_variable(self.state, k)
            move = self.state.move[variable]
            if move == UP or move == DOWN:
                change = min(fabs(self.state.true_cost[variable]), 100.0) + 1
                change *= move * self.perturbation * (1 + uniform(&self.state.random))
                self.state.cost.data()[variable] += change
                self.state.reduced.data()[variable] += change
                self.state.objective += change * self.state.value[variable]
        self.state.costs_changed = True
        # Perturbing again and again would bury the true costs.
        self.stalled = -20 * STALL_LIMIT

    cdef int _rebuild(self) except -1 nogil:
        self.state.has_factor = False
        self.state.refresh(True)
        return self._list_infeasible()

    cdef int _list_infeasible(self) except -1 nogil:
        cdef int rows = self.state.row_count
        self.listed.resize(rows + 1)
        self.is_listed.resize(rows)
        self.merits.resize(rows)
        self._list_all()
        self.put_off = 0
        return 0

    cdef void _list_all(self) noexcept nogil:
        cdef int position
        for position in range(self.state.row_count):
            self.listed[position], self.is_listed[position] = position, True
        self.listed_count = self.state.row_count
        self.least_merit, self.longest_list = 0, LONG_LIST

    cdef void _shorten_list(self) noexcept nogil:
        """Keep to the best positions. Any other is listed again when a pivot touches it."""
        cdef int k, position, dropped = self.listed_count - LONG_LIST // 3
        cdef double* merits = self.merits.data()
        cdef double excess
        for k in range(self.listed_count):
            position = self.listed[k]
            excess = max(
                self.state.low_limit[position] - self.state.basic_value[position],
                self.state.basic_value[position] - self.state.high_limit[position],
            )
            merits[k] = excess * excess / self.state.weight[position]
        nth_element(merits, merits + dropped, merits + self.listed_count)
        self.least_merit = (1 - 1e-9) * merits[dropped]
        self.state.work += 8 * self.listed_count
        # Ties may keep the list long, and then it is not worth cutting again at once.
        self.longest_list = LONG_LIST
        for k in range(dropped):
            self.longest_list += 2 * (merits[k] >= self.least_merit)

    cdef int _choose_row(self) noexcept nogil:
        """The position with the greatest infeasibility^2 / weight; its row of B^-1 is computed."""
        cdef double* value = self.state.basic_value.data()
        cdef double* low = self.state.low_limit.data()
        cdef double* high = self.state.high_limit.data()
        cdef double* weight = self.state.weight.data()
        cdef int* listed = self.listed.data()
        cdef char* is_listed = self.is_listed.data()
        cdef int k, position, best, kept
        cdef double excess, merit, least, estimate
        while True:
            best, merit, least, kept = -1, self.least_merit, self.least_merit, 0
            for k in range(self.listed_count):
                position = listed[k]
                excess = max(low[position] - value[position], value[position] - high[position])
                listed[kept] = position
                is_listed[position] = excess * fabs(excess) > least * weight[position]
                kept += is_listed[position]
                if excess * fabs(excess) > merit * weight[position]:
                    best, merit = position, excess * excess / weight[position]
            self.state.work += 2 * self.listed_count
            self.listed_count = kept
            if best < 0 and least > 0:
                self._list_all()
                continue
            if best < 0:
                return -1
            if kept > self.longest_list and not self.put_off:
                self._shorten_list()
            self.state.compute_inverse_row(best)
            estimate = weight[best]
            weight[best] = max(self.state.inverse_row.squared_norm(), LEAST_WEIGHT)
            # A row that won only because its weight was far too low competes again.
            if not estimate < 0.25 * weight[best]:
                return best

    cdef int _iterate(self, int position) except -1 nogil:
        cdef int leaving = self.state.basic[position], place, entering, k
        cdef int sign = -1
        cdef double bound = self.state.lower[leaving]
        if self.state.basic_value[position] > self.state.upper[leaving]:
            sign, bound = 1, self.state.upper[leaving]
        cdef double excess = sign * (self.state.basic_value[position] - bound)
        cdef double slope = excess - 0.5 * self.state.primal_tolerance[leaving]
        cdef bint is_fresh = self.state.factor.update_row.empty()
        self.state.compute_row()
        place = self.ratio_test.choose(sign, slope, PIVOT_TOLERANCE)
        if place < 0:
            if self._proves_infeasibility(sign, self.state.primal_tolerance[leaving]):
                return INFEASIBLE
            if is_fresh:
                place = self.ratio_test.choose(sign, slope, 1e-4 * PIVOT_TOLERANCE)
            if place < 0:
                return self._without_pivot(position, excess)
        entering = self.state.row_index[place]
        cdef double entry = self.state.row_value[place]
        if fabs(entry) < SAFE_PIVOT and not self.takes_any_pivot:
            for k in range(self.listed_count):
                if self.listed[k] == position:
                    self.listed_count -= 1
                    self.listed[k] = self.listed[self.listed_count]
                    break
            self.put_off += 1
            return GO_ON

        self.state.column.clear()
        self.state.add_column(self.state.column, entering, 1)
        self.edge.copy_from(self.state.inverse_row)
        self.state.factor.solve_pair(self.state.column, self.edge)
        cdef double pivot = self.state.column.value[position]
        if not fabs(pivot - entry) <= PIVOT_AGREEMENT * fabs(entry):
            if not is_fresh:
                self._rebuild()
                return GO_ON
            if not fabs(pivot - entry) <= 0.1 * fabs(entry):
                return FAILED
        self.takes_any_pivot = False

        cdef double before = self.state.objective
        cdef double reduced = self.state.reduced[entering]
        if sign * entry * reduced < 0:
            # The step would go backwards. Shift the cost so that it is zero instead.
            if fabs(reduced) > 1e-3 * EPSILON:
                self.state.cost.data()[entering] -= reduced
                self.state.objective -= reduced * self.state.value[entering]
                self.state.costs_changed = True
            reduced = 0
        self._update_weights(position)
        if self.ratio_test.flip_count:
            self._flip_bounds()
        cdef double step = (self.state.basic_value[position] - bound) / pivot
        self._move_basics(self.state.column, step)
        self.state.objective += reduced * step
        self.state.pivot(
            position,
            entering,
            self.state.value[entering] + step,
            reduced / entry,
            DOWN if sign > 0 else UP,
        )
        if self.state.objective - before > ROUNDING_ERROR * (1 + fabs(before)):
            self.stalled = min(self.stalled, 0)
        else:
            self.stalled += 1
        return GO_ON

    cdef int _without_pivot(self, int position, double excess) except -1 nogil:
        """Handle a row that has neither an entering variable nor a proof."""
        if not self.state.factor.update_row.empty():
            self._rebuild()
            return GO_ON
        if excess > 100 * self.state.primal_tolerance[self.state.basic[position]]:
            return FAILED
        # The violation is within the rounding error of this row, so the LP lives with it.
        self.state.low_limit.data()[position] -= 2 * excess
        self.state.high_limit.data()[position] += 2 * excess
        return GO_ON

    cdef bint _proves_infeasibility(self, int sign, double tolerance) noexcept nogil:
        """Check Farkas's certificate on the matrix: y (A x + s) < 0 throughout the bounds."""
        cdef double* coefficient = self.state.accumulator.data()
        cdef double* magnitude = self.state.scratch.data()
        cdef double most = 0, terms = 0, multiplier, term, largest = 0
        cdef int k, place, row, variable
        cdef Entries entries
        for variable in self.state.matrix.priced:
            magnitude[variable] = 0
        for k in range(self.state.inverse_row.count):
            row = self.state.inverse_row.index[k]
            largest = max(largest, fabs(self.state.inverse_row.value[row]))
        for k in range(self.state.inverse_row.count):
            row = self.state.inverse_row.index[k]
            variable = self.state.column_count + row
            multiplier = sign * self.state.inverse_row.value[row]
            term = self.state.upper[variable] if multiplier > 0 else self.state.lower[variable]
            # Any multipliers will do for a proof, so one that cannot be used is left out.
            if fabs(term) == INFINITY:
                continue
            term = multiplier * (term + self.state.fixed_activity[row])
            most += term
            terms += fabs(term)
            entries = line_of(self.state.matrix.rows, row)
            for place in range(entries.size):
                term = multiplier * entries.value[place]
                coefficient[entries.index[place]] += term
                magnitude[entries.index[place]] += fabs(term)
            self.state.work += entries.size
        for variable in self.state.matrix.priced:
            multiplier = coefficient[variable]
            if multiplier == 0:
                continue
            coefficient[variable] = 0
            term = self.state.upper[variable] if multiplier > 0 else self.state.lower[variable]
            if fabs(term) < INFINITY:
                most += multiplier * term
                terms += fabs(multiplier * term)
            elif fabs(multiplier) > 1e-11 * magnitude[variable] + ROUNDING_ERROR * largest:
                most = INFINITY
        self.proof_sign, self.proof_excess = sign, -most
        return most < -0.25 * tolerance - ROUNDING_ERROR * terms

    cdef void _flip_bounds(self) noexcept nogil:
        cdef int k, variable
        cdef double change
        self.flips.clear()
        for k in range(self.ratio_test.flip_count):
            variable = self.ratio_test.breakpoints[k].variable
            change = -self.state.value[variable]
            if self.state.move[variable] == UP:
                self.state.move[variable] = DOWN
                self.state.value[variable] = self.state.upper[variable]
            else:
                self.state.move[variable] = UP
                self.state.value[variable] = self.state.lower[variable]
            change += self.state.value[variable]
            self.state.objective += change * self.state.reduced[variable]
            self.state.add_column(self.flips, variable, change)
        self.state.factor.solve(self.flips, False)
        self._move_basics(self.flips, 1)

    cdef void _move_basics(self, SparseVector direction, double step) noexcept nogil:
        cdef double* value = self.state.basic_value.data()
        cdef double* change = direction.value.data()
        cdef int* index = direction.index.data()
        cdef int* listed = self.listed.data()
        cdef char* is_listed = self.is_listed.data()
        cdef int k, position, count = self.listed_count
        for k in range(direction.count):
            position = index[k]
            value[position] -= step * change[position]
            listed[count] = position
            count += not is_listed[position]
            is_listed[position] = True
        self.listed_count = count

    cdef void _update_weights(self, int position) noexcept nogil:
        cdef double* weight = self.state.weight.data()
        cdef double* column = self.state.column.value.data()
        cdef double* edge = self.edge.value.data()
        cdef int* index = self.state.column.index.data()
        cdef double new_weight = weight[position] / (column[position] * column[position])
        cdef double cross = -2 / column[position]
        cdef int k, row
        for k in range(self.state.column.count):
            row = index[k]
            weight[row] = max(
                weight[row] + column[row] * (new_weight * column[row] + cross * edge[row]),
                LEAST_WEIGHT,
            )
        weight[position] = max(new_weight, LEAST_WEIGHT)
