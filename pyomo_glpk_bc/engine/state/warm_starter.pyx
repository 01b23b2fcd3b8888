"""Writes and reads the `WarmStartData`, with which a new root goes on where the last one ended."""

cimport cython
from libc.limits cimport INT_MAX

from pyomo_glpk_bc.engine.interface.model cimport read_matrix
from pyomo_glpk_bc.engine.state.pool cimport Label, Row, export_row
from pyomo_glpk_bc.engine.state.stored_basis cimport (
    BASIC_COLUMN,
    TIGHT_MODEL_ROW,
    TIGHT_POOL_ROW,
    basis_entry,
    entry_index,
    entry_kind,
    pool_row_of,
)
from pyomo_glpk_bc.engine.support.containers cimport DynamicSparseMatrix, line_of

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Rows
from pyomo_glpk_bc.engine.interface.warm_start import WarmStartData

# An earlier tree's pseudocosts count as at most so many observations.
cdef double TRUST = 1.0


@cython.final
cdef class WarmStarter:
    def __init__(self, Relaxation relaxation, Pseudocosts pseudocosts):
        self.model = relaxation.model
        self.pool = relaxation.pool
        self.relaxation = relaxation
        self.pseudocosts = pseudocosts

    cdef int note_root(self) except -1 nogil:
        """While the LP has the root's basis."""
        cdef vector[int] earlier
        cdef int entry
        earlier.swap(self.root_basis)
        self.relaxation.describe_basis(self.root_basis)
        for entry in self.root_basis:
            if pool_row_of(entry) >= 0:
                self.pool.rows.data()[pool_row_of(entry)].references += 1
        for entry in earlier:
            if pool_row_of(entry) >= 0:
                self.pool.release(pool_row_of(entry))
        return 0

    cdef int load_root(self) except -1 nogil:
        """Give the LP the root's basis again, and rid it of the rows that are slack there."""
        self.relaxation.load_basis(self.root_basis.data(), self.root_basis.size(), INT_MAX)
        return self.relaxation.remove_rows(-1, True)

    cdef object save_for_restart(self):
        """It has the global cuts and lazy rows that were tight at the root, or are so now."""
        cdef int number, entry, columns = self.model.column_count
        cdef Row* row
        cdef vector[int] basis = self.root_basis
        if basis.empty():
            self.relaxation.describe_basis(basis)
        is_basic, is_tight = np.zeros(columns, bool), np.zeros(self.model.row_count, bool)
        was_tight = {}
        for entry in basis:
            if entry_kind(entry) == BASIC_COLUMN:
                is_basic[entry_index(entry)] = True
            elif entry_kind(entry) == TIGHT_MODEL_ROW:
                is_tight[entry_index(entry)] = True
            else:
                was_tight[entry_index(entry)] = True
        for number in self.relaxation.added:
            row = &self.pool.rows[number]
            if (row.is_kept or row.is_in_lazy_pool) and row.age == 0:
                was_tight.setdefault(number, False)
        cuts, sources = [], []
        for number in list(was_tight):
            if self.pool.rows[number].label.is_local:
                del was_tight[number]
        for number in was_tight:
            cuts.append(export_row(&self.pool.rows[number]))
            sources.append(self.pool.rows[number].label.source)
        return WarmStartData(
            Rows.of(cuts, columns),
            np.array(sources, np.intc),
            self.pseudocosts.export(),
            is_basic,
            np.append(is_tight, np.array(list(was_tight.values()), bool)),
        )

    cdef int load_warm_start(self, warm_start) except -1:
        cdef DynamicSparseMatrix lines = read_matrix(warm_start.cuts.matrix)
        cdef vector[int] basis
        cdef int column, row, number, first_cut = self.model.row_count
        self.pseudocosts.absorb(warm_start.pseudocosts, TRUST)
        for column in np.flatnonzero(warm_start.is_basic).tolist():
            basis.push_back(basis_entry(BASIC_COLUMN, column))
        for row in np.flatnonzero(warm_start.is_tight[:first_cut]).tolist():
            basis.push_back(basis_entry(TIGHT_MODEL_ROW, row))
        for row, source in enumerate(warm_start.sources.tolist()):
            lower, upper = warm_start.cuts.lower[row], warm_start.cuts.upper[row]
            number = self.pool.add(
                line_of(lines, row), lower, upper, Label(source, 0, False, False)
            )
            self.pool.rows[number].was_used = True
            self.pool.keep(number)
            if self.relaxation.add(number) and warm_start.is_tight[first_cut + row]:
                basis.push_back(basis_entry(TIGHT_POOL_ROW, number))
            self.pool.release(number)
        if warm_start.is_basic.any():
            self.relaxation.load_basis(basis.data(), basis.size(), INT_MAX)
        return 0
