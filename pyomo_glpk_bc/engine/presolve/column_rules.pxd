from pyomo_glpk_bc.engine.presolve.workspace cimport Workspace


cdef int reduce_column(Workspace space, int column) except -1 nogil
cdef void detect_integer(Workspace space, int column) noexcept nogil
