"""Rounds of cuts at a node, for as long as they move its bound enough to pay for themselves."""

cimport cython
from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.lp.solver cimport priced_length, priced_nonzeros
from pyomo_glpk_bc.engine.state.hook_policy cimport has_expensive_nodes
from pyomo_glpk_bc.engine.state.invoker cimport BRANCHING, CUT_GENERATION, wants
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport proved_bound

from pyomo_glpk_bc.engine.cuts.catalogue import FAMILIES

# Rounds in a row without progress after which cuts stay out of the LP.
cdef int ROOT_HOOK_STALLS = 10
cdef int TREE_HOOK_STALLS = 3
cdef int ROOT_STALLS = 3
# After so many rounds at a node, a hook is called only while each round makes progress.
cdef int PATIENT_HOOK_ROUNDS = 20
# A root that is worth an investment has patient rounds, which may stall for longer, need less
# progress, and give each family more work. They get this share of the investment, and more for the
# share of the gap that they close, since a tree grows exponentially with its gap.
cdef double PATIENCE = 0.3
cdef double PATIENCE_FOR_THE_GAP = 6.0
cdef int PATIENT_STALLS = 10
cdef double PATIENT_PROGRESS = 0.002
cdef int PATIENT_WORK_FACTOR = 2
cdef int MOST_PATIENT_ROUNDS = 500
# Rounds at the root of the main search, and of a sub-search.
cdef int MOST_ROOT_ROUNDS = 100
cdef int MOST_AUXILIARY_ROUNDS = 2
# A round makes progress if it adds this share to what the node's rounds have gained.
cdef double ROOT_PROGRESS = 0.007
cdef double TREE_PROGRESS = 2e-2
# At the root a round must also close this part of that share of the gap, and more if it takes
# more work than an expensive round.
cdef double GAP_PROGRESS = 0.5
cdef double EXPENSIVE_ROUND = 1e7
# In a large model a node costs as much as a round. There a round is expensive only if it takes this
# share of the work before the first.
cdef double SHARE_OF_LARGE_ROOT = 0.5
cdef double COSTLIEST_ROUND_FACTOR = 70
# A family's budget in a round is this, and its entry's for each nonzero.
cdef int LEAST_WORK = 300000
# Built-in cuts stay if they close this share of the gap, and more for each doubling of the LP.
cdef double LEAST_GAP_CLOSED = 0.05
cdef double GAP_CLOSED_A_DOUBLING = 0.15
cdef int NODES_BEFORE_REVIEW = 100
# In the tree, separation gets this much work for the share of the nodes' gaps that it closes.
cdef double TREE_REWARD = 0.5
cdef double MOST_TREE_SHARE = 0.02
# A tree after a thorough root is expected to be large, so there a smaller gap saves far more.
cdef double THOROUGH_TREE_REWARD = 3
cdef double THOROUGH_TREE_SHARE = 0.3
# Where a hook separates at every node, each node saved is worth more.
cdef double EXPENSIVE_TREE_SHARE = 0.2
# So many kept cuts may return at every so many levels.
cdef int TREE_POOL_CUTS = 10
cdef int POOL_PERIOD = 5


