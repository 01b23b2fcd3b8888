"""Sets of bounds that cannot all hold, each watched by two that do not hold yet.

A nogood can only act once all but one of its literals are true. So it is looked at only when a
watched one becomes true, and going back costs nothing (Moskewicz and others, 2001).
"""

cimport cython
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair

# Nogoods over so few levels keep acting, and are never forgotten (Audemard and Simon, 2009).
cdef int GLUE_LEVELS = 2


@cython.final
cdef class Nogoods:
    def __init__(self, int column_count):
        self.reach.resize(2 * column_count)

    cdef int add(self, vector[Literal]& literals, int levels) except -1 nogil:
        """Store at least two literals, the latest to become true first; return the number."""
        cdef int number = self.members.size()
        self.watches.resize(self.reach.size())
        if self.vacant.empty():
            self.members.resize(number + 1)
        else:
            number = self.vacant.back()
            self.vacant.pop_back()
        self.learnt_count += 1
        self.members[number] = Nogood(
            self.literals.size(), literals.size(), levels, self.learnt_count
        )
        self.literals.insert(self.literals.end(), literals.begin(), literals.end())
        self._watch(number)
        if literals.size() <= self.longest_shared:
            self.outbox.push_back(Literal(literals.size(), levels))
            self.outbox.insert(self.outbox.end(), literals.begin(), literals.end())
        return number

    cdef int _watch(self, int number) except -1 nogil:
        cdef Literal* literals = &self.literals[self.members[number].start]
        cdef int k
        for k in range(2):
            self.watches[literals[k].bound].push_back(
                Watch(number, literals[k].reach, literals[1 - k])
            )
        return 0

    cdef int visit(self, int bound) except -1 nogil:
        """After a bound has tightened: move its watches on, and list the `units`."""
        cdef vector[Watch]* watches = &self.watches[bound]
        cdef const int* reach = self.reach.data()
        cdef Literal* literals
        cdef Watch watch
        cdef int place, k, size, kept = 0, count = watches.size()
        self.work += 2 * count
        for place in range(count):
            watch = watches.data()[place]
            if watch.reach <= reach[bound] and not is_true(reach, negation(watch.blocker)):
                literals = &self.literals[self.members[watch.nogood].start]
                if literals[0].bound == bound:
                    literals[0], literals[1] = literals[1], literals[0]
                watch.blocker, k, size = literals[0], 2, self.members[watch.nogood].size
                if not is_true(reach, negation(watch.blocker)):
                    while k < size and is_true(reach, literals[k]):
                        k += 1
                    self.work += k + 20
                    if k < size:
                        literals[1], literals[k] = literals[k], literals[1]
                        watch.reach = literals[1].reach
                        self.watches[literals[1].bound].push_back(watch)
                        continue
                    self.units.push_back(watch.nogood)
            watches.data()[kept] = watch
            kept += 1
        watches.resize(kept)
        return 0

    cdef int forget_half(self) except -1 nogil:
        """Drop those that span many levels and have long been idle. Numbers stay as they are."""
        cdef vector[pair[double, int]] ranking
        cdef vector[Literal] kept
        cdef Nogood* nogood
        cdef int number, k
        for number in range(<int>self.members.size()):
            nogood = &self.members[number]
            if nogood.size > 2 and nogood.levels > GLUE_LEVELS:
                ranking.push_back(
                    pair[double, int](
                        nogood.levels * (nogood.used_at - self.learnt_count - 100), number
                    )
                )
        sort(ranking.begin(), ranking.end())
        for k in range(<int>ranking.size() // 2):
            self.members[ranking[k].second].size = 0
            self.vacant.push_back(ranking[k].second)
        for k in range(<int>self.watches.size()):
            self.watches[k].clear()
        for number in range(<int>self.members.size()):
            nogood = &self.members[number]
            if nogood.size:
                self._watch(number)
                for k in range(nogood.size):
                    kept.push_back(self.literals[nogood.start + k])
                nogood.start = kept.size() - nogood.size
        self.literals.swap(kept)
        self.work += 2 * self.literals.size() + 50 * ranking.size() + self.watches.size()
        return 0
