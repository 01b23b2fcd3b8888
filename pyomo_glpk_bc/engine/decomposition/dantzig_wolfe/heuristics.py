"""Solutions from the master: by diving, from its columns as a MILP, and by fixing its zeros."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf

import numpy as np

from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.candidates import Candidates
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.columns import Mixture
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.generation import Generation
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.master import Master, MasterSolution
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.node import Node
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.patterns import (
    WHOLE,
    are_fractional,
    dealt_out,
    patterns_of,
)
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.structure import Structure
from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.state.sub_solve import Purpose

# Their share of all work. It falls after a round that finds nothing, down to the least.
_FIRST_SHARE = 0.3
_LEAST_SHARE = 0.1
_MOST_DISCREPANCIES = 2
_LEAST_WORK = 5e7


@dataclass(frozen=True)
class _Choice:
    """A node of a dive whose master is solved, and the columns that are not to be fixed next."""

    node: Node
    solution: MasterSolution
    avoided: frozenset[float] = frozenset()


class Heuristics:
    def __init__(
        self,
        structure: Structure,
        candidates: Candidates,
        history: SolveHistory,
        settings: Settings,
        generation_at: Callable[[Node], Generation],
    ) -> None:
        self._structure, self._candidates, self._history = structure, candidates, history
        self._generation_at, self._switches = generation_at, settings.switches
        self._work, self._share = 0, _FIRST_SHARE

    def run_if_due(self, node: Node, master: Master, solution: MasterSolution) -> None:
        counters, incumbents = self._history.counters, self._history.incumbents
        before, count = counters.work, incumbents.count
        if self._work > self._share * before:
            return
        allowance = max(self._share * (before - self._work), _LEAST_WORK)
        for name, method in (
            ("diving", self._dive),
            ("rens", self._fix_zeros),
            ("neighbourhood_search", self._combine_columns),
        ):
            if (
                self._switches.get(name, self._switches.get("heuristics", True))
                and node.bound < self._candidates.incumbent.threshold
            ):
                method(node, master, solution, allowance)
        self._work += counters.work - before
        if incumbents.count == count:
            self._share = max(self._share * 0.7, _LEAST_SHARE)

    def _offer(self, totals: Floats, mixture: Mixture, finder: str) -> bool:
        """Return whether it is whole."""
        structure = self._structure
        if are_fractional(totals[structure.is_integer]).any():
            return False
        patterns = list(patterns_of(structure, mixture))
        if any(are_fractional(each.weights).any() for each in patterns):
            return False
        self._candidates.offer(dealt_out(structure, totals, patterns), patterns, finder)
        return True

    def _dive(self, node: Node, master: Master, solution: MasterSolution, allowance: float) -> None:
        """Fix columns, and price the rest.

        It may take back a few choices (Sadykov and others, 2019). The first descent is always
        finished.
        """
        counters, incumbent = self._history.counters, self._candidates.incumbent
        stack, limit = [_Choice(replace(node, leaves={}, counts={}), solution)], inf
        while stack and counters.work < limit and node.bound < incumbent.threshold:
            choice, length = stack.pop(), len(stack)
            if choice.node.bound < incumbent.threshold and (step := self._fixing(choice)):
                child, key = step
                if len(choice.avoided) < _MOST_DISCREPANCIES:
                    stack.append(replace(choice, avoided=choice.avoided | {key}))
                length = len(stack)
                if (following := self._solved(child, choice.avoided)) is not None:
                    stack.append(following)
            if len(stack) == length:
                limit = min(limit, counters.work + allowance)

    def _solved(self, node: Node, avoided: frozenset[float]) -> _Choice | None:
        """None if the dive ends there."""
        generation = self._generation_at(node)
        if not generation.run(True):
            return None
        solution = generation.master.solution()
        totals = solution.totals + (0 if node.taken is None else node.taken.totals())
        if self._offer(totals, solution.mixture.joined(node.taken), "column dive"):
            return None
        node.bound, node.start = generation.bound, generation.master.warm_start(generation.centre)
        return _Choice(node, solution, avoided)

    def _fixing(self, choice: _Choice) -> tuple[Node, float] | None:
        """The child, and a key for the choice that makes it."""
        node, mixture, structure = choice.node, choice.solution.mixture, self._structure
        weights, columns = mixture.weights, mixture.columns
        keys = columns.values @ np.sqrt(np.arange(2.0, len(structure.cost) + 2))
        is_open = are_fractional(weights) & (keys != 0) & ~np.isin(keys, list(choice.avoided))
        if is_open.any():
            best = int(np.where(is_open, weights % 1, -1).argmax())
            counts = (
                np.floor(weights + WHOLE) * (keys != 0) * (not choice.avoided or node.taken is None)
            )
            counts[best] = np.ceil(weights[best])
            taken = Mixture(columns, counts).take(np.flatnonzero(counts))
            return node.child(taken=taken.joined(node.taken)), keys[best]
        own = choice.solution.totals[: structure.own_count]
        is_open = structure.is_integer[: len(own)] & are_fractional(own)
        if not is_open.any():
            return None
        best = int(np.where(is_open, own % 1, -1).argmax())
        is_avoided = -1 - best in choice.avoided
        bound = (best, -inf, np.floor(own[best])) if is_avoided else (best, np.ceil(own[best]), inf)
        return node.child(bounds=(*node.bounds, bound)), -1 - best + is_avoided / 2 * len(
            choice.avoided
        )

    def _fix_zeros(
        self, node: Node, master: Master, solution: MasterSolution, allowance: float
    ) -> None:
        """RENS on the problem in one piece."""
        structure = self._structure
        if not (structure.is_merged or structure.is_implicit):
            point = structure.spread(solution.totals)
            is_fixed = structure.whole.is_integer & ~are_fractional(point)
            partial = np.where(is_fixed, point.round(), np.nan)
            self._candidates.complete(partial, "RENS", work_limit=allowance)

    def _combine_columns(
        self, node: Node, master: Master, solution: MasterSolution, allowance: float
    ) -> None:
        problem, own = master.integer_problem(), self._structure.own_count
        limits = {"node_limit": 500, "work_limit": allowance}
        for values in self._candidates.solutions_of(problem, Purpose.NEIGHBOURHOOD, **limits):
            mixture = Mixture(master.columns, values[own:]).take(np.flatnonzero(values[own:] > 0.5))
            totals = mixture.totals()
            totals[:own] = values[:own]
            self._offer(totals, mixture, "restricted master")
