"""The dual ratio test: bound flipping with Harris's tolerance (Koberstein, 2005).

Along the dual step the objective is concave and piecewise linear. Its slope starts as the leaving
variable's infeasibility, and falls by |entry| * range at each breakpoint, where a boxed variable
flips. Breakpoints that lie within the dual tolerance of each other form a group, and the
largest entry of the last group passed is the pivot.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint64_t

from pyomo_glpk_bc.engine.lp.simplex.state cimport EITHER_WAY
from pyomo_glpk_bc.engine.support.containers cimport uniform

# With more breakpoints than this, a coarse pass first discards the far ones.
cdef int FEW_BREAKPOINTS = 12
# Each group costs a look at all breakpoints, so after this many the end is found by bisection.
cdef size_t MANY_GROUPS = 50
cdef int MOST_BISECTIONS = 100


cdef int _skip_ahead(RatioTest test, int passed, int end, double* slope) noexcept nogil:
    """Pass all but a few of the breakpoints at which the slope stays positive."""
    cdef Breakpoint* points = test.breakpoints.data()
    cdef Breakpoint middle
    cdef double remaining
    cdef int split, _
    cdef uint64_t seed = end
    for _ in range(MOST_BISECTIONS):
        if end - passed <= FEW_BREAKPOINTS:
            break
        middle, remaining = points[passed + <int>((end - passed) * uniform(&seed))], slope[0]
        split = test._take(passed, end, middle.slack / middle.size, &remaining)
        if remaining > 0:
            passed, slope[0] = split, remaining
        else:
            end = split
    return passed


@cython.final
cdef class RatioTest:
    def __init__(self, SimplexState state):
        self.state = state

    cdef int choose(self, int sign, double slope, double least_pivot) except -2 nogil:
        """The entering variable's place in the tableau's row, or -1 if the dual is unbounded.

        `sign` is 1 if the leaving variable is above its upper bound, and -1 if below its lower.
        """
        if self.breakpoints.size() <= <size_t>self.state.row_size:
            self.breakpoints.resize(2 * self.state.row_size + 1)
        cdef Breakpoint* points = self.breakpoints.data()
        cdef int count = self._collect(sign, least_pivot), passed = 0, best = 0, k, group, first
        cdef int start = 0
        cdef double reach = INFINITY, remaining = slope, largest = 0
        if count > FEW_BREAKPOINTS:
            reach = max(self._harris_bound(0, count), 1e-9)
            while passed < count and remaining > 0:
                reach *= 8
                passed = self._take(passed, count, reach, &remaining)
                if not reach < INFINITY:
                    break
            count, passed = passed, 0
        self.group_end.clear()
        while passed < count and slope > 0:
            first = passed
            passed = self._take(first, count, min(reach, self._harris_bound(first, count)), &slope)
            if passed == first:
                break
            self.group_end.push_back(passed)
            if self.group_end.size() == MANY_GROUPS and slope > 0 and start == 0:
                start = passed = _skip_ahead(self, passed, count, &slope)
                self.group_end.clear()
        if slope > 0 or passed == start:
            return -1
        for k in range(start, passed):
            largest = max(largest, points[k].size)
        # A shorter step is better than a pivot far smaller than one that was passed.
        for group in range(<int>self.group_end.size() - 1, -1, -1):
            self.flip_count = best = self.group_end[group - 1] if group else start
            for k in range(best + 1, self.group_end[group]):
                if points[k].size > points[best].size:
                    best = k
            if points[best].size >= min(0.1 * largest, 1.0):
                break
        if points[best].slack <= 0:
            self.flip_count = 0
        return points[best].place

    cdef int _collect(self, int sign, double least_pivot) noexcept nogil:
        cdef Breakpoint* points = self.breakpoints.data()
        cdef int* index = self.state.row_index.data()
        cdef double* value = self.state.row_value.data()
        cdef double* reduced = self.state.reduced.data()
        cdef signed char* moves = self.state.move.data()
        cdef int k, variable, move, count = 0
        for k in range(self.state.row_size):
            variable = index[k]
            move = moves[variable]
            if move == EITHER_WAY:
                move = 1 if sign * value[k] > 0 else -1
            points[count] = Breakpoint(fabs(value[k]), move * reduced[variable], variable, k)
            count += (sign * move) * value[k] > least_pivot
        return count

    cdef double _harris_bound(self, int first, int end) noexcept nogil:
        """The longest step that leaves these reduced costs within their tolerances."""
        cdef Breakpoint* points = self.breakpoints.data()
        cdef double* tolerance = self.state.dual_tolerance.data()
        cdef double step = INFINITY, room
        cdef int k
        for k in range(first, end):
            room = points[k].slack + 0.5 * tolerance[points[k].variable]
            if room < step * points[k].size:
                step = room / points[k].size
        # The margin keeps the breakpoint that set the bound inside it, despite rounding.
        return max(step, 0.0) * (1 + 1e-15)

    cdef int _take(self, int first, int end, double step, double* slope) noexcept nogil:
        """Move the breakpoints up to `step` to the front, and return where they end."""
        cdef Breakpoint* points = self.breakpoints.data()
        cdef Breakpoint point
        cdef int k
        for k in range(first, end):
            if points[k].slack <= step * points[k].size:
                point = points[k]
                points[k] = points[first]
                points[first] = point
                first += 1
                slope[0] -= point.size * (
                    self.state.upper[point.variable] - self.state.lower[point.variable]
                )
        return first
