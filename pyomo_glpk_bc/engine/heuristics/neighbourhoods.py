"""Sub-searches around the LP's point: RENS (Berthold, 2014) and RINS (Danna, Rothberg and Le Pape,
2005). The main search's gate is their lazy hook, so they respect every lazy constraint.
"""

from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.core.host import Host
from pyomo_glpk_bc.engine.core.subproblem import ParentGate, auxiliary
from pyomo_glpk_bc.engine.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.result import Status
from pyomo_glpk_bc.engine.settings import Role

MOST_NODES = 500
# Setting up a sub-search costs about this much work, whatever its size.
SUBSEARCH_OVERHEAD = 1_000_000
MOST_REFUSALS = 100
# With fewer of the open integer columns fixed, the sub-search is about as hard as the search.
LEAST_FIXED_SHARE = 0.4
# In a wide model, this many more columns for each row stay open.
WIDE_EXTRA = 0.3
# Lazy rows that are still unknown make a narrow neighbourhood infeasible more often. So it starts
# wider, and a call may try several while it has used less than a share of its work.
LAZY_WIDE_EXTRA = 1.0
MOST_TRIES = 8
RETRY_SHARE = 0.3


class Neighbourhoods:
    def __init__(self, host: Host) -> None:
        settings = host.task.settings
        self._problem = host.task.problem
        self._solver = host.task.solver
        self._host = host
        self._settings = replace(
            auxiliary(settings, MOST_NODES, Role.NEIGHBOURHOOD),
            presolve=True,
            restarts=False,
            branching="pseudocost",
            node_selection="plunging",
        )
        self._random = np.random.default_rng(settings.seed)
        #: The share of integer columns left open beyond those that must be; it follows success.
        self._widening = 0.0

    @property
    def _has_lazy_rows(self) -> bool:
        return self._host.ledger.has_refused

    def __call__(
        self, point: Floats, incumbent: Floats | None, reduced_costs: Floats, work_limit: float
    ) -> int:
        """RINS if an incumbent is given, else RENS. Return the work done."""
        finder, work = "RENS" if incumbent is None else "RINS", 0
        for _ in range(MOST_TRIES if self._has_lazy_rows else 1):
            restricted = self._restrict(point, incumbent, reduced_costs)
            if restricted is None:
                return work + SUBSEARCH_OVERHEAD + len(point)
            spent, is_exhausted = self._search(restricted, finder, work_limit - work)
            work += spent + SUBSEARCH_OVERHEAD
            # Without an incumbent no column gets fixed, so a cheap failure is retried wider.
            if not is_exhausted or work > RETRY_SHARE * work_limit or self._host.cutoff < np.inf:
                break
        return work

    def _restrict(
        self, point: Floats, incumbent: Floats | None, reduced_costs: Floats
    ) -> Problem | None:
        """The neighbourhood as a problem; None if it would be too large."""
        host, problem = self._host, self._problem
        lower, upper = host.global_bounds()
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
        known = host.remembered_rows(0)
        return replace(
            problem,
            lower=np.where(is_held, np.clip(low, lower, upper), lower),
            upper=np.where(is_held, np.clip(high, lower, upper), upper),
            lazy_rows=Rows.of(known, len(point)) if known else None,
            cut_rows=None,
        )

    def _search(self, restricted: Problem, finder: str, work_limit: float) -> tuple[int, bool]:
        """Return the work done, and whether the search ended within its limits."""
        host = self._host
        gate = ParentGate(
            lambda found: host.offer_reduced(found, finder),
            host.remembered_rows,
            host.remembered_count,
            host.task.has_lazy_rows,
            MOST_REFUSALS,
            # A heuristic may lose solutions, so it does not mind hooks that have been silent.
            exposed=self._has_lazy_rows,
        )
        settings = replace(
            self._settings,
            cutoff=host.cutoff,
            work_limit=work_limit,
            seed=int(self._random.integers(2**31)),
        )
        result = self._solver(restricted, settings, gate)
        is_exhausted = result.status in (Status.OPTIMAL, Status.INFEASIBLE) and (
            result.ledger.nodes < MOST_NODES and result.ledger.work < work_limit
        )
        if not is_exhausted:
            self._widening *= 0.5
        elif not gate.verdict.is_accepted:
            # At that value every column is open that may be; a long search would overflow it.
            self._widening = min(1.5 * self._widening + 0.5, len(restricted.cost))
        host.ledger.lp_iterations += result.ledger.lp_iterations
        return result.ledger.work, is_exhausted
