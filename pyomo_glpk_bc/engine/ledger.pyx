"""The incumbent and the counters of a solve."""

cimport cython
from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.archive cimport (
    BRANCHING_ROW,
    CUT_CONSTRAINT,
    FIRST_HOOK,
    LAZY_CONSTRAINT,
    TANGENT,
)
from pyomo_glpk_bc.engine.containers cimport copy_vector, double_array, read_doubles

from collections import deque

KEPT_SOLUTIONS = 10
FIRST_HOOK_SOURCE = FIRST_HOOK


@cython.final
cdef class Ledger:
    def __init__(self, bint is_recording=False, families=()):
        self.source_names = {
            BRANCHING_ROW: "branching",
            **dict(enumerate(families, 1)),
            TANGENT: "tangents",
            LAZY_CONSTRAINT: "lazy constraints",
            CUT_CONSTRAINT: "cut constraints",
        }
        self.is_recording = is_recording
        self.incumbent_objective = INFINITY
        self.root_bound = self.uncut_bound = self.proved_bound = -INFINITY
        self.discarded_bound = INFINITY
        self.solutions = deque(maxlen=KEPT_SOLUTIONS)
        self.root_rounds = []
        self.rejected = set()
        self.archive = RowArchive()
        self.root_data = {}

    cdef RowCounts* counts(self, int source) except NULL nogil:
        if <size_t>source >= self.row_counts.size():
            self.row_counts.resize(source + 1)
        return &self.row_counts[source]

    def counts_of(self, int source):
        return self.counts(source)[0]

    def all_counts(self):
        return [self.row_counts[source] for source in range(self.row_counts.size())]

    def add_counts(self, counts, int sign=1):
        """Another searcher's."""
        cdef RowCounts more
        cdef RowCounts* own
        for source, more in enumerate(counts):
            own = self.counts(source)
            own.offered += sign * more.offered
            own.duplicate += sign * more.duplicate
            own.used += sign * more.used
            own.calls += sign * more.calls
            own.seconds += sign * more.seconds

    def mirror(self, solutions, long long count):
        """Take the latest incumbents of all searchers, of which there have been so many."""
        self.solutions.clear()
        self.solutions.extend(solutions)
        self.incumbent_objective, self.solution_count = self.solutions[-1][0], count
        read_doubles(self.incumbent, self.solutions[-1][1])

    cdef int note_course(self, double seconds, double bound) except -1 nogil:
        cdef size_t size = self.course.size()
        if size:
            bound = max(bound, self.course[size - 2])
        if (
            size == 0
            or self.course[size - 2] != bound
            or self.course[size - 1] != self.incumbent_objective
        ):
            self.course.push_back(seconds)
            self.course.push_back(bound)
            self.course.push_back(self.incumbent_objective)
        return 0

    def recorded_course(self):
        return double_array(self.course.data(), self.course.size()).reshape(-1, 3)

    def recorded_nodes(self):
        return [
            (node.id, node.parent, node.fate, node.column, node.is_up, node.value)
            for node in self.node_records
        ]

    def shift_records(self, origin):
        """For a search whose columns counted from this origin."""
        cdef size_t k
        for k in range(self.node_records.size()):
            if self.node_records[k].column >= 0:
                self.node_records[k].value += origin[self.node_records[k].column]

    cdef int note_root_round(self, double bound, int added_rows) except -1 nogil:
        self.root_bound = max(self.root_bound, bound)
        with gil:
            entry = (self.root_bound, added_rows)
            if not self.root_rounds or self.root_rounds[-1] != entry:
                self.root_rounds.append(entry)
        return 0

    def record_optimum(self, point, double objective):
        """That of an LP, which is solved at its root."""
        cdef vector[double] values
        read_doubles(values, point)
        self.record(values, objective)
        self.note_root_round(objective, 0)

    cdef int record(self, vector[double]& point, double objective) except -1:
        self.solutions.append((objective, double_array(point.data(), point.size())))
        copy_vector(self.incumbent, point)
        self.incumbent_objective = objective
        self.solution_count += 1
        return 0
