from pyomo_glpk_bc.engine.cuts.knapsack cimport Knapsack


cdef int lift_cover(Knapsack knapsack, double* cut_limit) except -1 nogil
cdef int lift_flow_cover(Knapsack knapsack, double* cut_limit) except -1 nogil
