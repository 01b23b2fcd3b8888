"""One searcher's side of what searchers give each other. They share no memory."""

cimport cython
from libc.math cimport INFINITY
from libcpp.algorithm cimport sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.archive cimport ArchivedRow
from pyomo_glpk_bc.engine.containers cimport (
    Entries,
    double_array,
    integer_array,
    read_doubles,
    read_integers,
)
from pyomo_glpk_bc.engine.core.bounds cimport LOWER, UPPER, GlobalBounds
from pyomo_glpk_bc.engine.core.caller cimport Caller
from pyomo_glpk_bc.engine.core.cutoff cimport Cutoff
from pyomo_glpk_bc.engine.core.domain cimport Domain
from pyomo_glpk_bc.engine.core.effort cimport Effort
from pyomo_glpk_bc.engine.core.gate cimport Gate
from pyomo_glpk_bc.engine.core.intake cimport RowIntake
from pyomo_glpk_bc.engine.core.nogoods cimport Literal, count_of
from pyomo_glpk_bc.engine.core.path cimport Path
from pyomo_glpk_bc.engine.core.pseudocosts cimport Pseudocosts
from pyomo_glpk_bc.engine.core.relaxation cimport Relaxation
from pyomo_glpk_bc.engine.core.searcher cimport Searcher
from pyomo_glpk_bc.engine.core.tree cimport IS_ACTIVE, Tree
from pyomo_glpk_bc.engine.cuts.rounds cimport CutRounds
from pyomo_glpk_bc.engine.ledger cimport Ledger
from pyomo_glpk_bc.engine.model cimport Model, read_row, row_tolerance
from pyomo_glpk_bc.engine.parallel.packing cimport Packing

