from pyomo_glpk_bc.engine.heuristics.rounding cimport Rounding
from pyomo_glpk_bc.engine.search.conflicts cimport Conflicts


cdef enum:
    # How a dive picks the column to round, and the way.
    BY_PSEUDOCOST
    BY_VECTOR_LENGTH
    BY_INCUMBENT
    BY_FRACTION
    BY_LOCKS
    DIVE_RULES


cdef int dive(Rounding rounding, Conflicts conflicts, int rule, long long budget) except -1 nogil
