from pyomo_glpk_bc.engine.cuts.knapsack cimport Knapsack


cdef double round_knapsack(Knapsack knapsack, bint searches, double* cut_limit) except? -1 nogil
