cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.state.nogoods cimport Literal


cdef struct History:
    # Of one direction of one column, or of all together.
    double gain
    double gains
    double deductions
    double cutoffs
    double trials


@cython.final
cdef class Pseudocosts:
    # Indexed by 2 * column + is_up.
    cdef vector[History] history
    cdef History overall
    # By column: its part in nogoods, of which later ones count for more; the sum; the next weight.
    cdef vector[double] conflict_score
    cdef double total_conflict_score
    cdef double conflict_weight

    cdef void observe_gain(self, int column, bint up, double gain_per_unit) noexcept nogil
    cdef void observe_trial(self, int column, bint up, int deductions, bint cut_off) noexcept nogil
    cdef void observe_nogood(self, vector[Literal]& nogood) noexcept nogil
    cdef double gain(self, int column, bint up, double value) noexcept nogil
    cdef double observations(self, int column) noexcept nogil
    cdef double score(self, int column, double down_gain, double up_gain) noexcept nogil
