"""Probing before the root, which fills the implications that the cuts draw on."""

cimport cython

from pyomo_glpk_bc.engine.state.context cimport TreeContext
from pyomo_glpk_bc.engine.state.debugger cimport Debugger
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.prober cimport Prober
from pyomo_glpk_bc.engine.state.propagator cimport Propagator
from pyomo_glpk_bc.engine.state.searcher cimport Searcher

# It starts with this much work for each nonzero, and earns more by what it finds.
cdef double WORK_A_NONZERO = 15
cdef double LEAST_WORK = 5e5
cdef double WORK_A_FIND = 1e5
cdef double SHARE_OF_INVESTMENT = 0.1


@cython.final
cdef class Probing(Propagator):
    cdef Domain domain
    cdef Debugger debugger
    cdef Prober prober
    cdef double allowance

    def __init__(self, Searcher searcher):
        cdef TreeContext context = searcher.context
        self.domain = searcher.domain
        self.debugger = searcher.debugger
        self.prober = Prober(searcher.domain, context.implications, context.clock, 0)
        self.allowance = LEAST_WORK + WORK_A_NONZERO * searcher.context.model.nonzero_count
        self.allowance += SHARE_OF_INVESTMENT * 0.5 * searcher.context.history.counters.work

    cdef int before_root(self) except -1 nogil:
        return self._probe(self.allowance)

    cdef int invest(self, double work) except -1 nogil:
        return self._probe(SHARE_OF_INVESTMENT * work)

    cdef int _probe(self, double allowance) except -1 nogil:
        if self.domain.propagates:
            self.prober.run(allowance, WORK_A_FIND)
        return 0 if self.domain.is_infeasible else self.debugger.check_bounds(b"probing")
