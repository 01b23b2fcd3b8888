from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.separator cimport Separator
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.pool cimport RowPool
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport Random


cdef class AggregationSeparator(Separator):

    cdef Model model
    cdef GlobalBounds bounds
    cdef RowPool pool
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef WorkCounter work_counter
    cdef Random random

    cdef int derive(self, double* limit) except -1 nogil
    cdef int starting_rows(self, vector[pair[double, int]]& starts) except -1 nogil
    cdef bint _extend(self) noexcept nogil
