"""What a solve has spent. It outlives restarts."""

cimport cython


@cython.final
cdef class Counters:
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
