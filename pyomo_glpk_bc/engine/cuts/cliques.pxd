from pyomo_glpk_bc.engine.cuts.knapsack cimport Knapsack


cdef int separate_cliques(Knapsack knapsack, long long budget) except -1 nogil
cdef int separate_implied_bounds(Knapsack knapsack) except -1 nogil
