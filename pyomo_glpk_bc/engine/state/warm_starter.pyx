"""Writes and reads the `WarmStartData`, with which a new root goes on where the last one ended."""

cimport cython
from libc.limits cimport INT_MAX

from pyomo_glpk_bc.engine.interface.model cimport read_matrix
from pyomo_glpk_bc.engine.lp.program cimport LinearProgram
from pyomo_glpk_bc.engine.state.bounds cimport UPPER
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.nogoods cimport (
    Literal,
    Nogood,
    Nogoods,
    is_true,
    negation,
    value_at,
)
from pyomo_glpk_bc.engine.state.pool cimport Label, Row, export_row
from pyomo_glpk_bc.engine.state.relaxation cimport lp_row_of
from pyomo_glpk_bc.engine.state.stored_basis cimport (
    BASIC_COLUMN,
    TIGHT_MODEL_ROW,
    TIGHT_POOL_ROW,
    entry_index,
    entry_kind,
    pool_row_of,
)
from pyomo_glpk_bc.engine.support.containers cimport (
    DynamicSparseMatrix,
    copy_vector,
    double_array,
    integer_array,
    line_of,
    read_doubles,
    read_integers,
)

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Rows
from pyomo_glpk_bc.engine.interface.warm_start import WarmStartData

# An earlier tree's pseudocosts count as at most so many observations.
cdef double TRUST = 1.0
# A longer one belongs to the path on which it was learnt, which a new tree will not take.
cdef int LONGEST_NOGOOD = 15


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
        self._read_optimum(self.root_basis)
        for entry in self.root_basis:
            if pool_row_of(entry) >= 0:
                self.pool.rows.data()[pool_row_of(entry)].references += 1
        for entry in earlier:
            if pool_row_of(entry) >= 0:
                self.pool.release(pool_row_of(entry))
        return 0

    cdef int _read_optimum(self, vector[int]& basis) except -1 nogil:
        cdef int entry, row
        self.relaxation.describe_basis(basis)
        copy_vector(self.root_values, self.relaxation.lp.solution)
        self.root_duals.clear()
        for entry in basis:
            row = entry_index(entry)
            if entry_kind(entry) == TIGHT_POOL_ROW:
                row = self.pool.rows[row].lp_row
            elif entry_kind(entry) == TIGHT_MODEL_ROW:
                row = lp_row_of(self.relaxation, row)
            self.root_duals.push_back(
                0 if entry_kind(entry) == BASIC_COLUMN else self.relaxation.lp.row_dual(row)
            )
        return 0

    cdef int load_root(self) except -1 nogil:
        """Give the LP the root's basis again, and rid it of the rows that are slack there."""
        self.relaxation.load_basis(self.root_basis.data(), self.root_basis.size(), INT_MAX)
        return self.relaxation.remove_rows(-1, True)

    cdef object save_for_restart(self):
        """It has the global cuts and lazy rows that were tight at the root, or are so now."""
        cdef int number, entry, columns = self.model.column_count
        cdef Row* row
        cdef size_t place
        cdef vector[int] basis = self.root_basis
        if basis.empty():
            self._read_optimum(basis)
        is_basic, is_tight = np.zeros(columns, bool), np.zeros(self.model.row_count, bool)
        duals, was_tight, cut_duals = np.zeros(self.model.row_count), {}, {}
        for place in range(basis.size()):
            entry = basis[place]
            if entry_kind(entry) == BASIC_COLUMN:
                is_basic[entry_index(entry)] = True
            elif entry_kind(entry) == TIGHT_MODEL_ROW:
                is_tight[entry_index(entry)] = True
                duals[entry_index(entry)] = self.root_duals[place]
            else:
                was_tight[entry_index(entry)] = True
                cut_duals[entry_index(entry)] = self.root_duals[place]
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
            double_array(self.root_values.data(), columns),
            np.append(duals, [cut_duals.get(number, 0.0) for number in was_tight]),
            _export_nogoods(self.relaxation.domain.nogoods),
        )

    cdef int load_warm_start(self, warm_start) except -1:
        cdef DynamicSparseMatrix lines = read_matrix(warm_start.cuts.matrix)
        cdef int row, number, first_cut = self.model.row_count
        self.pseudocosts.absorb(warm_start.pseudocosts, TRUST)
        _load_nogoods(self.relaxation.domain, warm_start.nogoods)
        loaded = []
        for row, source in enumerate(warm_start.sources.tolist()):
            lower, upper = warm_start.cuts.lower[row], warm_start.cuts.upper[row]
            number = self.pool.add(
                line_of(lines, row), lower, upper, Label(source, 0, False, False)
            )
            self.pool.rows[number].was_used = True
            self.pool.keep(number)
            if self.relaxation.add(number):
                loaded.append((self.pool.rows[number].lp_row, first_cut + row))
            self.pool.release(number)
        if not warm_start.is_basic.any():
            return 0
        count = self.relaxation.lp.row_count
        is_tight, duals = np.zeros(count, bool), np.zeros(count)
        is_tight[:first_cut] = warm_start.is_tight[:first_cut]
        duals[:first_cut] = warm_start.duals[:first_cut]
        for row, origin in loaded:
            is_tight[row], duals[row] = warm_start.is_tight[origin], warm_start.duals[origin]
        # A restart before the first solve passes these on.
        read_doubles(self.relaxation.lp.solution, warm_start.values)
        LinearProgram.around(self.relaxation.lp).start_near(
            warm_start.values, duals, np.append(warm_start.is_basic, ~is_tight)
        )
        self.relaxation.is_at_checkpoint = False
        return 0


cdef object _export_nogoods(Nogoods nogoods):
    cdef vector[int] table
    cdef Nogood* nogood
    cdef int number, place
    for number in range(<int>nogoods.members.size()):
        nogood = &nogoods.members[number]
        if nogood.size <= LONGEST_NOGOOD:
            for place in range(nogood.start, nogood.start + nogood.size):
                table.push_back(number)
                table.push_back(nogoods.literals[place].bound)
                table.push_back(nogoods.literals[place].reach)
    return integer_array(table.data(), table.size()).reshape(-1, 3)


cdef int _load_nogoods(Domain domain, nogoods) except -1:
    """At the root. Literals that hold there are left out, since watches must be on others."""
    cdef vector[int] table
    cdef vector[Literal] literals
    cdef Literal literal
    cdef size_t place
    cdef bint is_met = False
    read_integers(table, nogoods.ravel())
    for place in range(0, table.size(), 3):
        literal = Literal(table[place + 1], table[place + 2])
        is_met |= is_true(domain.nogoods.reach.data(), negation(literal))
        if not is_true(domain.nogoods.reach.data(), literal):
            literals.push_back(literal)
        if place + 3 < table.size() and table[place + 3] == table[place]:
            continue
        if literals.size() == 1 and not is_met:
            literal = negation(literals[0])
            domain.tighten_globally(literal.bound >> 1, literal.bound & UPPER, value_at(literal))
        elif literals.size() > 1 and not is_met:
            domain.nogoods.add(literals, literals.size())
        literals.clear()
        is_met = False
    return 0
