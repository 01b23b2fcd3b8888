"""When a tree is given up for a new one, with presolve in between. These are all the causes:

- Many integer columns are fixed: by probing, before the root's cuts, after them, or in a small
  tree.
- The root's LPs are expensive, so that a deeper presolve pays; unless the model is so large that
  solving the LP again would cost more.
- A hook separates at every node, and the first tree has grown.
- The tree is far from its end, and more work at the root promises to help.
"""

cimport cython
from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.cuts.rounds cimport CutRounds
from pyomo_glpk_bc.engine.lp.solver cimport work_of
from pyomo_glpk_bc.engine.state.hook_policy cimport has_expensive_nodes
from pyomo_glpk_bc.engine.state.searcher cimport Searcher

# A restart pays at the root once this share of the integer columns is fixed, and each further one
# needs that much more. Later it throws a tree away, so it takes more still, and a small tree.
cdef double RESTART_SHARE = 0.1
cdef double TREE_RESTART_FACTOR = 3
cdef long long MOST_NODES_TO_RESTART = 1000
# A tree in which a hook separates starts once more at so many open nodes. Its lazy rows raise the
# root's bound and give it new cuts, and its pseudocosts choose the first branchings better.
cdef long long LARGE_TREE = 40
# Root LPs of this much work show that the model is worth a deeper presolve, and a restart.
cdef double EXPENSIVE_ROOT = 2e8
# With this many times the fixings that make a restart pay, it does not wait for the cuts.
cdef double EARLY_RESTART_FACTOR = 5


@cython.final
cdef class RestartPolicy:
    def __init__(self, Searcher searcher, CutRounds cuts):
        self.model = searcher.context.model
        self.bounds = searcher.context.bounds
        self.counters = searcher.context.history.counters
        self.lp = searcher.lp
        self.tree = searcher.tree
        self.invoker = searcher.invoker
        self.return_to_root = ReturnToRoot(searcher, cuts)
        self.is_auxiliary = searcher.settings.is_auxiliary
        self.is_large = searcher.context.task.problem.is_large
        self.first_node = self.counters.nodes
        self.threshold = INFINITY

    cdef void allow(self, bint in_tree) noexcept nogil:
        """Without `in_tree`, only before the first LP."""
        cdef double share = min(RESTART_SHARE * (1 + self.counters.restarts), 0.5)
        self.is_allowed_in_tree = in_tree
        self.threshold = max(share * self.model.integer_columns.size(), 1.0)

    cdef void forbid(self) noexcept nogil:
        self.is_allowed_in_tree, self.threshold = False, INFINITY

    cdef bint after_probing(self) noexcept nogil:
        return self._has_fixed(1)

    cdef void start_search(self) noexcept nogil:
        if not self.is_allowed_in_tree:
            self.threshold = INFINITY

    cdef bint before_cuts(self, bint has_left_root) noexcept nogil:
        return self._has_fixed(EARLY_RESTART_FACTOR) or (
            self.counters.restarts == 0
            and not (has_left_root or self.is_auxiliary)
            and self.threshold < INFINITY
            and work_of(self.lp) > EXPENSIVE_ROOT
            and not self.is_large
        )

    cdef bint after_cuts(self) noexcept nogil:
        return self._has_fixed(1)

    cdef int between_nodes(self, bint has_left_root) except -1 nogil:
        if 0 < self.counters.nodes - self.first_node < MOST_NODES_TO_RESTART:
            if self._has_fixed(TREE_RESTART_FACTOR):
                return True
        if self.tree.active_count + self.tree.foreign_count >= LARGE_TREE and self.is_a_trial():
            return True
        if self.is_allowed_in_tree and has_left_root and not self.is_auxiliary:
            self.investment = self.return_to_root.consider()
            return self.investment > 0
        return False

    cdef bint is_a_trial(self) noexcept nogil:
        """Whether the tree is to start again as soon as it has grown."""
        return (
            self.first_node < LARGE_TREE
            and has_expensive_nodes(self.invoker)
            and self.threshold < INFINITY
        )

    cdef bint _has_fixed(self, double factor) noexcept nogil:
        cdef int column, fixed = 0
        if self.bounds.fixings < factor * self.threshold:
            return False
        for column in self.model.integer_columns:
            fixed += self.bounds.lower[column] == self.bounds.upper[column]
        return fixed >= factor * self.threshold
