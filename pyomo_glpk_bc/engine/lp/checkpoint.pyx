"""A copy of a basis with its factors and weights, to return to without factorizing.

Bounds are no part of it, and the rows must be the same at `restore` as at `save`.
"""

cimport cython

from pyomo_glpk_bc.engine.lp.simplex.state cimport STILL, live_count, live_variable
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.support.containers cimport copy_vector


@cython.final
cdef class Checkpoint:
    def __init__(self, LinearSolver solver):
        self.state = solver.state
        self.factor = Factor(solver.state.columns)

    cdef int save(self) except -1 nogil:
        cdef int k, variable, count = live_count(self.state)
        if not self.state.has_factor:
            self.state.refactor()
        self.factor.copy_from(self.state.factor)
        copy_vector(self.basic, self.state.basic)
        copy_vector(self.weight, self.state.weight)
        self.has_duals = self.state.has_duals
        self.variables.resize(count)
        self.move.resize(count)
        self.reduced.resize(count)
        for k in range(count):
            variable = self.variables[k] = live_variable(self.state, k)
            self.move[k] = self.state.move[variable]
            self.reduced[k] = self.state.reduced[variable]
        return 0

    cdef int restore(self) except -1 nogil:
        cdef int k, variable, columns = self.state.column_count
        self.state.factor.copy_from(self.factor)
        for variable in self.state.basic:
            self.state.position[variable] = -1
        copy_vector(self.state.basic, self.basic)
        copy_vector(self.state.weight, self.weight)
        # A column that is marked STILL gets its reduced cost anew if it can move.
        for variable in self.state.matrix.priced:
            self.state.move[variable] = STILL
        for k in range(<int>self.variables.size()):
            variable = self.variables[k]
            if variable >= columns or self.state.matrix.is_priced[variable]:
                self.state.move[variable] = self.move[k]
                self.state.reduced[variable] = self.reduced[k]
        for k in range(<int>self.basic.size()):
            variable = self.basic[k]
            self.state.start_pricing(variable)
            self.state.position[variable] = k
            self.state.reduced[variable] = 0
        self.state.has_factor = True
        self.state.has_duals = self.has_duals
        self.state.work += 2 * self.variables.size()
        return 0
