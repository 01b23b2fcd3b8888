"""Cuts for jobs that share a machine, after the half cuts of Applegate and Cook (1991).

Two columns are the starts of such jobs if a binary puts one of them after the other, either way.
No job can start before those ahead of it are done. So for a time t up to job j's release,
    start_j >= t + sum of (the least part of job i that lies after t) * [i is before j].
A later t counts only if a job that is released then is before j. The same holds backwards in time.
"""

cimport cython
from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.separator cimport Separator
from pyomo_glpk_bc.engine.interface.model cimport Model
from pyomo_glpk_bc.engine.lp.solver cimport LinearSolver
from pyomo_glpk_bc.engine.state.bounds cimport GlobalBounds, is_binary
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.support.containers cimport (
    DynamicSparseMatrix,
    Entries,
    add_entry,
    append,
    line_of,
)

# A shorter job could overlap another within the tolerance.
cdef double SHORTEST_JOB = 1e-3
# For two jobs, rounding gives the same cuts.
cdef size_t FEWEST_JOBS = 3


cdef struct Precedence:
    # If the literal (2 * binary + value) holds, then second >= first + gap.
    int first
    int second
    int literal
    double gap


cdef struct Predecessor:
    double release
    double duration
    # Says that it comes first; and its value at the LP's point.
    int literal
    double value


cdef bint _by_jobs(const Precedence& one, const Precedence& other) noexcept nogil:
    """The two halves of a disjunction become neighbours."""
    if min(one.first, one.second) != min(other.first, other.second):
        return min(one.first, one.second) < min(other.first, other.second)
    if max(one.first, one.second) != max(other.first, other.second):
        return max(one.first, one.second) < max(other.first, other.second)
    return one.literal < other.literal


cdef inline double _part_after(Predecessor job, double time) noexcept nogil:
    return max(job.duration - max(time - job.release, 0.0), 0.0)


