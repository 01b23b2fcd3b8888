from pyomo_glpk_bc.engine.search.state cimport State


cdef int probe(State state) except -1 nogil
