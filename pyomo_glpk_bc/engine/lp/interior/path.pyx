"""Follows the central path: Mehrotra's predictor-corrector (1992) with Gondzio's correctors (1996).

The problem is min c x + x Q x / 2 with A x = s. The *variables* are x and s, and an equation's s is
fixed. Each finite bound b of another variable v has a slack t = sign * (v - b) and a dual z. Both
stay positive, while the equation of t, like all others, holds only in the limit.
"""

cimport cython
from libc.math cimport fabs, log2
from libc.string cimport memcpy
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.lp.interior.newton cimport NewtonSystem
from pyomo_glpk_bc.engine.lp.interior.symbolic cimport Structure
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport (
    Entries,
    dot,
    double_array,
    integer_array,
    line_of,
    read_doubles,
    read_integers,
)
from pyomo_glpk_bc.engine.support.tolerances cimport ROUNDING_ERROR

import numpy as np

# A step goes at most this share of the way to the boundary.
cdef double LONGEST_SHARE = 0.9995
# Correctors bring each product t z to within this factor of the target.
cdef double NEIGHBOURHOOD = 10
cdef double ENLARGEMENT = 0.2
cdef int MOST_CORRECTORS = 5
# At the start, a slack of this many ordinary ones belongs to a bound that is far from mattering.
cdef double FAR = 1e3
# A row that is softer would magnify the error of its dual, so its activity gives its change.
cdef double SOFT = 1e4
cdef double FIRST_REGULARIZATION = 1e-10
cdef double LEAST_REGULARIZATION = 1e-14


@cython.final
cdef class Direction:
    # The system's right side and its solution, which has the changes of x and of the rows' duals.
    cdef vector[double] right
    cdef vector[double] solution
    # By variable: the right side of its dual equation, and its change.
    cdef vector[double] gradient
    cdef vector[double] value
    # By bound: the wanted change of t z, and the changes of t and z.
    cdef vector[double] wanted
    cdef vector[double] slack
    cdef vector[double] dual
    # The longest steps that keep t and z positive.
    cdef double primal_step
    cdef double dual_step

    def __init__(self, size_t size, size_t bound_count):
        self.right.resize(size)
        self.solution.resize(size)
        self.gradient.resize(size)
        self.value.resize(size)
        self.wanted.resize(bound_count)
        self.slack.resize(bound_count)
        self.dual.resize(bound_count)

    cdef void take(self, Direction other) noexcept nogil:
        """The other is left with nothing of use."""
        self.right.swap(other.right)
        self.solution.swap(other.solution)
        self.gradient.swap(other.gradient)
        self.value.swap(other.value)
        self.wanted.swap(other.wanted)
        self.slack.swap(other.slack)
        self.dual.swap(other.dual)
        self.primal_step, self.dual_step = other.primal_step, other.dual_step


