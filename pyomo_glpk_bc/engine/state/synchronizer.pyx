"""A search's side of working beside other threads. Alone, all of it does nothing."""

cimport cython
from libc.limits cimport LLONG_MAX


@cython.final
cdef class Synchronizer:
    def __init__(self, Clock clock):
        self.clock = clock
        self.next_sync = LLONG_MAX

    cdef int enter(self) except -1 nogil:
        """Wait for the turn, and learn what the others have found. False if the search stops."""
        if not self.takes_turns:
            return True
        with gil:
            return self.worker.enter()

    cdef int leave(self, bint is_frequent) except -1 nogil:
        if self.takes_turns:
            with gil:
                self.worker.leave(is_frequent)
        return 0

    cdef int sync_incumbent(self) except -1 nogil:
        if self.clock.work >= self.next_sync:
            with gil:
                self.worker.sync_incumbent()
        return 0

    cdef int seal(self) except -1:
        """In its turn, before an exception ends the search: nothing that others do later counts."""
        if self.takes_turns:
            self.worker.seal()
        return 0

    cdef int offer_best_nodes(self) except -1 nogil:
        """Before it goes back to the root, the others get its best nodes."""
        with gil:
            if self.worker is not None:
                self.worker.offer_best_nodes()
        return 0
