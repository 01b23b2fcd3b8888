"""Calls the user's pricers for one class of blocks, and checks all that they give."""

from collections import deque
from collections.abc import Callable
from math import inf

import numpy as np

from pyomo_glpk_bc.engine.decomposition.base import Unfit
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.blocks import Pricer
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.incumbent import Checker
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.structure import BlockClass
from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.engine.interface.settings import Settings

# So many recent solutions are held against a pricer's word that it is exact.
_WITNESSES = 30


class UserPricing:
    def __init__(
        self,
        block_class: BlockClass,
        settings: Settings,
        call: Callable[[Pricer, Floats, Floats, Floats], list[Floats]],
        search: Callable[[Floats, Floats, Floats], list[Floats]],
    ) -> None:
        """Both functions take prices and bounds. The second is the solver's own."""
        self._block, self._problem = block_class.block, block_class.problem
        self._checker, self._call, self._search = Checker(self._problem, settings), call, search
        self._tolerance = settings.feasibility_tolerance
        self._inexact = [each for each in self._block.pricers if not each.is_exact]
        self._exact = [each for each in self._block.pricers if each.is_exact]
        self._witnesses: deque[Floats] = deque(maxlen=_WITNESSES)

    @property
    def has_inexact_pricer(self) -> bool:
        return bool(self._inexact)

    def quickly(self, prices: Floats, lower: Floats, upper: Floats) -> list[Floats]:
        given = [x for each in self._inexact for x in self._solutions(each, prices, lower, upper)]
        found = [each for each in given if self._fault(each, lower, upper) is None]
        self._witnesses += found
        return found

    def exactly(self, prices: Floats, lower: Floats, upper: Floats) -> list[Floats] | None:
        """A best solution is among them. None if no pricer can be trusted with that."""
        if not self._exact:
            return None
        pricer = self._exact[0]
        given = self._solutions(pricer, prices, lower, upper)
        fault = self._fault(min(given, key=prices.dot), lower, upper) if given else None
        if fault is not None and self._block.is_only_priced:
            given, fault = self._with_bounds_as_prices(pricer, prices, lower, upper), None
        found = [each for each in given if self._fault(each, lower, upper) is None]
        known = [
            each
            for each in self._witnesses
            if prices @ each < self._claim(prices, found)
            and not self._outside(each, lower, upper).any()
        ]
        if fault is None and known:
            fault = "has missed a solution that is known to be better"
        self._witnesses += found
        if fault is None:
            return found if found or self._block.is_only_priced else None
        if self._block.is_only_priced:
            raise Unfit(f"the pricer {pricer.name!r} is marked as exact, but {fault}")
        pricer.complain(f"is marked as exact, but {fault}. The solver searches the block itself")
        self._inexact.append(self._exact.pop(0))
        return None

    def _claim(self, prices: Floats, found: list[Floats]) -> float:
        """No solution is clearly below this."""
        least = min(map(prices.dot, found), default=inf)
        return least if least == inf else least - 1e-6 * (np.abs(prices).max() + abs(least))

    def _solutions(
        self, pricer: Pricer, prices: Floats, lower: Floats, upper: Floats
    ) -> list[Floats]:
        found, problem = [], self._problem
        for point in self._call(pricer, prices, lower, upper):
            is_open, whole = np.isnan(point), point.round()
            point = np.where(problem.is_integer & (np.abs(point - whole) <= 1e-6), whole, point)
            if is_open.any() and not self._block.is_only_priced:
                fixed = np.where(is_open, lower, point), np.where(is_open, upper, point)
                if completed := self._search(prices, *fixed):
                    point = min(completed, key=prices.dot)
            if (is_open := np.isnan(point)).any():
                point[is_open] = np.clip(0, problem.lower, problem.upper)[is_open]
            if (kind := self._checker.verdict(point).kind) in ("row", "not integral"):
                wrong = "violates its block's constraints" if kind == "row" else "is not whole"
                pricer.complain(f"gave a solution that {wrong}. Such solutions are left out")
            found.append(point)
        return found

    def _outside(self, point: Floats, lower: Floats, upper: Floats) -> np.ndarray:
        return (point < lower - self._tolerance) | (point > upper + self._tolerance)

    def _fault(self, point: Floats, lower: Floats, upper: Floats) -> str | None:
        if self._outside(point, lower, upper).any():
            return "gave a solution outside node.bounds"
        return None if self._checker.verdict(point).is_accepted else "gave a wrong solution"

    def _with_bounds_as_prices(
        self, pricer: Pricer, prices: Floats, lower: Floats, upper: Floats
    ) -> list[Floats]:
        """For a pricer that ignores bounds. A variable fixed at an end gets a prohibitive price."""
        problem = self._problem
        is_low, is_high = upper <= problem.lower, lower >= problem.upper
        is_forced = problem.is_integer & (is_low | is_high)
        seen = np.abs([*self._witnesses, *self._solutions(pricer, prices, lower, upper)]).max(
            axis=0
        )
        ranges = problem.upper - problem.lower
        penalty = 1 + 2 * np.abs(prices) @ np.where(ranges < inf, ranges + 1, 1e3 * (1 + seen))
        signs = np.where(is_high & ~(is_low & (lower <= 0)), -1, 1) * is_forced
        steered = prices + penalty * signs
        given = self._solutions(pricer, steered, lower, upper)
        best = min(given, key=steered.dot, default=None)
        if best is not None and (fault := self._fault(best, lower, upper)):
            if not self._outside(best, lower, upper)[is_forced].any():
                raise Unfit(f"the pricer {pricer.name!r} is marked as exact, but {fault}")
        return given
