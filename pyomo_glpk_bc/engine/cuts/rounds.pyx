"""Rounds of cuts at a node, for as long as they move its bound enough to pay for themselves."""

cimport cython
from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.cuts.aggregation cimport separate_covers, separate_paths
from pyomo_glpk_bc.engine.cuts.cliques cimport separate_cliques, separate_implied_bounds
from pyomo_glpk_bc.engine.cuts.gomory cimport separate_gomory
from pyomo_glpk_bc.engine.cuts.pool cimport (
    CLIQUE,
    COVER,
    FLOW_PATH,
    GOMORY,
    IMPLIED_BOUND,
    LAZY_CONSTRAINT,
    ZERO_HALF,
)
from pyomo_glpk_bc.engine.cuts.zero_half cimport separate_zero_half
from pyomo_glpk_bc.engine.search.state cimport BRANCHING, CUT_GENERATION, wants

from pyomo_glpk_bc.engine.settings import CUT_FAMILIES

# Rounds in a row without progress after which cuts stay out of the LP.
cdef int ROOT_HOOK_STALLS = 10
cdef int TREE_HOOK_STALLS = 3
cdef int ROOT_STALLS = 3
# Rounds at the root of the main search, and of a sub-search.
cdef int MOST_ROOT_ROUNDS = 100
cdef int MOST_AUXILIARY_ROUNDS = 5
# A round makes progress if it adds this share to what the node's rounds have gained.
cdef double ROOT_PROGRESS = 0.007
cdef double TREE_PROGRESS = 2e-2
# At the root a round must also close this part of that share of the gap, and more if it takes
# more work than a dear round.
cdef double GAP_PROGRESS = 0.5
cdef double DEAR_ROUND = 1e7
cdef double DEAREST_ROUND_FACTOR = 70
# A family's budget in a round.
cdef int WORK_A_NONZERO = 15
# Built-in cuts stay if they close this share of the gap, and more for each doubling of the LP.
cdef double LEAST_GAP_CLOSED = 0.05
cdef double GAP_CLOSED_A_DOUBLING = 0.15
cdef int NODES_BEFORE_REVIEW = 100
# In the tree, separation gets this much work for the share of the nodes' gaps that it closes.
cdef double TREE_REWARD = 0.5
cdef double MOST_TREE_SHARE = 0.02
# So many kept cuts may return at every so many levels.
cdef int TREE_POOL_CUTS = 10
cdef int POOL_PERIOD = 5


