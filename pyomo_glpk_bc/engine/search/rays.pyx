"""Whether an unbounded LP means an unbounded problem.

With rational data it does as soon as one point is feasible, provided that all rows are known.
So ever farther points along the ray are held to the ordered sets, the remembered rows and the
lazy hooks.
"""

from libc.math cimport fabs

from pyomo_glpk_bc.engine.containers cimport copy_vector
from pyomo_glpk_bc.engine.search.cutoff cimport common_step
from pyomo_glpk_bc.engine.search.gate cimport ACCEPTED, VIOLATES_SET

# The distance grows gently, so that a tangent is first taken where its numbers are moderate.
cdef double GROWTH = 10
# Beyond this, doubles soon cannot tell neighbouring integers apart.
cdef double FARTHEST = 1e15


cdef int follow_ray(State state, Gate gate, vector[double]& point) except -1 nogil:
    """Start at the LP's point, which must be integral; return the `Verdict` on the last `point`."""
    cdef vector[double] start, ray, integer_part
    cdef double largest = 0, distance = 0, step
    cdef int column, verdict
    copy_vector(start, state.lp.solution)
    copy_vector(point, start)
    state.lp.ray(ray)
    for step in ray:
        largest = max(largest, fabs(step))
    for column in state.model.integer_columns:
        integer_part.push_back(ray[column])
    # Whole multiples of this keep the integer columns whole.
    step = common_step(integer_part.data(), integer_part.size())
    step = 1 / step if step > 0 else 1 / largest
    while distance * largest <= FARTHEST:
        for column in range(<int>point.size()):
            point[column] = start[column] + distance * ray[column]
        if state.model.violated_set(point.data(), gate.feasibility_tolerance) >= 0:
            return VIOLATES_SET
        verdict = gate.consult_lazy(point.data())
        if verdict != ACCEPTED:
            return verdict
        distance = GROWTH * distance if distance else step
    return ACCEPTED
