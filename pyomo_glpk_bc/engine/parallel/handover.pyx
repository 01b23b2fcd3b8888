"""Wakes a thread on the core of the one that is about to wait for it.

When every core has a searcher, Linux often wakes the hooks' thread behind one that computes,
while the core of the searcher that asked falls idle.
"""

cimport cython

import os
import threading

cdef extern from *:
    """
    #ifdef __linux__
    #include <sched.h>
    static int current_core() { return sched_getcpu(); }
    #else
    static int current_core() { return -1; }
    #endif
    """
    int current_core()


@cython.final
cdef class Handover:
    """Made in the thread that is woken. No method lets go of the GIL, so none needs a lock."""

    cdef int searchers
    cdef object thread
    cdef bint is_open
    # The cores that the thread had, for as long as it is held to one.
    cdef object own_cores

    def __init__(self, int searchers):
        self.searchers, self.thread = searchers, threading.get_native_id()

    def open(self):
        """Until `close`, the thread must not start others, which would inherit a single core."""
        if current_core() >= 0 and hasattr(os, "sched_setaffinity"):
            self.is_open = 1 < len(os.sched_getaffinity(0)) <= self.searchers

    def close(self):
        self.is_open = False
        self.release()

    def claim(self):
        """In the thread that will wait."""
        if self.is_open and self.own_cores is None:
            try:
                cores, core = os.sched_getaffinity(self.thread), current_core()
                if core in cores:
                    os.sched_setaffinity(self.thread, (core,))
                    self.own_cores = cores
            except OSError:
                self.is_open = False

    def release(self):
        """In the thread that was woken, before any of the user's code runs."""
        cores, self.own_cores = self.own_cores, None
        if cores is not None:
            try:
                os.sched_setaffinity(0, cores)
            except OSError:
                # The process has lost those cores meanwhile, and the system has chosen others.
                self.is_open = False
