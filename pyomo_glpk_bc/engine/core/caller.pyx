"""The calls of the callback."""

cimport cython

# A call counts as a fifth of a millisecond. Its real time would make the search unrepeatable.
cdef long long CALL_WORK = 100000


@cython.final
cdef class Caller:
    def __init__(self, Relaxation relaxation, Effort effort):
        self.relaxation = relaxation
        self.effort = effort
        self.clock = effort.clock

    cdef int invoke(self, Call* call) except -1 nogil:
        call.is_refused = False
        call.outer = self.call
        self.call = call
        self.effort.work += CALL_WORK + 10 * self.relaxation.model.column_count
        with gil:
            try:
                self.callback()
            except KeyboardInterrupt:
                self.clock.interrupted = True
            finally:
                self.call = call.outer
        return call.is_refused

    cdef int ask(self, int reason) except -1 nogil:
        """Call the callback, if it wants this reason, about the current node and its LP.

        Return whether it gave a row that the LP's optimum violates.
        """
        cdef Call call
        if not wants(self, reason) or self.clock.interrupted:
            return False
        call.reason, call.is_candidate, call.is_outside = reason, False, False
        call.is_lp_optimum = reason != SELECTION and reason != PREPROCESSING
        call.point = self.relaxation.lp.solution.data() if call.is_lp_optimum else NULL
        call.objective = self.relaxation.objective
        return self.invoke(&call)

    cdef Call* running(self) except NULL:
        if self.call == NULL:
            raise RuntimeError("no callback is running")
        return self.call
