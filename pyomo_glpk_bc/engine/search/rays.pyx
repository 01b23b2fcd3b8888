"""Whether an unbounded LP means an unbounded problem.

With rational data it does as soon as one point is feasible, provided that all rows are known
(Meyer, 1974). So ever farther points along the ray are held to the discrete constraints and the
lazy hooks. Known rows are held to the direction instead, as far points drown them in rounding
errors.
"""

cimport cython
from libc.math cimport INFINITY, fabs, pow

from pyomo_glpk_bc.engine.state.pool cimport Row
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport ENFORCE_ROW
from pyomo_glpk_bc.engine.state.verdict cimport (
    ACCEPTED,
    REFUSED_BY_HOOK,
    VIOLATES_CONSTRAINT,
    VIOLATES_LAZY_ROW,
)
from pyomo_glpk_bc.engine.support.containers cimport copy_vector
from pyomo_glpk_bc.engine.support.divisors cimport common_step
from pyomo_glpk_bc.engine.support.tolerances cimport EPSILON

# The distance grows gently, so that a hook first gives its row where its numbers are moderate.
cdef double GROWTH = 10
# Beyond this, doubles soon cannot tell neighbouring integers apart.
cdef double FARTHEST = 1e15
# A ray that grazes a convex set leaves it at once, and the row that it draws turns the next ray
# only a little. So after this many, each starts farther out.
cdef int PATIENCE = 10


@cython.final
cdef class Ray:
    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.pool = searcher.pool
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.path = searcher.path
        self.validator = searcher.validator
        self.handlers = searcher.handlers

    cdef int read(self) except -1 nogil:
        """Take the direction from the LP, which must be unbounded."""
        return self.lp.ray(self.direction)

    cdef int follow(self, vector[double]& start) except -1 nogil:
        """From a point that the model's own rows allow; return the verdict on the last `point`."""
        cdef vector[double] integer_part
        cdef double largest = 0, distance = 0, step
        cdef int column, row, verdict = ACCEPTED
        copy_vector(self.point, start)
        for row in range(self.model.row_count):
            if self.path.change(row, ENFORCE_ROW, 0):
                verdict = BLOCKED
        if verdict == ACCEPTED:
            verdict = self._add_obstacles(start.data())
        for step in self.direction:
            largest = max(largest, fabs(step))
        for column in self.model.integer_columns:
            integer_part.push_back(self.direction[column])
        # Whole multiples of this keep the integer columns whole.
        step = common_step(integer_part.data(), integer_part.size())
        step = 1 / step if step > 0 else 1 / largest
        step *= pow(GROWTH, min(max(self.blocked - PATIENCE, 0) // 2, 8))
        while verdict == ACCEPTED and distance * largest <= FARTHEST:
            for column in range(<int>start.size()):
                self.point[column] = start[column] + distance * self.direction[column]
            if self.handlers.first_violated(self.point.data(), True) >= 0:
                return VIOLATES_CONSTRAINT
            verdict = self.validator.consult_hooks(self.point.data())
            if verdict == REFUSED_BY_HOOK:
                verdict = self._add_obstacles(start.data())
                self.blocked += verdict == BLOCKED and distance > 0
            distance = GROWTH * distance if distance else step
        return verdict

    cdef int _add_obstacles(self, const double* start) except -1 nogil:
        """ACCEPTED if no known row stands in the way; BLOCKED if one is new to the LP."""
        cdef int number, k, verdict = ACCEPTED, count = self.pool.lazy_pool.size()
        for k in range(count + <int>self.pool.local.size()):
            number = self.pool.lazy_pool[k] if k < count else self.pool.local[k - count]
            if self._is_obstacle(number, start):
                if self.relaxation.add(number):
                    verdict = BLOCKED
                elif verdict == ACCEPTED:
                    verdict = VIOLATES_LAZY_ROW
        return verdict

    cdef bint _is_obstacle(self, int number, const double* start) noexcept nogil:
        cdef Row* row = &self.pool.rows[number]
        cdef double rate = 0, terms = 0
        cdef size_t k
        for k in range(row.index.size()):
            rate += row.value[k] * self.direction[row.index[k]]
            terms += fabs(row.value[k] * self.direction[row.index[k]])
        if fabs(rate) > EPSILON * terms and fabs(row.upper if rate > 0 else row.lower) < INFINITY:
            return True
        return self.pool.is_violated(number, start)