@cython.final
cdef class Scheduling(Separator):
    cdef Model model
    cdef GlobalBounds bounds
    cdef LinearSolver lp
    cdef bint is_prepared
    # Both halves of each disjunction.
    cdef vector[Precedence] precedences
    # By column: the precedences that end at it, its machine or -1, and its least gap to the others.
    cdef DynamicSparseMatrix incoming
    cdef vector[int] machine
    cdef vector[double] duration
    cdef vector[int] jobs
    cdef size_t next_job
    cdef vector[Predecessor] predecessors

    def __init__(self, Searcher searcher):
        self.model = searcher.context.model
        self.bounds = searcher.context.bounds
        self.lp = searcher.lp
        self.incoming = DynamicSparseMatrix()

    cdef int separate(self, long long budget) except -1 nogil:
        cdef size_t _
        if not self.is_prepared:
            self.is_prepared = True
            self._find_disjunctions()
            if not self.precedences.empty():
                self._find_machines()
        for _ in range(self.jobs.size()):
            if self.generation.work_counter.work > budget:
                break
            self.next_job = (self.next_job + 1) % self.jobs.size()
            self._separate_job(self.jobs[self.next_job], False)
            self._separate_job(self.jobs[self.next_job], True)
        return 0

    cdef int _find_disjunctions(self) except -1 nogil:
        cdef vector[Precedence] found
        cdef Entries entries
        cdef int row, k
        cdef pair[int, int] jobs, last = pair[int, int](-1, -1)
        for row in range(self.model.row_count):
            entries = line_of(self.model.rows, row)
            if entries.size == 3:
                self._read(entries, 1, self.model.row_lower[row], found)
                self._read(entries, -1, -self.model.row_upper[row], found)
        sort(found.begin(), found.end(), &_by_jobs)
        for k in range(1, <int>found.size()):
            jobs.first = min(found[k].first, found[k].second)
            jobs.second = max(found[k].first, found[k].second)
            if jobs != last and found[k - 1].literal == found[k].literal ^ 1:
                if found[k - 1].first == found[k].second and found[k - 1].second == found[k].first:
                    self.precedences.push_back(found[k - 1])
                    self.precedences.push_back(found[k])
                    last = jobs
        return 0

    cdef int _read(
        self, Entries row, double sign, double side, vector[Precedence]& found
    ) except -1 nogil:
        """From sign * row >= side."""
        cdef int k, first, second
        cdef double switch, gap
        for k in range(3 if side > -INFINITY else 0):
            first, second, switch = (k + 1) % 3, (k + 2) % 3, sign * row.value[k]
            if row.value[first] != -row.value[second] or not is_binary(self.bounds, row.index[k]):
                continue
            if sign * row.value[first] > 0:
                first, second = second, first
            gap = (side - min(switch, 0.0)) / fabs(row.value[first])
            first, second = row.index[first], row.index[second]
            if gap >= SHORTEST_JOB and not (
                is_binary(self.bounds, first) or is_binary(self.bounds, second)
            ):
                found.push_back(Precedence(first, second, 2 * row.index[k] + (switch < 0), gap))
        return 0

    cdef int _find_machines(self) except -1 nogil:
        """Greedily: sets of columns of which every two have a disjunction."""
        cdef vector[int] members, links
        cdef Precedence precedence
        cdef Entries entries
        cdef int column, k, other, count = self.model.column_count
        self.incoming.reset(count)
        for k in range(<int>self.precedences.size()):
            append(self.incoming, self.precedences[k].second, k, 0)
        self.machine.assign(count, -1)
        self.duration.assign(count, INFINITY)
        links.resize(count)
        for column in range(count):
            entries = line_of(self.incoming, column)
            members.clear()
            for k in range(-1, entries.size if self.machine[column] < 0 else -1):
                other = column if k < 0 else self.precedences[entries.index[k]].first
                if self.machine[other] < 0 and links[other] == <int>members.size():
                    self.machine[other] = column
                    members.push_back(other)
                    self._count_links(other, 1, links.data())
            for other in members:
                self._count_links(other, -1, links.data())
                if members.size() >= FEWEST_JOBS:
                    self.jobs.push_back(other)
        for precedence in self.precedences:
            if self.machine[precedence.first] == self.machine[precedence.second]:
                other = precedence.first
                self.duration[other] = min(self.duration[other], precedence.gap)
        self.generation.work_counter.work += 20 * self.precedences.size() + 3 * count
        return 0

    cdef void _count_links(self, int column, int step, int* links) noexcept nogil:
        cdef Entries entries = line_of(self.incoming, column)
        cdef int k
        for k in range(entries.size):
            links[self.precedences[entries.index[k]].first] += step

    cdef double _release(self, int job, bint is_backward) noexcept nogil:
        """Backwards, a job starts at its negated end."""
        if is_backward:
            return -self.bounds.upper[job] - self.duration[job]
        return self.bounds.lower[job]

    cdef int _list_predecessors(self, int job, bint is_backward) except -1 nogil:
        cdef Entries entries = line_of(self.incoming, job)
        cdef int k, other, literal
        cdef double value
        self.predecessors.clear()
        for k in range(entries.size):
            other = self.precedences[entries.index[k]].first
            literal = self.precedences[entries.index[k]].literal ^ is_backward
            value = self.lp.solution[literal >> 1]
            if self.machine[other] == self.machine[job]:
                self.predecessors.push_back(
                    Predecessor(
                        self._release(other, is_backward),
                        self.duration[other],
                        literal,
                        value if literal & 1 else 1 - value,
                    )
                )
        return 0

    cdef int _separate_job(self, int job, bint is_backward) except -1 nogil:
        cdef double release = self._release(job, is_backward), time, earliest, limit
        cdef double sign = -1 if is_backward else 1, shift = self.duration[job] * is_backward
        cdef double best = sign * self.lp.solution[job] - shift + SHORTEST_JOB
        cdef int k, chosen = -2
        cdef Predecessor other
        if release == -INFINITY:
            return 0
        self._list_predecessors(job, is_backward)
        for k in range(-1, <int>self.predecessors.size()):
            time = earliest = release if k < 0 else self.predecessors[k].release
            if k >= 0 and (self.predecessors[k].value < 1e-6 or time == -INFINITY):
                continue
            if time > release:
                earliest -= (time - release) * (1 - self.predecessors[k].value)
            for other in self.predecessors:
                earliest += _part_after(other, time) * other.value
            self.generation.work_counter.work += 2 * self.predecessors.size() + 5
            if earliest > best:
                best, chosen = earliest, k
        if chosen == -2:
            return 0
        time = release if chosen < 0 else self.predecessors[chosen].release
        self.generation.dense.clear()
        add_entry(self.generation.dense, job, -sign)
        limit = -shift - min(time, release)
        if time > release:
            limit -= self._add_literal(self.predecessors[chosen].literal, time - release)
        for other in self.predecessors:
            if _part_after(other, time) > 0:
                limit -= self._add_literal(other.literal, _part_after(other, time))
        return self.generation.offer_dense(limit, self.source)

    cdef double _add_literal(self, int literal, double entry) noexcept nogil:
        """To the cut. Return the constant that comes with it."""
        add_entry(self.generation.dense, literal >> 1, entry if literal & 1 else -entry)
        return 0 if literal & 1 else entry
