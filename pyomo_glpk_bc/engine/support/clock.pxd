cimport cython
from libcpp.atomic cimport atomic


@cython.final
cdef class Clock:
    # The one place that decides to stop for a reason from outside the search. It is shared by
    # every phase of a solve, sub-searches included; once it has expired it stays so.
    cdef double started
    cdef double deadline
    cdef double next_signal_check
    cdef readonly bint timed_out
    cdef public bint interrupted
    # The work done so far, sub-searches included. It is the time by which threads take turns.
    cdef public long long work
    # Called now and then from within whatever is running, if it is not None.
    cdef public object on_tick
    # For `on_tick`: gives the `Progress` of the main search, once there is one.
    cdef public object progress
    # Takes a line for the log, if it is not None. A long step gives one at this second.
    cdef public object note
    cdef double next_note

    # That of the whole solve, or of the solve in whose hook this one runs.
    cdef readonly Clock parent
    # For one of several searchers: what owns the two cells, and the cells in which it shows its
    # time and is told to stop. The time is work * rate + lead.
    cdef object lock
    cdef atomic[long long]* shown
    cdef atomic[long long]* cancelled
    cdef long long rate
    cdef long long lead
    cdef bint is_frozen
    # It takes no turn before this time, and so shows no earlier one.
    cdef long long promise

    cdef int expired(self) except -1 nogil
    cdef double seconds(self) noexcept nogil
    cdef bint wants_note(self) noexcept nogil
    cdef void postpone_note(self) noexcept nogil
    cdef int _check_signals(self) except -1 nogil


cdef inline void reach(Clock clock, long long work) noexcept nogil:
    if work > clock.work:
        clock.work = work
        if clock.shown != NULL and not clock.is_frozen:
            clock.shown.store(max(work * clock.rate + clock.lead, clock.promise))
