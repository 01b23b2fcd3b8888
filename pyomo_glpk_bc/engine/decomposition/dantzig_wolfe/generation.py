"""Column generation: solves a node's master LP over all columns.

Any duals give a Lagrangian bound. Those with the best bound so far are the *centre*. The LP's duals
are held in a box around it, and are priced after a step towards it (Wentges, 1997), whose length
follows the subgradient (Pessoa, Sadykov, Uchoa and Vanderbeck, 2018).
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from pyomo_glpk_bc.engine.decomposition.base import Unfit
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.columns import Columns
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.incumbent import Incumbent
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.master import DUAL_TOLERANCE, Master
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.pricing import Pricing
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.structure import Structure
from pyomo_glpk_bc.engine.interface.counters import Counters
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.problem import Floats, Integers
from pyomo_glpk_bc.engine.support.clock import Clock

# The box's first width, as a share of a typical dual. It grows whenever the LP ends against it.
_FIRST_WIDTH = 0.02
_WIDENING = 3
_TRIAL_WIDTH = 0.1
_MOST_WIDENINGS = 8
_FIRST_SMOOTHING = 0.5
_SMOOTHING_STEP = 0.1
# A node branches once more columns could close only this share of its gap.
_EARLY_SHARE = 0.05
# What Python takes for a round, as work.
_ROUND_WORK = 150_000


@dataclass(frozen=True)
class _Round:
    """What pricing found for some duals."""

    bound: float
    #: The bound, if the solutions found were the best.
    estimate: float
    is_exact: bool
    columns: Columns
    leaves: Integers
    #: By row: its activity at the Lagrangian's minimum.
    activity: Floats


class Generation:
    def __init__(
        self,
        structure: Structure,
        master: Master,
        pricing: Pricing,
        incumbent: Incumbent,
        counters: Counters,
        clock: Clock,
        bound: float,
        on_round: Callable[[float], None],
    ) -> None:
        self._structure, self.master, self._pricing = structure, master, pricing
        self._incumbent, self._counters, self._clock = incumbent, counters, clock
        self._restriction, self._on_round = master.restriction, on_round
        #: No solution of the node is better.
        self.bound = bound
        #: Whether no column is missing.
        self.is_converged = False
        self.centre, self._centre_value = master.first_duals, -inf
        self._smoothing, self._widenings = _FIRST_SMOOTHING, 0
        sizes = np.abs(self.centre * master.units)[len(structure.classes) :]
        costs = np.abs(structure.cost)
        typical = next((each[each > 0].mean() for each in (sizes, costs) if each.any()), 1.0)
        self.width = _FIRST_WIDTH * typical
        #: For trials of branchings, in which the artificial columns stand for the missing ones.
        self.trial_width = _TRIAL_WIDTH * typical
        self._hashing = np.sin(np.arange(1.0, len(structure.cost) + 1)) + 2
        self._has_begun = False

    def run(self, may_stop_early: bool) -> bool:
        """Return whether the master has a solution that the incumbent does not prune."""
        master, own = self.master, slice(self._structure.own_count)
        rows, restriction = self._restriction.rows, self._restriction
        if (restriction.lower[own] > restriction.upper[own]).any() or (
            rows.lower > rows.upper
        ).any():
            return False
        if not self._has_begun:
            self._has_begun, first = True, self._price(self.centre, False)
            master.add(first.columns, first.leaves)
            master.set_box(self.centre, self.width)
        while not self._is_pruned():
            status = self._solve()
            if status == "infeasible":
                self._restore_feasibility()
                continue
            is_feasible = not master.uses_artificials()
            if is_feasible and may_stop_early and self._is_close_enough():
                return True
            if self._add_columns():
                continue
            if is_feasible:
                self._converge()
                return not self._is_pruned()
            self._widen()
        return False

    def _is_pruned(self) -> bool:
        return self._incumbent.prunes(self.bound)

    def _solve(self) -> str:
        master = self.master
        status = "stopped" if self._clock.has_expired() else master.solve()
        if status in ("unbounded", "failed") and master.has_box:
            master.remove_box()
            status = master.solve()
        work, iterations = master.take_spending()
        self._counters.work += work + _ROUND_WORK
        self._counters.lp_iterations += iterations
        self._on_round(self.bound)
        if status == "stopped":
            raise OutOfTime
        if status not in ("optimal", "infeasible"):
            fault = "unbounded" if status == "unbounded" else "numerically unreliable"
            raise Unfit(f"the master is {fault}")
        return status

    def _is_close_enough(self) -> bool:
        value, incumbent = self.master.objective, self._incumbent
        room = incumbent.threshold - value
        return value - self.bound <= incumbent.noise(value) + (
            _EARLY_SHARE * room if room < inf else 0
        )

    def _converge(self) -> None:
        """Each solution that is used may hide a reduced cost within the tolerance."""
        value, structure = self.master.objective, self._structure
        hidden = 10 * DUAL_TOLERANCE * structure.unit * (1 + self._restriction.most.sum())
        if self.bound < value - hidden - 1e-7 * abs(value - self._restriction.offset):
            raise Unfit("the master is numerically unreliable")
        self.is_converged = True

    def _widen(self) -> None:
        self._widenings, self.width = self._widenings + 1, _WIDENING * self.width
        if self._widenings > _MOST_WIDENINGS:
            self.master.remove_box()
        else:
            self.master.set_box(self.master.duals, self.width)

    def _add_columns(self) -> bool:
        """Return whether there are some, or the node is pruned. The last try has the LP's duals."""
        master, misses, is_exact = self.master, 0, False
        duals, best_before = master.duals, self._centre_value
        while True:
            share = max(1 - (misses + 1) * (1 - self._smoothing), 0.0) * (self._centre_value > -inf)
            centre = self.centre
            found = self._price(share * centre + (1 - share) * duals, is_exact)
            if not misses:
                self._adapt_smoothing(found, duals - centre, duals)
            if self._is_pruned() or self._add_improving(found, duals, 1.0):
                break
            if share == 0 and found.is_exact:
                return False
            misses, is_exact = misses + 1, share == 0
        if self._centre_value > best_before and master.has_box:
            master.set_box(self.centre, self.width)
        return True

    def _adapt_smoothing(self, found: _Round, direction: Floats, duals: Floats) -> None:
        """It falls if the bound still rises in the direction of the LP's duals."""
        rows, first = self._restriction.rows, len(self._restriction.most)
        sides = np.where(duals + duals - direction > 0, rows.lower, rows.upper)
        slopes = np.where(np.isfinite(sides), sides - found.activity, 0.0)
        if slopes[first:] @ direction[first:] > 0:
            self._smoothing = max(self._smoothing - _SMOOTHING_STEP, 0.0)
        else:
            self._smoothing = min(self._smoothing + _SMOOTHING_STEP * (1 - self._smoothing), 0.9)

    def _add_improving(self, found: _Round, duals: Floats, cost_share: float) -> bool:
        structure, columns, count = self._structure, found.columns, len(self._structure.cost)
        prices = self._restriction.rows.matrix.T @ duals
        own = cost_share * structure.cost - prices[:count]
        reduced = columns.values @ own - prices[count:][found.leaves]
        # The LP's own columns must not come back for a rounding error.
        noise = 1e-12 * (abs(columns.values) @ np.abs(prices[:count]))
        tolerance = DUAL_TOLERANCE * structure.unit if cost_share else 1e-9
        chosen = np.flatnonzero(reduced < -tolerance - noise)
        if len(chosen):
            chosen = chosen[~np.isin(self._keys(columns)[chosen], self._known_keys())]
        if len(chosen):
            chosen = chosen[np.sort(np.unique(self._keys(columns)[chosen], return_index=True)[1])]
            self.master.add(columns.take(chosen), found.leaves[chosen])
        return len(chosen) > 0

    def _keys(self, columns: Columns) -> Floats:
        return columns.values @ self._hashing + columns.classes / np.pi

    def _known_keys(self) -> Floats:
        return self._keys(self.master.columns)

    def _restore_feasibility(self) -> None:
        """Farkas pricing: add columns that upset the LP's proof, or show that none can."""
        proof = self.master.proof
        for is_exact in (False, True):
            found = self._lagrangian(proof, 0.0, is_exact)
            if found.bound > 1e-7:
                break
            if self._add_improving(found, proof, 0.0):
                return
        if not found.bound > 0:
            raise Unfit("the master is only narrowly infeasible")
        self.bound = inf

    def _price(self, duals: Floats, is_exact: bool) -> _Round:
        found = self._lagrangian(duals, 1.0, is_exact)
        self.bound = max(self.bound, self._incumbent.round_up(found.bound))
        if found.estimate > self._centre_value or is_exact:
            self.centre, self._centre_value = duals, found.estimate
        return found

    def _lagrangian(self, duals: Floats, cost_share: float, is_exact: bool) -> _Round:
        """All rows are dualised, but for those that count each class's solutions."""
        structure, restriction, rows = self._structure, self._restriction, self._restriction.rows
        count, own, class_count = len(structure.cost), structure.own_count, len(restriction.most)
        sides = np.where(duals > 0, rows.lower, rows.upper)
        sides[:class_count] = inf
        duals, sides = (np.where(np.isfinite(sides), each, 0.0) for each in (duals, sides))
        prices = -(rows.matrix.T @ duals)
        prices[:count] += cost_share * structure.cost
        priced = self._pricing.price(prices[:count], restriction, is_exact)
        columns, leaves = Columns.joined(priced.parts), np.concatenate(priced.leaves)
        point = np.zeros(len(prices))
        point[:own] = np.where(prices[:own] > 0, restriction.lower[:own], restriction.upper[:own])
        # As at an LP's optimum, a reduced cost within the tolerance counts as zero.
        tolerance = DUAL_TOLERANCE * (structure.unit if cost_share else 1e-2)
        point[:own][np.isinf(point[:own]) & (np.abs(prices[:own]) <= tolerance)] = 0
        constant = duals @ sides + prices[:own] @ point[:own] + cost_share * restriction.offset
        least, best = np.full((2, class_count), inf)
        np.minimum.at(least, restriction.class_of_leaf, priced.bounds + prices[count:])
        values = columns.values @ prices[:count] + prices[count:][leaves]
        np.minimum.at(best, columns.classes, values)
        weights = np.zeros(len(columns))
        winners = np.flatnonzero(values == best[columns.classes])
        classes, places = np.unique(columns.classes[winners], return_index=True)
        weights[winners[places]] = np.where(best < 0, restriction.most, restriction.least)[classes]
        point = np.nan_to_num(point, posinf=0, neginf=0)
        point += np.append(
            columns.values.T @ weights, np.bincount(leaves, weights, len(point) - count)
        )
        bound, estimate = (self._total(float(constant), each) for each in (least, best))
        estimate = estimate if estimate < inf else -inf
        return _Round(bound, estimate, priced.is_exact, columns, leaves, rows.matrix @ point)

    def _total(self, constant: float, least: Floats) -> float:
        counts = np.where(least < 0, self._restriction.most, self._restriction.least)
        terms = counts * np.where(counts > 0, least, 0.0)
        return inf if (terms == inf).any() else float(constant + terms.sum())
