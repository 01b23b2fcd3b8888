cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.separation_store cimport SeparationStore
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.implications cimport Implications
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport Entries, SparseVector


cdef struct Term:
    # A nonnegative distance of an LP variable from a bound: sign * (variable - bound).
    double coefficient
    double value
    double range
    double sign
    double bound
    # The cut's coefficient, which a separator sets.
    double cut
    int variable
    # The place of the variable bound that stands for `bound`, or -1.
    int variable_bound
    bint is_integer


cdef struct Anchor:
    # The nearest bound of a continuous column on one side.
    double distance
    int variable_bound


cdef struct RowFacts:
    double activity
    double lower
    double upper
    # The activity is a multiple of this at every solution; 0 if there is no such number.
    double step
    bint is_usable
    # All its columns are integer with entries of 1 or -1, so alone it gives no cut.
    bint is_unit


@cython.final
cdef class CutGeneration:
    cdef Model model
    cdef GlobalBounds bounds
    cdef Implications implications
    cdef Relaxation relaxation
    cdef LinearSolver lp
    cdef WorkCounter work_counter
    cdef SeparationStore store
    # Of the current LP point: by LP row, and by bound of a column.
    cdef vector[RowFacts] rows
    cdef vector[Anchor] anchors
    cdef int model_rows_seen
    cdef int longest_cut
    # Whether the model has proved hard, so that separators should try more.
    cdef bint is_thorough

    # The combination: columns . x - multipliers . activities = 0.
    cdef SparseVector multipliers
    cdef SparseVector columns
    # Its relaxation: the sum of coefficient * term <= limit.
    cdef vector[Term] terms
    cdef double limit
    cdef int integer_count

    cdef SparseVector dense
    cdef vector[int] index
    cdef vector[double] value

    cdef int survey(self) except -1 nogil
    cdef void clear(self) noexcept nogil
    cdef void add_row(self, int row, double multiplier) noexcept nogil
    cdef double bound_distance(self, int column) noexcept nogil
    cdef int relax(self, double sign, bint uses_variable_bounds) except -1 nogil
    cdef void complement(self, Term* term) noexcept nogil
    cdef double efficacy(self, double cut_limit) noexcept nogil
    cdef int offer(self, double cut_limit, int source) except -1 nogil
    cdef int offer_dense(self, double limit, int source) except -1 nogil
    cdef Anchor _nearest(self, int column, int side) noexcept nogil
    cdef void _find_step(self, Entries entries, RowFacts* facts) noexcept nogil
    cdef int _add_term(
        self, int variable, double coefficient, double value, double lower, double upper, bint whole
    ) except -1 nogil
