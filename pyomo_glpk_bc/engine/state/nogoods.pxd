cimport cython
from libcpp.vector cimport vector


cdef struct Literal:
    # A bound of an integer column has come this far: x >= reach for a lower bound, and
    # -x >= reach for an upper one.
    int bound
    int reach


cdef struct Watch:
    int nogood
    int reach
    # Another of the nogood's literals. While that is false, there is no need to look.
    Literal blocker


cdef struct Nogood:
    # Its first two literals are watched. A size of 0 marks a vacant number.
    int start
    int size
    # How many levels it spanned when it was learnt, and the lesson at which it was last of use.
    int levels
    long long used_at


@cython.final
cdef class Nogoods:
    cdef vector[Nogood] members
    cdef vector[Literal] literals
    cdef vector[int] vacant
    # By bound.
    cdef vector[int] reach
    cdef vector[vector[Watch]] watches
    # Those of which all literals but the first are true.
    cdef vector[int] units
    # The new ones up to this size are listed for other searchers, each after its size and levels.
    cdef size_t longest_shared
    cdef vector[Literal] outbox
    cdef long long learnt_count
    cdef long long work

    cdef int add(self, vector[Literal]& literals, int levels) except -1 nogil
    cdef int visit(self, int bound) except -1 nogil
    cdef int forget_half(self) except -1 nogil
    cdef int _watch(self, int number) except -1 nogil


cdef inline int reach_of(int bound, double value) noexcept nogil:
    # Beyond the limit no literal is made, so all such values can count as one.
    return <int>min(max(-value if bound & 1 else value, -1e9), 1e9)


cdef inline double value_at(Literal literal) noexcept nogil:
    return -literal.reach if literal.bound & 1 else literal.reach


cdef inline Literal negation(Literal literal) noexcept nogil:
    return Literal(literal.bound ^ 1, 1 - literal.reach)


cdef inline bint is_true(const int* reach, Literal literal) noexcept nogil:
    return reach[literal.bound] >= literal.reach


cdef inline size_t count_of(Nogoods nogoods) noexcept nogil:
    return nogoods.members.size() - nogoods.vacant.size()
