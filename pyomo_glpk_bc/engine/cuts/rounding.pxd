from pyomo_glpk_bc.engine.cuts.generation cimport CutGeneration

cdef double round_knapsack(
    CutGeneration generation, bint searches, double* cut_limit
) except? -1 nogil
