cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport Dice
from pyomo_glpk_bc.engine.core.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.implications cimport Implications
from pyomo_glpk_bc.engine.cuts.separator cimport Separator
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.model cimport Model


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
    # On the current path: its largest coefficient, and the demand that it has a part in.
    double largest
    double share


@cython.final
cdef class FlowPaths(Separator):
    cdef Model model
    cdef GlobalBounds bounds
    cdef Implications implications
    cdef LinearSolver lp
    cdef Effort effort
    cdef Dice dice
    # By column.
    cdef vector[Supply] supplies
    # The columns with a positive coefficient in a sum of the current path.
    cdef vector[int] suppliers
    cdef double demand

    cdef Supply _describe(self, int column) noexcept nogil
    cdef int _follow(self, int row, double sign) except -1 nogil
    cdef int _include(self, double side) except -1 nogil
    cdef double _violation(self) noexcept nogil
    cdef int _offer(self) except -1 nogil
    cdef int _next_row(self, double* multiplier) noexcept nogil
