"""The handler of special ordered sets: the nonzeros of each lie within `width` adjacent places."""

cimport cython
from libc.math cimport ceil, fabs
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.handler cimport ConstraintHandler
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport Change
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, Entries, line_of, put

# A bound shows that its column is not zero only from this many tolerances on.
cdef double SURELY_NONZERO = 1000


@cython.final
cdef class OrderedSetHandler(ConstraintHandler):
    # The columns of each set, in their order.
    cdef DynamicSparseMatrix members
    cdef vector[int] width

    def __init__(self, constraints, tolerance, source):
        self.members = DynamicSparseMatrix()
        for ordered_set in constraints.sets:
            self.width.push_back(ordered_set.width)
            line = self.members.add_line(len(ordered_set.columns))
            for column in ordered_set.columns:
                put(self.members, line, column, 0)

    def attach(self, Searcher searcher):
        cdef int number
        for number in range(<int>self.width.size()):
            searcher.domain.watch(self, number, line_of(self.members, number))

    cdef int check(self, const double* point) noexcept nogil:
        cdef int number, k, first
        cdef Entries members
        for number in range(<int>self.width.size()):
            members, first = line_of(self.members, number), -1
            for k in range(members.size):
                if fabs(point[members.index[k]]) > self.tolerance:
                    if first < 0:
                        first = k
                    elif k - first >= self.width[number]:
                        return number
        return -1

    cdef int branch(self, const double* point, vector[vector[Change]]& children) except -1 nogil:
        """At the point's centre of mass (Beale and Tomlin, 1970).

        One child zeroes the members from `middle` on, and the other those before
        `middle - width + 1`. Each excludes a nonzero of the point.
        """
        cdef int number = self.check(point)
        cdef Entries members = line_of(self.members, number)
        cdef int width = self.width[number], k, first = -1, last = -1, middle
        cdef double size, mass = 0, moment = 0
        for k in range(members.size):
            size = fabs(point[members.index[k]])
            if size > self.tolerance:
                first, last = k if first < 0 else first, k
                mass += size
                moment += k * size
        middle = min(max(<int>ceil(moment / mass + 0.5 * (width - 1)), first + width), last)
        children.resize(2)
        for k in range(members.size):
            if k >= middle or k <= middle - width:
                children[k < middle].push_back(Change(members.index[k], LOWER, 0))
                children[k < middle].push_back(Change(members.index[k], UPPER, 0))
        return 0

    cdef int propagate(self, Domain domain, int number, int reason) except -1 nogil:
        """Members that lie too far from one that cannot be zero are zero."""
        cdef Entries members = line_of(self.members, number)
        cdef int width = self.width[number], k, column, first, last
        self._find_nonzeros(domain, members, domain.trail.size(), &first, &last)
        domain.work += members.size
        if last - first >= width:
            domain.fail(reason)
        for k in range(0 if first < 0 or domain.is_infeasible else members.size):
            column = members.index[k]
            if k <= last - width or k >= first + width:
                if domain.lower[column] <= 0 <= domain.upper[column]:
                    domain.tighten(column, LOWER, 0, reason)
                    domain.tighten(column, UPPER, 0, reason)
        return 0

    cdef int explain(
        self, Domain domain, int number, int bound, int step, vector[int]& causes
    ) except -1 nogil:
        cdef Entries members = line_of(self.members, number)
        cdef int first, last, place = 0
        self._find_nonzeros(domain, members, step, &first, &last)
        while bound >= 0 and members.index[place] != bound >> 1:
            place += 1
        if bound < 0 or place > first:
            causes.push_back(self._bound_off_zero(domain, members.index[first], step))
        if bound < 0 or place < first:
            causes.push_back(self._bound_off_zero(domain, members.index[last], step))
        return True

    cdef void _find_nonzeros(
        self, Domain domain, Entries members, int step, int* first, int* last
    ) noexcept nogil:
        """The places of the outermost members that could not be zero before a step, or -1."""
        cdef int k
        first[0] = last[0] = -1
        for k in range(members.size):
            if self._bound_off_zero(domain, members.index[k], step) >= 0:
                first[0], last[0] = k if first[0] < 0 else first[0], k

    cdef int _bound_off_zero(self, Domain domain, int column, int step) noexcept nogil:
        """The bound that kept a column from zero before a step, or -1."""
        if domain.bound_before(2 * column + LOWER, step) > SURELY_NONZERO * self.tolerance:
            return 2 * column + LOWER
        if domain.bound_before(2 * column + UPPER, step) < -SURELY_NONZERO * self.tolerance:
            return 2 * column + UPPER
        return -1
