"""What a branching rule is."""

from libc.math cimport INFINITY, fabs, floor

from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.support.containers cimport read_integers

# A path creeps once it has this many steps more than there are integer columns.
cdef size_t CREEPING_STEPS = 200


cdef class BranchingRule:
    """It takes the most fractional column. Other rules override `score`, or else `pick`."""

    def __cinit__(self, Searcher searcher):
        self.model = searcher.context.model
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.path = searcher.path
        self.pseudocosts = searcher.pseudocosts
        priority = searcher.context.task.problem.priority
        if priority is not None:
            read_integers(self.priority, priority)

    cdef int choose(self, bint has_optimum) except -1 nogil:
        """Set `chosen`; or return False if the rule has changed the node, which is solved again."""
        cdef size_t steps = self.path.levels.size() + self.tightenings
        self.creeps = steps > self.model.integer_columns.size() + CREEPING_STEPS
        self.has_crept |= self.creeps
        self._list_candidates()
        if self.has_crept:
            self._prefer_bounded_columns()
        self.tightenings = 0 if self.pick(has_optimum) else self.tightenings + 1
        return self.tightenings == 0

    cdef int pick(self, bint has_optimum) except -1 nogil:
        """`choose`, given the candidates."""
        cdef Candidate candidate
        cdef double score, best = -INFINITY
        for candidate in self.candidates:
            score = self.score(&candidate, has_optimum)
            if score > best or (score == best and candidate.column < self.chosen.column):
                best, self.chosen = score, candidate
        return True

    cdef double score(self, Candidate* candidate, bint has_optimum) noexcept nogil:
        return -fabs(candidate.value - floor(candidate.value) - 0.5)

    cdef int _list_candidates(self) except -1 nogil:
        cdef Candidate candidate
        cdef int column, up, highest
        self.candidates.clear()
        for column in self.relaxation.fractional:
            if not self.priority.empty() and not self.candidates.empty():
                highest = self.priority[self.candidates[0].column]
                if self.priority[column] < highest:
                    continue
                if self.priority[column] > highest:
                    self.candidates.clear()
            candidate.column, candidate.value = column, self.lp.solution[column]
            for up in range(2):
                candidate.gain[up] = self.pseudocosts.gain(column, up, candidate.value)
                candidate.bound[up] = -INFINITY
            self.candidates.push_back(candidate)
        return 0

    cdef int _prefer_bounded_columns(self) except -1 nogil:
        """Branching can push columns without bounds along a ray for ever, and gain nothing."""
        cdef int k, column, kept = 0
        for k in range(<int>self.candidates.size()):
            column = self.candidates[k].column
            if self.domain.upper[column] - self.domain.lower[column] < INFINITY:
                self.candidates[kept] = self.candidates[k]
                kept += 1
        if kept:
            self.candidates.resize(kept)
        return 0
