"""One searcher's side of what searchers give each other. They share no memory."""

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.cuts.rounds cimport CutRounds
from pyomo_glpk_bc.engine.interface.archive cimport ArchivedRow
from pyomo_glpk_bc.engine.interface.history cimport SolveHistory
from pyomo_glpk_bc.engine.interface.model cimport Model, read_row, row_tolerance
from pyomo_glpk_bc.engine.parallel.packing cimport Packing
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER, GlobalBounds
from pyomo_glpk_bc.engine.state.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.intake cimport RowIntake
from pyomo_glpk_bc.engine.state.nogoods cimport Literal, count_of
from pyomo_glpk_bc.engine.state.path cimport Path
from pyomo_glpk_bc.engine.state.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.state.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.synchronizer cimport Synchronizer
from pyomo_glpk_bc.engine.state.tree cimport IS_ACTIVE, Tree
from pyomo_glpk_bc.engine.state.validator cimport CandidateValidator
from pyomo_glpk_bc.engine.state.work_counter cimport WorkCounter
from pyomo_glpk_bc.engine.support.containers cimport (
    Entries,
    double_array,
    integer_array,
    read_doubles,
    read_integers,
)

from pyomo_glpk_bc.engine.parallel.messages import SearcherSummary, SharedKnowledge

cdef size_t LONGEST_SHARED_NOGOOD = 6
# A searcher takes no more nogoods while it holds this many.
cdef size_t MOST_NOGOODS = 20000


