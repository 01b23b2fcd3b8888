from pyomo_glpk_bc.engine.presolve.workspace cimport Workspace


cdef int merge_parallel_rows(Workspace space) except -1 nogil
cdef int fix_dominated_columns(Workspace space) except -1 nogil
