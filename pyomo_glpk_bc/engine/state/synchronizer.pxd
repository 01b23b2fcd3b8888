cimport cython

from pyomo_glpk_bc.engine.support.clock cimport Clock


@cython.final
cdef class Synchronizer:
    cdef Clock clock
    # With other threads: a `WorkerSync`, and whether hooks and incumbents need its turn.
    cdef object worker
    cdef bint takes_turns
    # The clock's work at which the worker is to look at the others, even within the root.
    cdef long long next_sync

    cdef int enter(self) except -1 nogil
    cdef int leave(self, bint is_frequent) except -1 nogil
    cdef int sync_incumbent(self) except -1 nogil
    cdef int seal(self) except -1
    cdef int offer_best_nodes(self) except -1 nogil
