"""Tells the history and the monitor how the search is going."""

cimport cython

from pyomo_glpk_bc.engine.state.tree cimport proved_bound


@cython.final
cdef class Reporter:
    def __init__(self, Tree tree, Cutoff cutoff, SolveHistory history, Clock clock):
        self.tree = tree
        self.cutoff = cutoff
        self.history = history
        self.clock = clock

    cdef int report(self, const char* finder) except -1 nogil:
        cdef double now
        if self.history.is_recording:
            self.history.note_course(self.clock.seconds(), proved_bound(self.tree, self.cutoff))
        if self.is_monitored:
            # Lines come often at first, and at least every five seconds.
            now = self.clock.seconds()
            self.next_report = now + min(max(0.5 * now, 0.25), 5.0)
            self.clock.postpone_note()
            with gil:
                try:
                    self.monitor(finder.decode() if finder else None)
                except KeyboardInterrupt:
                    self.clock.interrupted = True
        return 0

    cdef int report_now_and_then(self) except -1 nogil:
        if self.is_monitored and self.clock.seconds() >= self.next_report:
            self.report(NULL)
        elif self.history.is_recording:
            self.history.note_course(self.clock.seconds(), proved_bound(self.tree, self.cutoff))
        return 0
