"""The calls of the callback."""

cimport cython

from pyomo_glpk_bc.engine.interface.errors import WholeProblemNeeded

# A call counts as a fifth of a millisecond. Its real time would make the search unrepeatable.
cdef long long CALL_WORK = 100000


@cython.final
cdef class CallbackInvoker:
    def __init__(
        self,
        Relaxation relaxation,
        WorkCounter work_counter,
        PresolveMap presolve_map,
        Synchronizer synchronizer
    ):
        self.presolve_map = presolve_map
        self.relaxation = relaxation
        self.work_counter = work_counter
        self.clock = work_counter.clock
        self.synchronizer = synchronizer

    cdef int need_whole_problem(self, str cause) except -1:
        """Have the solve go on without presolve once this call is over."""
        if self.presolve_map.is_reduced and not self.wants_whole_problem:
            self.wants_whole_problem, self.whole_problem_cause = True, cause
        return 0

    cdef int invoke(self, Call* call) except -1 nogil:
        call.is_refused = call.is_set_aside = False
        call.outer = self.call
        self.call = call
        self.calls += 1
        # Hooks that have had no effect leave the search as it would be without them.
        if self.relaxation.history.has_refused:
            self.work_counter.work += CALL_WORK + 10 * self.relaxation.model.column_count
        with gil:
            try:
                self.callback()
            except KeyboardInterrupt:
                self.clock.interrupted = True
            except BaseException:
                if call.outer == NULL:
                    self.synchronizer.seal()
                raise
            finally:
                self.call = call.outer
            if self.wants_whole_problem and self.call == NULL:
                self.synchronizer.seal()
                raise WholeProblemNeeded(self.whole_problem_cause, self.relaxation.history)
        return call.is_refused

    cdef int ask(self, int reason) except -1 nogil:
        """Call the callback, if it wants this reason, about the current node and its LP.

        Return whether it gave a row that the LP's optimum violates.
        """
        cdef Call call
        self.was_overtaken = False
        if not wants(self, reason) or self.clock.interrupted:
            return False
        call.reason, call.is_candidate, call.is_outside = reason, False, False
        call.is_lp_optimum = reason != SELECTION and reason != PREPROCESSING
        call.point = self.relaxation.lp.solution.data() if call.is_lp_optimum else NULL
        if call.is_lp_optimum and self.presolve_map.is_reduced:
            if not self._shows_a_fraction():
                return False
            self.presolve_map.expand(call.point, self.point)
            call.point = self.point.data()
        call.objective = self.relaxation.objective
        if not self.synchronizer.takes_turns:
            return self.invoke(&call)
        if not self.synchronizer.enter():
            return False
        try:
            if call.is_lp_optimum:
                self.was_overtaken = self._is_cut_off()
            if self.was_overtaken:
                return False
            return self.invoke(&call)
        finally:
            self.synchronizer.leave(True)

    cdef int _is_cut_off(self) except -1 nogil:
        """Whether a row of the lazy pool that the LP lacks cuts off its point."""
        cdef int number
        self.relaxation.pool.find_violated(self.relaxation.lp.solution.data(), self.violated)
        for number in self.violated:
            if self.relaxation.pool.rows[number].lp_row < 0:
                return True
        return False

    cdef bint _shows_a_fraction(self) noexcept nogil:
        """A point that is fractional only in implied integers would look whole to a hook."""
        cdef int column
        for column in self.relaxation.fractional:
            if self.presolve_map.decides_integers[column]:
                return True
        return self.relaxation.fractional.empty()

    cdef Call* running(self) except NULL:
        if self.call == NULL:
            raise RuntimeError("no callback is running")
        return self.call
