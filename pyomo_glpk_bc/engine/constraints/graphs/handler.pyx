"""The handler of graph constraints. It enforces them by rows, and paces their cuts."""

cimport cython
from cpython.object cimport PyObject
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, sqrt
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.constraints.graphs.condition cimport LEAST_VIOLATION, Condition
from pyomo_glpk_bc.engine.constraints.graphs.inequalities cimport InequalityStore, RowBuilder
from pyomo_glpk_bc.engine.constraints.graphs.proposal cimport Proposal
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.lp.status cimport OPTIMAL
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.handler cimport ConstraintHandler
from pyomo_glpk_bc.engine.state.intake cimport RowIntake
from pyomo_glpk_bc.engine.state.pool cimport Label
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.clock cimport Clock
from pyomo_glpk_bc.engine.support.containers cimport SparseVector, add_entry, view
from pyomo_glpk_bc.engine.support.flows cimport FlowNetwork

from pyomo_glpk_bc.engine.constraints.graphs.acyclic import Acyclic
from pyomo_glpk_bc.engine.constraints.graphs.circuit import Circuit
from pyomo_glpk_bc.engine.constraints.graphs.connected import Connected
from pyomo_glpk_bc.engine.constraints.graphs.contiguous import Contiguous
from pyomo_glpk_bc.engine.constraints.graphs.forests import Forest
from pyomo_glpk_bc.engine.constraints.graphs.routes import Routes

KINDS = {"circuit": Circuit, "routes": Routes, "connected": Connected, "contiguous": Contiguous}

# Rounds at a fractional point that may fail to raise the bound, before the node goes on.
cdef int ROOT_STALLS = 50
cdef int TREE_STALLS = 3
# A round of cuts makes progress if it closes this share of the gap, and so many may fail to.
cdef double ROOT_PROGRESS = 0.01
cdef double TREE_PROGRESS = 0.05
cdef int ROOT_CUT_STALLS = 6
cdef int TREE_CUT_STALLS = 1
# Slack solves after which a row leaves the LP, between rounds.
cdef int AGE_LIMIT = 3
# A round takes at most so many cuts, and none that lies at a smaller angle to one of the others.
cdef int MOST_CUTS = 100
cdef double MOST_PARALLELISM = 0.9
cdef double LEAST_CUT_VIOLATION = 0.02
cdef int MOST_ROUNDS_IN_A_DIVE = 30


