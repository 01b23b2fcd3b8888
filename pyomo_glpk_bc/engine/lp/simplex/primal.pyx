"""The primal simplex method, with Devex pricing and Harris's ratio test (Harris, 1973).

It starts from a primal feasible basis. It removes the dual infeasibilities that appear when
perturbed costs are restored, and finds the ray of an unbounded LP. Basic variables may end a
little outside their bounds, which the dual method then repairs.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from pyomo_glpk_bc.engine.lp.simplex.state cimport (
    DOWN,
    UP,
    dual_infeasibility,
    live_count,
    live_variable,
)
from pyomo_glpk_bc.engine.lp.status cimport FAILED, ITERATION_LIMIT, OPTIMAL, STOPPED, UNBOUNDED
from pyomo_glpk_bc.engine.support.containers cimport uniform
from pyomo_glpk_bc.engine.support.tolerances cimport PIVOT_TOLERANCE

# Steps of length zero in a row after which the bounds of the basic variables are perturbed.
cdef int STALL_LIMIT = 30


@cython.final
cdef class PrimalSimplex:
    def __init__(self, SimplexState state):
        self.state = state

    cdef int _reset_weights(self) except -1 nogil:
        cdef int k
        self.weight.resize(self.state.move.size())
        for k in range(live_count(self.state)):
            self.weight[live_variable(self.state, k)] = 1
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
            if self.state.iterations >= self.state.iteration_limit:
                return ITERATION_LIMIT
            if self.state.must_stop():
                return STOPPED
            self.direction = UP if self.state.reduced[entering] < 0 else DOWN
            self.state.compute_column(entering)
            span = self.state.upper[entering] - self.state.lower[entering]
            position = self._choose_row(PIVOT_TOLERANCE, &step)
            if position < 0 and span == INFINITY:
                if not self.state.factor.update_row.empty():
                    self._rebuild()
                    continue
                position = self._choose_row(1e-3 * PIVOT_TOLERANCE, &step)
                if position < 0:
                    return UNBOUNDED
            if position < 0 or span <= step:
                self._move_basics(self.direction * span)
                self.state.move[entering] = -self.direction
                self.state.value[entering] = (
                    self.state.upper[entering] if self.direction == UP
                    else self.state.lower[entering]
                )
                self.state.iterations += 1
            elif not self._exchange(position, step):
                troubles += 1
                if self.state.factor.update_row.empty() or troubles > 100:
                    return FAILED
                self._rebuild()
            elif self.state.factor.is_worn():
                self._rebuild()

    cdef int _choose_column(self) noexcept nogil:
        """The dual infeasible variable with the greatest infeasibility^2 / weight, or -1."""
        cdef int k, variable, best = -1
        cdef double gain, merit = 0
        for k in range(live_count(self.state)):
            variable = live_variable(self.state, k)
            gain = dual_infeasibility(self.state, variable)
            if gain > self.state.dual_tolerance[variable]:
                if gain * gain > merit * self.weight[variable]:
                    best, merit = variable, gain * gain / self.weight[variable]
        self.state.work += 2 * live_count(self.state)
        return best

    cdef int _rebuild(self) except -1 nogil:
        """Factorize again. The nonbasic variables stay where they are."""
        cdef bint repaired = self.state.refactor()
        self.state.compute_duals()
        if repaired:
            self.state.place_nonbasics(False)
        self.state.compute_primal()
        return 0

    cdef void _widen_limits(self, double scale) noexcept nogil:
        cdef int position
        cdef double room, value
        for position in range(self.state.row_count):
            room = self.state.primal_tolerance[self.state.basic[position]]
            room *= scale * (1 + uniform(&self.state.random))
            value = self.state.basic_value[position]
            self.state.low_limit[position] = min(self.state.low_limit[position], value - room)
            self.state.high_limit[position] = max(self.state.high_limit[position], value + room)

    cdef int _choose_row(self, double least_pivot, double* step) noexcept nogil:
        """The blocking position with the largest pivot, or -1; `step` is the way to its bound."""
        cdef int k, position, best = -1, sweep
        cdef double rate, room, longest = INFINITY, largest = 0, tolerance
        for sweep in range(2):
            for k in range(self.state.column.count):
                position = self.state.column.index[k]
                rate = -self.direction * self.state.column.value[position]
                if fabs(rate) <= least_pivot:
                    continue
                if rate > 0:
                    room = self.state.high_limit[position] - self.state.basic_value[position]
                else:
                    room = self.state.basic_value[position] - self.state.low_limit[position]
                if room == INFINITY:
                    continue
                tolerance = self.state.primal_tolerance[self.state.basic[position]]
                rate = fabs(rate)
                if sweep == 0:
                    longest = min(longest, max(room - 0.5 * tolerance, 0.01 * tolerance) / rate)
                elif room - tolerance <= longest * rate and rate > largest:
                    best, largest = position, rate
                    step[0] = max(room - tolerance, 0.0) / rate
        return best

    cdef void _move_basics(self, double change) noexcept nogil:
        cdef int k, position
        for k in range(self.state.column.count):
            position = self.state.column.index[k]
            self.state.basic_value.data()[position] -= (
                change * self.state.column.value[position]
            )

    cdef int _exchange(self, int position, double step) except -1 nogil:
        """Pivot; or return False if the row and the column disagree about the pivot."""
        cdef int entering = self.entering, leaving = self.state.basic[position], k, variable
        cdef double pivot = self.state.column.value[position], entry = 0, ratio
        self.state.compute_inverse_row(position)
        self.state.compute_row()
        for k in range(self.state.row_size):
            if self.state.row_index[k] == entering:
                entry = self.state.row_value[k]
        ratio = 0.1 if self.state.factor.update_row.empty() else 1e-7
        if not fabs(entry - pivot) <= ratio * fabs(pivot):
            return False
        cdef double reference = self.weight[entering] / (pivot * pivot)
        for k in range(self.state.row_size):
            variable = self.state.row_index[k]
            ratio = self.state.row_value[k]
            self.weight[variable] = max(self.weight[variable], reference * ratio * ratio)
        self.weight[leaving] = max(reference, 1.0)
        if reference > 1e8:
            self._reset_weights()
        self._move_basics(self.direction * step)
        cdef double reached = self.state.basic_value[position]
        self.state.pivot(
            position,
            entering,
            self.state.value[entering] + self.direction * step,
            self.state.reduced[entering] / entry,
            UP if self.direction * pivot > 0 else DOWN,
        )
        # It leaves where it stands, which keeps the rows satisfied.
        self.state.value[leaving] = reached
        self.stalled = 0 if step > 0 else self.stalled + 1
        if self.stalled > STALL_LIMIT:
            self._widen_limits(3)
            self.stalled = 0
        return True
