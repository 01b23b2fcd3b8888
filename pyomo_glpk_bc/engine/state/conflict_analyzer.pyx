"""From a failure back along the trail, to a few bounds that cannot all hold (Achterberg, 2007).

Steps are replaced by their causes until one of the last level is left, and none is on a
continuous column. The nogood holds wherever the domain's constraints do.
"""

cimport cython
from libc.math cimport NAN, fabs
from libcpp.algorithm cimport pop_heap, push_heap, sort

from pyomo_glpk_bc.engine.state.bounds cimport UPPER
from pyomo_glpk_bc.engine.state.domain cimport (
    DECISION,
    FIRST_CONSTRAINT,
    FIRST_NOGOOD,
    ConstraintPropagator,
    Inequality,
    Step,
    WatchedConstraint,
    level_of,
)
from pyomo_glpk_bc.engine.state.nogoods cimport Nogood, reach_of
from pyomo_glpk_bc.engine.support.containers cimport line_of

# Whether a step follows from the others is not asked of a longer reason.
cdef int LONGEST_SECOND_LOOK = 100
cdef int FARTHEST_REACH = 100_000_000


@cython.final
cdef class ConflictAnalyzer:
    def __init__(self, Domain domain):
        self.domain = domain

    cdef int of_failure(self, size_t longest) except -1 nogil:
        """After propagation has failed. Return whether there is a nogood of at most that length."""
        cdef int failed = self.domain.failed
        cdef Inequality* inequality
        if failed == DECISION:
            return False
        if failed < DECISION:
            self._start()
            self._read_nogood(failed, -1)
            return self._resolve(longest)
        if failed >= FIRST_CONSTRAINT:
            self._start()
            return (
                self._ask_handler(failed, -1, self.domain.trail.size()) and self._resolve(longest)
            )
        inequality = &self.domain.inequalities[failed]
        return self.of_row(
            line_of(self.domain.terms, failed), inequality.limit + inequality.tolerance, longest
        )

    cdef int of_row(self, Entries row, double limit, size_t longest) except -1 nogil:
        """The same for a globally valid row <= limit, which the bounds violate."""
        self._start()
        return self._weigh(row, limit, -1, self.domain.trail.size()) and self._resolve(longest)

    cdef int of_decisions(self) except -1 nogil:
        """The plain nogood of all decisions, where each level opens with its only one."""
        cdef int level
        self._start()
        for level in range(level_of(self.domain) - 1, -1, -1):
            self.kept.push_back(self.domain.level_start[level])
        return self._finish()

    cdef int _start(self) except -1 nogil:
        cdef int place
        for place in self.involved:
            self.is_involved[place] = False
        self.is_involved.resize(self.domain.trail.size())
        self.involved.clear()
        self.frontier.clear()
        self.kept.clear()
        return 0

    cdef int _involve_needed(self) except -1 nogil:
        cdef int place
        for place in self.needed:
            self.is_involved[place] = True
            self.involved.push_back(place)
            self.frontier.push_back(place)
            push_heap(self.frontier.begin(), self.frontier.end())
        self.work += 30 * self.needed.size()
        return 0

    cdef int _resolve(self, size_t longest) except -1 nogil:
        cdef Step* trail = self.domain.trail.data()
        cdef int place
        cdef bint is_whole
        self._involve_needed()
        while not self.frontier.empty():
            pop_heap(self.frontier.begin(), self.frontier.end())
            place = self.frontier.back()
            self.frontier.pop_back()
            is_whole = self.domain.model.is_integer[trail[place].bound >> 1] and (
                abs(self._literal(place).reach) < FARTHEST_REACH
            )
            if is_whole and (
                trail[place].reason == DECISION
                or not self.kept.empty()
                or self.frontier.empty()
                or trail[self.frontier[0]].level < trail[place].level
            ):
                self.kept.push_back(place)
                if self.kept.size() > 2 * longest:
                    return False
            elif self._explain(place):
                self._involve_needed()
            else:
                return False
        self._finish()
        return self.nogood.size() <= longest

    cdef int _finish(self) except -1 nogil:
        cdef int place, level, last = -1
        self.nogood.clear()
        self.levels = self.jump_level = 0
        for place in self.kept:
            if not self.nogood.empty() and self._is_redundant(place):
                continue
            level = self.domain.trail[place].level
            if self.nogood.size() == 1:
                self.jump_level = level
            self.levels += level != last
            last = level
            self.nogood.push_back(self._literal(place))
        return 0

    cdef int _is_redundant(self, int place) except -1 nogil:
        """Whether a later step on its bound is kept, or all its causes follow from what is."""
        cdef Step* step = &self.domain.trail[place]
        cdef Literal literal
        if self.domain.last_step[step.bound] != place:
            for literal in self.nogood:
                if literal.bound == step.bound:
                    return True
        if 0 <= step.reason < FIRST_CONSTRAINT:
            if self.domain.terms.span[step.reason].size > LONGEST_SECOND_LOOK:
                return False
        return self._explain(place) and self.needed.empty()

    cdef Literal _literal(self, int place) noexcept nogil:
        cdef int bound = self.domain.trail[place].bound
        return Literal(bound, reach_of(bound, self.domain.bound_before(bound, place + 1)))

    cdef int _explain(self, int place) except -1 nogil:
        """Find the steps from which a bound was deduced; return whether it was."""
        cdef Step* step = &self.domain.trail[place]
        if step.reason < 0:
            return step.reason != DECISION and self._read_nogood(step.reason, step.bound ^ 1)
        if step.reason >= FIRST_CONSTRAINT:
            return self._ask_handler(step.reason, step.bound, place)
        cdef Entries row = line_of(self.domain.terms, step.reason)
        cdef Inequality* inequality = &self.domain.inequalities[step.reason]
        cdef int k = 0, column = step.bound >> 1
        cdef double bound = self.domain.bound_before(step.bound, place + 1)
        if not self.domain.model.is_integer[column]:
            return self._weigh(row, NAN, column, place)
        while row.index[k] != column:
            k += 1
        # The next whole value beyond the bound must still violate the row.
        bound += 1 if step.bound & UPPER else -1
        return self._weigh(
            row, inequality.limit + inequality.tolerance - row.value[k] * bound, column, place
        )

    cdef int _ask_handler(self, int reason, int bound, int before) except -1 nogil:
        """Each bound that it names is owed to the last step on that bound before this one."""
        cdef WatchedConstraint* constraint = &self.domain.constraints[reason - FIRST_CONSTRAINT]
        cdef int cause, place
        self.needed.clear()
        self.explanation.clear()
        if not (<ConstraintPropagator>constraint.propagator).explain(
            self.domain, constraint.number, bound, before, self.explanation
        ):
            return False
        self.work += 4 * self.explanation.size() + 30
        for cause in self.explanation:
            place = self.domain.last_step[cause]
            while place >= before:
                place = self.domain.trail[place].previous
            if place >= 0 and not self.is_involved[place]:
                self.needed.push_back(place)
        return True

    cdef int _read_nogood(self, int reason, int skipped) except -1 nogil:
        """Each literal is owed to the first step that made it true."""
        cdef Nogood* nogood = &self.domain.nogoods.members[FIRST_NOGOOD - reason]
        cdef Step* trail = self.domain.trail.data()
        cdef Literal literal
        cdef int k, place
        self.needed.clear()
        self.work += 4 * nogood.size + 20
        for k in range(nogood.start, nogood.start + nogood.size):
            literal = self.domain.nogoods.literals[k]
            place = -1 if literal.bound == skipped else self.domain.last_step[literal.bound]
            while place >= 0 and reach_of(literal.bound, trail[place].old_value) >= literal.reach:
                place = trail[place].previous
            if place >= 0 and not self.is_involved[place]:
                self.needed.push_back(place)
        return True

    cdef int _weigh(self, Entries row, double limit, int skipped, int before) except -1 nogil:
        """Find enough steps to keep the row's least value above the limit; all, for a NaN limit.

        Return False if even all of them are not enough.
        """
        cdef Step* trail = self.domain.trail.data()
        cdef double least = 0, entry, local
        cdef int k, column, bound, place
        self.causes.clear()
        self.needed.clear()
        self.work += 3 * row.size + 30
        for k in range(row.size):
            column, entry = row.index[k], row.value[k]
            if column == skipped:
                continue
            bound = 2 * column + (entry < 0)
            local = self.domain.upper[column] if entry < 0 else self.domain.lower[column]
            place = self.domain.last_step[bound]
            while place >= before:
                local, place = trail[place].old_value, trail[place].previous
            least += entry * local
            if place >= 0 and not self.is_involved[place]:
                local -= self.domain.bound_before(bound, 0)
                self.causes.push_back(pair[double, int](entry * local, -place))
        cdef double spare = (least - limit) * (1 - 1e-6) - 1e-12 * fabs(least)
        if spare <= 0:
            return False
        sort(self.causes.begin(), self.causes.end())
        self.work += 10 * self.causes.size()
        for k in range(<int>self.causes.size()):
            spare -= self.causes[k].first
            if not spare > 0:
                self.needed.push_back(-self.causes[k].second)
        return True
