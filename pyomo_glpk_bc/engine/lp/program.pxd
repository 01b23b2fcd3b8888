from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver


cdef class LinearProgram:
    cdef LinearSolver solver

    @staticmethod
    cdef LinearProgram around(LinearSolver solver)
    cdef int _variable(self, int variable) except -1
