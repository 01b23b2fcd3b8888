from pyomo_glpk_bc.engine.cuts.knapsack cimport Knapsack


cdef int separate_covers(Knapsack knapsack, long long budget) except -1 nogil
cdef int separate_paths(Knapsack knapsack, int source, long long budget) except -1 nogil
