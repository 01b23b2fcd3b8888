"""What becomes of a node that its LP does not settle: remedies in order, each giving a `Fate`."""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.branching.brancher cimport ALL_FIXED, SPLIT
from pyomo_glpk_bc.engine.lp.status cimport OPTIMAL
from pyomo_glpk_bc.engine.search.fate cimport (
    ABANDONED,
    AGAIN,
    BRANCHED,
    HAS_NO_POINT,
    IS_SOLVED,
    LEFT_OPEN,
)
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport ENFORCE_ROW, current_node
from pyomo_glpk_bc.engine.state.verdict cimport (
    ACCEPTED,
    NOT_BETTER,
    REFUSED_BY_HOOK,
    REJECTED,
    UNCHECKED,
    VIOLATES_CONSTRAINT,
    VIOLATES_ROW,
)
from pyomo_glpk_bc.engine.support.containers cimport double_array, read_doubles

from pyomo_glpk_bc.engine.search.fallbacks import Fallbacks

# After this many LPs without an answer, splitting their nodes is evidently no cure.
cdef int MOST_FAILURES = 200


@cython.final
cdef class Recovery:
    def __init__(self, Searcher searcher, Brancher brancher, LazyRounds lazy_rounds):
        self.model = searcher.context.model
        self.presolve_map = searcher.context.presolve_map
        self.cutoff = searcher.context.cutoff
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.tree = searcher.tree
        self.path = searcher.path
        self.work_counter = searcher.work_counter
        self.validator = searcher.validator
        self.brancher = brancher
        self.lazy_rounds = lazy_rounds
        self.fallbacks = Fallbacks(searcher.parent_search, searcher.context.clock)

    cdef void start_node(self) noexcept nogil:
        self.wants_polish = self.was_polished = self.was_refined = False

    cdef int polish_if_wanted(self, int status) except -1 nogil:
        """After a solve of the node's LP; return the status that it then has."""
        if self.wants_polish and status == OPTIMAL:
            status = self.relaxation.polish()
            # The tighter tolerances are only an attempt, and prove nothing.
            if status != OPTIMAL:
                status = self.relaxation.solve(INFINITY, LLONG_MAX)
        self.wants_polish = False
        return status

    cdef int after_failed_lp(self) except -1 nogil:
        self.failures += 1
        return self._split_anyhow(NULL)

    cdef bint settles_node(self) noexcept nogil:
        """Rounding can raise a point's objective, and then better ones may remain in the node."""
        cdef double bound = current_node(self.tree).bound
        return (
            self.validator.objective <= bound + 10 * self.cutoff.noise(bound)
            or self.cutoff.prunes(bound)
        )

    cdef int after_refusal(self, int verdict, const double* point) except -1 nogil:
        """An integral point has not settled its node, which must not be lost."""
        cdef int outcome
        if verdict == UNCHECKED:
            return LEFT_OPEN
        if self.relaxation.add_violated(point):
            return self.lazy_rounds.end_round() if verdict == REFUSED_BY_HOOK else AGAIN
        if verdict == REJECTED:
            outcome = self.brancher.split_rejected(point, self.validator.lazy_checker.was_set_aside)
            if outcome == ALL_FIXED:
                return HAS_NO_POINT
            return BRANCHED if outcome == SPLIT else ABANDONED
        if verdict == VIOLATES_CONSTRAINT and self.brancher.split_constraint(point):
            return BRANCHED
        if verdict == VIOLATES_ROW and not self.presolve_map.is_reduced:
            if self.path.change(self.validator.culprit, ENFORCE_ROW, 0):
                return AGAIN
        if not self.was_polished:
            self.wants_polish = self.was_polished = True
            return AGAIN
        if not self.was_refined and verdict != ACCEPTED and verdict != NOT_BETTER:
            self.was_refined = True
            if self._refine(point):
                return IS_SOLVED
            # The mended point may be one from which to follow a ray.
            if current_node(self.tree).bound == -INFINITY:
                return AGAIN
        return self._split_anyhow(point)

    cdef int _refine(self, const double* point) except -1 nogil:
        """Mend a point that narrowly fails; return whether that settles the node."""
        cdef vector[double] original
        self.validator.original_point(point, original)
        with gil:
            refined = self.fallbacks.refine(double_array(original.data(), original.size()))
            if refined is None:
                return False
            read_doubles(original, refined)
        cdef int verdict = self.validator.offer_original(original, b"LP")
        return (verdict == ACCEPTED or verdict == NOT_BETTER) and self.settles_node()

    cdef int _split_anyhow(self, const double* point) except -1 nogil:
        cdef int outcome = ALL_FIXED
        if self.failures <= MOST_FAILURES:
            outcome = self.brancher.split_anyhow(point)
        if outcome == ALL_FIXED:
            return self._solve_apart()
        return BRANCHED if outcome == SPLIT else ABANDONED

    cdef int _solve_apart(self) except -1 nogil:
        """The last resort: the node as a problem of its own, presolved and scaled afresh."""
        cdef int count = self.model.column_count
        with gil:
            if self.fallbacks.settle(
                double_array(self.domain.lower.data(), count),
                double_array(self.domain.upper.data(), count),
            ):
                return IS_SOLVED
        if self.work_counter.must_stop():
            return LEFT_OPEN
        self.failures += 1
        return ABANDONED
