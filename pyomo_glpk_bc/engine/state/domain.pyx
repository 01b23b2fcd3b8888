"""The columns' bounds, with a trail that undoes changes, and propagation.

In sum a_j x_j <= b, each term can exceed its least value by at most the slack that is left when
all terms are at their least (Savelsbergh, 1994).
"""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair

from pyomo_glpk_bc.engine.interface.model cimport row_tolerance
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.nogoods cimport Nogood, is_true, negation, reach_of, value_at
from pyomo_glpk_bc.engine.support.containers cimport append, copy_vector, line_of, put, remove
from pyomo_glpk_bc.engine.support.tolerances cimport EPSILON, NARROW, ROUNDING_ERROR, SMALL_ENTRY

# A deduced bound beyond this helps nothing, and harms the LP's accuracy.
cdef double LARGEST_DEDUCED_BOUND = 1e9
# A continuous or very wide range must shrink by this share, or deductions could creep on for ever.
cdef double LEAST_SHRINKAGE = 0.2
cdef double WIDE_INTEGER_RANGE = 1000
# A longer inequality has its widest terms first, and is summed only if one of them promises a
# bound.
cdef int LONG_ROW = 500


cdef inline double _width(Domain domain, int column, double coefficient) noexcept nogil:
    return fabs(coefficient) * (domain.model.upper[column] - domain.model.lower[column])


cdef bint _may_deduce(Domain domain, int number) noexcept nogil:
    """By the drifting sum. One wide term would otherwise have the row summed at each change."""
    cdef const Inequality* inequality = &domain.inequalities[number]
    cdef Entries row = line_of(domain.terms, number)
    cdef double slack = inequality.limit - inequality.least, coefficient, span, start, end
    cdef int k, column
    if inequality.infinite_terms == 0 and slack < 0:
        return True
    for k in range(row.size if inequality.infinite_terms <= 1 else 0):
        column, coefficient = row.index[k], row.value[k]
        domain.work += 2
        if _width(domain, column, coefficient) <= slack:
            break
        start, end = domain.lower[column], domain.upper[column]
        if coefficient < 0:
            start, end = end, start
        if inequality.infinite_terms:
            if fabs(start) < INFINITY:
                continue
            start = slack / coefficient
            if fabs(end) == INFINITY:
                return fabs(start) <= LARGEST_DEDUCED_BOUND
            return (end - start) * coefficient >= (
                LEAST_SHRINKAGE * max(1.0, fabs(end)) * fabs(coefficient)
            )
        span = fabs(end - start)
        if not domain.model.is_integer[column] or span > WIDE_INTEGER_RANGE:
            span = min((1 - LEAST_SHRINKAGE) * span, LARGEST_DEDUCED_BOUND)
        if fabs(coefficient) * span > slack:
            return True
    return False


cdef class ConstraintPropagator:
    """The part of a constraint handler that the domain and conflict analysis call."""

    cdef int propagate(self, Domain domain, int number, int reason) except -1 nogil:
        """A column of this constraint has changed. Give `reason` to `tighten` or to `fail`."""
        return 0

    cdef int explain(
        self, Domain domain, int number, int bound, int step, vector[int]& causes
    ) except -1 nogil:
        """List the bounds that, as they were before this step, implied its bound.

        For a failure the bound is -1. Return whether there is an explanation.
        """
        return False


