"""From an interior optimum to an optimal basis (Megiddo, 1991; Bixby and Saltzman, 1994).

The variables between their bounds give as much of a basis as they can. Then the dual of each basic
variable is pushed to zero, and each nonbasic variable to a bound. Each push keeps the pair
complementary, and so optimal, and pivots at most once.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from pyomo_glpk_bc.engine.lp.simplex.state cimport STILL, UP
from pyomo_glpk_bc.engine.support.containers cimport read_doubles, read_integers
from pyomo_glpk_bc.engine.support.tolerances cimport DROP_TOLERANCE, SINGULAR_TOLERANCE

# In the first basis, a smaller pivot shows a dependent column, and a smaller entry is noise.
cdef double LEAST_FIRST_PIVOT = 1e-3
cdef double FIRST_NOISE = 1e-10
# A push passes over smaller entries, and may leave values and duals this far on the wrong side.
cdef double LEAST_PIVOT = 1e-7
cdef double OVERSHOOT = 2e-8
# A smaller dual need not be pushed.
cdef double NEGLIGIBLE_DUAL = 1e-9


@cython.final
cdef class Crossover:
    def __init__(self, SimplexState state, values, duals, sides):
        """All by variable, in the state's units. `sides` is as `CentralPath.active_sides`."""
        self.state = state
        read_doubles(self.value, values)
        read_doubles(self.dual, duals)
        read_integers(self.side, sides)

    cdef int run(self) except -1 nogil:
        """Return False if the time is up. The basis is a valid one either way."""
        self._make_complementary()
        self._choose_basis()
        cdef bint is_done = self._push_duals() and self._push_values()
        cdef int variable
        for variable in range(<int>self.value.size()):
            self.state.move[variable] = STILL
            self.state.value[variable] = self.value[variable]
        self.state.has_fixed_activity = self.state.has_duals = False
        return is_done

    cdef void _make_complementary(self) noexcept nogil:
        cdef int variable
        cdef double lower, upper
        for variable in range(<int>self.value.size()):
            lower, upper = self.state.lower[variable], self.state.upper[variable]
            if self.side[variable]:
                self.value[variable] = lower if self.side[variable] > 0 else upper
            else:
                self.value[variable] = min(max(self.value[variable], lower), upper)
            if lower < upper and not self.side[variable] * self.dual[variable] > 0:
                self.dual[variable] = 0

    cdef int _choose_basis(self) except -1 nogil:
        cdef int variable
        for variable in self.state.basic:
            self.state.position[variable] = -1
        self.state.basic.clear()
        for variable in range(<int>self.value.size()):
            # Rows of the tableau then have every column that is priced.
            self.state.move[variable] = UP
            if self.side[variable] == 0:
                self.state.start_pricing(variable)
                self.state.basic.push_back(variable)
        self.state.weight.assign(self.state.basic.size(), 1.0)
        self.state.factor.elimination.least_pivot = LEAST_FIRST_PIVOT
        self.state.factor.elimination.negligible = FIRST_NOISE
        try:
            self.state.refactor()
        finally:
            self.state.factor.elimination.least_pivot = SINGULAR_TOLERANCE
            self.state.factor.elimination.negligible = DROP_TOLERANCE
        return self.state.refactor()

    cdef int _exchange(self, int position, int entering) except -1 nogil:
        """After the position's row of the inverse and the entering column have been computed."""
        cdef int leaving = self.state.basic[position]
        self.state.position[leaving], self.state.move[leaving] = -1, UP
        self.state.position[entering], self.state.move[entering] = position, STILL
        self.state.basic[position] = entering
        self.state.iterations += 1
        self.state.work += 100 + 4 * self.state.column.count
        self.state.factor.update(position, self.state.column.value[position])
        return self._refactor() if self.state.factor.is_worn() else 0

    cdef int _refactor(self) except -1 nogil:
        cdef int variable
        for variable in self.state.basic:
            self.state.move[variable] = UP
        return self.state.refactor()

    cdef int _push_duals(self) except -1 nogil:
        cdef int variable
        for variable in range(<int>self.value.size()):
            if self.state.position[variable] >= 0 and fabs(self.dual[variable]) > NEGLIGIBLE_DUAL:
                if self.state.must_stop():
                    return False
                self.dual_pushes += 1
                if not self._push_dual(variable):
                    self._refactor()
                    if self.state.position[variable] >= 0:
                        self._push_dual(variable)
        return True

    cdef int _push_dual(self, int leaving) except -1 nogil:
        """Until it is zero, or another's is. Return False if the factors are not accurate."""
        cdef int position = self.state.position[leaving], k, variable, best = -1, sweep
        cdef double sign = 1 if self.dual[leaving] > 0 else -1, longest = fabs(self.dual[leaving])
        cdef double step = longest, rate, room, entry = 0
        self.state.compute_inverse_row(position)
        self.state.compute_row()
        for sweep in range(2):
            for k in range(self.state.row_size):
                variable, rate = self.state.row_index[k], sign * self.state.row_value[k]
                # At a lower bound a dual may rise freely, and at an upper one fall.
                if fabs(rate) < LEAST_PIVOT or self.value[variable] == (
                    self.state.upper[variable] if rate > 0 else self.state.lower[variable]
                ):
                    continue
                room = max(self.dual[variable] if rate > 0 else -self.dual[variable], -OVERSHOOT)
                if sweep == 0:
                    longest = min(longest, (room + OVERSHOOT) / fabs(rate))
                elif room <= longest * fabs(rate) and fabs(rate) > fabs(entry):
                    best, entry = variable, self.state.row_value[k]
                    step = max(room, 0.0) / fabs(rate)
            if longest == fabs(self.dual[leaving]):
                break
        if best >= 0:
            self.state.compute_column(best)
            if not fabs(self.state.column.value[position] - entry) <= 1e-6 * fabs(entry):
                return False
        for k in range(self.state.row_size if step else 0):
            self.dual.data()[self.state.row_index[k]] -= sign * step * self.state.row_value[k]
        self.dual.data()[leaving] -= sign * step
        if best >= 0:
            self.dual[best] = 0
            self._exchange(position, best)
        return True

    cdef int _push_values(self) except -1 nogil:
        cdef int variable
        cdef double value, lower, upper, target
        for variable in range(<int>self.value.size()):
            value, lower = self.value[variable], self.state.lower[variable]
            upper = self.state.upper[variable]
            target = lower if value - lower <= upper - value else upper
            target = target if fabs(target) < INFINITY else 0
            if self.state.position[variable] < 0 and value != target:
                if self.state.must_stop():
                    return False
                self.primal_pushes += 1
                self._push_value(variable, target)
        return True

    cdef int _push_value(self, int entering, double target) except -1 nogil:
        """Until it is there, or a basic variable is at a bound."""
        cdef double sign = 1 if target > self.value[entering] else -1, rate, room, largest = 0
        cdef double whole = fabs(target - self.value[entering]), longest = whole, step = whole
        cdef int k, position, variable, best = -1, sweep
        cdef double bound, reached = 0
        self.state.compute_column(entering)
        for sweep in range(2):
            for k in range(self.state.column.count):
                position = self.state.column.index[k]
                variable = self.state.basic[position]
                rate = -sign * self.state.column.value[position]
                if fabs(rate) < LEAST_PIVOT:
                    continue
                bound = self.state.upper[variable] if rate > 0 else self.state.lower[variable]
                room = bound - self.value[variable] if rate > 0 else self.value[variable] - bound
                room = max(room, -OVERSHOOT)
                if sweep == 0:
                    longest = min(longest, (room + OVERSHOOT) / fabs(rate))
                elif room <= longest * fabs(rate) and fabs(rate) > largest:
                    best, largest, reached = position, fabs(rate), bound
                    step = max(room, 0.0) / fabs(rate)
            if longest == whole:
                break
        for k in range(self.state.column.count):
            position = self.state.column.index[k]
            self.value.data()[self.state.basic[position]] -= (
                sign * step * self.state.column.value[position]
            )
        self.state.work += 6 * self.state.column.count + 20
        self.value[entering] = target if best < 0 else self.value[entering] + sign * step
        if best >= 0:
            self.value[self.state.basic[best]] = reached
            self.state.compute_inverse_row(best)
            self._exchange(best, entering)
        return 0
