from pyomo_glpk_bc.engine.heuristics.rounding cimport Rounding


cdef int pump(Rounding rounding, long long budget) except -1 nogil
