from pyomo_glpk_bc.engine.state.domain cimport Domain


cdef int load_rows(Domain domain) except -1 nogil
