"""What a callback can read and do.

Columns and rows count from 0, nodes are named by id with 0 for none, and objective values are
those of a minimisation. The caller checks which action a reason allows, and that rows have
finite coefficients on distinct columns.
"""

cimport cython
from cython.operator cimport dereference
from libc.math cimport INFINITY, ceil, fabs, floor
from libcpp.unordered_map cimport unordered_map

from pyomo_glpk_bc.engine.containers cimport (
    double_array,
    integer_array,
    largest_magnitude,
    line_of,
    read_doubles,
    read_integers,
    view,
)
from pyomo_glpk_bc.engine.cuts.pool cimport Label, Row
from pyomo_glpk_bc.engine.lp.program cimport LinearProgram
from pyomo_glpk_bc.engine.model cimport row_tolerance, violates
from pyomo_glpk_bc.engine.search.domain cimport LOWER, UPPER
from pyomo_glpk_bc.engine.search.relaxation cimport is_fractional
from pyomo_glpk_bc.engine.search.state cimport PREPROCESSING, ROW_GENERATION
from pyomo_glpk_bc.engine.search.tree cimport (
    ADD_ROW,
    HAS_DATA,
    IS_ACTIVE,
    IS_UP_CHILD,
    RELAX_ROW,
    Change,
)

from pyomo_glpk_bc.engine.verdicts import Verdict

# In the order of the gate's enumeration.
VERDICTS = (
    "accepted",
    "not better",
    "not integral",
    "bound",
    "row",
    "set",
    "lazy row",
    "hook",
    "rejected",
    "unchecked",
    "circular",
)


cdef tuple _export(Row* row):
    return (
        integer_array(row.index.data(), row.index.size()),
        double_array(row.value.data(), row.value.size()),
        row.lower,
        row.upper,
    )


