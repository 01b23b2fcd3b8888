"""Sub-searches around the LP's point: RENS (Berthold, 2014) and RINS (Danna, Rothberg and Le Pape,
2005). The main search's validator is their lazy hook, so they respect every lazy constraint.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.state.parent_search import ParentSearch
from pyomo_glpk_bc.engine.state.sub_solve import ParentCallback, Purpose, sub_solve

MOST_NODES = 500
# Setting up a sub-search costs about this much work, whatever its size.
SUBSEARCH_OVERHEAD = 1_000_000
# With fewer of the open integer columns fixed, the sub-search is about as hard as the search.
LEAST_FIXED_SHARE = 0.4
# In a wide model, this many more columns for each row stay open.
WIDE_EXTRA = 0.3
# Lazy rows that are still unknown make a narrow neighbourhood infeasible more often. So it starts
# wider, and a call may try several while it has used less than a share of its work.
LAZY_WIDE_EXTRA = 1.0
MOST_TRIES = 8
RETRY_SHARE = 0.3
# The support of a point is searched if this share of the open integer columns lies outside it.
SPARSE_SHARE = 0.6
MOST_REPAIRS = 3
REPAIRS_A_ROW = 2


class Neighbourhoods:
    def __init__(self, parent_search: ParentSearch) -> None:
        self._problem = parent_search.task.problem
        self._parent_search = parent_search
        #: The share of integer columns left open beyond those that must be; it follows success.
        self._widening = 0.0
        #: For each sub-search.
        self.solution_limit = np.inf
        self._support = np.zeros(len(self._problem.cost), bool)

    @cached_property
    def _random(self) -> "np.random.Generator":
        """Made late, since a small model is solved in less time than NumPy takes to import it."""
        return np.random.default_rng(self._parent_search.task.settings.seed)

    @property
    def _has_lazy_rows(self) -> bool:
        return self._parent_search.history.has_refused

    def __call__(
        self, point: Floats, incumbent: Floats | None, reduced_costs: Floats, work_limit: float
    ) -> int:
        """RINS if an incumbent is given, else RENS. Return the work done."""
        finder, work = "RENS" if incumbent is None else "RINS", 0
        cutoff = self._parent_search.cutoff
        if self._has_lazy_rows and incumbent is None and cutoff == np.inf:
            work = self.search_support(point, reduced_costs, work_limit)
            if self._parent_search.cutoff < cutoff or work >= work_limit:
                return work
        for _ in range(MOST_TRIES if self._has_lazy_rows else 1):
            restricted = self._restrict(point, incumbent, reduced_costs)
            if restricted is None:
                return work + SUBSEARCH_OVERHEAD + len(point)
            spent, is_exhausted, has_found = self._search(restricted, finder, work_limit - work)
            if not is_exhausted:
                self._widening *= 0.5
            elif not has_found:
                # At that value every column is open that may be; a long search would overflow it.
                self._widening = min(1.5 * self._widening + 0.5, len(point))
            work += spent + SUBSEARCH_OVERHEAD
            # A cheap failure is retried wider.
            if not is_exhausted or work > RETRY_SHARE * work_limit or has_found:
                break
        return work

    def search_support(self, point: Floats, reduced_costs: Floats, work_limit: float) -> int:
        """Search the columns that LP points have used. Return the work done.

        The rows known so far were made to fit these columns, so few more are likely to come. If
        those leave no solution, it is repaired with the cheapest other columns in each of them.
        """
        parent_search, work = self._parent_search, 0
        lower, upper = parent_search.global_bounds()
        is_open = self._problem.is_integer & (lower < upper)
        self._support |= point > lower + 1e-6
        for _ in range(MOST_REPAIRS):
            is_closed = is_open & ~self._support
            if is_closed.sum() < SPARSE_SHARE * is_open.sum() or work > work_limit:
                break
            known, cutoff = parent_search.lazy_count, parent_search.cutoff
            most = np.where(is_closed, lower, upper)
            spent, is_exhausted, _ = self.search_within(lower, most, "RENS", work_limit - work)
            work += spent + SUBSEARCH_OVERHEAD
            if (
                not is_exhausted
                or parent_search.cutoff < cutoff
                or parent_search.lazy_count == known
            ):
                break
            for columns, *_ in parent_search.lazy_rows(known):
                others = columns[is_closed[columns]]
                ranking = np.argsort(reduced_costs[others], kind="stable")
                self._support[others[ranking[:REPAIRS_A_ROW]]] = True
        return work

    def complete(self, values: Floats, finder: str, work_limit: float = np.inf) -> int:
        """Find the best continuous columns for these integer ones. Return the work done."""
        lower, upper = self._parent_search.global_bounds()
        is_integer = self._problem.is_integer
        lower, upper = np.where(is_integer, values, lower), np.where(is_integer, values, upper)
        return self.search_within(lower, upper, finder, work_limit)[0] + SUBSEARCH_OVERHEAD

    def search_within(
        self, lower: Floats, upper: Floats, finder: str, work_limit: float
    ) -> tuple[int, bool, bool]:
        """Return the work done, whether it ended within its limits, and whether it succeeded."""
        return self._search(self._within(lower, upper), finder, work_limit)

    def _within(self, lower: Floats, upper: Floats) -> Problem:
        known = self._parent_search.lazy_rows(0)
        rows = Rows.of(known, len(lower)) if known else None
        return replace(self._problem, lower=lower, upper=upper, lazy_rows=rows, cut_rows=None)

    def _restrict(
        self, point: Floats, incumbent: Floats | None, reduced_costs: Floats
    ) -> Problem | None:
        """The neighbourhood as a problem; None if it would be too large."""
        parent_search, problem = self._parent_search, self._problem
        lower, upper = parent_search.global_bounds()
        is_open = problem.is_integer & (lower < upper)
        if incumbent is None:
            low, high = np.floor(point + 1e-6), np.ceil(point - 1e-6)
            is_held = is_open.copy()
        else:
            low = high = incumbent
            is_held = is_open & (np.abs(point - incumbent) < 1e-6)
        is_fixed = is_held & (low == high)
        if is_fixed.sum() < LEAST_FIXED_SHARE * is_open.sum():
            return None
        # The columns that the LP is least sure of are the likeliest to take another value.
        candidates = np.flatnonzero(is_fixed)
        doubt = np.abs(reduced_costs[candidates]) * self._random.uniform(1, 2, len(candidates))
        extra = int(self._widening * max(is_open.sum() - len(candidates), 10))
        # Where columns far outnumber rows, the LP's support alone seldom holds a solution.
        if is_open.sum() > 8 * len(problem.rows):
            share = LAZY_WIDE_EXTRA if self._has_lazy_rows else WIDE_EXTRA
            extra += int(share * len(problem.rows))
        is_held[
            candidates[np.argsort(doubt, kind="stable")[: min(extra, len(candidates) // 2)]]
        ] = False
        return self._within(
            np.where(is_held, np.clip(low, lower, upper), lower),
            np.where(is_held, np.clip(high, lower, upper), upper),
        )

    def _search(
        self, restricted: Problem, finder: str, work_limit: float
    ) -> tuple[int, bool, bool]:
        """Return the work done, whether it ended within its limits, and whether it succeeded."""
        parent_search = self._parent_search
        callback = ParentCallback(
            lambda found: parent_search.offer_reduced(found, finder),
            parent_search.lazy_rows,
            parent_search.lazy_count,
            parent_search.task.has_lazy_rows,
            parent_search.affordable_refusals,
            # A heuristic may lose solutions, so it does not mind hooks that have been silent.
            exposed=self._has_lazy_rows,
        )
        result = sub_solve(
            Purpose.NEIGHBOURHOOD,
            parent_search.task.solver,
            restricted,
            parent_search.task.settings,
            callback,
            node_limit=MOST_NODES,
            cutoff=parent_search.cutoff,
            work_limit=work_limit,
            solution_limit=self.solution_limit,
            seed=int(self._random.integers(2**31)),
        )
        is_exhausted = result.status in (Status.OPTIMAL, Status.INFEASIBLE) and (
            result.history.counters.nodes < MOST_NODES and result.history.counters.work < work_limit
        )
        parent_search.history.counters.lp_iterations += result.history.counters.lp_iterations
        return result.history.counters.work, is_exhausted, callback.verdict.is_accepted
