"""The handler of indicator constraints: while a switch is on, the slack of its row is zero.

Branching enforces that, so it needs no bounds. Where the global bounds allow a moderate big M, the
row with that M is a cut, and a tighter one follows as they improve (Belotti and others, 2016).
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model, read_matrix
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER, GlobalBounds, global_bound
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.handler cimport ConstraintHandler
from pyomo_glpk_bc.engine.state.intake cimport RowIntake
from pyomo_glpk_bc.engine.state.pool cimport Label
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport Change
from pyomo_glpk_bc.engine.support.containers cimport (
    DynamicSparseMatrix,
    Entries,
    dot,
    largest_magnitude,
    line_of,
    read_doubles,
    read_integers,
    view,
)
from pyomo_glpk_bc.engine.support.tolerances cimport ROUNDING_ERROR

from pyomo_glpk_bc.engine.interface.indicators import MODERATE

# A bound shows that a slack is not zero only from this many tolerances on.
cdef double SURELY_POSITIVE = 1000
cdef double LARGEST_M = MODERATE
# As a share of the row's largest entry.
cdef double LEAST_VIOLATION = 1e-4


@cython.final
cdef class IndicatorHandler(ConstraintHandler):
    cdef vector[int] switch
    cdef vector[int] active_value
    cdef vector[int] slack
    cdef DynamicSparseMatrix rows
    cdef vector[double] limit
    cdef GlobalBounds bounds
    cdef Relaxation relaxation
    cdef RowIntake intake
    cdef vector[int] index
    cdef vector[double] value

    def __init__(self, constraints, tolerance, source):
        read_integers(self.switch, constraints.switches)
        read_integers(self.active_value, constraints.active_values)
        read_integers(self.slack, constraints.slacks)
        read_doubles(self.limit, constraints.limits)
        self.rows = read_matrix(constraints.matrix)

    def attach(self, Searcher searcher):
        cdef int number
        self.bounds, self.relaxation = searcher.context.bounds, searcher.relaxation
        self.intake = searcher.intake
        for number in range(<int>self.switch.size()):
            self.index = [self.switch[number], self.slack[number]]
            searcher.domain.watch(self, number, view(self.index, self.value))

    cdef inline double _share_on(self, int number, const double* point) noexcept nogil:
        cdef double value = point[self.switch[number]]
        return value if self.active_value[number] else 1 - value

    cdef int check(self, const double* point) noexcept nogil:
        """The one with the largest slack."""
        cdef int number, worst = -1
        cdef double largest = self.tolerance
        for number in range(<int>self.switch.size()):
            if point[self.slack[number]] > largest and self._share_on(number, point) > 0.5:
                worst, largest = number, point[self.slack[number]]
        return worst

    cdef double repair(self, double* point, Model model) noexcept nogil:
        """So the row has to hold within its own tolerance, and not within two."""
        cdef int number
        for number in range(<int>self.switch.size()):
            if point[self.slack[number]] <= self.tolerance and self._share_on(number, point) > 0.5:
                point[self.slack[number]] = 0
        return 0

    cdef int branch(self, const double* point, vector[vector[Change]]& children) except -1 nogil:
        cdef int number = self.check(point)
        cdef int on = self.active_value[number]
        children.resize(2)
        children[0].push_back(Change(self.switch[number], LOWER if on else UPPER, on))
        children[0].push_back(Change(self.slack[number], UPPER, 0))
        children[1].push_back(Change(self.switch[number], UPPER if on else LOWER, 1 - on))
        return 0

    cdef int propagate(self, Domain domain, int number, int reason) except -1 nogil:
        cdef int switch = self.switch[number], slack = self.slack[number]
        cdef int on = self.active_value[number]
        cdef bint is_on = domain.lower[switch] == on == domain.upper[switch]
        domain.work += 5
        if domain.lower[slack] > SURELY_POSITIVE * self.tolerance:
            if is_on:
                domain.fail(reason)
            else:
                domain.tighten(switch, UPPER if on else LOWER, 1 - on, reason)
        elif is_on:
            domain.tighten(slack, UPPER, domain.lower[slack], reason)
        return 0

    cdef int explain(
        self, Domain domain, int number, int bound, int step, vector[int]& causes
    ) except -1 nogil:
        if bound >> 1 != self.switch[number]:
            causes.push_back(
                2 * self.switch[number] + (LOWER if self.active_value[number] else UPPER)
            )
        if bound >> 1 != self.slack[number]:
            causes.push_back(2 * self.slack[number] + LOWER)
        return True

    cdef int separate(self, bint is_root) except -1 nogil:
        cdef const double* point = self.relaxation.lp.solution.data()
        cdef int number, added = 0
        self.relaxation.domain.work += self.switch.size()
        for number in range(<int>self.switch.size()):
            if point[self.slack[number]] > self.tolerance and self._share_on(number, point) > 1e-6:
                added += self._cut(number, point)
        return added

    cdef int _cut(self, int number, const double* point) except -1 nogil:
        cdef Entries row = line_of(self.rows, number)
        cdef double limit = self.limit[number], big_m = -limit, terms = fabs(limit), term
        cdef double size = largest_magnitude(row)
        cdef int k, on = self.active_value[number]
        self.relaxation.domain.work += 3 * row.size + 5
        for k in range(row.size):
            if row.index[k] == self.switch[number]:
                return False
            term = row.value[k] * global_bound(self.bounds, row.index[k], row.value[k] > 0)
            big_m, terms = big_m + term, terms + fabs(term)
        big_m += ROUNDING_ERROR * terms
        if not LEAST_VIOLATION * size < big_m <= LARGEST_M * size:
            return False
        if dot(row, point) - limit - big_m * (1 - self._share_on(number, point)) < (
            LEAST_VIOLATION * size
        ):
            return False
        self.index.assign(row.index, row.index + row.size)
        self.value.assign(row.value, row.value + row.size)
        self.index.push_back(self.switch[number])
        self.value.push_back((2 * on - 1) * big_m)
        number = self.intake.add(
            view(self.index, self.value), -INFINITY, limit + on * big_m, Label(self.source, 0, 0, 0)
        )
        cdef bint is_new = self.relaxation.add(number)
        self.intake.pool.release(number)
        return is_new
