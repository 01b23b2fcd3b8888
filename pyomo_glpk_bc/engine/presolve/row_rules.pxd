from pyomo_glpk_bc.engine.presolve.workspace cimport Workspace

cdef bint makes_whole(Workspace space, int row, int column, double entry) noexcept nogil
