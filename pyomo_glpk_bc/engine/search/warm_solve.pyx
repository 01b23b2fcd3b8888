"""Solves a node's LP from the basis at hand.

In a very degenerate LP, one new bound or a few cuts can cost the simplex more than the whole LP
costs the interior-point method. So a solve that turns out long may give way to that method.
"""

cimport cython
from libc.limits cimport LLONG_MAX

from pyomo_glpk_bc.engine.lp.program cimport LinearProgram
from pyomo_glpk_bc.engine.lp.status cimport ITERATION_LIMIT
from pyomo_glpk_bc.engine.state.searcher cimport Searcher

from pyomo_glpk_bc.engine.lp.method_choice import WarmChoice

# Nearly all solves end within so many iterations, and so need not take the GIL.
cdef long long UNREVIEWED_ITERATIONS = 1000


@cython.final
cdef class WarmSolve:
    def __init__(self, Searcher searcher, memory):
        """The `InteriorMemory` is the one that the first LP has written to."""
        self.cutoff = searcher.context.cutoff
        self.clock = searcher.context.clock
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.settings = searcher.settings
        self.memory = memory
        self.has_choice = not self.settings.is_auxiliary and (
            self.settings.lp_method in ("auto", "interior_point")
        )

    cdef int run(self) except -1 nogil:
        """Return a `Status`."""
        if not self.has_choice:
            return self.relaxation.solve(self.cutoff.threshold, LLONG_MAX)
        self.lp.allow_pauses(True)
        cdef int status = self.relaxation.solve(self.cutoff.threshold, UNREVIEWED_ITERATIONS)
        self.lp.allow_pauses(False)
        if status != ITERATION_LIMIT:
            return status
        with gil:
            return self._go_on()

    cdef int _go_on(self) except -1:
        cdef int status
        program = LinearProgram.around(self.lp)
        with WarmChoice(program, self.settings, self.clock, self.memory):
            with nogil:
                status = self.relaxation.solve(self.cutoff.threshold, LLONG_MAX)
        return status
