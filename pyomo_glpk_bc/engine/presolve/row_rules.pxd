from pyomo_glpk_bc.engine.presolve.workspace cimport Workspace


cdef int reduce_row(Workspace space, int row, bint tightens_continuous) except -1 nogil
cdef bint makes_whole(Workspace space, int row, int column, double entry) noexcept nogil
