from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Dice
from pyomo_glpk_bc.engine.core.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.pool cimport RowPool
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.cuts.separator cimport Separator
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.model cimport Model


cdef class RowSums(Separator):

    cdef Model model
    cdef GlobalBounds bounds
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef Effort effort
    cdef Dice dice

    cdef int derive(self, double* limit) except -1 nogil
    cdef int starting_rows(self, vector[pair[double, int]]& starts) except -1 nogil
    cdef bint _extend(self) noexcept nogil
