cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.search.state cimport State


cdef struct RootCost:
    # A root LP had this objective, with the column nonbasic at this bound.
    double objective
    double reduced_cost
    double bound


@cython.final
cdef class CutoffFixing:
    cdef State state
    cdef bint is_on
    cdef vector[RootCost] root_costs
    # The cutoff that the global bounds reflect.
    cdef double applied_cutoff
    # The domain's inequality for objective <= cutoff, or -1.
    cdef int objective_inequality

    cdef int at_node(self) except -1 nogil
    cdef int globally(self) except -1 nogil
