"""A constraint handler holds all that the search needs for one kind of constraint, as in SCIP."""

cimport cython


cdef class ConstraintHandler(ConstraintPropagator):
    """It is made with its `Constraints`, and overrides what its kind needs.

    One instance checks and repairs points of the original problem. Another, for the presolved
    problem, is attached to a searcher. A violated constraint must be enforced by `separate` or by
    `branch`. Rows that a handler adds count under its `source`.
    """

    def __cinit__(self, constraints, double tolerance, int source):
        self.is_discrete, self.tolerance, self.source = constraints.is_discrete, tolerance, source

    def attach(self, searcher):
        """Take the parts of the `Searcher` that it works on, and have the domain watch."""

    cdef int check(self, const double* point) noexcept nogil:
        """The number of a constraint that the point violates, or -1."""
        return -1

    cdef double repair(self, double* point, Model model) noexcept nogil:
        """Set the columns that its constraints determine; return the change in the objective."""
        return 0

    cdef int branch(self, const double* point, vector[vector[Change]]& children) except -1 nogil:
        """For a point that fails `check`: children that each exclude it, and keep all solutions."""
        return 0

    cdef void start_node(self) noexcept nogil:
        pass

    cdef int separate(self, bint is_root) except -1 nogil:
        """At the optimum of a node's LP. Return whether the LP must be solved again."""
        return False

    cdef int strengthen(self, bint is_root) except -1 nogil:
        """The same for its cuts, at a fractional optimum that `separate` has let pass."""
        return False

    cdef int construct(self, double* point, bint is_guided, double effort) except -1 nogil:
        """Give some columns the values of a good solution; return whether it has found one.

        If it is guided, the LP is at an optimum. The usual effort is 1.
        """
        return False

    cdef int cut_off_point(self, const double* point) except -1 nogil:
        """Add rows that any point violates; return how many are new to the LP."""
        return 0

    cdef int cut_off_ray(self, const double* direction) except -1 nogil:
        """The same for the ray of an unbounded LP."""
        return 0

    cdef int separate_in_dive(self) except -1 nogil:
        """One round of rows that soon leave the LP again; return how many are new to it."""
        return 0

    cdef int converge(self) except -1 nogil:
        """For a heuristic whose integers are whole; return whether the LP is at an optimum."""
        return True


@cython.final
cdef class ConstraintHandlers:
    """Those of one problem, in the order of `Problem.constraints`."""

    def __init__(self):
        self.owned = []

    def add(self, ConstraintHandler member not None):
        self.owned.append(member)
        self.members.push_back(<PyObject*>member)
        self.need_rows |= not member.is_discrete

    cdef int first_violated(self, const double* point, bint only_discrete) noexcept nogil:
        """The place of a handler whose check fails, or -1."""
        cdef int place
        for place in range(<int>self.members.size()):
            if (<ConstraintHandler>self.members[place]).is_discrete or not only_discrete:
                if (<ConstraintHandler>self.members[place]).check(point) >= 0:
                    return place
        return -1

    cdef int branch(self, const double* point, vector[vector[Change]]& children) except -1 nogil:
        """Return whether any has a constraint to branch on."""
        cdef int place = self.first_violated(point, True)
        if place >= 0:
            (<ConstraintHandler>self.members[place]).branch(point, children)
        return place >= 0

    cdef double repair(self, double* point, Model model) noexcept nogil:
        cdef double change = 0
        cdef PyObject* member
        for member in self.members:
            change += (<ConstraintHandler>member).repair(point, model)
        return change

    cdef void start_node(self) noexcept nogil:
        cdef PyObject* member
        for member in self.members:
            (<ConstraintHandler>member).start_node()

    cdef int separate(self, bint is_root) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            if (<ConstraintHandler>member).separate(is_root):
                return True
        return False

    cdef int strengthen(self, bint is_root) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            if (<ConstraintHandler>member).strengthen(is_root):
                return True
        return False

    cdef int construct(self, double* point, bint is_guided, double effort) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            if (<ConstraintHandler>member).construct(point, is_guided, effort):
                return True
        return False

    cdef int cut_off_point(self, const double* point) except -1 nogil:
        cdef int added = 0
        cdef PyObject* member
        for member in self.members:
            added += (<ConstraintHandler>member).cut_off_point(point)
        return added

    cdef int cut_off_ray(self, const double* direction) except -1 nogil:
        cdef int added = 0
        cdef PyObject* member
        for member in self.members:
            added += (<ConstraintHandler>member).cut_off_ray(direction)
        return added

    cdef int separate_in_dive(self) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            if (<ConstraintHandler>member).separate_in_dive():
                return True
        return False

    cdef int converge(self) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            if not (<ConstraintHandler>member).converge():
                return False
        return True
