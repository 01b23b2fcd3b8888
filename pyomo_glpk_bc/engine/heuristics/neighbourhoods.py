"""Sub-searches around the LP's point: RENS (Berthold, 2014) and RINS (Danna, Rothberg and Le Pape,
2005). The main search's gate is their lazy hook, so they respect every lazy constraint.
"""

from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.search.control import Control
from pyomo_glpk_bc.engine.settings import Settings
from pyomo_glpk_bc.engine.subproblem import ParentGate, Solver

MOST_NODES = 500
MOST_REFUSALS = 100
# With fewer of the open integer columns fixed, the sub-search is about as hard as the search.
LEAST_FIXED_SHARE = 0.4
# In a wide model, this many more columns for each row stay open.
WIDE_EXTRA = 0.3


class Neighbourhoods:
    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        has_lazy_rows: bool,
        solver: Solver,
        control: Control,
    ) -> None:
        self._problem = problem
        self._has_lazy_rows = has_lazy_rows
        self._solver = solver
        self._control = control
        self._settings = replace(
            settings,
            node_limit=MOST_NODES,
            solution_limit=np.inf,
            presolve=True,
            restarts=False,
            branching="pseudocost",
            node_selection="plunging",
            heuristics=settings.heuristics & {"rounding", "diving"},
            is_auxiliary=True,
            debug_solution=None,
            record=False,
        )
        self._random = np.random.default_rng(settings.seed)
        #: The share of integer columns left open beyond those that must be; it follows success.
        self._widening = 0.0

    def __call__(
        self, point: Floats, incumbent: Floats | None, reduced_costs: Floats, work_limit: float
    ) -> int:
        """RINS if an incumbent is given, else RENS. Return the work done."""
        control, problem = self._control, self._problem
        lower, upper = control.global_bounds()
        is_open = problem.is_integer & (lower < upper)
        if incumbent is None:
            low, high = np.floor(point + 1e-6), np.ceil(point - 1e-6)
            is_held = is_open.copy()
        else:
            low = high = incumbent
            is_held = is_open & (np.abs(point - incumbent) < 1e-6)
        is_fixed = is_held & (low == high)
        if is_fixed.sum() < LEAST_FIXED_SHARE * is_open.sum():
            return len(point)
        # The columns that the LP is least sure of are the likeliest to take another value.
        candidates = np.flatnonzero(is_fixed)
        doubt = np.abs(reduced_costs[candidates]) * self._random.uniform(1, 2, len(candidates))
        extra = int(self._widening * max(is_open.sum() - len(candidates), 10))
        # Where columns far outnumber rows, the LP's support alone seldom holds a solution.
        if is_open.sum() > 8 * len(problem.rows):
            extra += int(WIDE_EXTRA * len(problem.rows))
        is_held[
            candidates[np.argsort(doubt, kind="stable")[: min(extra, len(candidates) // 2)]]
        ] = False
        known = control.remembered_rows(0)
        restricted = replace(
            problem,
            lower=np.where(is_held, np.clip(low, lower, upper), lower),
            upper=np.where(is_held, np.clip(high, lower, upper), upper),
            lazy_rows=Rows.of(known, len(point)) if known else None,
            cut_rows=None,
        )
        finder = "RENS" if incumbent is None else "RINS"
        gate = ParentGate(
            control,
            lambda found: control.offer_reduced(found, finder),
            self._has_lazy_rows,
            MOST_REFUSALS,
        )
        settings = replace(
            self._settings,
            cutoff=control.cutoff,
            work_limit=work_limit,
            seed=int(self._random.integers(2**31)),
        )
        result = self._solver(restricted, settings, gate)
        if result.ledger.nodes >= MOST_NODES or result.ledger.work >= work_limit:
            self._widening *= 0.5
        elif not gate.verdict.is_accepted:
            self._widening = 1.5 * self._widening + 0.5
        control.ledger.lp_iterations += result.ledger.lp_iterations
        return result.ledger.work
