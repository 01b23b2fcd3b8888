"""The time limit and Ctrl-C."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport monotonic
from libc.math cimport INFINITY

# Taking the GIL can mean a wait of 5 ms for another thread, so it is not done more often.
cdef double SIGNAL_INTERVAL = 0.05


@cython.final
cdef class Clock:
    def __init__(self, double time_limit=INFINITY):
        self.started = monotonic()
        self.deadline = self.started + time_limit
        self.next_signal_check = self.started + SIGNAL_INTERVAL

    @property
    def elapsed(self):
        return self.seconds()

    @property
    def remaining(self):
        return self.deadline - monotonic()

    def set_limit(self, double seconds):
        """From now on."""
        self.deadline = monotonic() + seconds

    def has_expired(self):
        return bool(self.expired())

    cdef double seconds(self) noexcept nogil:
        return monotonic() - self.started

    cdef int expired(self) except -1 nogil:
        cdef double now = monotonic()
        if now >= self.deadline:
            self.timed_out = True
        elif now >= self.next_signal_check:
            self.next_signal_check = now + SIGNAL_INTERVAL
            self._check_signals()
        if self.cancelled != NULL and self.cancelled.load():
            self.interrupted = True
        return self.timed_out or self.interrupted

    cdef int _check_signals(self) except -1 nogil:
        with gil:
            try:
                PyErr_CheckSignals()
            except KeyboardInterrupt:
                self.interrupted = True
            if self.parent is not None and self.parent.interrupted:
                self.interrupted = True
        return 0
