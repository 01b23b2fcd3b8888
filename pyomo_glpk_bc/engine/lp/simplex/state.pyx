"""A simplex basis with its primal and dual values, and the steps that both methods share."""

cimport cython
from libc.math cimport INFINITY, fabs

from pyomo_glpk_bc.engine.support.clock cimport reach
from pyomo_glpk_bc.engine.support.containers cimport (
    CANCELLED,
    Entries,
    add_entry,
    dot,
    line_of,
    scatter,
    uniform,
)
from pyomo_glpk_bc.engine.support.tolerances cimport DROP_TOLERANCE, EPSILON, ROUNDING_ERROR

# About a tenth of a millisecond.
cdef long long WORK_BETWEEN_CLOCK_CHECKS = 50000
# A solve shows in the log once it has done this much work.
cdef long long LONG_SOLVE = 200_000_000
# Pricing this many costs less than a pivot's fixed overhead.
cdef long long FEW_NONZEROS = 300


@cython.final
cdef class SimplexState:
    def __init__(self, ScaledMatrix matrix, Clock clock):
        self.matrix = matrix
        self.columns = matrix.columns
        self.clock = clock
        self.column_count = matrix.column_count
        self.factor = Factor(matrix.columns)
        self.inverse_row = SparseVector()
        self.column = SparseVector()
        self.dense = SparseVector()
        self.accumulator.resize(self.column_count)
        self.resize()

    cdef int resize(self) except -1 nogil:
        """Follow the matrix's number of rows."""
        cdef int rows = self.matrix.row_count, variables = self.column_count + rows
        self.row_count = rows
        self.lower.resize(variables)
        self.upper.resize(variables)
        self.true_cost.resize(variables)
        self.cost.resize(variables)
        self.primal_tolerance.resize(variables)
        self.dual_tolerance.resize(variables)
        self.move.resize(variables)
        self.value.resize(variables)
        self.reduced.resize(variables)
        self.position.resize(variables, -1)
        self.scratch.resize(variables)
        self.row_index.resize(variables + 1)
        self.row_value.resize(variables + 1)
        self.basic_value.resize(rows)
        self.low_limit.resize(rows)
        self.high_limit.resize(rows)
        self.duals.resize(rows)
        self.fixed_activity.resize(rows)
        self.inverse_row.resize(rows)
        self.column.resize(rows)
        self.dense.resize(rows)
        return 0

    cdef int must_stop(self) except -1 nogil:
        cdef long long work = self.work + self.factor.work
        if work < self.next_clock_check:
            return False
        reach(self.clock, self.clock_offset + work)
        if self.is_superseded or self.clock.expired():
            return True
        if work - self.starting_work > LONG_SOLVE and self.clock.wants_note():
            with gil:
                self.clock.note_if_due(
                    f"Simplex: {self.iterations} iterations, "
                    f"{self.infeasible_count()} variables out of bounds"
                )
        if self.review is not None and work >= self.next_review:
            with gil:
                following = self.review()
                self.is_superseded, self.next_review = following is None, following or 0
        if not self.is_superseded:
            self.next_clock_check = work + WORK_BETWEEN_CLOCK_CHECKS
        return self.is_superseded

    cdef int infeasible_count(self) noexcept nogil:
        cdef int position, count = 0
        for position in range(<int>self.basic_value.size()):
            count += not (
                self.low_limit[position] <= self.basic_value[position] <= self.high_limit[position]
            )
        return count

    cdef int start_pricing(self, int variable) except -1 nogil:
        """Let a variable become basic or move."""
        if variable < self.column_count and not self.matrix.is_priced[variable]:
            self.matrix.start_pricing(variable)
            if self.value[variable] != 0:
                self.has_fixed_activity = False
        return 0

    cdef int stop_pricing_fixed_columns(self) except -1 nogil:
        """Drop the fixed columns from pricing, once they have cost more than that does."""
        cdef long long idle = 0, total = self.matrix.priced_nonzeros + self.matrix.priced.size()
        cdef int column
        if self.pricing_work < 4 * total:
            return 0
        self.pricing_work = 0
        for column in self.matrix.priced:
            if self.lower[column] == self.upper[column] and self.position[column] < 0:
                idle += self.columns.span[column].size + 1
        if 4 * idle < total or idle < FEW_NONZEROS:
            return 0
        return self.drop_fixed_columns()

    cdef int drop_fixed_columns(self) except -1 nogil:
        cdef int column
        for column in self.matrix.priced:
            if self.lower[column] == self.upper[column] and self.position[column] < 0:
                self.matrix.is_priced[column] = False
                self.move[column] = STILL
                self.value[column] = self.lower[column]
        self.has_fixed_activity = False
        self.work += self.matrix.priced_nonzeros + self.matrix.priced.size()
        return self.matrix.drop_unpriced()

    cdef int refactor(self) except -1 nogil:
        """Factorize `basic`; return whether it needed repair. Variables keep their weights."""
        cdef int k, variable
        for k in range(self.row_count):
            self.scratch[self.column_count + k] = 1
        for k in range(<int>self.basic.size()):
            self.position[self.basic[k]] = -1
            self.scratch[self.basic[k]] = self.weight[k]
        self.factor.factorize(self.row_count, self.basic)
        self.basic.resize(self.row_count)
        self.weight.resize(self.row_count)
        for k in range(self.row_count):
            variable = self.factor.elimination.owner[k]
            self.basic[k] = variable
            self.position[variable] = k
            self.move[variable] = STILL
            self.weight[k] = self.scratch[variable]
        self.has_factor = True
        self.has_duals = False
        return self.factor.upper.order.size() < self.factor.elimination.structurals.size()

    cdef int refresh(self, bint shift) except -1 nogil:
        """Compute whatever is out of date; return the number of dual infeasibilities."""
        if not self.has_factor:
            self.refactor()
        if not self.has_duals:
            self.compute_duals()
        cdef int infeasible = self.place_nonbasics(shift)
        self.compute_primal()
        return infeasible

    cdef void compute_duals(self) noexcept nogil:
        cdef double* duals = self.dense.value.data()
        cdef int row, variable
        self.dense.clear()
        for row in range(self.row_count):
            duals[row] = self.cost[self.basic[row]]
        self.dense.gather()
        self.dense.density = 1
        self.factor.solve_transposed(self.dense, False)
        for row in range(self.row_count):
            variable = self.column_count + row
            self.reduced[variable] = self.cost[variable] - duals[row]
        for variable in self.matrix.priced:
            if self.move[variable] != STILL:
                self.reduced[variable] = (
                    self.cost[variable] - dot(line_of(self.columns, variable), duals)
                )
        for row in range(self.row_count):
            self.reduced[self.basic[row]] = 0
        self.work += self.matrix.priced_nonzeros
        self.has_duals = True

    cdef void load_duals(self) noexcept nogil:
        cdef int row, first = self.column_count
        for row in range(self.row_count):
            self.duals[row] = self.cost[first + row] - self.reduced[first + row]

    cdef int place_nonbasics(self, bint shift) noexcept nogil:
        """Put each nonbasic variable at the bound that its reduced cost asks for.

        Where that bound is infinite, count the variable, or with `shift` change its cost.
        """
        cdef int variable, infeasible = 0
        self.load_duals()
        for variable in self.matrix.priced:
            if self.position[variable] < 0:
                infeasible += self._place(variable, shift)
        for variable in range(self.column_count, self.column_count + self.row_count):
            if self.position[variable] < 0:
                infeasible += self._place(variable, shift)
        self.work += 2 * live_count(self)
        return infeasible

    cdef inline bint _place(self, int variable, bint shift) noexcept nogil:
        cdef double lower = self.lower[variable], upper = self.upper[variable]
        cdef int move = self.move[variable]
        if lower == upper:
            self.move[variable] = STILL
            self.value[variable] = lower
            return False
        if move == STILL and variable < self.column_count:
            self.reduced[variable] = (
                self.cost[variable] - dot(line_of(self.columns, variable), self.duals.data())
            )
        cdef double reduced = self.reduced[variable], margin
        cdef bint decided = fabs(reduced) > self.dual_tolerance[variable]
        if upper == INFINITY:
            move = EITHER_WAY if lower == -INFINITY else UP
        elif lower == -INFINITY:
            move = DOWN
        elif decided:
            move = UP if reduced > 0 else DOWN
        elif move != UP and move != DOWN:
            move = UP if 2 * self.value[variable] <= lower + upper else DOWN
        self.move[variable] = move
        self.value[variable] = lower if move == UP else upper if move == DOWN else 0
        if not decided or (move != EITHER_WAY and move * reduced > 0):
            return False
        if not shift:
            return True
        margin = 0
        if move != EITHER_WAY:
            margin = move * (1 + uniform(&self.random)) * self.dual_tolerance[variable]
        self.cost[variable] += margin - reduced
        self.reduced[variable] = margin
        self.costs_changed = True
        return False

    cdef void _sum_fixed_columns(self) noexcept nogil:
        cdef int column, row
        for row in range(self.row_count):
            self.fixed_activity[row] = 0
        self.fixed_objective = 0
        for column in range(self.column_count):
            if self.value[column] != 0 and not self.matrix.is_priced[column]:
                scatter(
                    line_of(self.columns, column), self.value[column], self.fixed_activity.data()
                )
                self.fixed_objective += self.true_cost[column] * self.value[column]
        self.work += self.column_count
        self.has_fixed_activity = True

    cdef void _sum_rows(self, bint with_basics) noexcept nogil:
        """Put -(A x + s) into `dense.value`, and c x into `objective`."""
        cdef double* total = self.dense.value.data()
        cdef double* value = self.value.data()
        cdef double objective
        cdef int row, variable
        if not self.has_fixed_activity:
            self._sum_fixed_columns()
        objective = self.fixed_objective
        for row in range(self.row_count):
            value[self.basic[row]] = self.basic_value[row] if with_basics else 0
        for row in range(self.row_count):
            variable = self.column_count + row
            total[row] = -self.fixed_activity[row] - value[variable]
            objective += self.cost[variable] * value[variable]
        for variable in self.matrix.priced:
            if value[variable] != 0:
                scatter(line_of(self.columns, variable), -value[variable], total)
                objective += self.cost[variable] * value[variable]
                self.work += self.columns.span[variable].size
        self.objective = objective
        self.work += 2 * live_count(self)
        # Marks every entry as in use, for the next `clear`.
        self.dense.count = self.row_count

    cdef void compute_primal(self) noexcept nogil:
        cdef int row
        self._sum_rows(False)
        self.dense.gather()
        self.dense.density = 1
        self.factor.solve(self.dense, False)
        for row in range(self.row_count):
            self.basic_value[row] = self.dense.value[row]
            self.objective += self.cost[self.basic[row]] * self.basic_value[row]
            load_limits(self, row)

    cdef void refine_primal(self) noexcept nogil:
        """One step of iterative refinement."""
        cdef int row
        self._sum_rows(True)
        self.dense.gather()
        self.dense.density = 1
        self.factor.solve(self.dense, False)
        for row in range(self.row_count):
            self.basic_value[row] += self.dense.value[row]

    cdef bint is_accurate(self) noexcept nogil:
        """Check the updated primal and dual values against the matrix itself."""
        cdef double largest_value = 0, largest_dual = 0, error
        cdef int row, variable
        self._sum_rows(True)
        self.load_duals()
        for row in range(self.row_count):
            largest_value = max(largest_value, fabs(self.basic_value[row]))
            largest_dual = max(largest_dual, fabs(self.duals[row]))
        for row in range(self.row_count):
            error = fabs(self.dense.value[row]) - ROUNDING_ERROR * largest_value
            if not error <= min(EPSILON, self.primal_tolerance[self.column_count + row]):
                return False
            variable = self.basic[row]
            if variable < self.column_count:
                error = self.cost[variable] - dot(line_of(self.columns, variable), &self.duals[0])
                if not fabs(error) <= EPSILON + ROUNDING_ERROR * largest_dual:
                    return False
        return True

    cdef void restore_costs(self) noexcept nogil:
        cdef int k, variable
        if self.costs_changed:
            for k in range(live_count(self)):
                variable = live_variable(self, k)
                self.cost[variable] = self.true_cost[variable]
            self.costs_changed = self.has_duals = False

    cdef void compute_inverse_row(self, int position) noexcept nogil:
        self.inverse_row.clear()
        add_entry(self.inverse_row, position, 1)
        self.factor.solve_transposed(self.inverse_row, True)

    cdef void compute_row(self) noexcept nogil:
        """Multiply `inverse_row` into the nonbasic variables."""
        cdef double* multiplier = self.inverse_row.value.data()
        cdef int* index = self.row_index.data()
        cdef double* value = self.row_value.data()
        cdef int k, row, variable, size
        cdef long long work = 0
        for k in range(self.inverse_row.count):
            work += self.matrix.rows.span[self.inverse_row.index[k]].size
        size = self._price_by_rows(3 * work < <long long>self.matrix.priced.size())
        for k in range(self.inverse_row.count):
            row = self.inverse_row.index[k]
            variable = self.column_count + row
            index[size] = variable
            value[size] = multiplier[row]
            size += self.position[variable] < 0
        self.row_size = size
        work += min(3 * work, <long long>self.matrix.priced.size())
        self.pricing_work += work
        self.work += work + 4 * size

    cdef int _price_by_rows(self, bint sparse) noexcept nogil:
        cdef double* total = self.accumulator.data()
        cdef int* index = self.row_index.data()
        cdef double* value = self.row_value.data()
        cdef signed char* move = self.move.data()
        cdef int* touched = index if sparse else self.matrix.priced.data()
        cdef int count = 0 if sparse else self.matrix.priced.size()
        cdef int k, place, column, size = 0
        cdef double multiple, entry
        cdef Entries row
        for k in range(self.inverse_row.count):
            row = line_of(self.matrix.rows, self.inverse_row.index[k])
            multiple = self.inverse_row.value[self.inverse_row.index[k]]
            if not sparse:
                scatter(row, multiple, total)
                continue
            for place in range(row.size):
                column = row.index[place]
                touched[count] = column
                count += total[column] == 0
                entry = total[column] + multiple * row.value[place]
                total[column] = entry if entry != 0 else CANCELLED
        for k in range(count):
            column = touched[k]
            entry = total[column]
            total[column] = 0
            index[size] = column
            value[size] = entry
            size += (move[column] != STILL) & (fabs(entry) > DROP_TOLERANCE)
        return size

    cdef void add_column(self, SparseVector target, int variable, double multiple) noexcept nogil:
        if variable < self.column_count:
            target.add_multiple(line_of(self.columns, variable), multiple)
        else:
            add_entry(target, variable - self.column_count, multiple)

    cdef void compute_column(self, int variable) noexcept nogil:
        self.column.clear()
        self.add_column(self.column, variable, 1)
        self.factor.solve(self.column, True)

    cdef int pivot(
        self, int position, int entering, double entering_value, double dual_step, int leaving_move
    ) except -1 nogil:
        """Exchange two variables, given the computed row and column and the updated primals."""
        cdef int leaving = self.basic[position], k
        cdef double* reduced = self.reduced.data()
        cdef int* index = self.row_index.data()
        cdef double* value = self.row_value.data()
        if dual_step != 0:
            for k in range(self.row_size):
                reduced[index[k]] -= dual_step * value[k]
        reduced[entering] = 0
        reduced[leaving] = -dual_step
        self.value[leaving] = self.lower[leaving] if leaving_move == UP else self.upper[leaving]
        self.move[leaving] = STILL if self.lower[leaving] == self.upper[leaving] else leaving_move
        self.position[leaving] = -1
        self.move[entering] = STILL
        self.position[entering] = position
        self.basic[position] = entering
        self.basic_value[position] = entering_value
        load_limits(self, position)
        self.iterations += 1
        self.work += 100 + 4 * self.column.count
        return self.factor.update(position, self.column.value[position])
