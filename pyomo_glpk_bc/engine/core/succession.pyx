"""Writes and reads the `Legacy`, with which a new root goes on where the last one ended."""

cimport cython
from libc.limits cimport INT_MAX

from pyomo_glpk_bc.engine.containers cimport Lines, integer_array, line_of, read_integers
from pyomo_glpk_bc.engine.core.pool cimport Label, Row, export_row
from pyomo_glpk_bc.engine.model cimport read_matrix

import numpy as np

from pyomo_glpk_bc.engine.legacy import Legacy
from pyomo_glpk_bc.engine.problem import Rows

# An earlier tree's pseudocosts count as at most so many observations.
cdef double TRUST = 1.0


@cython.final
cdef class Succession:
    def __init__(self, Relaxation relaxation, Pseudocosts pseudocosts):
        self.model = relaxation.model
        self.pool = relaxation.pool
        self.relaxation = relaxation
        self.pseudocosts = pseudocosts

    cdef int note_root(self) except -1 nogil:
        """While the LP has the root's basis."""
        cdef vector[int] earlier
        cdef int variable
        earlier.swap(self.root_basis)
        self.relaxation.describe_basis(self.root_basis)
        for variable in self.root_basis:
            if variable < 0:
                self.pool.rows.data()[~variable].references += 1
        for variable in earlier:
            if variable < 0:
                self.pool.release(~variable)
        return 0

    cdef int load_root(self) except -1 nogil:
        """Give the LP the root's basis again, and rid it of the rows that are slack there."""
        self.relaxation.load_basis(self.root_basis.data(), self.root_basis.size(), INT_MAX)
        return self.relaxation.remove_rows(-1, True)

    cdef object bequeath(self):
        """It has the global cuts and lazy rows that were tight at the root, or are so now."""
        cdef int number, columns = self.model.column_count
        cdef Row* row
        if self.root_basis.empty():
            self.note_root()
        basis = integer_array(self.root_basis.data(), self.root_basis.size())
        is_listed = np.zeros(columns + self.model.row_count, bool)
        is_listed[basis[basis >= 0]] = True
        was_tight = dict.fromkeys((~basis[basis < 0]).tolist(), True)
        for number in self.relaxation.added:
            row = &self.pool.rows[number]
            if (row.is_kept or row.is_remembered) and row.age == 0:
                was_tight.setdefault(number, False)
        cuts, sources = [], []
        for number in list(was_tight):
            if self.pool.rows[number].label.is_local:
                del was_tight[number]
        for number in was_tight:
            cuts.append(export_row(&self.pool.rows[number]))
            sources.append(self.pool.rows[number].label.source)
        return Legacy(
            Rows.of(cuts, columns),
            np.array(sources, np.intc),
            self.pseudocosts.export(),
            is_listed[:columns],
            np.append(is_listed[columns:], np.array(list(was_tight.values()), bool)),
        )

    cdef int inherit(self, legacy) except -1:
        cdef Lines lines = read_matrix(legacy.cuts.matrix)
        cdef vector[int] basis
        cdef int row, number, first_cut = self.model.row_count
        self.pseudocosts.absorb(legacy.experience, TRUST)
        listed = np.append(legacy.is_basic, legacy.is_tight[:first_cut])
        read_integers(basis, np.flatnonzero(listed))
        for row, source in enumerate(legacy.sources.tolist()):
            lower, upper = legacy.cuts.lower[row], legacy.cuts.upper[row]
            number = self.pool.add(
                line_of(lines, row), lower, upper, Label(source, 0, False, False)
            )
            self.pool.rows[number].was_used = True
            self.pool.keep(number)
            if self.relaxation.add(number) and legacy.is_tight[first_cut + row]:
                basis.push_back(~number)
            self.pool.release(number)
        if legacy.is_basic.any():
            self.relaxation.load_basis(basis.data(), basis.size(), INT_MAX)
        return 0