@cython.final
cdef class GraphHandler(ConstraintHandler):
    # The list owns them, and the vector is for code without the GIL.
    cdef list owned
    cdef vector[PyObject*] conditions
    cdef list numbers
    cdef Relaxation relaxation
    cdef RowIntake intake
    cdef Cutoff cutoff
    cdef SolveHistory history
    cdef WorkCounter work_counter
    cdef Clock clock
    cdef bint is_auxiliary
    cdef bint needs_first_inequalities
    # At the current node, for the enforcing rows and for the cuts: the bound at the last progress,
    # and the rounds since.
    cdef double bound
    cdef int stalls
    cdef double cut_bound
    cdef int cut_stalls
    # The condition whose heuristic has the next turn.
    cdef size_t turn
    # The cuts of this round, with norm 1.
    cdef vector[vector[pair[int, double]]] chosen
    cdef SparseVector dense

    def __init__(self, constraints, tolerance, source):
        self.is_discrete = False
        self.owned = [
            KINDS.get(each.kind, Acyclic if each.is_directed else Forest)(each)
            for each in constraints.conditions
        ]
        self.numbers = [each.number for each in constraints.conditions]
        for condition in self.owned:
            self.conditions.push_back(<PyObject*>condition)

    def attach(self, Searcher searcher):
        cdef Condition condition
        cdef vector[int] columns
        cdef vector[double] nothing
        cdef int column
        self.relaxation, self.intake = searcher.relaxation, searcher.intake
        self.cutoff, self.history = searcher.context.cutoff, searcher.context.history
        self.work_counter, self.clock = searcher.work_counter, searcher.context.clock
        self.is_auxiliary = searcher.settings.is_auxiliary
        self.needs_first_inequalities = self.history.root_bound == -INFINITY
        # Heuristics that know only the rows would mostly be turned down.
        self.history.has_refused = True
        self.dense, network = SparseVector(), FlowNetwork()
        self.dense.resize(searcher.context.model.column_count)
        for number, condition in zip(self.numbers, self.owned):
            condition.store = self.history.handler_data.setdefault(number, InequalityStore())
            condition.builder = RowBuilder(condition.graph, 0, self.dense)
            condition.proposal = Proposal(condition.graph, searcher)
            condition.network, condition.clock = network, self.clock
            condition.random = searcher.random
            columns.clear()
            for column in condition.graph.column:
                if column >= 0:
                    columns.push_back(column)
            searcher.domain.watch(condition, 0, view(columns, nothing))

    cdef int check(self, const double* point) noexcept nogil:
        cdef int number
        for number in range(<int>self.conditions.size()):
            (<Condition>self.conditions[number]).graph.read_values(point)
            if not (<Condition>self.conditions[number]).holds():
                return number
        return -1

    cdef void start_node(self) noexcept nogil:
        self.bound = self.cut_bound = -INFINITY
        self.stalls = self.cut_stalls = 0

    cdef int separate(self, bint is_root) except -1 nogil:
        cdef double bound = self.relaxation.objective
        cdef bint has_risen = bound > self.bound + 1e-3 * self.cutoff.likely_gap(bound, bound)
        if has_risen:
            self.bound, self.stalls = bound, 0
        elif not self.relaxation.fractional.empty():
            self.stalls += 1
            if self.stalls > (ROOT_STALLS if is_root and not self.is_auxiliary else TREE_STALLS):
                return False
        cdef int added = self.cut_off_point(self.relaxation.lp.solution.data())
        # Rows leave only after the bound has risen, so the rounds cannot cycle.
        if added and has_risen:
            self.relaxation.remove_rows(AGE_LIMIT, False)
        return added

    cdef int cut_off_point(self, const double* point) except -1 nogil:
        cdef PyObject* condition
        cdef int added = 0
        for condition in self.conditions:
            added += self._enforce(<Condition>condition, point)
        self.needs_first_inequalities = False
        return added

    cdef int separate_in_dive(self) except -1 nogil:
        return self.cut_off_point(self.relaxation.lp.solution.data())

    cdef int converge(self) except -1 nogil:
        for _ in range(MOST_ROUNDS_IN_A_DIVE):
            if not self.relaxation.fractional.empty() or not self.separate_in_dive():
                return True
            if self.relaxation.explore(self.cutoff.threshold, LLONG_MAX) != OPTIMAL:
                break
        return False

    cdef double _read(self, Condition condition, const double* point) except -1 nogil:
        """Return the time."""
        condition.graph.drop_fixed_edges(self.relaxation.domain)
        condition.graph.read_values(point)
        condition.graph.find_support()
        condition.work += 2 * condition.graph.live_edges.size() + 10 * condition.graph.node_count
        condition.found.clear()
        return self.clock.seconds()

    cdef void _account(self, Condition condition, double started) noexcept nogil:
        self.work_counter.work += condition.work + condition.builder.work + condition.network.work
        condition.work = condition.builder.work = condition.network.work = 0
        condition.store.calls += 1
        condition.store.seconds += self.clock.seconds() - started

    cdef int _enforce(self, Condition condition, const double* point) except -1 nogil:
        cdef double started = self._read(condition, point)
        cdef int added = 0
        cdef size_t k
        if self.needs_first_inequalities:
            condition.find_first_inequalities()
        if condition.found.empty():
            condition.separate()
        for k in range(condition.found.size()):
            if self.needs_first_inequalities or (
                condition.builder.violation(condition.found[k]) > 0.5 * LEAST_VIOLATION
            ):
                condition.builder.build(condition.found[k])
                added += self._add_row(condition, k, False)
        if self.needs_first_inequalities and not added and not condition.found.empty():
            self.needs_first_inequalities = False
            added = self._enforce(condition, point)
        self._account(condition, started)
        return added

    cdef int _add_row(self, Condition condition, size_t place, bint is_cut) except -1 nogil:
        """The one that was built last. Return whether it is new to the LP."""
        cdef int number = self.intake.add(
            view(condition.builder.index, condition.builder.value),
            condition.builder.lower,
            INFINITY,
            Label(self.source, 0, False, False),
        )
        cdef bint is_new = self.relaxation.add(number)
        self.intake.pool.release(number)
        self.work_counter.work += 20 * condition.builder.index.size()
        if is_new:
            condition.store.add(condition.found[place], is_cut)
        return is_new

    cdef int strengthen(self, bint is_root) except -1 nogil:
        cdef double bound = self.relaxation.objective
        cdef PyObject* condition
        cdef int added = 0
        is_root &= not self.is_auxiliary
        cdef double share = ROOT_PROGRESS if is_root else TREE_PROGRESS
        cdef double gap = self.cutoff.likely_gap(bound, self.history.uncut_bound)
        if bound > self.cut_bound + max(share * gap, 10 * self.cutoff.noise(bound)):
            self.cut_bound, self.cut_stalls = bound, 0
        else:
            self.cut_stalls += 1
        if self.cut_stalls >= (ROOT_CUT_STALLS if is_root else TREE_CUT_STALLS):
            return False
        for condition in self.conditions:
            added += self._add_cuts(<Condition>condition, is_root)
        if added:
            self.relaxation.remove_rows(AGE_LIMIT, False)
        else:
            self.cut_stalls = ROOT_CUT_STALLS
        return added

    cdef int _add_cuts(self, Condition condition, bint is_root) except -1 nogil:
        cdef double started = self._read(condition, self.relaxation.lp.solution.data()), violation
        cdef vector[pair[double, int]] ranking
        cdef int k, added = 0
        self._check_pool(condition)
        if is_root or condition.found.size() < 10:
            condition.strengthen(is_root)
        for k in range(<int>condition.found.size()):
            violation = condition.builder.violation(condition.found[k])
            if violation > LEAST_CUT_VIOLATION:
                violation /= sqrt(condition.found[k].size())
                ranking.push_back(pair[double, int](-violation, k))
        sort(ranking.begin(), ranking.end())
        self.chosen.clear()
        for k in range(min(<int>ranking.size(), 3 * MOST_CUTS)):
            condition.builder.build(condition.found[ranking[k].second])
            if self._is_distinct(condition.builder):
                added += self._add_row(condition, ranking[k].second, True)
                if added == MOST_CUTS:
                    break
        self._account(condition, started)
        return added

    cdef int _check_pool(self, Condition condition) except -1 nogil:
        cdef int number, kept = 0
        for number in condition.store.pool:
            if condition.builder.violation(condition.store.members[number]) > LEAST_CUT_VIOLATION:
                condition.found.push_back(condition.store.members[number])
            else:
                condition.store.patience.data()[number] -= 1
            if condition.store.patience[number]:
                condition.store.pool[kept] = number
                kept += 1
        condition.store.pool.resize(kept)
        return 0

    cdef int _is_distinct(self, RowBuilder row) except -1 nogil:
        """From this round's cuts, on the columns that have values. If so, it joins them."""
        cdef vector[pair[int, double]] entries
        cdef pair[int, double] entry
        cdef double norm, product = 0
        cdef size_t k, other
        for k in range(row.index.size()):
            if self.relaxation.lp.solution[row.index[k]] > 1e-6:
                add_entry(self.dense, row.index[k], row.value[k])
                entries.push_back(pair[int, double](row.index[k], row.value[k]))
        norm = sqrt(self.dense.squared_norm()) + 1e-9
        for other in range(self.chosen.size()):
            product = 0
            self.work_counter.work += self.chosen[other].size()
            for entry in self.chosen[other]:
                product += entry.second * self.dense.value[entry.first]
            if product > MOST_PARALLELISM * norm:
                break
        self.dense.clear()
        if product > MOST_PARALLELISM * norm:
            return False
        for k in range(entries.size()):
            entries[k].second = entries[k].second / norm
        self.chosen.push_back(entries)
        return True

    cdef int construct(self, double* point, bint is_guided, double effort) except -1 nogil:
        """The conditions take turns, as their solutions may not go together."""
        self.turn = (self.turn + 1) % self.conditions.size()
        return self._construct(<Condition>self.conditions[self.turn], point, is_guided, effort)

    cdef int _construct(
        self, Condition condition, double* point, bint is_guided, double effort
    ) except -1 nogil:
        cdef double started = self.clock.seconds()
        if is_guided:
            self._read(condition, self.relaxation.lp.solution.data())
        condition.proposal.point, condition.proposal.is_guided = point, is_guided
        cdef bint has_solution = condition.construct(effort)
        self._account(condition, started)
        return has_solution
