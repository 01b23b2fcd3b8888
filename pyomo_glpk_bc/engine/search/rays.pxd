from pyomo_glpk_bc.engine.search.gate cimport Gate
from pyomo_glpk_bc.engine.search.state cimport State
from libcpp.vector cimport vector


cdef int follow_ray(State state, Gate gate, vector[double]& point) except -1 nogil
