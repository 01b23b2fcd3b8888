"""The moments at which bounds can be narrowed. Any technique may report a failure to learn from."""

cimport cython


cdef class Propagator:
    """It is made with the `Searcher`, and overrides the moments that it acts at."""

    cdef int before_root(self) except -1 nogil:
        """At the root, with no level open, before its first LP."""
        return 0

    cdef int invest(self, double work) except -1 nogil:
        """Back at the root, with no level open, which has proved to be worth this much work."""
        return 0

    cdef int follow_cutoff(self) except -1 nogil:
        """Between nodes and at the root, where the cutoff may have fallen."""
        return 0

    cdef int before_lp(self) except -1 nogil:
        """Before each of a node's LPs."""
        return 0

    cdef int at_optimum(self) except -1 nogil:
        """At a fractional optimum of the node's LP."""
        return 0

    cdef int learn_from_propagation(self) except -1 nogil:
        """After propagation has failed."""
        return 0

    cdef int learn_from_lp(self, bint is_infeasible) except -1 nogil:
        """After an LP that was infeasible, or else beyond the cutoff."""
        return 0


@cython.final
cdef class Propagators(Propagator):
    def __init__(self):
        self.owned = []

    def add(self, Propagator member not None):
        self.owned.append(member)
        self.members.push_back(<PyObject*>member)

    cdef int before_root(self) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            (<Propagator>member).before_root()
        return 0

    cdef int invest(self, double work) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            (<Propagator>member).invest(work)
        return 0

    cdef int follow_cutoff(self) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            (<Propagator>member).follow_cutoff()
        return 0

    cdef int before_lp(self) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            (<Propagator>member).before_lp()
        return 0

    cdef int at_optimum(self) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            (<Propagator>member).at_optimum()
        return 0

    cdef int learn_from_propagation(self) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            (<Propagator>member).learn_from_propagation()
        return 0

    cdef int learn_from_lp(self, bint is_infeasible) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            (<Propagator>member).learn_from_lp(is_infeasible)
        return 0
