"""Calls the user's pricers for one class of blocks, and checks all that they give."""

from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, field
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
# So many of an exact pricer's first answers are also held against a short search.
_AUDITS = 3
# Prices that should be zero may be off by this much, which a prohibitive price would hide.
_PRICE_NOISE = 1e-13


@dataclass
class PricerRecord:
    """What all classes have learnt of the exact pricers, by their names."""

    audits: Counter[str] = field(default_factory=Counter)
    refuted: set[str] = field(default_factory=set)


class UserPricing:
    def __init__(
        self,
        block_class: BlockClass,
        settings: Settings,
        call: Callable[[Pricer, Floats, Floats, Floats], list[Floats]],
        search: Callable[[Floats, Floats, Floats, bool], list[Floats]],
        record: PricerRecord,
    ) -> None:
        """Both functions take prices and bounds. The second is the solver's own, exact or not."""
        self._record, self._exact_calls = record, 0
        self._block, self._problem = block_class.block, block_class.problem
        self._checker, self._call, self._search = Checker(self._problem, settings), call, search
        self._tolerance = settings.feasibility_tolerance
        self._inexact = [each for each in self._block.pricers if not each.is_exact]
        self._exact = [each for each in self._block.pricers if each.is_exact]
        self._witnesses: deque[Floats] = deque(maxlen=_WITNESSES)
        #: Whether the exact pricer has shown that it gives only solutions of negative price.
        self.gives_only_gains = False

    @property
    def has_inexact_pricer(self) -> bool:
        return bool(self._inexact)

    def quickly(self, prices: Floats, lower: Floats, upper: Floats) -> list[Floats]:
        given = [x for each in self._inexact for x in self._solutions(each, prices, lower, upper)]
        found = [each for each in given if self._fault(each, lower, upper) is None]
        self._witnesses += found
        return found

    def exactly(
        self, prices: Floats, lower: Floats, upper: Floats
    ) -> tuple[list[Floats], float] | None:
        """Solutions, and a bound on the least price. None if no pricer can be trusted with that."""
        while self._exact and self._exact[0].name in self._record.refuted:
            self._inexact.append(self._exact.pop(0))
        if not self._exact:
            return None
        pricer, is_only_priced = self._exact[0], self._block.is_only_priced
        given = self._solutions(pricer, prices, lower, upper)
        fault = self._fault(min(given, key=prices.dot), lower, upper) if given else None
        is_forced = (self._problem.is_integer & (lower > 0) & (lower >= self._problem.upper)).any()
        if is_only_priced and (fault is not None or (is_forced and not given)):
            given, fault = self._with_bounds_as_prices(pricer, prices, lower, upper), None
        found = [each for each in given if self._fault(each, lower, upper) is None]
        # Few pricers think of the empty solution, as a copy that is not used is empty anyway.
        if found and self._block.copies and not is_only_priced:
            found += [x for x in [np.zeros(len(prices))] if self._fault(x, lower, upper) is None]
        least = min(map(prices.dot, found), default=inf)
        self._audit(pricer, prices, lower, upper, found)
        fitting = (each for each in self._witnesses if not self._outside(each, lower, upper).any())
        known = min(map(prices.dot, fitting), default=inf)
        self._witnesses += found
        if not found and self._block.copies and not is_forced:
            self.gives_only_gains |= known < inf
            least = 0.0 if self.gives_only_gains else inf
        margin = 1e-5 * (np.abs(prices).max() + abs(known)) + _PRICE_NOISE
        if fault is None and known + margin < least:
            fault = "has missed a solution that is known to be better"
        if fault is None:
            return (found, least) if found or is_only_priced else None
        if is_only_priced:
            raise Unfit(f"the pricer {pricer.name!r} is marked as exact, but {fault}")
        pricer.complain(f"is marked as exact, but {fault}. The solver searches the block itself")
        self._record.refuted.add(pricer.name)
        return None

    def _audit(
        self, pricer: Pricer, prices: Floats, lower: Floats, upper: Floats, found: list[Floats]
    ) -> None:
        """Gain witnesses that a pricer with the wrong sign would never give by itself."""
        if not prices.any():
            return
        self._exact_calls += 1
        if not self._block.is_only_priced:
            if self._record.audits[pricer.name] < _AUDITS:
                self._record.audits[pricer.name] += 1
                self._witnesses += self._search(prices, lower, upper, False)
        elif self._exact_calls == 2 and len({x.tobytes() for x in (*self._witnesses, *found)}) == 1:
            opposite = self._solutions(pricer, -prices, lower, upper)
            self._witnesses += [x for x in opposite if self._fault(x, lower, upper) is None]

    def _solutions(
        self, pricer: Pricer, prices: Floats, lower: Floats, upper: Floats
    ) -> list[Floats]:
        found, problem = [], self._problem
        for point in self._call(pricer, prices, lower, upper):
            is_open, whole = np.isnan(point), point.round()
            point = np.where(problem.is_integer & (np.abs(point - whole) <= 1e-6), whole, point)
            if is_open.any() and not self._block.is_only_priced:
                fixed = np.where(is_open, lower, point), np.where(is_open, upper, point)
                if completed := self._search(prices, *fixed, True):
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
        ranges = problem.upper - problem.lower
        if (is_endless := ranges == inf).any():
            seen = [0 * prices, *self._witnesses, *self._solutions(pricer, prices, lower, upper)]
            ranges[is_endless] = 1e3 * (1 + np.abs(seen).max(axis=0))[is_endless]
        penalty = 1 + 2 * np.abs(prices) @ (ranges + 1)
        signs = np.where(is_high & ~(is_low & (lower <= 0)), -1, 1) * is_forced
        steered = prices + penalty * signs
        given = self._solutions(pricer, steered, lower, upper)
        best = min(given, key=steered.dot, default=None)
        if best is not None and (fault := self._fault(best, lower, upper)):
            if not self._outside(best, lower, upper)[is_forced].any():
                raise Unfit(f"the pricer {pricer.name!r} is marked as exact, but {fault}")
        return given
