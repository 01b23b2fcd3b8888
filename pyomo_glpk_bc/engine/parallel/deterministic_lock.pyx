"""Orders what threads do to shared state by their work, so that a search can be repeated.

A searcher has the turn when no other can still ask for one at an earlier time (Olszewski, Ansel
and Amarasinghe, 2009). Each shows its time as it works, so a long node holds up nobody.
"""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY
from libc.stdlib cimport calloc, free
from libcpp.atomic cimport atomic

from pyomo_glpk_bc.engine.support.clock cimport Clock

cdef extern from "pythread.h" nogil:
    void* PyThread_allocate_lock()
    void PyThread_free_lock(void* lock)
    int PyThread_acquire_lock_timed(void* lock, long long microseconds, int is_interruptible)

cdef extern from "<thread>" nogil:
    void give_way "std::this_thread::yield"()
    unsigned core_count "std::thread::hardware_concurrency"()

# A searcher's two cells have a cache line to themselves.
cdef int STRIDE = 16
# Times are in these parts of a unit of work.
cdef long long TICKS = 8
# A wait spins, as most are short, and then sleeps for growing microseconds. It spins for some
# milliseconds where each searcher has a core.
cdef int SPINS = 50
cdef int SPINS_WITH_A_CORE = 10000
cdef long long SHORTEST_SLEEP = 20
cdef long long LONGEST_SLEEP = 500


@cython.final
cdef class DeterministicLock:
    """All searchers start parked: they have no time, and nobody waits for them."""

    cdef atomic[long long]* cells
    # Counts the wakings. One that comes during a look at the others spoils that look.
    cdef atomic[long long] wakings
    cdef int count
    cdef int spins
    # It is always held, so that waiting for it is a sleep.
    cdef void* sleep_lock
    # The time until which the last turn counts as taken.
    cdef long long taken_until

    def __cinit__(self, int count):
        self.count = count
        self.spins = SPINS_WITH_A_CORE if count <= <int>core_count() else SPINS
        self.cells = <atomic[long long]*>calloc(count * STRIDE, sizeof(long long))
        self.sleep_lock = PyThread_allocate_lock()
        if self.cells == NULL or self.sleep_lock == NULL:
            raise MemoryError
        PyThread_acquire_lock_timed(self.sleep_lock, 0, False)
        for worker in range(count):
            self.cells[STRIDE * <int>worker].store(LLONG_MAX)

    def __dealloc__(self):
        free(self.cells)
        if self.sleep_lock != NULL:
            PyThread_free_lock(self.sleep_lock)

    def clock_for(self, int worker, Clock parent, double pace=1):
        """With a greater pace its time runs faster, so that it waits rather than the others."""
        cdef Clock clock = Clock()
        if not 0 <= worker < self.count:
            raise IndexError(worker)
        clock.started, clock.deadline = parent.started, parent.deadline
        clock.parent, clock.lock, clock.rate = parent, self, <long long>(TICKS * pace)
        clock.shown = &self.cells[STRIDE * worker]
        clock.cancelled = clock.shown + 1
        clock.is_frozen, clock.interrupted = True, parent.interrupted
        self.hear_signals(clock, worker == 0)
        self.resume(clock)
        return clock

    def hear_signals(self, Clock clock, bint hears):
        clock.next_signal_check = 0 if hears else INFINITY

    def wake(self, Clock clock, Clock waker, long long delay=0):
        """A parked searcher goes on at the time of one that has the turn, or is still alone."""
        cdef long long time = _time_of(waker) + TICKS * delay + 1
        clock.lead, clock.is_frozen, clock.promise = time - clock.work * clock.rate, False, 0
        clock.shown.store(time)
        self.wakings.fetch_add(1)

    def span(self, Clock clock):
        """The searcher's work and waits so far, in units of work."""
        return _time_of(clock) // TICKS

    def park(self, Clock clock):
        """This also ends its turn."""
        clock.is_frozen = True
        clock.shown.store(LLONG_MAX)

    def cancel(self, Clock clock):
        clock.cancelled.store(True)

    def resume(self, Clock clock):
        clock.cancelled.store(False)

    def is_cancelled(self, Clock clock):
        return bool(clock.cancelled.load())

    def take(self, Clock clock):
        """Wait for the turn. Return False, and do not have it, if the searcher is to stop."""
        cdef long long waits = 0, sleep
        clock.lead += max(clock.promise - _time_of(clock), 0)
        clock.shown.store(_time_of(clock))
        if not self._is_first(clock):
            with nogil:
                while not (self._is_first(clock) or clock.expired()):
                    waits += 1
                    if waits <= self.spins:
                        give_way()
                    else:
                        sleep = min(SHORTEST_SLEEP + 2 * (waits - self.spins), LONGEST_SLEEP)
                        PyThread_acquire_lock_timed(self.sleep_lock, sleep, False)
                waits = self._is_first(clock)
            if not waits:
                return False
        if clock.cancelled.load():
            clock.interrupted = True
            return False
        clock.is_frozen = True
        clock.lead += max(self.taken_until - _time_of(clock), 0)
        return True

    def release(self, Clock clock, long long length=0, long long absence=0):
        """A turn with a length sets those who wait for it that much apart.

        Nobody waits for a searcher during its absence. If it needs a turn sooner, its time jumps.
        """
        clock.lead += TICKS * length + 1
        self.taken_until, clock.is_frozen = _time_of(clock), False
        clock.promise = self.taken_until + absence * clock.rate
        clock.shown.store(clock.promise)

    cdef bint _is_first(self, Clock clock) noexcept nogil:
        cdef long long wakings = self.wakings.load(), own = clock.shown.load(), other
        cdef atomic[long long]* cell
        cdef int worker
        for worker in range(self.count):
            cell = &self.cells[STRIDE * worker]
            other = cell.load()
            if other < own or (other == own and cell < clock.shown):
                return False
        return wakings == self.wakings.load()


cdef inline long long _time_of(Clock clock) noexcept nogil:
    return clock.work * clock.rate + clock.lead