@cython.final
cdef class Control:
    def __init__(self, Gate gate, CutOffers offers):
        self.state = gate.state
        self.gate = gate
        self.offers = offers
        self.lp = LinearProgram.around(self.state.lp)

    # The call

    cdef Call* _call(self) except NULL:
        if self.state.call == NULL:
            raise RuntimeError("no callback is running")
        return self.state.call

    @property
    def reason(self):
        return self._call().reason

    @property
    def is_candidate(self):
        return self._call().is_candidate

    @property
    def is_lp_optimum(self):
        return self._call().is_lp_optimum

    @property
    def objective(self):
        return self._call().objective

    def point(self):
        return double_array(self._call().point, self.gate.original.column_count)

    def terminate(self):
        self.state.clock.interrupted = True

    def give_up(self):
        """End this search, but not the one that it works for."""
        self.state.solution_limit = 0

    # The search

    @property
    def cutoff(self):
        return self.state.cutoff.exact

    def discard(self, double bound):
        """Note that something with this bound was left unsearched."""
        self.state.cutoff.discard(bound)

    @property
    def is_stopping(self):
        return self.state.clock.interrupted

    @property
    def ledger(self):
        return self.state.ledger

    @property
    def elapsed(self):
        return self.state.clock.seconds()

    @property
    def lower_bound(self):
        return self.state.lower_bound()

    @property
    def is_reduced(self):
        return self.gate.is_reduced

    def tree_size(self):
        return (
            self.state.tree.active_count, self.state.tree.live_count, self.state.tree.created_count
        )

    # Nodes

    cdef Node* _node(self, long long node) except NULL:
        cdef unordered_map[long long, int].iterator match = self.state.tree.slot_of.find(node)
        if match == self.state.tree.slot_of.end():
            raise KeyError(node)
        return &self.state.tree.nodes[dereference(match).second]

    cdef long long _id(self, int slot) noexcept:
        return self.state.tree.nodes[slot].id if slot >= 0 else 0

    @property
    def current_node(self):
        return self._id(self.state.tree.current)

    @property
    def depth(self):
        return self.state.path.levels.size()

    @property
    def best_node(self):
        return self._id(self.state.tree.best())

    def is_alive(self, long long node):
        return self.state.tree.slot_of.count(node) > 0

    def is_active(self, long long node):
        return self.is_alive(node) and self._node(node).flags & IS_ACTIVE != 0

    def node_parent(self, node):
        return self._id(self._node(node).parent)

    def node_depth(self, node):
        return self._node(node).depth

    def node_bound(self, node):
        return self._node(node).bound

    def node_data(self, node):
        """A dictionary that lives as long as the node."""
        self._node(node).flags |= HAS_DATA
        return self.state.tree.data.setdefault(node, {})

    def active_nodes(self):
        cdef int slot = self.state.tree.first_active
        nodes = []
        while slot >= 0:
            nodes.append(self._id(slot))
            slot = self.state.tree.nodes[slot].following
        return nodes

    def next_node(self, node):
        return self._id(self._node(node).following if node else self.state.tree.first_active)

    def previous_node(self, node):
        return self._id(self._node(node).preceding if node else self.state.tree.last_active)

    def select(self, node):
        self.state.decision.next_slot = self.state.tree.slot_of.at(node)

    # The current node's LP

    def bounds(self, int column):
        if self.gate.is_reduced or (self.state.call and self.state.call.is_outside):
            return self.gate.original.lower.at(column), self.gate.original.upper.at(column)
        self.state.domain.lower.at(column)
        # Propagation stops at a contradiction, perhaps before it has come to this node.
        if self.state.domain.is_infeasible and self._call().reason == PREPROCESSING:
            return self.branched_bounds(column)
        return self.state.path.node_bound(column, LOWER), self.state.path.node_bound(column, UPPER)

    def global_bounds(self):
        """Of the search's own columns."""
        cdef int count = self.state.model.column_count
        return (
            double_array(self.state.domain.global_lower.data(), count),
            double_array(self.state.domain.global_upper.data(), count),
        )

    def tight_cuts(self):
        """The global cuts that are tight in the LP, each with its source."""
        cdef Row* row
        cuts = []
        for number in self.state.relaxation.added:
            row = &self.state.pool.rows[number]
            if row.is_kept and row.age == 0:
                cuts.append((_export(row), row.label.source))
        return cuts

    def branched_bounds(self, int column):
        """The model's bounds, narrowed only by the branchings on this column."""
        cdef double lower = self.gate.original.lower.at(column)
        cdef double upper = self.gate.original.upper.at(column)
        cdef Node* node = &self.state.tree.nodes[self.state.tree.current]
        while node.depth:
            if node.branch_column == column and node.flags & IS_UP_CHILD:
                lower = max(lower, ceil(node.branch_value))
            elif node.branch_column == column:
                upper = min(upper, floor(node.branch_value))
            node = &self.state.tree.nodes[node.parent]
        return lower, upper

    def is_fractional(self, int column):
        if self._call().is_candidate or not self._call().is_lp_optimum:
            return False
        return is_fractional(self.state.relaxation, column)

    def fractional_columns(self):
        return sorted(filter(self.is_fractional, self.state.relaxation.fractional))

    @property
    def added_row_count(self):
        """The LP's rows beyond the model's own."""
        return self.state.relaxation.added.size()

    def added_row(self, int place):
        return _export(&self.state.pool.rows[self.state.relaxation.added.at(place)])

    def added_row_attributes(self, int place):
        cdef Row* row = &self.state.pool.rows[self.state.relaxation.added.at(place)]
        return {"serial": row.serial, "level": row.level, **dict(row.label)}

    def held_back_row(self, int place):
        """The LP row of one of the problem's lazy rows and then cut rows; -1 if it is out."""
        return self.state.pool.rows[self.held_back.at(place)].lp_row

    def is_relaxed(self, int row):
        return bool(self.state.relaxation.is_relaxed.at(row))

    @property
    def remembered_count(self):
        return self.state.pool.remembered.size()

    def remembered_rows(self, size_t first):
        """The global lazy rows from that one on, each (columns, coefficients, lower, upper)."""
        return [
            _export(&self.state.pool.rows[self.state.pool.remembered[k]])
            for k in range(first, self.state.pool.remembered.size())
        ]

    def required_rows(self):
        """The rows beyond the model's that every solution of the current node satisfies."""
        return self.remembered_rows(0) + [
            _export(&self.state.pool.rows[number])
            for number in self.state.pool.local
            if self.state.pool.rows[number].is_required
        ]

    def generated_rows(self):
        """The remembered rows that were not in the problem."""
        return self.remembered_rows(len({number for number in self.held_back}))

    # Rows

    cdef Entries _read_row(self, columns, coefficients) except *:
        cdef int column
        read_integers(self.index, columns)
        read_doubles(self.value, coefficients)
        if self.index.size() != self.value.size():
            raise ValueError("a row needs as many coefficients as columns")
        for column in self.index:
            self.gate.original.cost.at(column)
        return view(self.index, self.value)

    cdef double _reduce_row(self) except? -1:
        """Rewrite the row that was read in the search's columns, and return its constant."""
        cdef SparseVector total = SparseVector()
        cdef double constant = 0
        cdef int k
        total.resize(self.state.model.column_count)
        for k in range(<int>self.index.size()):
            total.add_multiple(line_of(self.gate.expansion, self.index[k]), self.value[k])
            constant += self.value[k] * self.gate.shift[self.index[k]]
        total.tidy(1e-13 * largest_magnitude(view(self.index, self.value)))
        self.index.assign(total.index.begin(), total.index.begin() + total.count)
        self.value.resize(total.count)
        for k in range(total.count):
            self.value[k] = total.value[self.index[k]]
        return constant

    def add_row(
        self,
        columns,
        coefficients,
        double lower,
        double upper,
        int source,
        int klass=0,
        bint is_local=False,
        bint is_forced=False,
    ):
        """Add a row that every later point must satisfy; return its serial.

        It enters the LP when it is violated, or for good with `is_forced`.
        """
        cdef Call* call = self._call()
        cdef Entries entries = self._read_row(columns, coefficients)
        cdef double tolerance = row_tolerance(entries, self.gate.feasibility_tolerance)
        cdef double constant = 0
        cdef bint is_violated = violates(entries, lower, upper, call.point, tolerance)
        if self.gate.is_reduced:
            constant = self._reduce_row()
        cdef int number = self.state.add_row(
            view(self.index, self.value),
            lower - constant,
            upper - constant,
            Label(source, klass, call.reason == ROW_GENERATION, is_local),
        )
        cdef Row* row = &self.state.pool.rows[number]
        row.is_required = True
        row.is_pinned |= is_forced
        if row.label.is_local:
            self.state.path.change(number, ADD_ROW, 0)
        else:
            self.state.pool.remember(number)
        if is_forced:
            self.state.relaxation.add_soon(number)
        call.is_refused |= is_violated
        serial = row.serial
        self.state.pool.release(number)
        return serial

    def refuse(self):
        """Turn this one candidate down without giving a row."""
        self._call().is_refused = True

    def reject(self):
        """Rule out every point whose integer columns have the candidate's values."""
        self.state.ledger.rejected.add(self.gate.integer_key(self._call().point))

    def add_cut(
        self, columns, coefficients, double lower, double upper, int source, int klass, is_local
    ):
        """Offer a cut in this round, and return its serial."""
        cdef Label label = Label(source, klass, False, is_local)
        self.offers.offer(self._read_row(columns, coefficients), lower, upper, label)
        return self.state.pool.rows[self.offers.offered.back()].serial

    @property
    def cut_count(self):
        return self.offers.offered.size()

    def delete_cut(self, int place):
        self.offers.offered.at(place)
        self.offers.withdraw(place)

    def clear_cuts(self):
        self.offers.clear()

    # Solutions

    def offer(self, point, str finder):
        """Take a point of the original space to the gate."""
        cdef vector[double] values
        cdef bytes name = finder.encode()
        read_doubles(values, point)
        if values.size() != <size_t>self.gate.original.column_count:
            raise ValueError("a solution needs a value for each column")
        kind = VERDICTS[self.gate.offer_original(values, name)]
        return Verdict(kind, self.gate.culprit)

    def offer_reduced(self, point, str finder):
        """The same for a point of the search's own space."""
        cdef vector[double] values
        cdef bytes name = finder.encode()
        read_doubles(values, point)
        if values.size() != <size_t>self.state.model.column_count:
            raise ValueError("a solution needs a value for each column")
        kind = VERDICTS[self.gate.offer(values.data(), name, False)]
        return Verdict(kind, self.gate.culprit)

    # Preprocessing and branching

    def tighten(self, int column, double lower, double upper):
        cdef double slack = self.gate.feasibility_tolerance, one = 1
        if self.state.model.is_integer.at(column):
            lower, upper = ceil(lower - slack), floor(upper + slack)
        if self.state.debugger.is_sought():
            if self.state.debugger.is_inside(self.state.tree.current):
                if not self.state.debugger.satisfies(Entries(1, &column, &one), lower, upper):
                    self.state.debugger.report(b"a hook", Entries(1, &column, &one), lower, upper)
        if lower == INFINITY or upper == -INFINITY:
            self.state.decision.prunes = True
        else:
            self.state.path.change(column, LOWER, lower)
            self.state.path.change(column, UPPER, upper)

    def relax(self, int row):
        self.state.relaxation.is_relaxed.at(row)
        self.state.path.change(row, RELAX_ROW, 0)

    def prune(self):
        self.state.debugger.check_pruning(self.state.tree.current, b"a hook")
        self.state.decision.prunes = True

    def branch_on(self, int column, int direction):
        self.state.decision.column = column
        self.state.decision.direction = direction

    def branch(self, children):
        """Branch into children that are each a list of (columns, coefficients, lower, upper).

        Return the place of a child that would make no progress, or None if all is well.
        """
        cdef Entries entries
        cdef double lower, upper, slack = self.gate.feasibility_tolerance
        cdef vector[Change] changes
        cdef int column, number
        cdef bint advances, is_held = False, holds
        cdef Change change
        self.state.decision.children.clear()
        for place, child in enumerate(children):
            changes.clear()
            advances = False
            for columns, coefficients, lower, upper in child:
                entries = self._read_row(columns, coefficients)
                advances |= violates(
                    entries, lower, upper, self._call().point, row_tolerance(entries, slack)
                )
                if entries.size != 1:
                    number = self.state.pool.add_branching_row(entries, lower, upper)
                    self.state.pool.rows[number].level = self.state.path.levels.size() + 1
                    changes.push_back(Change(number, ADD_ROW, 0))
                    continue
                column = entries.index[0]
                lower, upper = lower / entries.value[0], upper / entries.value[0]
                if entries.value[0] < 0:
                    lower, upper = upper, lower
                if self.state.model.is_integer[column]:
                    lower, upper = ceil(lower - slack), floor(upper + slack)
                    advances |= lower > self.state.domain.lower[column]
                    advances |= upper < self.state.domain.upper[column]
                if fabs(lower) < INFINITY:
                    changes.push_back(Change(column, LOWER, lower))
                if fabs(upper) < INFINITY:
                    changes.push_back(Change(column, UPPER, upper))
            if not advances:
                self.state.decision.children.clear()
                return place
            holds = self.state.debugger.is_on
            for change in changes:
                holds = holds and self.state.debugger.survives(change)
            is_held |= holds
            self.state.decision.children.push_back(changes)
        if not is_held:
            self.state.debugger.check_pruning(self.state.tree.current, b"a hook")
        return None
