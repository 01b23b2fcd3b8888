"""The time limit and Ctrl-C."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport monotonic
from libc.math cimport INFINITY

# Taking the GIL can mean a wait of 5 ms for another thread, so it is not done more often.
cdef double SIGNAL_INTERVAL = 0.05
cdef double NOTE_INTERVAL = 3


@cython.final
cdef class Clock:
    def __init__(self, double time_limit=INFINITY):
        self.started = monotonic()
        self.deadline = self.started + time_limit
        self.next_signal_check = self.started + SIGNAL_INTERVAL
        self.next_note = NOTE_INTERVAL

    def child(self):
        """One with the same limit and its own work. It is interrupted when this one is."""
        cdef Clock clock = Clock()
        clock.started, clock.deadline, clock.parent = self.started, self.deadline, self
        return clock

    def nested(self, double time_limit):
        """For a solve within this one's hook, which ends when this one does."""
        cdef Clock clock = Clock(time_limit)
        clock.deadline, clock.parent = min(clock.deadline, self.deadline), self
        clock.interrupted = self.interrupted
        return clock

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
        """It also shows other threads the work that Python code has added."""
        if self.shown != NULL and not self.is_frozen:
            self.shown.store(max(self.work * self.rate + self.lead, self.promise))
        return bool(self.expired())

    def note_if_due(self, str text):
        """For a step that may take long, so that the log shows that it goes on."""
        if self.wants_note():
            self.postpone_note()
            try:
                self.note(f"{text}, {self.seconds():.1f}s")
            except KeyboardInterrupt:
                self.interrupted = True

    cdef bint wants_note(self) noexcept nogil:
        return self.note is not None and self.seconds() >= self.next_note

    cdef void postpone_note(self) noexcept nogil:
        self.next_note = self.seconds() + NOTE_INTERVAL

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
            clock = self
            while clock is not None:
                try:
                    PyErr_CheckSignals()
                    if clock.on_tick is not None:
                        clock.on_tick()
                except KeyboardInterrupt:
                    self.interrupted = True
                self.interrupted |= clock.interrupted
                clock = clock.parent
        return 0