@cython.final
cdef class Domain:
    def __init__(self, GlobalBounds bounds, bint propagates):
        cdef Model model = bounds.model
        cdef int column, row
        self.model = model
        self.bounds = bounds
        self.feasibility_tolerance = bounds.feasibility_tolerance
        self.propagates = propagates
        copy_vector(self.lower, bounds.lower)
        copy_vector(self.upper, bounds.upper)
        self.is_changed.assign(model.column_count, True)
        self.nogoods = Nogoods(model.column_count)
        for column in range(model.column_count):
            self.changed.push_back(column)
            self.nogoods.reach[2 * column + LOWER] = reach_of(LOWER, self.lower[column])
            self.nogoods.reach[2 * column + UPPER] = reach_of(UPPER, self.upper[column])
        if bounds.is_infeasible:
            self.fail(DECISION)
        self.last_step.assign(2 * model.column_count, -1)
        self.terms = DynamicSparseMatrix()
        self.watchers = DynamicSparseMatrix()
        self.watchers.reset(2 * model.column_count)
        for row in range(model.row_count):
            self.add_row(line_of(model.rows, row), model.row_lower[row], model.row_upper[row])
        self.watchers.pack(0)
        self.constraints_of, self.propagators = DynamicSparseMatrix(), set()

    cdef int add_row(self, Entries row, double lower, double upper) except -1 nogil:
        """Propagate a global row, if propagation is on."""
        if self.propagates and upper < INFINITY:
            self.add_inequality(row, 1, upper)
        if self.propagates and lower > -INFINITY:
            self.add_inequality(row, -1, -lower)
        return 0

    cdef int add_inequality(self, Entries row, double sign, double limit) except -1 nogil:
        """Propagate sign * row <= limit, which must hold globally; return its number."""
        cdef int number, k, place, column
        cdef double coefficient
        cdef vector[pair[double, int]] order
        if self.vacant.empty():
            number = self.terms.add_line(row.size)
            self.inequalities.resize(number + 1)
        else:
            number = self.vacant.back()
            self.vacant.pop_back()
            self.terms.reserve(number, row.size)
        if row.size > LONG_ROW:
            for k in range(row.size):
                order.push_back(pair[double, int](-_width(self, row.index[k], row.value[k]), k))
            sort(order.begin(), order.end())
        for k in range(row.size):
            place = k if order.empty() else order[k].second
            column, coefficient = row.index[place], sign * row.value[place]
            put(self.terms, number, column, coefficient)
            append(self.watchers, 2 * column + (coefficient < 0), number, coefficient)
        cdef Inequality* inequality = &self.inequalities[number]
        inequality.unit = row_tolerance(row, 1)
        inequality.tolerance = inequality.unit * self.feasibility_tolerance
        inequality.age = 0
        self._measure(number)
        self.set_limit(number, limit)
        return number

    cdef int watch(
        self, ConstraintPropagator propagator, int number, Entries columns
    ) except -1:
        """Propagate a global constraint on these columns, if propagation is on."""
        cdef int k, place = self.constraints.size()
        if not self.propagates:
            return 0
        if place == 0:
            self.constraints_of.reset(self.model.column_count)
        self.propagators.add(propagator)
        self.constraints.push_back(WatchedConstraint(<PyObject*>propagator, number, True))
        self.constraint_queue.push_back(place)
        for k in range(columns.size):
            append(self.constraints_of, columns.index[k], place, 0)
        return 0

    cdef int _enqueue_constraints(self, int column) except -1 nogil:
        cdef Entries places = line_of(self.constraints_of, column)
        cdef int k
        for k in range(places.size):
            if not self.constraints[places.index[k]].is_queued:
                self.constraints[places.index[k]].is_queued = True
                self.constraint_queue.push_back(places.index[k])
        return 0

    cdef int _propagate_constraint(self) except -1 nogil:
        """The last in the queue. Its own deductions do not bring it back."""
        cdef int place = self.constraint_queue.back()
        cdef WatchedConstraint* constraint = &self.constraints[place]
        self.constraint_queue.pop_back()
        if not self.is_infeasible:
            (<ConstraintPropagator>constraint.propagator).propagate(
                self, constraint.number, FIRST_CONSTRAINT + place
            )
        constraint.is_queued = False
        return 0

    cdef int remove_inequality(self, int number) except -1 nogil:
        cdef Entries row = line_of(self.terms, number)
        cdef int k
        for k in range(row.size):
            remove(self.watchers, 2 * row.index[k] + (row.value[k] < 0), number)
        for k in range(<int>self.trail.size()):
            if self.trail[k].reason == number:
                self.trail[k].reason = DECISION
        self.terms.span[number].size = 0
        self.inequalities[number].limit = INFINITY
        self.vacant.push_back(number)
        return 0

    cdef int set_limit(self, int number, double limit) except -1 nogil:
        self.inequalities[number].limit = limit
        return self.enqueue(number)

    cdef int enqueue(self, int number) except -1 nogil:
        """Have `propagate` look at an inequality, if anything can follow from it."""
        cdef Inequality* inequality = &self.inequalities[number]
        if not inequality.is_queued and inequality.infinite_terms <= 1:
            if inequality.limit - inequality.least < inequality.widest_term:
                self.queue.push_back(number)
                inequality.is_queued = True
        return 0

    cdef int forget_nogoods(self) except -1 nogil:
        cdef int k, reason
        self.nogoods.forget_half()
        for k in range(<int>self.trail.size()):
            reason = self.trail[k].reason
            if reason < DECISION and self.nogoods.members[FIRST_NOGOOD - reason].size == 0:
                self.trail[k].reason = DECISION
        self.failed = DECISION
        return 0

    cdef int open_level(self) except -1 nogil:
        self.level_start.push_back(self.trail.size())
        return 0

    cdef int backtrack(self, int level) except -1 nogil:
        """Undo everything since the domain had this many open levels."""
        cdef Step step
        cdef int number
        if level >= level_of(self):
            return 0
        while self.trail.size() > <size_t>self.level_start[level]:
            step = self.trail.back()
            self.trail.pop_back()
            self.last_step[step.bound] = step.previous
            self._move_bound(step.bound, step.old_value, False)
        self.level_start.resize(level)
        for number in self.queue:
            self.inequalities[number].is_queued = False
        self.queue.clear()
        for number in self.constraint_queue:
            self.constraints[number].is_queued = False
        self.constraint_queue.clear()
        self.tightened.clear()
        self.is_infeasible = self.bounds.is_infeasible
        return 0

    cdef double bound_before(self, int bound, int step) noexcept nogil:
        """The value that a bound had when the trail was this long."""
        cdef double value = self.upper[bound >> 1] if bound & UPPER else self.lower[bound >> 1]
        cdef int last = self.last_step[bound]
        while last >= step:
            value = self.trail[last].old_value
            last = self.trail[last].previous
        return value

    cdef void fail(self, int reason) noexcept nogil:
        self.is_infeasible = True
        self.failed, self.failed_level = reason, level_of(self)
        if level_of(self) == 0:
            self.bounds.is_infeasible = True

    cdef int tighten(self, int column, int side, double value, int reason) except -1 nogil:
        """Impose a bound, which for an integer column must be whole; return whether it is new."""
        cdef double old = self.upper[column] if side == UPPER else self.lower[column]
        cdef double other = self.lower[column] if side == UPPER else self.upper[column]
        cdef double sign = 1 if side == UPPER else -1
        cdef int bound = 2 * column + side
        if self.is_infeasible or not sign * value < sign * old:
            return False
        if sign * value < sign * other:
            if sign * (other - value) > EPSILON + ROUNDING_ERROR * fabs(other):
                self.fail(DECISION)
                return True
            if other == old:
                return False
            value = other
        if level_of(self):
            self.trail.push_back(Step(bound, reason, self.last_step[bound], level_of(self), old))
            self.last_step[bound] = self.trail.size() - 1
        else:
            self.tighten_globally(column, side, value)
        self._move_bound(bound, value, True)
        return True

    cdef int fix(self, int column, double value) except -1 nogil:
        self.tighten(column, LOWER, value, DECISION)
        return self.tighten(column, UPPER, value, DECISION)

    cdef int tighten_globally(self, int column, int side, double value) except -1 nogil:
        """Note a bound for the whole search. It takes effect locally at `apply_deferred`."""
        if not self.bounds.tighten(column, side, value):
            return 0
        if self.bounds.lower[column] > self.bounds.upper[column]:
            self.refute()
        self.deferred.push_back(column)
        return 0

    cdef void refute(self) noexcept nogil:
        """Note that no solution is left to seek, in any node."""
        self.is_infeasible = self.bounds.is_infeasible = True
        self.failed, self.failed_level = DECISION, 0

    cdef int apply_deferred(self) except -1 nogil:
        """At level 0: catch up with the global bounds, and propagate."""
        cdef int k, column
        for k in range(<int>self.deferred.size()):
            column = self.deferred[k]
            self.tighten(column, LOWER, self.bounds.lower[column], DECISION)
            self.tighten(column, UPPER, self.bounds.upper[column], DECISION)
        return self.propagate()

    cdef int _move_bound(self, int bound, double value, bint tightens) except -1 nogil:
        cdef int column = bound >> 1, k
        cdef double* place = &self.upper[column] if bound & UPPER else &self.lower[column]
        cdef int infinite = (fabs(value) == INFINITY) - (fabs(place[0]) == INFINITY)
        cdef double change = (0 if infinite > 0 else value) - (0 if infinite < 0 else place[0])
        cdef Entries watchers = line_of(self.watchers, bound)
        cdef Inequality* inequalities = self.inequalities.data()
        cdef Inequality* inequality
        place[0] = value
        self.nogoods.reach[bound] = reach_of(bound, value)
        if tightens and self.nogoods.learnt_count and not self.nogoods.watches[bound].empty():
            self.tightened.push_back(bound)
        if tightens and not self.constraints.empty():
            self._enqueue_constraints(column)
        if not self.is_changed[column]:
            self.is_changed[column] = True
            self.changed.push_back(column)
        for k in range(watchers.size):
            inequality = &inequalities[watchers.index[k]]
            inequality.least += change * watchers.value[k]
            inequality.infinite_terms += infinite
            if tightens and inequality.limit - inequality.least < inequality.widest_term:
                self.enqueue(watchers.index[k])
        self.work += watchers.size + 10
        return 0

    cdef int impose(self, Literal literal, int reason) except -1 nogil:
        return self.tighten(literal.bound >> 1, literal.bound & UPPER, value_at(literal), reason)

    cdef int _follow_nogoods(self) except -1 nogil:
        cdef Nogood* nogood
        cdef Literal last
        cdef size_t head = 0
        cdef int number
        while head < self.tightened.size() and not self.is_infeasible:
            self.nogoods.units.clear()
            self.nogoods.visit(self.tightened[head])
            head += 1
            for number in self.nogoods.units:
                nogood = &self.nogoods.members[number]
                nogood.used_at, last = (
                    self.nogoods.learnt_count, self.nogoods.literals[nogood.start]
                )
                self.uses_of_learnt += 1
                if is_true(self.nogoods.reach.data(), last):
                    self.fail(FIRST_NOGOOD - number)
                    break
                self.impose(negation(last), FIRST_NOGOOD - number)
        self.tightened.clear()
        self.work += self.nogoods.work
        self.nogoods.work = 0
        return 0

    cdef int propagate(self) except -1 nogil:
        """Deduce bounds until none follows; return whether the domain is still feasible."""
        cdef size_t head = 0, patience = 20 * self.inequalities.size() + 1000
        cdef int number
        while True:
            if not self.tightened.empty():
                self._follow_nogoods()
                continue
            if head == self.queue.size():
                if self.constraint_queue.empty():
                    break
                self._propagate_constraint()
                continue
            number = self.queue[head]
            if head < patience and not self.is_infeasible:
                self._deduce(number)
            self.inequalities[number].is_queued = False
            head += 1
        self.queue.clear()
        if level_of(self) == 0:
            head = 0
            for number in self.deferred:
                if self.lower[number] < self.bounds.lower[number] or (
                    self.upper[number] > self.bounds.upper[number]
                ):
                    self.deferred[head] = number
                    head += 1
            self.deferred.resize(head)
        return not self.is_infeasible

    cdef double _measure(self, int number) noexcept nogil:
        """Compute an inequality's sums anew; return their rounding error."""
        cdef Entries row = line_of(self.terms, number)
        cdef double least = 0, magnitudes = 0, widest = 0, coefficient, bound
        cdef int k, column, infinite = 0
        for k in range(row.size):
            column, coefficient = row.index[k], row.value[k]
            bound = self.lower[column] if coefficient > 0 else self.upper[column]
            if fabs(bound) == INFINITY:
                infinite += 1
            else:
                least += coefficient * bound
                magnitudes += fabs(coefficient * bound)
            widest = max(
                widest, fabs(coefficient) * (self.bounds.upper[column] - self.bounds.lower[column])
            )
        self.inequalities[number].least = least
        self.inequalities[number].infinite_terms = infinite
        self.inequalities[number].widest_term = widest
        self.work += 2 * row.size
        return ROUNDING_ERROR * magnitudes

    cdef int _deduce(self, int number) except -1 nogil:
        if self.terms.span[number].size > LONG_ROW and not _may_deduce(self, number):
            return 0
        cdef double error = self._measure(number)
        cdef Inequality* inequality = &self.inequalities[number]
        cdef Entries row = line_of(self.terms, number)
        cdef double slack = inequality.limit - inequality.least + error
        cdef double coefficient, start, room
        cdef int k, column, infinite = inequality.infinite_terms
        cdef bint deduced = False
        if infinite > 1:
            return 0
        if infinite == 0:
            if slack < -inequality.tolerance:
                self.has_failed_narrowly |= slack > -NARROW * inequality.tolerance
                inequality.age = 0
                self.fail(number)
                return 0
            slack = max(slack, 0.0)
        for k in range(row.size):
            column, coefficient = row.index[k], row.value[k]
            if infinite == 0 and (
                fabs(coefficient) * (self.upper[column] - self.lower[column]) <= slack
            ):
                continue
            start = self.lower[column] if coefficient > 0 else self.upper[column]
            if infinite:
                if fabs(start) < INFINITY:
                    continue
                start = 0
            room = slack
            # A relatively small entry would turn an error far below the tolerance into a wrong
            # bound.
            if self.model.is_integer[column] or fabs(coefficient) < SMALL_ENTRY * inequality.unit:
                room += inequality.tolerance
            elif error < EPSILON * fabs(coefficient):
                # The margin would show in solutions, as 0.9999999999999 for 1.
                room = slack - error if infinite else max(slack - error, 0.0)
            deduced |= self._offer(column, coefficient > 0, start + room / coefficient, number)
        if deduced:
            inequality.age = 0
        return 0

    cdef int _offer(self, int column, int side, double value, int reason) except -1 nogil:
        """Impose a deduced bound if it is worth having."""
        cdef double old = self.upper[column] if side == UPPER else self.lower[column]
        cdef double other = self.lower[column] if side == UPPER else self.upper[column]
        cdef double span = fabs(old - other)
        if fabs(value) > LARGEST_DEDUCED_BOUND:
            return False
        if self.model.is_integer[column]:
            value = floor(value + EPSILON) if side == UPPER else ceil(value - EPSILON)
            if span <= WIDE_INTEGER_RANGE:
                return self.tighten(column, side, value, reason)
        elif fabs(value - other) <= ROUNDING_ERROR * (1 + 0.1 * fabs(other)) < INFINITY:
            return self.tighten(column, side, other, reason)
        elif fabs(value - other) < 1000 * self.feasibility_tolerance:
            # A range near the tolerances would be trouble for the LP.
            return False
        if fabs(old) < INFINITY:
            if span == INFINITY:
                span = max(1.0, fabs(old))
            if fabs(old - value) < LEAST_SHRINKAGE * span:
                return False
        return self.tighten(column, side, value, reason)
