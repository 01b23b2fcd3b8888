"""Goes back to the root of a tree that is far from its end, to see what more work there brings.

The tree stays meanwhile. It is given up only if the new cuts close much of the gap.
"""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY

from pyomo_glpk_bc.engine.lp.status cimport CUT_OFF, INFEASIBLE, OPTIMAL
from pyomo_glpk_bc.engine.state.searcher cimport Searcher

# They must close this share, and this part of what the tree has closed.
cdef double LEAST_CLOSED = 0.2
cdef double PART_OF_TREE = 0.5
# The gap may be overstated. So on a later return less will do, if it is far more than the tree's.
cdef double LEAST_CLOSED_LATER = 0.03
cdef double TREE_FACTOR_LATER = 2
# After so many returns in vain, a new start is worth a try in itself: it is presolved thoroughly,
# and makes its first branchings with all that this tree has learnt.
cdef int MOST_TRIALS = 2


@cython.final
cdef class ReturnToRoot:
    def __init__(self, Searcher searcher, CutRounds cuts):
        self.cutoff = searcher.context.cutoff
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.lp = searcher.lp
        self.path = searcher.path
        self.work_counter = searcher.work_counter
        self.synchronizer = searcher.synchronizer
        self.propagators = searcher.propagators
        self.cuts = cuts
        self.warm_starter = searcher.warm_starter
        self.estimator = TreeSizeEstimator(searcher)

    cdef double consider(self) except -1 nogil:
        """Between nodes. Return the work to invest in a new tree's root, or 0 to go on."""
        if not self.estimator.is_hopeless():
            return 0
        cdef double investment = self.estimator.tree_work()
        if self.trials == MOST_TRIALS or not self.cuts.has_families:
            return investment
        self.trials += 1
        self.synchronizer.offer_best_nodes()
        if self._try_root(investment):
            self.warm_starter.note_root()
            return investment
        self.cuts.close_root()
        self.warm_starter.load_root()
        self.estimator.wait()
        return 0

    cdef int _try_root(self, double investment) except -1 nogil:
        cdef double closed = self.estimator.closed_gap(), needed = INFINITY
        if not self.path.activate(0):
            return False
        self.propagators.invest(investment)
        self.warm_starter.load_root()
        self.cuts.reopen_root(investment)
        cdef int status = self._solve()
        while status == OPTIMAL and not self.relaxation.fractional.empty():
            self.relaxation.age_rows()
            if self.work_counter.must_stop() or not self.cuts.run_alone():
                break
            status = self._solve()
        if status != OPTIMAL:
            return status == CUT_OFF
        if self.trials > 1:
            needed = max(LEAST_CLOSED_LATER, TREE_FACTOR_LATER * closed)
        return self.cuts.closed_share() >= min(needed, max(LEAST_CLOSED, PART_OF_TREE * closed))

    cdef int _solve(self) except -1 nogil:
        """Return the status of the root's LP, with all the rows of the lazy pool that it needs."""
        cdef int status = OPTIMAL if self.domain.propagate() else INFEASIBLE
        while status == OPTIMAL:
            status = self.relaxation.solve(self.cutoff.threshold, LLONG_MAX)
            if status == OPTIMAL and not self.relaxation.add_violated(self.lp.solution.data()):
                break
        return CUT_OFF if status == INFEASIBLE else status
