cimport cython


@cython.final
cdef class Clock:
    # The one place that decides to stop for a reason from outside the search. It is shared by
    # every phase of a solve, sub-searches included; once it has expired it stays so.
    cdef double started
    cdef double deadline
    cdef double next_signal_check
    cdef readonly bint timed_out
    cdef public bint interrupted

    cdef int expired(self) except -1 nogil
    cdef double seconds(self) noexcept nogil
    cdef int _check_signals(self) except -1 nogil