@cython.final
cdef class Exchange:
    cdef Model model
    cdef GlobalBounds bounds
    cdef Cutoff cutoff
    cdef Domain domain
    cdef Relaxation relaxation
    cdef Tree tree
    cdef Path path
    cdef Pseudocosts pseudocosts
    cdef WorkCounter work_counter
    cdef Synchronizer synchronizer
    cdef RowIntake intake
    cdef CandidateValidator validator
    cdef CutRounds cuts
    cdef Packing packing
    cdef readonly SolveHistory history
    cdef readonly object search
    # The pseudocosts, as far as the others know them.
    cdef object known_pseudocosts
    cdef vector[int] index
    cdef vector[double] value

    def __init__(self, Searcher searcher, search):
        self.model = searcher.context.model
        self.bounds = searcher.context.bounds
        self.cutoff = searcher.context.cutoff
        self.history = searcher.context.history
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.tree = searcher.tree
        self.path = searcher.path
        self.pseudocosts = searcher.pseudocosts
        self.work_counter = searcher.work_counter
        self.synchronizer = searcher.synchronizer
        self.intake = searcher.intake
        self.validator = searcher.validator
        self.cuts = searcher.shared(CutRounds, searcher)
        self.packing = Packing(searcher.path)
        self.search = search

    def attach(self, worker, bint takes_turns, double until_sync):
        """`worker.sync_incumbent` is called after that much more work, even within a node."""
        self.synchronizer.worker, self.synchronizer.takes_turns = worker, takes_turns
        self.synchronizer.next_sync = (
            self.work_counter.clock.work + <long long>min(until_sync, 1e18)
        )

    @property
    def open_count(self):
        return self.tree.active_count

    @property
    def work(self):
        return self.work_counter.total()

    def note_foreign_work(self, long long work):
        """All that the others have done in this tree."""
        self.work_counter.foreign_work = work

    @property
    def bound(self):
        """The least of its open nodes'."""
        return self.tree.lower_bound()

    @property
    def can_share(self):
        """Whether the root has been branched, and is bounded."""
        return (
            self.tree.active_count > 1
            and self.tree.nodes[0].bound > -INFINITY
            and not self.tree.nodes[0].flags & IS_ACTIVE
        )

    def open(self, long long id_base):
        """From now on nodes come and go, so the root stays even without descendants."""
        cdef int slot
        self.tree.is_shared = self.tree.is_indexed = True
        self.tree.id_base = id_base
        for slot in range(<int>self.tree.nodes.size()):
            if self.tree.nodes[slot].id:
                self.tree.slot_of[self.tree.nodes[slot].id] = slot
        self.tree.nodes[0].live_children = self.tree.nodes[0].live_children + 1
        if self.tree.nodes[0].flags & IS_ACTIVE:
            self.tree.close(0)
        self.domain.nogoods.longest_shared = LONGEST_SHARED_NOGOOD
        self.known_pseudocosts = self.pseudocosts.export()

    def root_facts(self):
        """What `join` takes."""
        root = self.tree.nodes[0].bound, self.tree.nodes[0].estimate
        return root, self.cuts.verdict(), self.pseudocosts.export()

    def join(self, facts, long long id_base):
        """Take the root as another searcher has left it."""
        (self.tree.nodes[0].bound, self.tree.nodes[0].estimate), verdict, pseudocosts = facts
        self.cuts.adopt(verdict)
        self.pseudocosts.absorb(pseudocosts, INFINITY)
        self.open(id_base)

    def count_anew(self, long long id_base):
        """Its next summary will show only what it spends from now on."""
        self.tree.id_base, self.tree.created_count = id_base, 0
        self.history.counters.lp_iterations = 0
        self.history.counters.add_counts(self.history.counters.all_counts(), -1)

    # Nodes

    def give(self, long long count, int stride, bint with_data):
        """A batch of the nodes with the best bounds. With a stride of 2, every other one stays."""
        cdef vector[pair[double, int]] ranking
        cdef vector[int] slots
        cdef size_t k
        # The top of a heap holds most of its least keys.
        for k in range(min(self.tree.by_bound.items.size(), <size_t>(4 * stride * count + 3))):
            ranking.push_back(pair[double, int](
                self.tree.by_bound.items[k].key, self.tree.by_bound.items[k].slot
            ))
        sort(ranking.begin(), ranking.end())
        k = stride - 1
        while k < ranking.size() and slots.size() < <size_t>count:
            slots.push_back(ranking[k].second)
            k += stride
        return self._give_away(slots, with_data)

    def count_below(self, double bound, size_t most):
        """Of its open nodes, up to so many."""
        cdef vector[size_t] places
        cdef size_t place, count = 0
        places.push_back(0)
        while count < most and not places.empty():
            place = places.back()
            places.pop_back()
            if place < self.tree.by_bound.items.size():
                if self.tree.by_bound.items[place].key < bound:
                    count += 1
                    places.push_back(2 * place + 1)
                    places.push_back(2 * place + 2)
        return count

    def give_all_but_latest(self, size_t count):
        """A batch of all but so many, with which a plunge can go on; and a copy of those."""
        cdef vector[int] latest, others
        cdef int slot = self.tree.last_active
        while slot >= 0:
            if latest.size() < count:
                latest.push_back(slot)
            else:
                others.push_back(slot)
            slot = self.tree.nodes[slot].preceding
        return self._give_away(others, False), self.packing.pack(latest, False)

    cdef object _give_away(self, vector[int]& slots, bint with_data):
        cdef int slot
        batch = self.packing.pack(slots, with_data)
        for slot in slots:
            self.tree.close(slot)
        return batch

    def take(self, batch):
        self.packing.unpack(batch, self.cuts.are_worthwhile)
        if batch.count > 1 or self.cutoff.threshold <= batch.bound:
            self.search.prune_again()

    def is_beyond_cutoff(self, double bound):
        return bound >= self.cutoff.threshold

    def summary(self):
        # A ray below a bounded root can only be the work of rounding errors.
        abandoned = -INFINITY if self.search.is_unbounded else self.search.abandoned_bound
        return SearcherSummary(
            self.tree.active_count,
            self.tree.lower_bound(),
            self.tree.open_weight,
            min(self.cutoff.discarded_bound, abandoned),
            abandoned,
            self.history.has_narrow_proof or self.domain.has_failed_narrowly,
            self.work_counter.total(),
            self.history.counters.lp_iterations,
            self.tree.created_count,
            self.history.counters.all_counts(),
        )

    def note_others(self, holders):
        """Each is the summary of another searcher, or a batch on its way."""
        self.tree.foreign_count = sum([each.count for each in holders])
        self.tree.foreign_weight = sum([each.weight for each in holders])
        self.tree.foreign_bound = min([each.bound for each in holders], default=INFINITY)

    def note_losses(self, summary):
        """What another searcher has given up counts for the bound."""
        self.cutoff.discard(summary.discarded_bound)
        self.search.abandoned_bound = min(self.search.abandoned_bound, summary.abandoned_bound)
        self.history.has_narrow_proof |= summary.has_narrow_proof

    def note_spending(self, summary):
        self.history.counters.lp_iterations += summary.lp_iterations
        self.tree.created_count += summary.nodes_created
        self.history.counters.add_counts(summary.row_counts)

    # Rows and solutions

    def adopt_rows(self, rows, bint skips_known=False):
        cdef Entries entries
        cdef double lower, upper, tolerance
        for columns, values, lower, upper, source, klass in rows:
            entries = read_row(self.index, self.value, columns, values, self.validator.original)
            if not (skips_known and self.history.archive.has(entries, lower, upper)):
                tolerance = row_tolerance(entries, self.domain.feasibility_tolerance)
                self.intake.load_row(self.history.archive.add(
                    entries, ArchivedRow(lower, upper, tolerance, source, klass, 0, True)
                ))

    def mirror(self, solutions, long long count):
        """Solutions that have been announced elsewhere."""
        self.history.incumbents.mirror(solutions, count)
        self.cutoff.update(self.history.incumbents.objective)

    def announce(self, double objective, point, str finder):
        """Take a solution that another searcher has validated, without checking it again."""
        cdef vector[double] values
        cdef bytes name = finder.encode()
        read_doubles(values, point)
        if self.history.incumbents.count >= self.work_counter.solution_limit:
            self.cutoff.discard(objective)
        elif self.cutoff.improves(objective):
            self.validator.accept(values, objective, name, False)

    # Lessons

    def export_knowledge(self):
        """What it has learnt since it last did."""
        cdef vector[Literal]* outbox = &self.domain.nogoods.outbox
        columns = self._integer_columns()
        lower = double_array(self.bounds.lower.data(), self.model.column_count)[columns]
        upper = double_array(self.bounds.upper.data(), self.model.column_count)[columns]
        if self.bounds.is_infeasible:
            lower[:1], upper[:1] = 1, 0
        nogoods = integer_array(<int*>outbox.data(), 2 * outbox.size())
        outbox.clear()
        pseudocosts, known = self.pseudocosts.export(), self.known_pseudocosts
        self.known_pseudocosts = pseudocosts
        return SharedKnowledge(lower, upper, nogoods, (pseudocosts - known)[columns])

    def import_knowledge(self, knowledge):
        cdef vector[double] lower, upper
        cdef size_t k
        read_doubles(lower, knowledge.lower)
        read_doubles(upper, knowledge.upper)
        for k in range(self.model.integer_columns.size()):
            self.domain.tighten_globally(self.model.integer_columns[k], LOWER, lower.at(k))
            self.domain.tighten_globally(self.model.integer_columns[k], UPPER, upper.at(k))
        self._add_nogoods(knowledge.nogoods)
        pseudocosts, columns = self.pseudocosts.export(), self._integer_columns()
        for table in (pseudocosts, self.known_pseudocosts):
            table[columns] += knowledge.pseudocosts
        self.pseudocosts.absorb(pseudocosts, INFINITY)

    def tighten(self, lower, upper):
        """Take another searcher's global bounds."""
        cdef vector[double] low, high
        cdef int column
        read_doubles(low, lower)
        read_doubles(high, upper)
        for column in range(self.model.column_count):
            self.domain.tighten_globally(column, LOWER, low.at(column))
            self.domain.tighten_globally(column, UPPER, high.at(column))

    cdef object _integer_columns(self):
        return integer_array(self.model.integer_columns.data(), self.model.integer_columns.size())

    cdef int _add_nogoods(self, listed) except -1:
        """Their watches may miss a deduction on the present path, which loses no solution."""
        cdef vector[Literal] literals
        cdef size_t place = 0, kept = self.domain.nogoods.outbox.size()
        read_integers(self.index, listed)
        cdef Literal* entries = <Literal*>self.index.data()
        while 2 * place < self.index.size() and count_of(self.domain.nogoods) < MOST_NOGOODS:
            literals.assign(entries + place + 1, entries + place + 1 + entries[place].bound)
            self.domain.nogoods.add(literals, entries[place].reach)
            place += 1 + literals.size()
        self.domain.nogoods.outbox.resize(kept)
        return 0
