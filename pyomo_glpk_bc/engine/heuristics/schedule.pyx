"""When each heuristic runs. Each gets a share of the work that grows with its success.

A call of a hook counts as work, so a heuristic whose points keep being refused soon runs rarely.
"""

cimport cython
from libc.limits cimport LLONG_MAX
from libc.math cimport INFINITY, fabs

from pyomo_glpk_bc.engine.lp.status cimport OPTIMAL
from pyomo_glpk_bc.engine.state.searcher cimport Searcher
from pyomo_glpk_bc.engine.state.tree cimport current_node

from pyomo_glpk_bc.engine.heuristics.catalogue import HEURISTICS

# The search is stalled if most of about so many recent nodes had no more than the root's bound.
cdef double MEMORY = 8.0
# The need where there is no incumbent, or where a long search has left this wide a gap.
cdef double NEED_OF_A_SOLUTION = 0.4
cdef double WIDE_GAP = 0.05
# By the time a search has taken this much work, need multiplies the shares by up to 1 + this.
cdef double LONG_SEARCH = 1.5e9
cdef double NEEDY_EXTRA = 3.0
# Each heuristic that needs no LP may take this share of the work of a long first one.
cdef double PAUSE_SHARE = 0.1
# Until there is a solution, they get that between the root's LPs too, each time after so much work.
cdef double LONG_ROOT = 3e8


