"""The primal simplex method, with Devex pricing and Harris's ratio test (Harris, 1973).

It starts from a primal feasible basis. It removes the dual infeasibilities that appear when
perturbed costs are restored, and finds the ray of an unbounded LP. Basic variables may end a
little outside their bounds, which the dual method then repairs.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from pyomo_glpk_bc.engine.containers cimport uniform
from pyomo_glpk_bc.engine.lp.tableau cimport (
    DOWN,
    FAILED,
    ITERATION_LIMIT,
    OPTIMAL,
    STOPPED,
    UNBOUNDED,
    UP,
    dual_infeasibility,
    live_count,
    live_variable,
)
from pyomo_glpk_bc.engine.tolerances cimport PIVOT_TOLERANCE

# Steps of length zero in a row after which the bounds of the basic variables are perturbed.
cdef int STALL_LIMIT = 30


@cython.final
cdef class PrimalSimplex:
    def __init__(self, Tableau tableau):
        self.tableau = tableau

    cdef int _reset_weights(self) except -1 nogil:
        cdef int k
        self.weight.resize(self.tableau.move.size())
        for k in range(live_count(self.tableau)):
            self.weight[live_variable(self.tableau, k)] = 1
        return 0

    cdef int run(self) except -1 nogil:
        cdef int position, entering, troubles = 0
        cdef double step = 0, span
        self._reset_weights()
        self.stalled = 0
        while True:
            entering = self.entering = self._choose_column()
            if entering < 0:
                return OPTIMAL
            if self.tableau.iterations >= self.tableau.iteration_limit:
                return ITERATION_LIMIT
            if self.tableau.must_stop():
                return STOPPED
            self.direction = UP if self.tableau.reduced[entering] < 0 else DOWN
            self.tableau.compute_column(entering)
            span = self.tableau.upper[entering] - self.tableau.lower[entering]
            position = self._choose_row(PIVOT_TOLERANCE, &step)
            if position < 0 and span == INFINITY:
                if not self.tableau.factor.update_row.empty():
                    self._rebuild()
                    continue
                position = self._choose_row(1e-3 * PIVOT_TOLERANCE, &step)
                if position < 0:
                    return UNBOUNDED
            if position < 0 or span <= step:
                self._move_basics(self.direction * span)
                self.tableau.move[entering] = -self.direction
                self.tableau.value[entering] = (
                    self.tableau.upper[entering] if self.direction == UP
                    else self.tableau.lower[entering]
                )
                self.tableau.iterations += 1
            elif not self._exchange(position, step):
                troubles += 1
                if self.tableau.factor.update_row.empty() or troubles > 100:
                    return FAILED
                self._rebuild()
            elif self.tableau.factor.is_worn():
                self._rebuild()

    cdef int _choose_column(self) noexcept nogil:
        """The dual infeasible variable with the greatest infeasibility^2 / weight, or -1."""
        cdef int k, variable, best = -1
        cdef double gain, merit = 0
        for k in range(live_count(self.tableau)):
            variable = live_variable(self.tableau, k)
            gain = dual_infeasibility(self.tableau, variable)
            if gain > self.tableau.dual_tolerance[variable]:
                if gain * gain > merit * self.weight[variable]:
                    best, merit = variable, gain * gain / self.weight[variable]
        self.tableau.work += 2 * live_count(self.tableau)
        return best

    cdef int _rebuild(self) except -1 nogil:
        """Factorize again. The nonbasic variables stay where they are."""
        cdef bint repaired = self.tableau.refactor()
        self.tableau.compute_duals()
        if repaired:
            self.tableau.place_nonbasics(False)
        self.tableau.compute_primal()
        return 0

    cdef void _widen_limits(self, double scale) noexcept nogil:
        cdef int position
        cdef double room, value
        for position in range(self.tableau.row_count):
            room = self.tableau.primal_tolerance[self.tableau.basic[position]]
            room *= scale * (1 + uniform(&self.tableau.random))
            value = self.tableau.basic_value[position]
            self.tableau.low_limit[position] = min(self.tableau.low_limit[position], value - room)
            self.tableau.high_limit[position] = max(self.tableau.high_limit[position], value + room)

    cdef int _choose_row(self, double least_pivot, double* step) noexcept nogil:
        """The blocking position with the largest pivot, or -1; `step` is the way to its bound."""
        cdef int k, position, best = -1, sweep
        cdef double rate, room, longest = INFINITY, largest = 0, tolerance
        for sweep in range(2):
            for k in range(self.tableau.column.count):
                position = self.tableau.column.index[k]
                rate = -self.direction * self.tableau.column.value[position]
                if fabs(rate) <= least_pivot:
                    continue
                if rate > 0:
                    room = self.tableau.high_limit[position] - self.tableau.basic_value[position]
                else:
                    room = self.tableau.basic_value[position] - self.tableau.low_limit[position]
                if room == INFINITY:
                    continue
                tolerance = self.tableau.primal_tolerance[self.tableau.basic[position]]
                rate = fabs(rate)
                if sweep == 0:
                    longest = min(longest, max(room - 0.5 * tolerance, 0.01 * tolerance) / rate)
                elif room - tolerance <= longest * rate and rate > largest:
                    best, largest = position, rate
                    step[0] = max(room - tolerance, 0.0) / rate
        return best

    cdef void _move_basics(self, double change) noexcept nogil:
        cdef int k, position
        for k in range(self.tableau.column.count):
            position = self.tableau.column.index[k]
            self.tableau.basic_value.data()[position] -= (
                change * self.tableau.column.value[position]
            )

    cdef int _exchange(self, int position, double step) except -1 nogil:
        """Pivot; or return False if the row and the column disagree about the pivot."""
        cdef int entering = self.entering, leaving = self.tableau.basic[position], k, variable
        cdef double pivot = self.tableau.column.value[position], entry = 0, ratio
        self.tableau.compute_inverse_row(position)
        self.tableau.compute_row()
        for k in range(self.tableau.row_size):
            if self.tableau.row_index[k] == entering:
                entry = self.tableau.row_value[k]
        ratio = 0.1 if self.tableau.factor.update_row.empty() else 1e-7
        if not fabs(entry - pivot) <= ratio * fabs(pivot):
            return False
        cdef double reference = self.weight[entering] / (pivot * pivot)
        for k in range(self.tableau.row_size):
            variable = self.tableau.row_index[k]
            ratio = self.tableau.row_value[k]
            self.weight[variable] = max(self.weight[variable], reference * ratio * ratio)
        self.weight[leaving] = max(reference, 1.0)
        if reference > 1e8:
            self._reset_weights()
        self._move_basics(self.direction * step)
        cdef double reached = self.tableau.basic_value[position]
        self.tableau.pivot(
            position,
            entering,
            self.tableau.value[entering] + self.direction * step,
            self.tableau.reduced[entering] / entry,
            UP if self.direction * pivot > 0 else DOWN,
        )
        # It leaves where it stands, which keeps the rows satisfied.
        self.tableau.value[leaving] = reached
        self.stalled = 0 if step > 0 else self.stalled + 1
        if self.stalled > STALL_LIMIT:
            self._widen_limits(3)
            self.stalled = 0
        return True
