cimport cython
from cpython.object cimport PyObject
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds
from pyomo_glpk_bc.engine.state.nogoods cimport Literal, Nogoods
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Entries


cdef enum:
    # The reason of a bound that nothing implied. Inequalities count up from 0, and nogoods down.
    DECISION = -1
    FIRST_NOGOOD = -2
    # From here up, a reason is a place in `Domain.constraints`.
    FIRST_CONSTRAINT = 1 << 30


cdef struct Step:
    # A bound is named by 2 * column + LOWER or UPPER.
    int bound
    int reason
    # The step that set the old value, or -1.
    int previous
    int level
    double old_value


cdef struct Inequality:
    # terms <= limit. `least` is the least value of the terms that have finite bounds. It drifts,
    # so it only decides when to look; a deduction uses a fresh sum.
    double least
    double limit
    double tolerance
    # The size that the tolerance is a share of.
    double unit
    # No single term can vary by more, so with more slack than this nothing follows.
    double widest_term
    int infinite_terms
    # Reset when the inequality deduces something; its owner counts it up.
    int age
    bint is_queued


cdef struct WatchedConstraint:
    # A `ConstraintPropagator`, and its number for the constraint.
    PyObject* propagator
    int number
    bint is_queued


cdef class Domain


cdef class ConstraintPropagator:
    cdef int propagate(self, Domain domain, int number, int reason) except -1 nogil
    cdef int explain(
        self, Domain domain, int number, int bound, int step, vector[int]& causes
    ) except -1 nogil


@cython.final
cdef class Domain:
    cdef Model model
    cdef double feasibility_tolerance
    cdef bint propagates
    cdef vector[double] lower
    cdef vector[double] upper
    # Changes at level 0 are global.
    cdef GlobalBounds bounds
    # Global bounds found below level 0, which `apply_deferred` imposes.
    cdef vector[int] deferred
    cdef bint is_infeasible
    # Whether some inequality has failed by so little that rounding errors may be to blame.
    cdef bint has_failed_narrowly
    # The reason that could not be met.
    cdef int failed
    cdef int failed_level
    # How often a nogood has failed or deduced something.
    cdef long long uses_of_learnt

    cdef vector[Step] trail
    cdef vector[int] level_start
    # By bound: the step that set it, or -1.
    cdef vector[int] last_step
    # Columns whose bounds the LP has not yet seen.
    cdef vector[int] changed
    cdef vector[char] is_changed

    cdef vector[Inequality] inequalities
    cdef DynamicSparseMatrix terms
    # By bound: the inequalities whose least value it enters, with the coefficients.
    cdef DynamicSparseMatrix watchers
    cdef vector[int] queue
    cdef vector[int] vacant
    cdef Nogoods nogoods
    # Bounds that have tightened since their nogoods were visited.
    cdef vector[int] tightened

    # Those that are not inequalities; by column, the ones that hold it; and their propagators.
    cdef vector[WatchedConstraint] constraints
    cdef DynamicSparseMatrix constraints_of
    cdef vector[int] constraint_queue
    cdef set propagators
    cdef long long work

    cdef int add_row(self, Entries row, double lower, double upper) except -1 nogil
    cdef int add_inequality(self, Entries row, double sign, double limit) except -1 nogil
    cdef int watch(
        self, ConstraintPropagator propagator, int number, Entries columns
    ) except -1
    cdef int remove_inequality(self, int number) except -1 nogil
    cdef int set_limit(self, int number, double limit) except -1 nogil
    cdef int enqueue(self, int number) except -1 nogil
    cdef int forget_nogoods(self) except -1 nogil
    cdef int open_level(self) except -1 nogil
    cdef int backtrack(self, int level) except -1 nogil
    cdef int tighten(self, int column, int side, double value, int reason) except -1 nogil
    cdef int fix(self, int column, double value) except -1 nogil
    cdef int tighten_globally(self, int column, int side, double value) except -1 nogil
    cdef void refute(self) noexcept nogil
    cdef int apply_deferred(self) except -1 nogil
    cdef int impose(self, Literal literal, int reason) except -1 nogil
    cdef int propagate(self) except -1 nogil
    cdef double bound_before(self, int bound, int step) noexcept nogil
    cdef void fail(self, int reason) noexcept nogil
    cdef int _enqueue_constraints(self, int column) except -1 nogil
    cdef int _propagate_constraint(self) except -1 nogil
    cdef int _move_bound(self, int bound, double value, bint tightens) except -1 nogil
    cdef int _follow_nogoods(self) except -1 nogil
    cdef double _measure(self, int number) noexcept nogil
    cdef int _deduce(self, int number) except -1 nogil
    cdef int _offer(self, int column, int side, double value, int reason) except -1 nogil


cdef inline int level_of(Domain domain) noexcept nogil:
    return domain.level_start.size()


cdef inline bint is_fixed(Domain domain, int column) noexcept nogil:
    return domain.lower[column] == domain.upper[column]
