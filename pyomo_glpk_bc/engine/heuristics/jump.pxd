cimport cython
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.heuristics.heuristic cimport Heuristic
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.incumbents cimport Incumbents
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.invoker cimport CallbackInvoker
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Random


cdef struct WeightedRow:
    double activity
    double lower
    double upper
    # The weight of a unit of violation, and what it starts from and grows by.
    double weight
    double unit
    # Its place among the violated rows, or -1.
    int place


cdef struct Jump:
    # The fall of the weighted violation, when a column takes a value and a partner, unless that
    # is -1, flips.
    double gain
    double value
    int column
    int partner


@cython.final
cdef class FeasibilityJump(Heuristic):
    cdef Model model
    cdef GlobalBounds bounds
    cdef Cutoff cutoff
    cdef SolveHistory history
    cdef Incumbents incumbents
    cdef Random random
    cdef CallbackInvoker invoker
    cdef CandidateValidator validator
    # Whether nearly all columns are integer, as a local search needs to compete with the LP.
    cdef bint is_pure
    cdef bint has_few_costs
    cdef bint has_started
    # The model's matrix, with the objective as a last row.
    cdef DynamicSparseMatrix terms
    cdef DynamicSparseMatrix columns
    cdef vector[WeightedRow] rows
    cdef vector[int] violated
    # By column: a row that picks exactly one of its binaries, or -1; and the step from which the
    # column may move again.
    cdef vector[int] choice_row
    cdef vector[long long] free_from
    cdef vector[double] point
    cdef long long steps
    # How far below the cutoff it aims.
    cdef double stride
    # The number of incumbents when the walk last started from one, or found one.
    cdef long long solutions_seen
    cdef vector[pair[double, double]] kinks

    cdef int _improve(self, long long budget) except -1 nogil
    cdef int _walk(self, long long budget) except -1 nogil
    cdef int _set_up(self) except -1 nogil
    cdef int _resume(self) except -1 nogil
    cdef int _step(self) except -1 nogil
    cdef int _file(self, int row) except -1 nogil
    cdef int _weigh(self, int column, Jump* jump) except -1 nogil
    cdef double _best_value(self, int column) except? -1 nogil
    cdef double _gain(self, int column, double change) noexcept nogil
    cdef void _shift(self, int column, double change) noexcept nogil
    cdef int _move(self, int column, double value) except -1 nogil