@cython.final
cdef class CentralPath:
    cdef NewtonSystem system
    cdef int column_count
    cdef int size
    cdef bint is_quadratic
    # By variable. `curvature` is the diagonal of Q.
    cdef vector[double] cost
    cdef vector[double] curvature
    cdef vector[int] is_fixed
    # By bound.
    cdef vector[int] variable
    cdef vector[double] sign
    cdef vector[double] bound
    cdef vector[double] slack
    cdef vector[double] dual
    # By variable: its value; and x with the rows' duals, as the system has them.
    cdef vector[double] value
    cdef vector[double] point
    # What the equations lack: those of the rows and of the duals by variable, and t's by bound.
    cdef vector[double] row_residual
    cdef vector[double] dual_residual
    cdef vector[double] bound_residual
    # By row: the inverse of its variable's sum of z / t, or 0 for an equation.
    cdef vector[double] softness
    cdef Direction direction
    cdef Direction trial
    cdef int correctors
    cdef long long vector_work

    cdef double primal_regularization
    cdef double dual_regularization
    cdef readonly int iterations
    cdef readonly double objective
    cdef readonly double dual_objective
    # The mean of t z, and the largest residuals.
    cdef readonly double complementarity
    cdef readonly double primal_error
    cdef readonly double dual_error
    # At least 1.
    cdef readonly double largest_value
    cdef readonly double largest_dual
    # By how much the last direction missed the accuracy that it needed; at most 1 if it did not.
    cdef readonly double inaccuracy
    cdef readonly double primal_step
    cdef readonly double dual_step

    def __init__(self, form, Structure structure, Clock clock):
        """`form` is a `StandardForm`, and the structure that of its graph."""
        self.column_count, self.size = form.column_count, structure.size
        self.system = NewtonSystem(structure, self.column_count, clock)
        self.is_quadratic = form.is_quadratic
        lower, upper = form.lower, form.upper
        below, above = (np.isfinite(each) & (lower < upper) for each in (lower, upper))
        variables, sides = np.column_stack([below, above]).nonzero()
        read_integers(self.variable, variables)
        read_doubles(self.sign, 1 - 2 * sides)
        read_doubles(self.bound, np.where(sides, upper[variables], lower[variables]))
        read_doubles(self.cost, form.cost)
        read_doubles(self.curvature, form.curvature)
        read_integers(self.is_fixed, lower == upper)
        read_doubles(self.value, np.clip(0, lower, upper))
        self.slack.resize(len(variables))
        self.dual.resize(len(variables))
        self.bound_residual.resize(len(variables))
        self.point.resize(self.size)
        self.row_residual.resize(self.size)
        self.dual_residual.resize(self.size)
        self.softness.resize(self.size)
        self.direction = Direction(self.size, len(variables))
        self.trial = Direction(self.size, len(variables))
        self.primal_regularization = self.dual_regularization = FIRST_REGULARIZATION

    @property
    def work(self):
        return self.system.factor.work + self.vector_work

    @property
    def uses_blas(self):
        return self.system.factor.uses_blas

    @property
    def gap(self):
        return self.complementarity * self.variable.size()

    @property
    def replaced_pivots(self):
        return self.system.factor.replaced

    def values(self):
        """By variable."""
        return double_array(self.value.data(), self.size)

    def row_duals(self):
        return double_array(self.point.data(), self.size)[self.column_count:]

    def active_sides(self):
        """By variable: 1 if it seems to end at its lower bound, -1 at its upper, and else 0."""
        cdef vector[int] sides
        cdef vector[double] strongest
        cdef size_t k
        sides.resize(self.size)
        strongest.assign(self.size, 1.0)
        for k in range(self.variable.size()):
            if self.dual[k] > strongest[self.variable[k]] * self.slack[k]:
                strongest[self.variable[k]] = self.dual[k] / self.slack[k]
                sides[self.variable[k]] = <int>self.sign[k]
        return integer_array(sides.data(), self.size)

    def undecided_count(self, double zero):
        """The bounds whose slack and dual are both above this."""
        cdef size_t k, count = 0
        for k in range(self.variable.size()):
            count += min(self.slack[k], self.dual[k]) > zero
        return count

    def solve_with(self, diagonal, right, double accuracy):
        """The system with another diagonal. None if the time is up."""
        cdef bint is_done
        read_doubles(self.system.diagonal, diagonal)
        read_doubles(self.trial.right, right)
        with nogil:
            is_done = self.system.factorize(self.primal_regularization, self.dual_regularization)
            if is_done:
                self.system.solve(self.trial.right.data(), self.trial.solution.data())
                self.system.refine(
                    self.trial.right.data(), self.trial.solution.data(), accuracy, accuracy
                )
        return double_array(self.trial.solution.data(), self.size) if is_done else None

    def start(self):
        """Return False if the time is up."""
        cdef bint is_done
        with nogil:
            is_done = self._start()
        return is_done

    def step(self):
        """Return False if the time is up."""
        cdef bint is_done
        with nogil:
            is_done = self._step()
        return is_done

    cdef int _start(self) except -1 nogil:
        """From the least changes that satisfy the rows and the dual equations."""
        cdef double* right = self.direction.right.data()
        cdef double* solution = self.direction.solution.data()
        cdef int vertex, first = self.column_count
        cdef long long started = self.system.factor.work, factoring
        for vertex in range(self.size):
            self.point[vertex] = self.value[vertex] if vertex < first else 0
            self.system.diagonal[vertex] = (
                -1 - self.curvature[vertex] if vertex < first else 1 - self.is_fixed[vertex]
            )
        if not self.system.factorize(0, 1e-6):
            return False
        factoring = self.system.factor.work - started
        self._measure()
        for vertex in range(self.size):
            right[vertex] = 0 if vertex < first else self.row_residual[vertex]
        self.system.solve(right, solution)
        started = self.system.factor.work - started - factoring
        self.correctors = <int>min(
            1 + log2(1 + factoring / (started + self._direction_work() + 1.0)), MOST_CORRECTORS
        )
        for vertex in range(self.size):
            if vertex < first:
                self.point[vertex] = self.value[vertex] = self.value[vertex] + solution[vertex]
            elif not self.is_fixed[vertex]:
                self.value.data()[vertex] -= solution[vertex]
        self._measure()
        for vertex in range(self.size):
            right[vertex] = self.dual_residual[vertex] if vertex < first else 0
        self.system.solve(right, solution)
        for vertex in range(first, self.size):
            self.point[vertex] = solution[vertex]
        self._measure()
        self._start_bounds()
        self._measure()
        return True

    cdef int _start_bounds(self) except -1 nogil:
        """Mehrotra's shifts, in which far bounds have no say."""
        cdef size_t k, count = self.variable.size()
        cdef double primal = 0, dual = 0, products = 0, slacks = 0, duals = 0, far = 1, near = 0
        for k in range(count):
            self.slack[k] = self.bound_residual[k]
            self.dual[k] = self.sign[k] * self.dual_residual[self.variable[k]]
            if (k and self.variable[k - 1] == self.variable[k]) or (
                k + 1 < count and self.variable[k + 1] == self.variable[k]
            ):
                self.dual[k] = max(self.dual[k], 0.0)
            primal, dual = max(primal, -1.5 * self.slack[k]), max(dual, -1.5 * self.dual[k])
        primal, dual = max(primal, 1e-2), max(dual, 1e-2)
        far = FAR * max(primal, 1.0)
        for k in range(count):
            if self.slack[k] < far:
                products += (self.slack[k] + primal) * (self.dual[k] + dual)
                slacks += self.slack[k] + primal
                duals += self.dual[k] + dual
                near += 1
        if near:
            primal, dual = primal + 0.5 * products / duals, dual + 0.5 * products / slacks
        for k in range(count):
            self.slack.data()[k] += primal
            self.dual[k] = (self.dual[k] + dual) * min(1.0, far / self.slack[k])
        return 0

    cdef inline long long _direction_work(self) noexcept nogil:
        return 6 * self.size + 12 * self.variable.size()

    cdef void _measure(self) noexcept nogil:
        cdef const double* point = self.point.data()
        cdef const double* value = self.value.data()
        cdef double* reduced = self.dual_residual.data()
        cdef int vertex, k, first = self.column_count
        cdef double total, linear = 0, quadratic = 0, sides = 0, primal = 0, dual = 0, products = 0
        cdef Entries line
        for vertex in range(first):
            line = line_of(self.system.graph, vertex)
            total = self.curvature[vertex] * point[vertex]
            reduced[vertex] = self.cost[vertex] + total - dot(line, point)
            for k in range(line.size if self.is_quadratic else 0):
                total -= line.value[k] * point[line.index[k]] if line.index[k] < first else 0
            linear += self.cost[vertex] * point[vertex]
            quadratic += 0.5 * total * point[vertex]
        for vertex in range(first, self.size):
            total = value[vertex] - dot(line_of(self.system.graph, vertex), point)
            self.row_residual[vertex], primal = total, max(primal, fabs(total))
            reduced[vertex] = 0 if self.is_fixed[vertex] else point[vertex]
            sides += value[vertex] * point[vertex] if self.is_fixed[vertex] else 0
        for k in range(<int>self.variable.size()):
            vertex = self.variable[k]
            total = self.sign[k] * (value[vertex] - self.bound[k]) - self.slack[k]
            # A far bound leaves a rounding error that says nothing.
            total = total if fabs(total) > ROUNDING_ERROR * fabs(self.bound[k]) else 0
            self.bound_residual[k], primal = total, max(primal, fabs(total))
            reduced[vertex] -= self.sign[k] * self.dual[k]
            sides += self.sign[k] * self.bound[k] * self.dual[k]
            products += self.slack[k] * self.dual[k]
        self.largest_value = self.largest_dual = 1
        for vertex in range(self.size):
            dual = max(dual, fabs(reduced[vertex]))
            self.largest_value = max(self.largest_value, fabs(value[vertex]))
            total = point[vertex] if vertex >= first else self.cost[vertex]
            self.largest_dual = max(self.largest_dual, fabs(total))
        self.objective, self.dual_objective = linear + quadratic, sides - quadratic
        self.complementarity = products / max(<double>self.variable.size(), 1.0)
        self.primal_error, self.dual_error = primal, dual
        self.vector_work += self.system.graph.used + self._direction_work()

    cdef int _step(self) except -1 nogil:
        cdef size_t k, count = self.variable.size()
        cdef double target, predicted = 0, primal, dual
        cdef int _
        if not self._factorize():
            return False
        for k in range(count):
            self.direction.wanted[k] = -self.slack[k] * self.dual[k]
        self._solve(self.direction)
        primal, dual = min(self.direction.primal_step, 1.0), min(self.direction.dual_step, 1.0)
        for k in range(count):
            predicted += (self.slack[k] + primal * self.direction.slack[k]) * (
                self.dual[k] + dual * self.direction.dual[k]
            )
        predicted /= self.complementarity * count + 1e-300
        target = self.complementarity * min(max(predicted ** 3, 1e-6), 0.9)
        # The products of a step that is blocked early would overshoot.
        predicted = min(1.0, 10 * min(primal, dual))
        for k in range(count):
            self.direction.wanted.data()[k] += (
                target - predicted * self.direction.slack[k] * self.direction.dual[k]
            )
        self._solve(self.direction)
        for _ in range(self.correctors if count else 0):
            if not self._correct(target):
                break
        self._refine()
        self._complete(self.direction)
        self._move()
        self._measure()
        self.iterations += 1
        return True

    cdef int _refine(self) except -1 nogil:
        """A regularization whose error the refinement cannot remove is made smaller."""
        cdef double* solution = self.direction.solution.data()
        cdef double least = max(min(1e-3 * self.complementarity, 1e-6), 1e-12)
        cdef double of_columns = max(0.01 * self.dual_error, least, 1e-15 * self.largest_dual)
        cdef double of_rows = max(0.01 * self.primal_error, least, 1e-15 * self.largest_value)
        cdef double primal = 0, dual = 0
        cdef int vertex
        self.inaccuracy = self.system.refine(
            self.direction.right.data(), solution, of_columns, of_rows
        )
        if self.inaccuracy <= 1:
            return 0
        for vertex in range(self.column_count):
            primal = max(primal, self.primal_regularization * fabs(solution[vertex]))
        for vertex in range(self.column_count, self.size):
            dual = max(dual, self.dual_regularization * fabs(solution[vertex]))
        if primal > 0.1 * self.inaccuracy * of_columns:
            self.primal_regularization = max(0.1 * self.primal_regularization, LEAST_REGULARIZATION)
        if dual > 0.1 * self.inaccuracy * of_rows:
            self.dual_regularization = max(0.1 * self.dual_regularization, LEAST_REGULARIZATION)
        return 0

    cdef int _factorize(self) except -1 nogil:
        cdef double* diagonal = self.system.diagonal.data()
        cdef int vertex
        cdef size_t k
        for vertex in range(self.size):
            diagonal[vertex] = -self.curvature[vertex]
        for k in range(self.variable.size()):
            diagonal[self.variable[k]] -= self.dual[k] / self.slack[k]
        for vertex in range(self.column_count, self.size):
            diagonal[vertex] = 0 if self.is_fixed[vertex] else -1 / diagonal[vertex]
            self.softness[vertex] = diagonal[vertex]
        return self.system.factorize(self.primal_regularization, self.dual_regularization)

    cdef void _solve(self, Direction direction) noexcept nogil:
        cdef double* gradient = direction.gradient.data()
        cdef int vertex
        cdef size_t k
        for vertex in range(self.size):
            gradient[vertex] = -self.dual_residual[vertex]
        for k in range(self.variable.size()):
            gradient[self.variable[k]] += (
                self.sign[k] * (direction.wanted[k] - self.dual[k] * self.bound_residual[k])
            ) / self.slack[k]
        for vertex in range(self.column_count):
            direction.right[vertex] = -gradient[vertex]
        for vertex in range(self.column_count, self.size):
            direction.right[vertex] = (
                self.row_residual[vertex] + self.softness[vertex] * gradient[vertex]
            )
        self.system.solve(direction.right.data(), direction.solution.data())
        self._complete(direction)

    cdef void _complete(self, Direction direction) noexcept nogil:
        """From the system's solution to the changes of all else, and the longest steps."""
        cdef double* value = direction.value.data()
        cdef double slack, dual, primal_rate = 1e-30, dual_rate = 1e-30
        cdef int vertex
        cdef size_t k
        memcpy(value, direction.solution.data(), self.column_count * sizeof(double))
        for vertex in range(self.column_count, self.size):
            if self.softness[vertex] > SOFT:
                value[vertex] = (
                    dot(line_of(self.system.graph, vertex), value) - self.row_residual[vertex]
                )
            else:
                value[vertex] = self.softness[vertex] * (
                    direction.gradient[vertex] - direction.solution[vertex]
                )
        for k in range(self.variable.size()):
            slack = self.sign[k] * value[self.variable[k]] + self.bound_residual[k]
            dual = (direction.wanted[k] - self.dual[k] * slack) / self.slack[k]
            direction.slack[k], direction.dual[k] = slack, dual
            if -slack > primal_rate * self.slack[k]:
                primal_rate = -slack / self.slack[k]
            if -dual > dual_rate * self.dual[k]:
                dual_rate = -dual / self.dual[k]
        direction.primal_step, direction.dual_step = 1 / primal_rate, 1 / dual_rate
        self.vector_work += self._direction_work()

    cdef bint _correct(self, double target) noexcept nogil:
        """Mend the products that would block a longer step; return whether that paid."""
        cdef double primal = min(self.direction.primal_step, 1.0), product
        cdef double dual = min(self.direction.dual_step, 1.0), before = primal + dual
        cdef double low = target / NEIGHBOURHOOD, high = target * NEIGHBOURHOOD
        cdef size_t k
        if min(primal, dual) > 0.9:
            return False
        primal, dual = min(1.3 * primal + ENLARGEMENT, 1.0), min(1.3 * dual + ENLARGEMENT, 1.0)
        for k in range(self.variable.size()):
            product = (self.slack[k] + primal * self.direction.slack[k]) * (
                self.dual[k] + dual * self.direction.dual[k]
            )
            self.trial.wanted[k] = (
                self.direction.wanted[k] + max(min(max(product, low), high) - product, -high)
            )
        self._solve(self.trial)
        cdef double after = min(self.trial.primal_step, 1.0) + min(self.trial.dual_step, 1.0)
        if after > before:
            self.direction.take(self.trial)
        return after > before + 0.1 * ENLARGEMENT

    cdef double _step_length(self, bint is_primal) noexcept nogil:
        """Mehrotra's rule: the product that blocks the step keeps a share of the mean."""
        cdef const double* own = self.slack.data() if is_primal else self.dual.data()
        cdef const double* other = self.dual.data() if is_primal else self.slack.data()
        cdef double* change = self.direction.slack.data()
        cdef double* other_change = self.direction.dual.data()
        cdef double longest = self.direction.primal_step, other_step = self.direction.dual_step
        cdef double mean = 0, partner = 0, blocking = 0, after
        cdef size_t k
        if not is_primal:
            change, other_change, longest, other_step = other_change, change, other_step, longest
        if LONGEST_SHARE * longest >= 1.1:
            return 1
        for k in range(self.variable.size()):
            after = other[k] + min(other_step, 1.0) * other_change[k]
            mean += (own[k] + min(longest, 1.0) * change[k]) * after
            if own[k] + longest * change[k] <= 1e-12 * own[k]:
                blocking, partner = own[k], after
        mean /= self.variable.size()
        cdef double share = 1 - 0.1 * mean / (blocking * partner + 1e-300)
        return min(min(max(share, 0.9), LONGEST_SHARE) * longest, 1.0)

    cdef void _move(self) noexcept nogil:
        cdef double primal = self._step_length(True), dual = self._step_length(False)
        cdef int vertex
        cdef size_t k
        # With a Hessian, x is part of the dual equations, which unequal steps would spoil.
        if self.is_quadratic:
            primal = dual = min(primal, dual)
        for vertex in range(self.size):
            self.value.data()[vertex] += primal * self.direction.value[vertex]
        memcpy(self.point.data(), self.value.data(), self.column_count * sizeof(double))
        for vertex in range(self.column_count, self.size):
            self.point.data()[vertex] += dual * self.direction.solution[vertex]
        for k in range(self.variable.size()):
            self.slack.data()[k] += primal * self.direction.slack[k]
            self.dual.data()[k] += dual * self.direction.dual[k]
        self.primal_step, self.dual_step = primal, dual
