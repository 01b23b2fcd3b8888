"""Lets short lazy rows propagate, and give cliques and variable bounds to the cuts."""

cimport cython

from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.implications cimport Implications
from pyomo_glpk_bc.engine.state.pool cimport Row, RowPool
from pyomo_glpk_bc.engine.state.propagator cimport Propagator
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport Entries, view

# Longer lazy rows seldom imply a bound, and each one slows down every change of its columns.
cdef size_t LONGEST_ROW = 20
cdef size_t MOST_ROWS = 50000


@cython.final
cdef class LazyRows(Propagator):
    cdef Implications implications
    cdef Domain domain
    cdef RowPool pool
    cdef WorkCounter work_counter
    cdef size_t rows_read

    def __init__(self, Searcher searcher):
        self.implications = searcher.context.implications
        self.domain = searcher.domain
        self.pool = searcher.pool
        self.work_counter = searcher.work_counter

    cdef int before_lp(self) except -1 nogil:
        cdef Row* row
        cdef Entries entries
        while self.rows_read < min(self.pool.lazy_pool.size(), MOST_ROWS):
            row = &self.pool.rows[self.pool.lazy_pool[self.rows_read]]
            entries = view(row.index, row.value)
            self.rows_read += 1
            if row.index.size() > LONGEST_ROW:
                continue
            self.implications.read_row(entries, row.lower, row.upper)
            self.domain.add_row(entries, row.lower, row.upper)
            self.work_counter.work += 20 * entries.size
        return 0
