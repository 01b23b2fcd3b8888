"""The work that one searcher has done, and whether it must stop."""

cimport cython

from pyomo_glpk_bc.engine.clock cimport reach
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.lp.solver cimport work_of


@cython.final
cdef class Effort:
    def __init__(self, Relaxation relaxation, Clock clock, settings):
        self.lp = relaxation.lp
        self.domain = relaxation.domain
        self.ledger = relaxation.ledger
        self.clock, self.origin = clock, clock.work
        self.solution_limit = settings.solution_limit
        self.work_limit = settings.work_limit - self.ledger.work * (not settings.is_auxiliary)

    cdef long long total(self) noexcept nogil:
        return work_of(self.lp) + self.domain.work + self.work

    cdef int must_stop(self) except -1 nogil:
        reach(self.clock, self.origin + self.total())
        return (
            self.clock.expired()
            or self.ledger.solution_count >= self.solution_limit
            or self.total() > self.work_limit
        )
