"""The rounds in which hooks add rows at one node."""

cimport cython
from libc.math cimport INFINITY, fabs

from pyomo_glpk_bc.engine.search.fate cimport AGAIN, IS_NO_BETTER, ONWARD
from pyomo_glpk_bc.engine.state.invoker cimport HEURISTIC, ROW_GENERATION, wants
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport current_node
from pyomo_glpk_bc.engine.support.containers cimport copy_vector

# Slack solves after which a row leaves the LP between rounds. Most serve for a round or two.
cdef int ROUND_AGE_LIMIT = 3
# After each so many rounds at the root that have not raised its bound, heuristics get a turn.
cdef int STALLED_ROUNDS = 4
# A round at a fractional point makes progress if it closes this share of the likely gap.
cdef double PROGRESS = 1e-3
# So many rounds without progress end them. A degenerate LP may need many before its bound moves,
# but rows that hardly cut the point off show that the rounds are tailing off.
cdef double ROOT_PATIENCE = 40
cdef double TREE_PATIENCE = 8
cdef double SHALLOW_ROW = 1e-3


@cython.final
cdef class LazyRounds:
    def __init__(self, Searcher searcher, Schedule heuristics):
        self.model = searcher.context.model
        self.cutoff = searcher.context.cutoff
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.tree = searcher.tree
        self.path = searcher.path
        self.invoker = searcher.invoker
        self.heuristics = heuristics

    cdef void start_node(self) noexcept nogil:
        self.stalled_rounds, self.stalled_at = 0, -INFINITY
        self.idle_share, self.progress_at = 0, -INFINITY
        self.last_point.clear()

    cdef int note_point(self) except -1 nogil:
        """Return whether the LP's point differs from the last one that was noted."""
        cdef int column
        cdef bint is_new = self.last_point.empty()
        for column in range(0 if is_new else self.model.column_count):
            if fabs(self.last_point[column] - self.lp.solution[column]) > 1e-9:
                is_new = True
                break
        if is_new:
            copy_vector(self.last_point, self.lp.solution)
        return is_new

    cdef bint _has_stalled(self) noexcept nogil:
        cdef double bound = self.relaxation.objective
        if bound > self.progress_at + PROGRESS * self.cutoff.likely_gap(bound, bound):
            self.progress_at, self.idle_share = bound, 0
        return self.invoker.ends_stalled_rounds and self.idle_share >= 1

    cdef int show_point(self) except -1 nogil:
        """Row generation and the user's heuristics at a fractional point. Return a `Fate`."""
        cdef double patience = ROOT_PATIENCE if self.path.levels.empty() else TREE_PATIENCE
        if self.invoker.shows_fractional_points and not self._has_stalled():
            self.invoker.ask(ROW_GENERATION)
            if self.relaxation.add_violated(self.lp.solution.data()):
                self.idle_share += 1 / patience + (-self.relaxation.ranking[0].first < SHALLOW_ROW)
                return self.end_round()
        if wants(self.invoker, HEURISTIC):
            self.invoker.ask(HEURISTIC)
            if self.cutoff.prunes(current_node(self.tree).bound):
                return IS_NO_BETTER
            # Its solutions may have drawn new rows from the lazy hooks.
            if self.relaxation.add_violated(self.lp.solution.data()):
                return AGAIN
        return ONWARD

    cdef int end_round(self) except -1 nogil:
        """Rows can go on coming long after the bound has stopped. A solution may end that."""
        cdef double bound = self.cutoff.round_up(self.relaxation.objective)
        self.stalled_rounds += 1
        if bound > self.stalled_at + 100 * self.cutoff.noise(bound):
            self.stalled_at, self.stalled_rounds = bound, 0
        elif self.stalled_rounds % STALLED_ROUNDS == 0 and self.path.levels.empty():
            self.heuristics.amid_lazy_rounds()
        # Rows leave only after a call of the hooks, so the lazy pool alone cannot cycle.
        self.relaxation.remove_rows(ROUND_AGE_LIMIT, False)
        return AGAIN
