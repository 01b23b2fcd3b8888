from pyomo_glpk_bc.engine.cuts.knapsack cimport Knapsack


cdef int separate_gomory(Knapsack knapsack, long long budget) except -1 nogil