@cython.final
cdef class Schedule:
    def __init__(self, Searcher searcher):
        cdef Heuristic heuristic
        self.model = searcher.context.model
        self.cutoff = searcher.context.cutoff
        self.history = searcher.context.history
        self.incumbents = searcher.context.history.incumbents
        self.counters = searcher.context.history.counters
        self.domain = searcher.domain
        self.relaxation = searcher.relaxation
        self.tree = searcher.tree
        self.path = searcher.path
        self.work_counter = searcher.work_counter
        self.synchronizer = searcher.synchronizer
        effort = searcher.settings.subsearch_effort
        self.long_search = LONG_SEARCH / effort
        self.owned, turns = [], []
        is_large = searcher.context.task.problem.is_large and not searcher.settings.is_auxiliary
        constraints = searcher.context.task.problem.constraints
        can_construct = any([each.has_heuristic for each in constraints])
        for entry in () if self.model.integer_columns.empty() else HEURISTICS:
            if not entry.is_on(searcher.settings) or (entry.needs_handler and not can_construct):
                continue
            if is_large and not entry.is_for_large:
                continue
            heuristic = entry.create(searcher)
            heuristic.share = entry.share * (effort if entry.is_subsearch else 1)
            heuristic.is_early, heuristic.is_subsearch = entry.is_early, entry.is_subsearch
            heuristic.half = -1 if entry.half is None else entry.half
            if entry.at_root is not None:
                heuristic.at_root = Allowance(entry.at_root[0], entry.at_root[1])
                self.at_root.push_back(<PyObject*>heuristic)
            if entry.in_tree is not None:
                heuristic.in_tree = Allowance(entry.in_tree[0], entry.in_tree[1])
                turns.append((heuristic.overhead, -entry.share, len(self.owned)))
            self.owned.append(heuristic)
            self.members.push_back(<PyObject*>heuristic)
        # A node gives one turn: to those that are cheap to start first, and then by share.
        for turn in sorted(turns):
            self.in_tree.push_back(self.members[turn[2]])

    cdef int keep_half(self, int half) except -1:
        """Each of two searchers takes some kinds of sub-search, which then learn in one place."""
        cdef vector[PyObject*] kept
        cdef PyObject* member
        for member in self.in_tree:
            if (<Heuristic>member).half in (-1, half):
                kept.push_back(member)
        self.in_tree.swap(kept)
        return 0

    cdef int before_root(self) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            (<Heuristic>member).before_root()
        return 0

    cdef int at_each_optimum(self) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            if not (self.is_raced and (<Heuristic>member).is_subsearch):
                (<Heuristic>member).at_each_optimum()
        if self.incumbents.count == 0 and self.path.levels.empty():
            if self.work_counter.total() - self.work_at_pause > LONG_ROOT:
                self.amid_first_lp()
        return 0

    cdef int before_cuts(self) except -1 nogil:
        """At the root's first optimum. Return whether the LP must be solved again."""
        cdef double total = self.work_counter.total()
        cdef PyObject* member
        self.has_moved = False
        if self.is_paused:
            return False
        for member in self.at_root:
            if (<Heuristic>member).is_early and (<Heuristic>member).is_ready(True, total):
                self._run(<Heuristic>member, (<Heuristic>member).at_root, total)
        return self.has_moved

    cdef int at_root_optimum(self) except -1 nogil:
        cdef PyObject* member
        for member in self.members:
            (<Heuristic>member).at_root_optimum()
        return 0

    cdef int amid_lazy_rounds(self) except -1 nogil:
        cdef PyObject* member
        if self.is_paused:
            return 0
        for member in self.members:
            (<Heuristic>member).amid_lazy_rounds()
        return 0

    cdef int amid_first_lp(self) except -1 nogil:
        if not self.is_raced:
            self.without_lp(PAUSE_SHARE * (self.work_counter.total() - self.work_at_pause))
        self.work_at_pause = self.work_counter.total()
        return 0

    cdef int without_lp(self, double allowance) except -1 nogil:
        """A turn of so much work for each heuristic that needs no LP."""
        cdef PyObject* member
        for member in self.members:
            (<Heuristic>member).amid_first_lp(allowance)
        return 0

    cdef int before_interior_point(self, double predicted_work) except -1:
        cdef Heuristic heuristic
        cdef bint is_pure = <int>self.model.integer_columns.size() == self.model.column_count
        # A continuous column takes an LP to improve on, which is what the search is waiting for.
        if self.is_raced or (self.cutoff.incumbent < INFINITY and not is_pure):
            return 0
        self.work_at_pause -= <long long>(0.5 * predicted_work)
        self.amid_first_lp()
        if self.cutoff.incumbent == INFINITY:
            for heuristic in self.owned:
                heuristic.before_interior_point(predicted_work)
        return 0

    cdef int at_interior_point(self, point, double work) except -1:
        cdef Heuristic heuristic
        for heuristic in () if self.is_raced else self.owned:
            heuristic.at_interior_point(point, work)
        return 0

    cdef double _need(self) noexcept nogil:
        cdef double bound = self.cutoff.round_up(current_node(self.tree).bound)
        cdef double root = self.cutoff.round_up(self.history.root_bound)
        self.flatness += ((bound <= root + 100 * self.cutoff.noise(root)) - self.flatness) / MEMORY
        if self.flatness > 0.5:
            return 1
        cdef bint is_far = self.counters.work + self.work_counter.total() > self.long_search and (
            self.cutoff.incumbent - root > WIDE_GAP * fabs(root)
        )
        return NEED_OF_A_SOLUTION if is_far or self.incumbents.count == 0 else 0

    cdef int before_branching(self) except -1 nogil:
        """Return whether the LP must be solved again."""
        cdef double total = self.work_counter.total()
        cdef PyObject* member
        self.has_moved = False
        if self.is_paused:
            return False
        cdef double need = self._need()
        # Failures count against a heuristic only if the tree has done better, or has not yet tried.
        cdef bint have_all_failed = (
            self.incumbents.count == 0 and self.counters.work + total > self.long_search
        )
        for member in self.members:
            if have_all_failed:
                (<Heuristic>member).work_at_success = (<Heuristic>member).work
            (<Heuristic>member).before_branching(need)
        cdef double joint = total + self.borrowed_work, base
        if self.path.levels.empty():
            for member in self.at_root:
                base = joint if (<Heuristic>member).is_subsearch else total
                if (<Heuristic>member).is_ready(True, base):
                    self._run(<Heuristic>member, (<Heuristic>member).at_root, base)
            return self.has_moved
        cdef double factor = 1 + need * NEEDY_EXTRA * min(joint / self.long_search, 1.0)
        for member in self.in_tree:
            base = total if (<Heuristic>member).half < 0 else joint
            if (<Heuristic>member).is_ready(False, base) and (
                (<Heuristic>member).is_due(factor * base)
            ):
                self._run(<Heuristic>member, (<Heuristic>member).in_tree, base)
                break
        return self.has_moved

    cdef int _run(self, Heuristic heuristic, Allowance allowance, double total) except -1 nogil:
        if not self._return_to_optimum():
            return 0
        cdef long long before = self.work_counter.total(), found = self.incumbents.count
        if heuristic.moves_lp:
            self.relaxation.remember(0)
        heuristic.search(allowance.share * total + allowance.least)
        if heuristic.moves_lp:
            self.relaxation.recall()
            heuristic.after_search()
            self.has_moved = True
        heuristic.calls += 1
        heuristic.successes += self.incumbents.count > found
        heuristic.work += self.work_counter.total() - before
        return self.synchronizer.sync_incumbent()

    cdef int _return_to_optimum(self) except -1 nogil:
        """Return whether the LP is at an optimum that is worth working from."""
        if self.cutoff.threshold <= current_node(self.tree).bound or self.work_counter.must_stop():
            return False
        if self.domain.is_infeasible:
            return False
        return not self.has_moved or (
            self.relaxation.solve(INFINITY, LLONG_MAX) == OPTIMAL
            and not self.relaxation.fractional.empty()
        )
