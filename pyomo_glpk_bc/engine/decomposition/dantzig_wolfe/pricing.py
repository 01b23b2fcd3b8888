"""Finds each leaf's cheapest solutions: by the user's pricer, as knapsacks, or by a search."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from math import inf
from time import perf_counter

import numpy as np

from pyomo_glpk_bc.engine.decomposition.base import Unfit
from pyomo_glpk_bc.engine.decomposition.block_runner import BlockRunner
from pyomo_glpk_bc.engine.decomposition.block_search import BlockSearch
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.blocks import Block, Pricer
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.columns import Columns
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.knapsack import Knapsacks
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.knapsack_form import knapsacks_of
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.node import Restriction, narrowed
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.structure import Structure
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.user_pricing import PricerRecord, UserPricing
from pyomo_glpk_bc.engine.interface.counters import Counters
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.problem import Floats, Integers
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.support.clock import Clock

#: It calls a block's pricer with prices and bounds, in the units of the search.
PricerCall = Callable[[Block, Pricer, Floats, Floats, Floats], list[Floats]]

_QUICK_NODES = 20
_MOST_REPEATS = 10
# What Python takes for a call of a pricer or of a search, as work.
_CALL_WORK = 1_000_000


@dataclass
class Priced:
    #: By leaf: no solution has a lower price. It is infinite where there is none.
    bounds: Floats
    #: Whether the bounds are the least prices.
    is_exact: bool = True
    parts: list[Columns] = field(default_factory=list)
    leaves: list[Integers] = field(default_factory=list)

    def add(self, columns: Columns, leaves: Integers) -> None:
        self.parts.append(columns)
        self.leaves.append(leaves)


class Pricing:
    def __init__(
        self,
        structure: Structure,
        settings: Settings,
        clock: Clock,
        counters: Counters,
        call_pricer: PricerCall,
    ) -> None:
        self._structure, self._clock, self._counters = structure, clock, counters
        classes, self._call_pricer = structure.classes, call_pricer
        alone = replace(settings, client=None)
        makers = [partial(BlockSearch, each.problem, alone) for each in classes]
        self.runner = BlockRunner(makers, settings, clock)
        record = PricerRecord()
        self._users = {
            number: UserPricing(
                each,
                settings,
                partial(self._ask, each.block),
                partial(self._own_solutions, number),
                record,
            )
            for number, each in enumerate(classes)
            if each.block.pricers
        }
        self._is_plain = np.array([not each.block.pricers for each in classes])
        forms = [None if c.block.is_only_priced else knapsacks_of(c.problem) for c in classes]
        self.is_knapsack = np.array([each is not None for each in forms])
        self._class_of_knapsack = np.repeat(np.arange(len(forms)), [len(f or ()) for f in forms])
        firsts = [classes[number].span.start for number in self._class_of_knapsack]
        every = [knapsack for form in forms for knapsack in form or ()]
        self._knapsacks = Knapsacks(every, firsts) if every else None
        self.calls, self.seconds = 0, 0.0

    def price(self, prices: Floats, restriction: Restriction, is_exact: bool) -> Priced:
        """Without `is_exact`, it may stop short of the best solutions."""
        started, found = perf_counter(), Priced(np.full(len(restriction.class_of_leaf), inf))
        found.add(Columns.of([], 0, 0, len(prices)), np.empty(0, int))
        lower, upper, count = restriction.lower, restriction.upper, len(restriction.most)
        whole = np.flatnonzero(restriction.is_whole)
        batches = [(whole, whole, lower, upper)]
        for leaf, (number, box) in enumerate(restriction.boxes, count):
            batches.append((np.array([number]), np.array([leaf]), *narrowed(lower, upper, box)))
        for numbers, leaves, *bounds in batches:
            leaf_of, is_left = np.zeros(count, int), np.zeros(count, bool)
            leaf_of[numbers], is_left[numbers] = leaves, True
            for number in np.flatnonzero(is_left & ~self._is_plain).tolist():
                is_left[number] = not self._by_user(
                    number, leaf_of[number], prices, bounds, is_exact, found
                )
            self._as_knapsacks(is_left, leaf_of, prices, bounds, restriction.most, found)
            self._by_search(np.flatnonzero(is_left), leaf_of, prices, bounds, is_exact, found)
        self.calls, self.seconds = self.calls + 1, self.seconds + perf_counter() - started
        return found

    def may_count(self, number: int) -> bool:
        """Whether a bound on how many copies are in use would mean something, and can be priced."""
        block_class = self._structure.classes[number]
        if block_class.block.copies is None:
            return False
        if block_class.block.is_only_priced:
            return not self._users[number].gives_only_gains
        own = block_class.problem
        return any((each.lower > 0).any() or (each.upper < 0).any() for each in (own, own.rows))

    def _ask(self, block: Block, pricer: Pricer, *arrays: Floats) -> list[Floats]:
        if self._clock.has_expired():
            raise OutOfTime
        self._counters.work += _CALL_WORK
        return self._call_pricer(block, pricer, *arrays)

    def _own_solutions(
        self, number: int, prices: Floats, lower: Floats, upper: Floats, is_exact: bool
    ) -> list[Floats]:
        structure, count = self._structure, len(self._is_plain)
        span, wide = structure.classes[number].span, np.zeros((3, len(structure.cost)))
        wide[:, span] = prices, lower, upper
        found, is_left = Priced(np.full(count, inf)), np.arange(count) == number
        leaf_of, bounds = np.arange(count), [wide[1], wide[2]]
        self._as_knapsacks(is_left, leaf_of, wide[0], bounds, np.ones(count), found)
        self._by_search(np.flatnonzero(is_left), leaf_of, wide[0], bounds, is_exact, found)
        return [point for part in found.parts for point in part.dense(span)]

    def _by_user(
        self,
        number: int,
        leaf: int,
        prices: Floats,
        bounds: list[Floats],
        is_exact: bool,
        found: Priced,
    ) -> bool:
        """Return whether that is all there is to do for the leaf."""
        user, span = self._users[number], self._structure.classes[number].span
        own, lower, upper = prices[span], bounds[0][span], bounds[1][span]
        if (lower > upper).any():
            return True
        if user.has_inexact_pricer and not is_exact:
            solutions, found.bounds[leaf], found.is_exact = (
                user.quickly(own, lower, upper),
                -inf,
                False,
            )
        elif (best := user.exactly(own, lower, upper)) is not None:
            solutions, found.bounds[leaf] = best
        else:
            return False
        found.add(
            Columns.of(solutions, number, span.start, len(prices)), np.full(len(solutions), leaf)
        )
        return True

    def _as_knapsacks(
        self,
        is_left: np.ndarray,
        leaf_of: Integers,
        prices: Floats,
        bounds: list[Floats],
        most: Floats,
        found: Priced,
    ) -> None:
        """Clear the flags of the classes that this settles."""
        numbers = np.flatnonzero(is_left[self._class_of_knapsack])
        if self._knapsacks is None or not len(numbers):
            return
        classes, work = self._class_of_knapsack[numbers], self._knapsacks.work
        repeats = most[classes].clip(max=_MOST_REPEATS).astype(np.intc)
        least, values, places = self._knapsacks.solve(numbers, repeats, prices, *bounds)
        self._counters.work += self._knapsacks.work - work
        np.fmin.at(found.bounds, leaf_of[classes], least)
        found.add(Columns(values, classes[places]), leaf_of[classes[places]])
        is_left[classes] = False
        is_left[classes[np.isnan(least)]] = True

    def _by_search(
        self,
        numbers: Integers,
        leaf_of: Integers,
        prices: Floats,
        bounds: list[Floats],
        is_exact: bool,
        found: Priced,
    ) -> None:
        requests, classes = [], self._structure.classes
        for number in numbers.tolist():
            span = classes[number].span
            changes = {"cost": prices[span], "lower": bounds[0][span], "upper": bounds[1][span]}
            if (changes["lower"] <= changes["upper"]).all():
                requests.append((number, (changes, inf if is_exact else _QUICK_NODES)))
        results = self.runner.call("solve", requests) if requests else []
        for (number, _), result in zip(requests, results, strict=True):
            self._counters.work += result.work + _CALL_WORK
            self._counters.lp_iterations += result.lp_iterations
            if result.status in (Status.TIME_LIMIT, Status.INTERRUPTED):
                raise OutOfTime
            if result.status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.NODE_LIMIT):
                fault = (
                    "is unbounded" if result.status == Status.UNBOUNDED else "has no sure answer"
                )
                raise Unfit(f"the block {classes[number].block.name} {fault} at some prices")
            leaf, solutions = leaf_of[number], result.solutions
            found.bounds[leaf] = result.bound
            found.is_exact &= result.status != Status.NODE_LIMIT
            columns = Columns.of(solutions, number, classes[number].span.start, len(prices))
            found.add(columns, np.full(len(solutions), leaf))