@cython.final
cdef class CutRounds:
    def __init__(self, Searcher searcher):
        cdef Separator separator
        self.model = searcher.context.model
        self.bounds = searcher.context.bounds
        self.cutoff = searcher.context.cutoff
        self.history = searcher.context.history
        self.counters = searcher.context.history.counters
        self.clock = searcher.context.clock
        self.pool = searcher.pool
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.tree = searcher.tree
        self.path = searcher.path
        self.work_counter = searcher.work_counter
        self.invoker = searcher.invoker
        settings = searcher.settings
        self.store = searcher.shared(SeparationStore, searcher)
        self.pace = LazyPace(searcher)
        self.is_auxiliary = settings.is_auxiliary
        self.is_large = searcher.context.task.problem.is_large and not self.is_auxiliary
        self.investment, self.earlier_bound = settings.investment, self.history.root_bound
        self.owned = []
        # With leeway the LP's rows are not the model's, and cuts would take it away again.
        if self.model.integer_columns.empty() or settings.relaxed_tolerance:
            return
        for source, family in enumerate(FAMILIES, 1):
            if family.is_on(settings):
                separator = family.create(searcher)
                separator.source, separator.work_a_nonzero = source, family.work_a_nonzero
                self.owned.append(separator)
                self.separators.push_back(<PyObject*>separator)
                self.generation, self.has_families = separator.generation, True

    cdef void start_node(self) noexcept nogil:
        # The last node has not come back from its round, so the cuts have settled it.
        self._settle_tree_round(1)
        self.rounds = self.stalls = 0
        self.is_separating = False

    cdef void reopen_root(self, double investment) noexcept nogil:
        """Prepare for `run_alone` at the root of a tree that has grown since."""
        cdef PyObject* separator
        self.start_node()
        self.investment, self.earlier_bound = investment, self.history.root_bound
        self.generation.is_thorough = True
        for separator in self.separators:
            (<Separator>separator).pause = (<Separator>separator).failures = 0

    cdef int run_alone(self) except -1 nogil:
        """A patient round without hooks; return whether it has added cuts."""
        self._note_progress()
        self.is_separating = self._is_patient() and self._goes_on_at_root()
        if not self.is_separating:
            return False
        self._separate()
        if not self.store.select(self._most_at_root(), False):
            return False
        self.relaxation.remove_rows(1, True)
        return True

    cdef double closed_share(self) noexcept nogil:
        """Of the gap that the root had before it was invested in."""
        cdef double gain = self.relaxation.objective - self.earlier_bound
        return gain / self.cutoff.likely_gap(self.earlier_bound, self.history.uncut_bound)

    cdef void close_root(self) noexcept nogil:
        """Go back to the tree after rounds that did not pay."""
        self.investment, self.generation.is_thorough = 0, False

    cdef int run(self) except -1 nogil:
        """One round at a fractional optimum; return whether the LP must be solved again."""
        cdef bint is_root = self.path.levels.empty(), is_refused = False
        cdef int most_built_in = 0
        cdef long long before = self.work_counter.total()
        self._note_progress()
        self.is_separating = self.has_families and (
            self._goes_on_at_root() if is_root else self._goes_on_in_tree()
        )
        if self.is_separating:
            self._separate()
            most_built_in = self._most_at_root() if is_root else 20
        elif not is_root and self.rounds == 1 and self.path.levels.size() % POOL_PERIOD == 0:
            most_built_in = TREE_POOL_CUTS
        cdef bint from_hooks = self.stalls < (ROOT_HOOK_STALLS if is_root else TREE_HOOK_STALLS)
        if self.invoker.ends_stalled_rounds:
            from_hooks &= self.rounds <= PATIENT_HOOK_ROUNDS or self.stalls == 0
        if wants(self.invoker, CUT_GENERATION) and (
            from_hooks or not self.invoker.ends_stalled_rounds
        ):
            self.invoker.ask(CUT_GENERATION)
            is_refused = self.relaxation.add_violated(self.lp.solution.data())
        if self.store.offered.empty() and self.pool.kept.empty():
            if self.pool.local.empty():
                return is_refused
        cdef int added = self.store.select(most_built_in, from_hooks)
        if self.is_separating and not is_root:
            self.tree_round_started = before
            self.tree_rounds += 1
            if not (added or is_refused):
                self._settle_tree_round(0)
        if added and is_root:
            self.relaxation.remove_rows(1, True)
        return added > 0 or is_refused

    cdef void _note_progress(self) noexcept nogil:
        cdef double objective = self.relaxation.objective
        cdef double gain = objective - self.best_objective
        cdef bint is_root = self.path.levels.empty()
        cdef double share = ROOT_PROGRESS if is_root else TREE_PROGRESS, least = 0, expense = 0
        cdef int lag = 0
        if is_root and self.rounds == 0:
            self.rounds_started = self.work_counter.total()
            if self.earlier_bound == -INFINITY:
                self.earlier_bound = objective
            if self._is_paced():
                self.pace.start()
        if is_root and self._is_patient():
            share = PATIENT_PROGRESS
            least = share * (self.best_objective - self.history.uncut_bound)
        elif is_root and self.is_separating:
            lag = self.pace.stalls_for(gain)
            # The more expensive a round, the more it must bring, and the fewer second chances it
            # gets.
            expense = (self.work_counter.total() - self.round_started) / EXPENSIVE_ROUND
            if self.is_large:
                expense *= min(
                    EXPENSIVE_ROUND / (SHARE_OF_LARGE_ROOT * self.rounds_started + 1), 1.0
                )
            share *= min(1 + expense * expense, COSTLIEST_ROUND_FACTOR)
            if self.cutoff.incumbent < INFINITY:
                least = min(
                    GAP_PROGRESS * share * (self.cutoff.incumbent - objective),
                    5 * share * (objective - self.history.uncut_bound),
                )
            least = max(least, share * (self.best_objective - self.history.uncut_bound))
        self.round_started = self.work_counter.total()
        self._settle_tree_round(gain / max(self.cutoff.threshold - self.best_objective, 1e-9))
        if self.rounds == 0:
            self.first_objective = self.best_objective = objective
        elif gain > max(
            least,
            share * (self.best_objective - self.first_objective),
            10 * self.cutoff.noise(objective),
        ):
            self.best_objective = objective
            if lag:
                self.stalls += lag
                self.pace.held_back_gain = gain
            else:
                self.stalls = 0
        else:
            self.stalls += max(1 + <int>min(0.5 * expense, 2.0), lag)
        if self.history.uncut_bound == -INFINITY:
            self.history.uncut_bound = objective
        self.rounds += 1

    cdef void _settle_tree_round(self, double closed_share) noexcept nogil:
        """Its work includes the solve that follows it, which may cost far more than separating."""
        if self.tree_round_started:
            self.tree_gain += min(closed_share, 1.0)
            self.tree_work += self.work_counter.total() - self.tree_round_started
            self.tree_round_started = 0

    cdef bint _is_patient(self) noexcept nogil:
        if self.investment == 0:
            return False
        cdef double share = PATIENCE + PATIENCE_FOR_THE_GAP * max(self.closed_share() - 0.05, 0.0)
        return self.work_counter.total() - self.rounds_started < share * self.investment

    cdef bint _is_paced(self) noexcept nogil:
        """Only a search that does its own branching can find out that the pace was wrong."""
        return (
            not self.is_auxiliary
            and not self.pool.lazy_pool.empty()
            and not wants(self.invoker, BRANCHING)
        )

    cdef bint _goes_on_at_root(self) noexcept nogil:
        cdef int most_rounds = MOST_AUXILIARY_ROUNDS if self.is_auxiliary else MOST_ROOT_ROUNDS
        if self._is_patient():
            return self.stalls < PATIENT_STALLS and self.rounds <= MOST_PATIENT_ROUNDS
        return self.stalls < ROOT_STALLS and self.rounds <= most_rounds

    cdef bint _goes_on_in_tree(self) noexcept nogil:
        """Separation gets a share of the work that grows with the gap that its rounds close."""
        cdef double closed = (self.tree_gain + 0.1) / (self.tree_rounds + 5)
        cdef double reward = TREE_REWARD, most = MOST_TREE_SHARE
        if has_expensive_nodes(self.invoker):
            most = EXPENSIVE_TREE_SHARE
        elif self.investment:
            reward, most = THOROUGH_TREE_REWARD, THOROUGH_TREE_SHARE
        cdef double share = min(reward * closed, most)
        return (
            self.rounds == 1
            # Cuts that leave the root's bound where it is may still move those of deeper nodes.
            and (self.are_worthwhile or self.investment > 0)
            and not self.is_auxiliary
            and self.tree_work < share * (self.work_counter.total() - self.root_work)
        )

    cdef int _most_at_root(self) noexcept nogil:
        return 50 + self.model.row_count // 2

    cdef int _separate(self) except -1 nogil:
        cdef PyObject* separator
        self.generation.survey()
        for separator in self.separators:
            if not self.work_counter.must_stop():
                self._call(<Separator>separator)
        return 0

    cdef int _call(self, Separator separator) except -1 nogil:
        cdef long long size = priced_nonzeros(self.lp) + self.lp.row_count
        if separator.pause > 0:
            separator.pause -= 1
            return 0
        cdef long long used = self.counters.counts(separator.source).used
        if used > separator.used:
            separator.used, separator.failures = used, 0
        separator.failures += 1
        separator.pause = (1 << min(separator.failures, 10)) // 4
        self.generation.longest_cut = self.model.column_count - self.bounds.fixings
        cdef double started = self.clock.seconds()
        cdef long long allowance = separator.work_a_nonzero * size + LEAST_WORK
        if self.path.levels.empty() and self._is_patient():
            allowance *= PATIENT_WORK_FACTOR
        separator.separate(self.work_counter.work + allowance)
        self.counters.counts(separator.source).calls += 1
        self.counters.counts(separator.source).seconds += self.clock.seconds() - started
        return 0

    cdef int leave_root(self) except -1 nogil:
        """Slim the LP down for the tree; return whether it must be solved again."""
        cdef long long version = self.relaxation.version
        cdef double uncut = self.history.uncut_bound, own = 1, added = 0, size
        cdef int row
        self.root_work = self.work_counter.total()
        if not self.has_families:
            return False
        self.relaxation.remove_rows(0, True)
        for row in range(self.lp.row_count):
            size = priced_length(self.lp, row) + 5
            if self.relaxation.origin[row] >= 0:
                own += size
            else:
                added += size
        self.root_gain = self.relaxation.objective - uncut
        self.needed_share = min(LEAST_GAP_CLOSED + GAP_CLOSED_A_DOUBLING * added / own, 0.3)
        self.review_node = self.counters.nodes + NODES_BEFORE_REVIEW
        self.are_worthwhile = self.root_gain > 100 * self.cutoff.noise(uncut)
        if not self.are_worthwhile:
            self.relaxation.retire_built_in_cuts()
        return version != self.relaxation.version

    def verdict(self):
        """What the root has shown of the built-in cuts, for a searcher that joins later."""
        return self.are_worthwhile, self.root_gain, self.needed_share, self.review_node, (
            self.investment
        )

    def adopt(self, verdict):
        self.are_worthwhile, self.root_gain, self.needed_share, self.review_node = verdict[:4]
        self.investment, self.root_work = verdict[4], self.work_counter.total()
        if self.has_families and not self.are_worthwhile:
            self.relaxation.retire_built_in_cuts()

    cdef bint resumes(self, double branching_gain) noexcept nogil:
        """After `leave_root`, given what a branching adds to the bound: whether rounds go on."""
        if not self.pace.gives_way(branching_gain):
            return False
        self.stalls = 0
        return True

    cdef int review(self) except -1 nogil:
        """Between nodes: drop the built-in cuts if they have closed too little of the gap.

        The root's incumbent can be far off, so this waits until the tree's own progress gives a
        second estimate of the gap.
        """
        if not self.are_worthwhile or not 0 < self.review_node <= self.counters.nodes:
            return 0
        self.review_node = 0
        cdef double uncut = self.history.uncut_bound
        cdef double gap = min(
            self.cutoff.incumbent - uncut, 3 * (proved_bound(self.tree, self.cutoff) - uncut)
        )
        self.are_worthwhile = self.root_gain > self.needed_share * gap
        return 0 if self.are_worthwhile else self.relaxation.retire_built_in_cuts()
