from pyomo_glpk_bc.engine.presolve.workspace cimport Workspace
from pyomo_glpk_bc.engine.support.clock cimport Clock


cdef enum Stage:
    # Deduced bounds on continuous columns hide free ones, so they come last.
    FIRST
    INTEGRALITY
    CONTINUOUS_BOUNDS
    STAGES


cdef class Reduction:
    cdef Workspace space
    cdef Clock clock
    cdef bint argues_from_optimality

    cdef int on_row(self, int row, bint tightens_continuous) except -1 nogil
    cdef int on_column(self, int column) except -1 nogil
    cdef int after_sweep(self, int stage, bint has_changed) except -1 nogil
    cdef int deepen(self, double allowance) except -1 nogil
