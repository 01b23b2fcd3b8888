"""What a solve has found, proved and spent."""

cimport cython
from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.interface.archive cimport (
    BRANCHING_ROW,
    CUT_CONSTRAINT,
    FIRST_HANDLER,
    FIRST_HOOK,
    LAZY_CONSTRAINT,
)
from pyomo_glpk_bc.engine.support.containers cimport double_array, read_doubles

FIRST_HANDLER_SOURCE = FIRST_HANDLER
FIRST_HOOK_SOURCE = FIRST_HOOK


@cython.final
cdef class SolveHistory:
    def __init__(self, bint is_recording=False, families=(), handlers=()):
        self.source_names = {
            BRANCHING_ROW: "branching",
            **dict(enumerate(families, 1)),
            **dict(enumerate(handlers, FIRST_HANDLER)),
            LAZY_CONSTRAINT: "lazy constraints",
            CUT_CONSTRAINT: "cut constraints",
        }
        self.is_recording = is_recording
        self.incumbents, self.counters = Incumbents(), Counters()
        self.root_bound = self.uncut_bound = self.proved_bound = -INFINITY
        self.discarded_bound = INFINITY
        self.root_rounds = []
        self.rejected = set()
        self.archive = RowArchive()
        self.root_data, self.handler_data = {}, {}

    def values_of(self, names):
        """Of its fields and its counters, for `assign` in another searcher."""
        return {name: getattr(self._holder(name), name) for name in names}

    def assign(self, values):
        for name, value in values.items():
            setattr(self._holder(name), name, value)

    def _holder(self, name):
        return self.counters if hasattr(self.counters, name) else self

    cdef int note_course(self, double seconds, double bound) except -1 nogil:
        cdef size_t size = self.course.size()
        if size:
            bound = max(bound, self.course[size - 2])
        if (
            size == 0
            or self.course[size - 2] != bound
            or self.course[size - 1] != self.incumbents.objective
        ):
            self.course.push_back(seconds)
            self.course.push_back(bound)
            self.course.push_back(self.incumbents.objective)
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
        self.incumbents.record(values, objective)
        self.note_root_round(objective, 0)