@cython.final
cdef class CutRounds:
    def __init__(self, State state, settings):
        self.state = state
        self.offers = CutOffers(state)
        self.pace = LazyPace(state)
        self.has_families = bool(settings.cut_families) and not state.model.integer_columns.empty()
        self.is_auxiliary = settings.is_auxiliary
        if self.has_families:
            self.knapsack = Knapsack(self.offers)
            self.flow_paths = FlowPaths(self.knapsack)
        for source, name in enumerate(CUT_FAMILIES, 1):
            self.families[source].is_on = name in settings.cut_families

    cdef void start_node(self) noexcept nogil:
        self.rounds = self.stalls = 0
        self.is_separating = False

    cdef int run(self) except -1 nogil:
        """One round at a fractional optimum; return whether the LP must be solved again."""
        cdef bint is_root = self.state.path.levels.empty(), is_refused = False
        cdef int most_built_in = 0
        cdef long long before = self.state.total_work()
        self._note_progress()
        self.is_separating = self.has_families and (
            self._goes_on_at_root() if is_root else self._goes_on_in_tree()
        )
        if self.is_separating:
            self._separate()
            most_built_in = 50 + self.state.model.row_count // 2 if is_root else 20
        elif not is_root and self.rounds == 1 and self.state.path.levels.size() % POOL_PERIOD == 0:
            most_built_in = TREE_POOL_CUTS
        if wants(self.state, CUT_GENERATION):
            self.state.ask(CUT_GENERATION)
            is_refused = self.state.relaxation.add_violated(self.state.lp.solution.data())
        if self.offers.offered.empty() and self.state.pool.kept.empty():
            if self.state.pool.local.empty():
                return is_refused
        cdef bint from_hooks = self.stalls < (ROOT_HOOK_STALLS if is_root else TREE_HOOK_STALLS)
        cdef int added = self.offers.select(most_built_in, from_hooks)
        if self.is_separating and not is_root:
            self.tree_work += self.state.total_work() - before
            self.tree_rounds += 1
        if added and is_root:
            self.state.relaxation.remove_rows(1, True)
        return added > 0 or is_refused

    cdef void _note_progress(self) noexcept nogil:
        cdef double objective = self.state.relaxation.objective
        cdef double gain = objective - self.best_objective
        cdef bint is_root = self.state.path.levels.empty()
        cdef double share = ROOT_PROGRESS if is_root else TREE_PROGRESS, least = 0, dearness = 0
        cdef int lag = 0
        if is_root and self.rounds == 0 and self._is_paced():
            self.pace.start()
        if is_root and self.is_separating:
            lag = self.pace.stalls_for(gain)
            # The dearer a round, the more it must bring, and the fewer second chances it gets.
            dearness = (self.state.total_work() - self.round_started) / DEAR_ROUND
            share *= min(1 + dearness * dearness, DEAREST_ROUND_FACTOR)
            if self.state.cutoff.incumbent < INFINITY:
                least = min(
                    GAP_PROGRESS * share * (self.state.cutoff.incumbent - objective),
                    5 * share * (objective - self.state.ledger.uncut_bound),
                )
            least = max(least, share * (self.best_objective - self.state.ledger.uncut_bound))
        self.round_started = self.state.total_work()
        if self.is_separating and not is_root:
            self.tree_gain += min(
                gain / max(self.state.cutoff.threshold - self.best_objective, 1e-9), 1.0
            )
        if self.rounds == 0:
            self.first_objective = self.best_objective = objective
        elif gain > max(
            least,
            share * (self.best_objective - self.first_objective),
            10 * self.state.cutoff.noise(objective),
        ):
            self.best_objective = objective
            if lag:
                self.stalls += lag
                self.pace.held_back_gain = gain
            else:
                self.stalls = 0
        else:
            self.stalls += max(1 + <int>min(0.5 * dearness, 2.0), lag)
        if self.state.ledger.uncut_bound == -INFINITY:
            self.state.ledger.uncut_bound = objective
        self.rounds += 1

    cdef bint _is_paced(self) noexcept nogil:
        """Only a search that does its own branching can find out that the pace was wrong."""
        return (
            not self.is_auxiliary
            and not self.state.pool.remembered.empty()
            and not wants(self.state, BRANCHING)
        )

    cdef bint _goes_on_at_root(self) noexcept nogil:
        cdef int most_rounds = MOST_AUXILIARY_ROUNDS if self.is_auxiliary else MOST_ROOT_ROUNDS
        return self.stalls < ROOT_STALLS and self.rounds <= most_rounds

    cdef bint _goes_on_in_tree(self) noexcept nogil:
        """Separation gets a share of the work that grows with the gap that its rounds close."""
        cdef double closed = (self.tree_gain + 0.1) / (self.tree_rounds + 5)
        cdef double share = min(TREE_REWARD * closed, MOST_TREE_SHARE)
        return (
            self.rounds == 1
            and self.are_worthwhile
            and not self.is_auxiliary
            and self.tree_work < share * (self.state.total_work() - self.root_work)
        )

    cdef int _separate(self) except -1 nogil:
        cdef long long size = self.state.lp.matrix.priced_nonzeros + self.state.lp.row_count
        cdef long long allowance = WORK_A_NONZERO * size + 300000, used
        cdef int source, live = self.state.model.column_count - self.state.domain.global_fixings
        cdef double started
        cdef Family* family
        self.knapsack.survey()
        for source in range(GOMORY, LAZY_CONSTRAINT):
            family = &self.families[source]
            if not family.is_on or self.state.must_stop():
                continue
            if family.pause > 0:
                family.pause -= 1
                continue
            used = self.state.ledger.counts(source).used
            if used > family.used:
                family.used, family.failures = used, 0
            family.failures += 1
            family.pause = (1 << min(family.failures, 10)) // 4
            self.knapsack.longest_cut = 100 + live // 5 if source == GOMORY else live
            started = self.state.clock.seconds()
            self._call_family(source, self.state.work + allowance)
            self.state.ledger.counts(source).calls += 1
            self.state.ledger.counts(source).seconds += self.state.clock.seconds() - started
        return 0

    cdef int _call_family(self, int source, long long budget) except -1 nogil:
        if source == GOMORY:
            return separate_gomory(self.knapsack, budget)
        if source == COVER:
            return separate_covers(self.knapsack, budget)
        if source == CLIQUE:
            return separate_cliques(self.knapsack, budget)
        if source == IMPLIED_BOUND:
            return separate_implied_bounds(self.knapsack)
        if source == ZERO_HALF:
            return separate_zero_half(self.knapsack, budget)
        if source == FLOW_PATH:
            return self.flow_paths.separate(budget)
        return separate_paths(self.knapsack, source, budget)

    cdef int leave_root(self) except -1 nogil:
        """Slim the LP down for the tree; return whether it must be solved again."""
        cdef long long version = self.state.relaxation.version
        cdef double uncut = self.state.ledger.uncut_bound, own = 1, added = 0, size
        cdef int row
        self.root_work = self.state.total_work()
        if not self.has_families:
            return False
        self.state.relaxation.remove_rows(0, True)
        for row in range(self.state.lp.row_count):
            size = self.state.lp.matrix.rows.span[row].size + 5
            if row < self.state.model.row_count:
                own += size
            else:
                added += size
        self.root_gain = self.state.relaxation.objective - uncut
        self.needed_share = min(LEAST_GAP_CLOSED + GAP_CLOSED_A_DOUBLING * added / own, 0.3)
        self.review_node = self.state.ledger.nodes + NODES_BEFORE_REVIEW
        self.are_worthwhile = self.root_gain > 100 * self.state.cutoff.noise(uncut)
        if not self.are_worthwhile:
            self.state.relaxation.retire_built_in_cuts()
        return version != self.state.relaxation.version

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
        if not self.are_worthwhile or self.state.ledger.nodes != self.review_node:
            return 0
        cdef double uncut = self.state.ledger.uncut_bound
        cdef double gap = min(
            self.state.cutoff.incumbent - uncut, 3 * (self.state.lower_bound() - uncut)
        )
        self.are_worthwhile = self.root_gain > self.needed_share * gap
        return 0 if self.are_worthwhile else self.state.relaxation.retire_built_in_cuts()
