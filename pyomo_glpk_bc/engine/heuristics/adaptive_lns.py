"""Several kinds of neighbourhood of the incumbent, under one adaptive schedule.

Each kind ranks the integer columns by how much it wants them open. A bandit picks the kind, and
each kind's size follows whether its searches end within their work (Hendel, 2022).
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import log, sqrt

import numpy as np

from pyomo_glpk_bc.engine.heuristics.neighbourhoods import SUBSEARCH_OVERHEAD, Neighbourhoods
from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.engine.state.parent_search import ParentSearch

_FINDER = "neighbourhood search"
_MOST_WAVES = 30
# Columns in a row of this share of them are no neighbours for that.
_LONG_ROW = 0.2
# The weight of having been tried little, beside a rate of success.
_EXPLORATION = 0.3


@dataclass(frozen=True)
class _Situation:
    incumbent: Floats
    point: Floats
    reduced_costs: Floats


@dataclass
class _Kind:
    #: Gives a key for each column. Those with the least keys are left open.
    #: A bound method would make a cycle, and so keep the tree alive after a restart.
    rank: Callable[["AdaptiveLns", _Situation], Floats]
    #: Whether it holds only columns above their lower bounds, which often decide the rest.
    holds_only_support: bool
    open_share: float = 0.25
    calls: int = 0
    rewards: float = 0.0


class AdaptiveLns:
    def __init__(self, parent_search: ParentSearch, neighbourhoods: Neighbourhoods) -> None:
        self._parent_search = parent_search
        self._neighbourhoods = neighbourhoods
        self._problem = parent_search.task.problem
        self._random = np.random.default_rng(
            [parent_search.task.settings.seed, parent_search.history.counters.restarts]
        )
        self._kinds = [
            _Kind(AdaptiveLns._by_rows, True),
            _Kind(AdaptiveLns._by_rows, False),
            _Kind(AdaptiveLns._by_reduced_cost, False),
            _Kind(AdaptiveLns._by_crossover, False),
            _Kind(AdaptiveLns._at_random, True),
        ]

    def __call__(
        self, point: Floats, incumbent: Floats, reduced_costs: Floats, work_limit: float
    ) -> int:
        """Search one neighbourhood. Return the work done."""
        kind = max(self._kinds, key=self._promise)
        lower, upper = self._parent_search.global_bounds()
        centre = incumbent.clip(lower, upper)
        can_hold = self._problem.is_integer & (lower < upper) & (centre == incumbent)
        if kind.holds_only_support:
            can_hold &= centre > lower
        columns = np.flatnonzero(can_hold)
        keys = kind.rank(self, _Situation(incumbent, point, reduced_costs))[columns]
        held = columns[np.argsort(keys, kind="stable")[int(kind.open_share * len(columns)) + 1 :]]
        lower[held] = upper[held] = centre[held]
        work, is_exhausted, has_found = self._neighbourhoods.search_within(
            lower, upper, _FINDER, work_limit
        )
        kind.calls += 1
        kind.rewards += has_found
        step = 1 + max(0.6 / sqrt(kind.calls), 0.15)
        if not is_exhausted:
            kind.open_share /= step
        elif not has_found:
            kind.open_share = min(kind.open_share * step, 1 - (1 - kind.open_share) / step)
        return work + SUBSEARCH_OVERHEAD + 20 * self._problem.rows.matrix.nnz

    def _promise(self, kind: _Kind) -> float:
        if kind.calls == 0:
            return np.inf
        calls = sum(each.calls for each in self._kinds)
        return kind.rewards / kind.calls + _EXPLORATION * sqrt(log(calls) / kind.calls)

    def _at_random(self, situation: _Situation) -> Floats:
        return self._random.random(len(situation.point))

    def _by_reduced_cost(self, situation: _Situation) -> Floats:
        """First those that the LP wants elsewhere, then those that it is least sure of."""
        differs = np.abs(situation.point - situation.incumbent) > 0.1
        sureness = np.abs(situation.reduced_costs) + 1e-9
        return sureness * self._at_random(situation) * np.where(differs, -1, 1)

    def _by_crossover(self, situation: _Situation) -> Floats:
        """First those in which earlier incumbents differ (Rothberg, 2007), and their neighbours."""
        mapping, keys = self._parent_search.task.mapping, self._by_rows(situation)
        for _, earlier in list(self._parent_search.history.incumbents.latest)[-4:-1]:
            earlier = earlier if mapping is None else earlier[mapping.kept]
            keys[earlier != situation.incumbent] -= _MOST_WAVES * self._random.random()
        return keys

    def _by_rows(self, situation: _Situation) -> Floats:
        """The distance from a column on which the LP disagrees, in waves over some of the rows."""
        matrix, count = abs(self._problem.rows.matrix), len(situation.point)
        sizes = np.diff(matrix.indptr)
        is_unused = sizes <= max(_LONG_ROW * count, np.median(sizes) if len(sizes) else 0)
        doubt = np.abs(situation.point - situation.incumbent).clip(0.01, 1)
        keys = np.full(count, float(_MOST_WAVES))
        keys[(doubt * self._at_random(situation)).argmax()] = 0
        for wave in range(1, _MOST_WAVES):
            rows = is_unused & (matrix @ (keys < wave) > 0)
            if not rows.any():
                keys[self._random.integers(count)] = wave
            # A wave takes about a tenth of the columns at most, so its rows are taken whole.
            rows &= self._random.random(len(rows)) * sizes[rows].sum() < 0.1 * count
            is_unused &= ~rows
            keys[(matrix.T @ rows > 0) & (keys > wave)] = wave
        return keys + self._at_random(situation)
