"""A copy of a basis with its factors and weights, to return to without factorizing.

Bounds are no part of it, and the rows must be the same at `restore` as at `save`.
"""

cimport cython

from pyomo_glpk_bc.engine.containers cimport copy_vector
from pyomo_glpk_bc.engine.lp.tableau cimport STILL, live_count, live_variable


@cython.final
cdef class Checkpoint:
    def __init__(self, Tableau tableau):
        self.tableau = tableau
        self.factor = Factor(tableau.columns)

    cdef int save(self) except -1 nogil:
        cdef int k, variable, count = live_count(self.tableau)
        if not self.tableau.has_factor:
            self.tableau.refactor()
        self.factor.copy_from(self.tableau.factor)
        copy_vector(self.basic, self.tableau.basic)
        copy_vector(self.weight, self.tableau.weight)
        self.has_duals = self.tableau.has_duals
        self.variables.resize(count)
        self.move.resize(count)
        self.reduced.resize(count)
        for k in range(count):
            variable = self.variables[k] = live_variable(self.tableau, k)
            self.move[k] = self.tableau.move[variable]
            self.reduced[k] = self.tableau.reduced[variable]
        return 0

    cdef int restore(self) except -1 nogil:
        cdef int k, variable, columns = self.tableau.column_count
        self.tableau.factor.copy_from(self.factor)
        for variable in self.tableau.basic:
            self.tableau.position[variable] = -1
        copy_vector(self.tableau.basic, self.basic)
        copy_vector(self.tableau.weight, self.weight)
        # A column that is marked STILL gets its reduced cost anew if it can move.
        for variable in self.tableau.matrix.priced:
            self.tableau.move[variable] = STILL
        for k in range(<int>self.variables.size()):
            variable = self.variables[k]
            if variable >= columns or self.tableau.matrix.is_priced[variable]:
                self.tableau.move[variable] = self.move[k]
                self.tableau.reduced[variable] = self.reduced[k]
        for k in range(<int>self.basic.size()):
            variable = self.basic[k]
            self.tableau.start_pricing(variable)
            self.tableau.position[variable] = k
            self.tableau.reduced[variable] = 0
        self.tableau.has_factor = True
        self.tableau.has_duals = self.has_duals
        self.tableau.work += 2 * self.variables.size()
        return 0
