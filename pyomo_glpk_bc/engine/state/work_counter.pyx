"""The work that one searcher has done, and whether it must stop."""

cimport cython

from pyomo_glpk_bc.engine.lp.solver cimport work_of
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.support.clock cimport reach


@cython.final
cdef class WorkCounter:
    def __init__(self, Relaxation relaxation, Clock clock, settings):
        self.lp = relaxation.lp
        self.sifting = relaxation.sifting
        self.domain = relaxation.domain
        self.incumbents = relaxation.history.incumbents
        self.counters = relaxation.history.counters
        self.clock, self.origin = clock, clock.work
        self.solution_limit = settings.solution_limit
        self.work_limit = settings.work_limit - self.counters.work * (not settings.is_auxiliary)

    cdef long long total(self) noexcept nogil:
        return work_of(self.lp) + self.domain.work + self.sifting.work + self.work

    cdef int must_stop(self) except -1 nogil:
        reach(self.clock, self.origin + self.total())
        return (
            self.clock.expired()
            or self.incumbents.count >= self.solution_limit
            or self.total() > self.work_limit
        )
