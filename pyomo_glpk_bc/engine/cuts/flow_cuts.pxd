cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.generation cimport CutGeneration
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.implications cimport Implications
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter


cdef struct Supply:
    # The distance sign * (column - bound), which is never negative, and its value at the point.
    double sign
    double bound
    double value
    # The distance is zero unless the switch, switch_sign * (x[switch] - switch_bound), is at
    # least 1. Without a switch, `switch` is -1 and its value infinite.
    int switch
    double switch_sign
    double switch_bound
    double switch_value
    # In the current cut: its largest coefficient, and the demand that it has a part in.
    double largest
    double share


@cython.final
cdef class FlowCutBuilder:
    cdef Model model
    cdef GlobalBounds bounds
    cdef Implications implications
    cdef LinearSolver lp
    cdef WorkCounter work_counter
    cdef CutGeneration generation
    # By column.
    cdef vector[Supply] of
    # The columns with a positive coefficient in a sum of the current cut.
    cdef vector[int] suppliers
    cdef double demand

    cdef int survey(self) except -1 nogil
    cdef Supply _describe(self, int column) noexcept nogil
    cdef void clear(self) noexcept nogil
    cdef int take_sum(self, double side) except -1 nogil
    cdef double violation(self) noexcept nogil
    cdef int offer(self, int source) except -1 nogil
