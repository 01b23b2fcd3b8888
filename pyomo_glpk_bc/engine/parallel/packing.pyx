"""Writes open nodes out of one tree, and reads them into another over the same problem.

A node travels with its ancestors, so its depth, its parents and the decisions that symmetry relies
on are the same wherever it is searched.
"""

cimport cython
from libc.math cimport INFINITY, ldexp

from pyomo_glpk_bc.engine.interface.model cimport read_matrix, write_matrix
from pyomo_glpk_bc.engine.state.pool cimport Label, Row
from pyomo_glpk_bc.engine.state.relaxation cimport is_built_in_cut
from pyomo_glpk_bc.engine.state.stored_basis cimport (
    TIGHT_POOL_ROW,
    basis_entry,
    entry_index,
    entry_kind,
)
from pyomo_glpk_bc.engine.state.tree cimport ADD_ROW, HAS_DATA, IS_ACTIVE, IS_UP_CHILD, Change
from pyomo_glpk_bc.engine.support.containers cimport (
    DynamicSparseMatrix,
    double_array,
    integer_array,
    line_of,
    put,
    read_doubles,
    read_integers,
)

from pyomo_glpk_bc.engine.interface.problem import Rows
from pyomo_glpk_bc.engine.parallel.messages import NodeBatch


cdef enum:
    NODE_FIELDS = 10
    LABEL_FIELDS = 9


