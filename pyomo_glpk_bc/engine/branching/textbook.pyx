"""GLPK's branching rules that solve no LP."""

cimport cython
from libc.math cimport fabs, floor

from pyomo_glpk_bc.engine.branching.rule cimport BranchingRule, Candidate


@cython.final
cdef class FirstFractional(BranchingRule):
    cdef double score(self, Candidate* candidate, bint has_optimum) noexcept nogil:
        return -candidate.column


@cython.final
cdef class LastFractional(BranchingRule):
    cdef double score(self, Candidate* candidate, bint has_optimum) noexcept nogil:
        return candidate.column


@cython.final
cdef class DriebeckTomlin(BranchingRule):
    """The column whose worse child is worst, by the cost of the first dual pivot."""

    cdef double score(self, Candidate* candidate, bint has_optimum) noexcept nogil:
        cdef double fraction = candidate.value - floor(candidate.value), down, up
        if not has_optimum:
            return BranchingRule.score(self, candidate, has_optimum)
        self.lp.penalty_rates(candidate.column, &down, &up)
        candidate.gain[0], candidate.gain[1] = down * fraction, up * (1 - fraction)
        return max(candidate.gain[0], candidate.gain[1]) - 1e-12 * fabs(fraction - 0.5)
