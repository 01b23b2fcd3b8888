"""The incumbent and the counters of a solve."""

cimport cython
from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.containers cimport copy_vector, double_array

from collections import deque

KEPT_SOLUTIONS = 10


@cython.final
cdef class Ledger:
    def __init__(self):
        self.incumbent_objective = INFINITY
        self.root_bound = self.proved_bound = -INFINITY
        self.discarded_bound = INFINITY
        self.solutions = deque(maxlen=KEPT_SOLUTIONS)
        self.root_rounds = []

    cdef RowCounts* counts(self, int source) except NULL nogil:
        if <size_t>source >= self.row_counts.size():
            self.row_counts.resize(source + 1)
        return &self.row_counts[source]

    def counts_of(self, int source):
        return self.counts(source)[0]

    cdef int note_root_round(self, double bound, int added_rows) except -1 nogil:
        self.root_bound = max(self.root_bound, bound)
        with gil:
            entry = (self.root_bound, added_rows)
            if not self.root_rounds or self.root_rounds[-1] != entry:
                self.root_rounds.append(entry)
        return 0

    cdef int record(self, vector[double]& point, double objective) except -1:
        self.solutions.append((objective, double_array(point.data(), point.size())))
        copy_vector(self.incumbent, point)
        self.incumbent_objective = objective
        self.solution_count += 1
        return 0
