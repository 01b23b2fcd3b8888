"""Variable bounds, from the rows and from probing, that the LP's point violates."""

cimport cython

from pyomo_glpk_bc.engine.cuts.separator cimport Separator
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.bounds cimport UPPER
from pyomo_glpk_bc.engine.state.implications cimport Implications, VariableBound
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.support.containers cimport add_entry


@cython.final
cdef class ImpliedBounds(Separator):

    cdef Implications implications
    cdef LinearSolver lp

    def __init__(self, Searcher searcher):
        self.implications = searcher.context.implications
        self.lp = searcher.lp

    cdef int separate(self, long long budget) except -1 nogil:
        cdef VariableBound bound
        cdef double* point = self.lp.solution.data()
        cdef double sign, limit
        for bound in self.implications.variable_bounds:
            sign = 1 if bound.bound & UPPER else -1
            limit = bound.slope * point[bound.binary] + bound.constant
            if sign * (point[bound.bound >> 1] - limit) > 1e-4:
                self.generation.dense.clear()
                add_entry(self.generation.dense, bound.bound >> 1, sign)
                add_entry(self.generation.dense, bound.binary, -sign * bound.slope)
                self.generation.offer_dense(sign * bound.constant, self.source)
        return 0