from pyomo_glpk_bc.engine.parallel.plain import Lessons, Standing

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
    cdef Effort effort
    cdef Caller caller
    cdef RowIntake intake
    cdef Gate gate
    cdef CutRounds cuts
    cdef Packing packing
    cdef readonly Ledger ledger
    cdef readonly object search
    # The pseudocosts, as far as the others know them.
    cdef object known_experience
    cdef vector[int] index
    cdef vector[double] value

    def __init__(self, Searcher searcher, search):
        self.model = searcher.commons.model
        self.bounds = searcher.commons.bounds
        self.cutoff = searcher.commons.cutoff
        self.ledger = searcher.commons.ledger
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.tree = searcher.tree
        self.path = searcher.path
        self.pseudocosts = searcher.pseudocosts
        self.effort = searcher.effort
        self.caller = searcher.caller
        self.intake = searcher.intake
        self.gate = searcher.gate
        self.cuts = searcher.shared(CutRounds, searcher)
        self.packing = Packing(searcher.path)
        self.search = search

    def sit(self, seat, bint takes_turns, double until_glance):
        """The seat's `glance` is called after that much more work, within a node if need be."""
        self.caller.seat, self.caller.takes_turns = seat, takes_turns
        self.caller.next_glance = self.effort.clock.work + <long long>min(until_glance, 1e18)

    @property
    def open_count(self):
        return self.tree.active_count

    @property
    def work(self):
        return self.effort.total()

    def note_foreign_work(self, long long work):
        """All that the others have done in this tree."""
        self.effort.foreign_work = work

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
        self.known_experience = self.pseudocosts.export()

    def root_facts(self):
        """What `join` takes."""
        root = self.tree.nodes[0].bound, self.tree.nodes[0].estimate
        return root, self.cuts.verdict(), self.pseudocosts.export()

    def join(self, facts, long long id_base):
        """Take the root as another searcher has left it."""
        (self.tree.nodes[0].bound, self.tree.nodes[0].estimate), verdict, experience = facts
        self.cuts.adopt(verdict)
        self.pseudocosts.absorb(experience, INFINITY)
        self.open(id_base)

    def count_anew(self, long long id_base):
        """Its next standing will show only what it spends from now on."""
        self.tree.id_base, self.tree.created_count = id_base, 0
        self.ledger.lp_iterations = 0
        self.ledger.add_counts(self.ledger.all_counts(), -1)

    # Nodes

    def give(self, long long count, int stride, bint with_data):
        """A parcel of the nodes with the best bounds. With a stride of 2, every other one stays."""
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
        """A parcel of all but so many, with which a plunge can go on; and a copy of those."""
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
        parcel = self.packing.pack(slots, with_data)
        for slot in slots:
            self.tree.close(slot)
        return parcel

    def take(self, parcel):
        self.packing.unpack(parcel, self.cuts.are_worthwhile)
        if parcel.count > 1 or self.cutoff.threshold <= parcel.bound:
            self.search.prune_again()

    def is_beyond_cutoff(self, double bound):
        return bound >= self.cutoff.threshold

    def standing(self):
        # A ray below a bounded root can only be the work of rounding errors.
        abandoned = -INFINITY if self.search.is_unbounded else self.search.abandoned_bound
        return Standing(
            self.tree.active_count,
            self.tree.lower_bound(),
            self.tree.open_weight,
            min(self.cutoff.discarded_bound, abandoned),
            abandoned,
            self.ledger.has_narrow_proof or self.domain.has_failed_narrowly,
            self.effort.total(),
            self.ledger.lp_iterations,
            self.tree.created_count,
            self.ledger.all_counts(),
        )

    def note_others(self, holders):
        """Each is the standing of another searcher, or a parcel on its way."""
        self.tree.foreign_count = sum([each.count for each in holders])
        self.tree.foreign_weight = sum([each.weight for each in holders])
        self.tree.foreign_bound = min([each.bound for each in holders], default=INFINITY)

    def note_losses(self, standing):
        """What another searcher has given up counts for the bound."""
        self.cutoff.discard(standing.discarded_bound)
        self.search.abandoned_bound = min(self.search.abandoned_bound, standing.abandoned_bound)
        self.ledger.has_narrow_proof |= standing.has_narrow_proof

    def note_spending(self, standing):
        self.ledger.lp_iterations += standing.lp_iterations
        self.tree.created_count += standing.nodes_created
        self.ledger.add_counts(standing.row_counts)

    # Rows and solutions

    def adopt_rows(self, rows, bint skips_known=False):
        cdef Entries entries
        cdef double lower, upper, tolerance
        for columns, values, lower, upper, source, klass in rows:
            entries = read_row(self.index, self.value, columns, values, self.gate.original)
            if not (skips_known and self.ledger.archive.has(entries, lower, upper)):
                tolerance = row_tolerance(entries, self.gate.feasibility_tolerance)
                self.intake.load_row(self.ledger.archive.add(
                    entries, ArchivedRow(lower, upper, tolerance, source, klass, 0, True)
                ))

    def mirror(self, solutions, long long count):
        """Solutions that have been announced elsewhere."""
        self.ledger.mirror(solutions, count)
        self.cutoff.update(self.ledger.incumbent_objective)

    def announce(self, double objective, point, str finder):
        """Take a solution that has passed another searcher's gate, as if it had passed this one."""
        cdef vector[double] values
        cdef bytes name = finder.encode()
        read_doubles(values, point)
        if self.ledger.solution_count >= self.effort.solution_limit:
            self.cutoff.discard(objective)
        elif self.cutoff.improves(objective):
            self.gate.accept(values, objective, name, False)

    # Lessons

    def teach(self):
        """What it has learnt since it last did."""
        cdef vector[Literal]* outbox = &self.domain.nogoods.outbox
        columns = self._integer_columns()
        lower = double_array(self.bounds.lower.data(), self.model.column_count)[columns]
        upper = double_array(self.bounds.upper.data(), self.model.column_count)[columns]
        if self.bounds.is_infeasible:
            lower[:1], upper[:1] = 1, 0
        nogoods = integer_array(<int*>outbox.data(), 2 * outbox.size())
        outbox.clear()
        experience, known = self.pseudocosts.export(), self.known_experience
        self.known_experience = experience
        return Lessons(lower, upper, nogoods, (experience - known)[columns])

    def learn(self, lessons):
        cdef vector[double] lower, upper
        cdef size_t k
        read_doubles(lower, lessons.lower)
        read_doubles(upper, lessons.upper)
        for k in range(self.model.integer_columns.size()):
            self.domain.tighten_globally(self.model.integer_columns[k], LOWER, lower.at(k))
            self.domain.tighten_globally(self.model.integer_columns[k], UPPER, upper.at(k))
        self._add_nogoods(lessons.nogoods)
        experience, columns = self.pseudocosts.export(), self._integer_columns()
        for table in (experience, self.known_experience):
            table[columns] += lessons.experience
        self.pseudocosts.absorb(experience, INFINITY)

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
