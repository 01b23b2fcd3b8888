"""Rounds of cuts at a node, for as long as they move its bound."""

cimport cython

from pyomo_glpk_bc.engine.search.state cimport CUT_GENERATION, wants

# Rounds in a row without progress after which the cuts of hooks stay out of the LP.
cdef int ROOT_HOOK_STALLS = 10
cdef int TREE_HOOK_STALLS = 3
# A round makes progress if it adds this share to what the node's rounds have gained.
cdef double ROOT_PROGRESS = 1e-3
cdef double TREE_PROGRESS = 2e-2


@cython.final
cdef class CutRounds:
    def __init__(self, State state):
        self.state = state
        self.offers = CutOffers(state)

    cdef void start_node(self) noexcept nogil:
        self.rounds = self.stalls = 0

    cdef int run(self) except -1 nogil:
        """One round at a fractional optimum; return whether the LP must be solved again."""
        cdef bint is_root = self.state.path.levels.empty()
        self._note_progress()
        cdef bint is_refused = False
        if wants(self.state, CUT_GENERATION):
            self.state.ask(CUT_GENERATION)
            is_refused = self.state.relaxation.add_violated(self.state.lp.solution.data())
        if self.offers.offered.empty() and self.state.pool.kept.empty():
            if self.state.pool.local.empty():
                return is_refused
        cdef bint from_hooks = self.stalls < (ROOT_HOOK_STALLS if is_root else TREE_HOOK_STALLS)
        return self.offers.select(0, from_hooks) > 0 or is_refused

    cdef void _note_progress(self) noexcept nogil:
        cdef double objective = self.state.relaxation.objective
        cdef double share = ROOT_PROGRESS if self.state.path.levels.empty() else TREE_PROGRESS
        if self.rounds == 0:
            self.first_objective = self.best_objective = objective
        elif objective - self.best_objective > max(
            share * (self.best_objective - self.first_objective),
            10 * self.state.cutoff.noise(objective),
        ):
            self.best_objective, self.stalls = objective, 0
        else:
            self.stalls += 1
        self.rounds += 1