@cython.final
cdef class Packing:
    def __init__(self, Path path):
        self.path = path
        self.tree = path.tree
        self.pool = path.pool
        self.relaxation = path.relaxation

    cdef object pack(self, vector[int]& slots, bint with_data):
        """The nodes stay in this tree. Their dictionaries are shared, not copied."""
        cdef vector[int] order, chain
        cdef unordered_map[int, bint] needs_basis
        cdef double bound = INFINITY, weight = 0
        cdef int slot, member
        self.numbers.clear()
        self.bases.clear()
        self.listed.clear()
        self.place_of.clear()
        for slot in slots:
            bound = min(bound, self.tree.nodes[slot].bound)
            weight += ldexp(1, -self.tree.nodes[slot].depth)
            member = slot
            chain.clear()
            while member >= 0 and not needs_basis.count(member):
                needs_basis[member] = False
                chain.push_back(member)
                member = self.tree.nodes[member].parent
            needs_basis[self.tree.nodes[slot].parent] = True
            while not chain.empty():
                order.push_back(chain.back())
                chain.pop_back()
        data = {}
        for slot in order:
            self._write(&self.tree.nodes[slot], needs_basis[slot])
            if slot and (with_data or self.tree.nodes[slot].flags & HAS_DATA):
                self.tree.nodes[slot].flags = self.tree.nodes[slot].flags | HAS_DATA
                node = self.tree.nodes[slot].id
                data[node] = self.tree.data.setdefault(node, {})
        rows, labels = self._listed_rows()
        numbers = double_array(self.numbers.data(), self.numbers.size())
        bases = integer_array(self.bases.data(), self.bases.size())
        return NodeBatch(slots.size(), bound, weight, numbers, bases, rows, labels, data)

    cdef int _write(self, Node* node, bint with_basis) except -1:
        cdef int k, entry, count = node.changes[0].target if node.changes else 0
        cdef size_t first = self.bases.size()
        cdef Change change
        cdef Row* row
        # The basis is gone if the search has stopped within the last child.
        for k in range(1, 1 + node.basis[0] if with_basis and node.basis else 0):
            entry = node.basis[k]
            if entry_kind(entry) == TIGHT_POOL_ROW:
                row = &self.pool.rows[entry_index(entry)]
                if row.serial < self.relaxation.retired_serial and is_built_in_cut(row):
                    continue
                entry = basis_entry(TIGHT_POOL_ROW, self._place(entry_index(entry)))
            self.bases.push_back(entry)
        cdef double[NODE_FIELDS] fields = [
            node.id,
            self.tree.nodes[node.parent].id if node.depth else 0,
            node.bound,
            node.estimate,
            node.infeasibility,
            node.branch_column,
            node.branch_value,
            node.flags & (IS_ACTIVE | IS_UP_CHILD),
            <int>(self.bases.size() - first) if with_basis else -1,
            count,
        ]
        self.numbers.insert(self.numbers.end(), &fields[0], &fields[0] + <int>NODE_FIELDS)
        for k in range(1, 1 + count):
            change = node.changes[k]
            entry = self._place(change.target) if change.kind == ADD_ROW else change.target
            self.numbers.push_back(entry)
            self.numbers.push_back(change.kind)
            self.numbers.push_back(change.value)
        return 0

    cdef int _place(self, int number) except -1:
        if not self.place_of.count(number):
            self.place_of[number] = self.listed.size()
            self.listed.push_back(number)
        return self.place_of[number]

    cdef tuple _listed_rows(self):
        cdef DynamicSparseMatrix lines = DynamicSparseMatrix()
        cdef vector[double] table
        cdef double[LABEL_FIELDS + 2] fields
        cdef int number, line, k
        cdef Row* row
        for number in self.listed:
            row = &self.pool.rows[number]
            line = lines.add_line(row.index.size())
            for k in range(<int>row.index.size()):
                put(lines, line, row.index[k], row.value[k])
            fields = [
                row.lower, row.upper, row.label.source, row.label.klass, row.label.is_lazy,
                row.label.is_local, row.level, row.is_required, row.is_pinned, row.tolerance,
                row.safe_violation,
            ]
            table.insert(table.end(), &fields[0], &fields[0] + <int>LABEL_FIELDS + 2)
        all_fields = double_array(table.data(), table.size()).reshape(-1, LABEL_FIELDS + 2)
        matrix = write_matrix(lines, self.relaxation.model.column_count)
        return Rows(matrix, all_fields[:, 0], all_fields[:, 1]), all_fields[:, 2:]

    cdef int unpack(self, batch, bint keeps_cuts) except -1:
        cdef vector[int] ancestors
        cdef size_t place = 0
        cdef int slot, first_entry = 0
        cdef double* fields
        read_doubles(self.numbers, batch.numbers)
        read_integers(self.bases, batch.bases)
        self._add_rows(batch.rows, batch.labels)
        while place < self.numbers.size():
            fields = &self.numbers[place]
            if self.tree.slot_of.count(<long long>fields[0]):
                slot = self.tree.slot_of[<long long>fields[0]]
            else:
                slot = self._insert(fields)
                if not <int>fields[7] & IS_ACTIVE:
                    ancestors.push_back(slot)
            if fields[8] >= 0 and self.tree.nodes[slot].basis == NULL:
                self._store_basis(slot, first_entry, <int>fields[8], keeps_cuts)
            first_entry += max(<int>fields[8], 0)
            place += NODE_FIELDS + 3 * <size_t>fields[9]
        for slot in ancestors:
            self.tree.close(slot)
        for node, data in batch.data.items():
            slot = self.tree.slot_of.at(node)
            self.tree.nodes[slot].flags = self.tree.nodes[slot].flags | HAS_DATA
            self.tree.data.setdefault(node, data)
        for slot in self.listed:
            self.pool.release(slot)
        return 0

    cdef int _add_rows(self, rows, labels) except -1:
        """`listed` gets their numbers, each with a reference."""
        cdef DynamicSparseMatrix lines = read_matrix(rows.matrix)
        cdef vector[double] table, lower, upper
        cdef double* fields
        cdef Row* row
        cdef int line
        read_doubles(table, labels)
        read_doubles(lower, rows.lower)
        read_doubles(upper, rows.upper)
        self.listed.clear()
        # A stronger local row of the path must not stand for one of another subtree.
        if labels[:, 3].any():
            self.path.rewind(0)
        for line in range(<int>lower.size()):
            fields = &table[LABEL_FIELDS * line]
            label = Label(<int>fields[0], <int>fields[1], <bint>fields[2], <bint>fields[3])
            self.listed.push_back(
                self.pool.add(line_of(lines, line), lower[line], upper[line], label)
            )
            row = &self.pool.rows[self.listed.back()]
            if not self.pool.was_duplicate:
                row.level, row.is_pinned, row.was_used = <int>fields[4], <bint>fields[6], True
                row.tolerance, row.safe_violation = fields[7], fields[8]
            if fields[5]:
                row.is_required = True
                if not row.label.is_local:
                    self.pool.remember(self.listed.back())
        return 0

    cdef int _insert(self, double* fields) except -1:
        cdef int k, parent = self.tree.slot_of.at(<long long>fields[1])
        cdef int slot = self.tree.insert(<long long>fields[0], parent, fields[2], fields[3])
        cdef Node* node = &self.tree.nodes[slot]
        cdef vector[Change] changes
        cdef Change change
        node.infeasibility, node.branch_column = <float>fields[4], <int>fields[5]
        node.branch_value, node.flags = fields[6], <int>fields[7] | IS_ACTIVE
        for k in range(NODE_FIELDS, NODE_FIELDS + 3 * <int>fields[9], 3):
            change = Change(<int>fields[k], <int>fields[k + 1], fields[k + 2])
            if change.kind == ADD_ROW:
                change.target = self.listed.at(change.target)
                self.pool.rows.data()[change.target].references += 1
            changes.push_back(change)
        self.tree.add_changes(slot, changes)
        return slot

    cdef int _store_basis(self, int slot, int first, int size, bint keeps_cuts) except -1:
        cdef vector[int] basis
        cdef int k, entry, number
        for k in range(first, first + size):
            entry = self.bases[k]
            if entry_kind(entry) == TIGHT_POOL_ROW:
                number = self.listed.at(entry_index(entry))
                if not keeps_cuts and is_built_in_cut(&self.pool.rows[number]):
                    continue
                entry = basis_entry(TIGHT_POOL_ROW, number)
            basis.push_back(entry)
        return self.tree.store_basis(slot, basis)
