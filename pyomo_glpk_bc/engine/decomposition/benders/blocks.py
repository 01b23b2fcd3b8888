"""All blocks at one point of the master: their costs, their rows and their solutions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pyomo_glpk_bc.engine.decomposition.base import Unfit
from pyomo_glpk_bc.engine.decomposition.benders.scenario import Scenario
from pyomo_glpk_bc.engine.decomposition.benders.splitting import Split
from pyomo_glpk_bc.engine.decomposition.block_runner import BlockRunner
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.problem import CANCELLATION, Floats, Integers, LinearRow
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import (
    Matrix,
    entry_rows,
    scaled_rows,
    stacked,
    take_rows,
    with_data,
)

# Beyond this the sides of a block's rows lose the digits that its tolerance needs.
_FARTHEST = 1e11
# An estimate is right if it is short of the cost by less than this share.
_RELATIVE_TOLERANCE = 1e-10


@dataclass(frozen=True)
class Cuts:
    """Rows ``estimate + slopes @ x >= constant``. A feasibility row has the estimate -1."""

    #: For each, one of the blocks that it comes from.
    numbers: Integers
    estimates: Integers
    slopes: Matrix
    constants: Floats
    #: How far the point violates each, beyond the tolerance; and the cost of that.
    shortfalls: Floats
    gains: Floats

    def rows(self, linking: Integers, chosen: Integers) -> Iterator[LinearRow]:
        slopes = self.slopes
        for row in chosen.tolist():
            span, estimate = slice(slopes.indptr[row], slopes.indptr[row + 1]), self.estimates[row]
            columns = np.append(linking[slopes.indices[span]], estimate).astype(np.intc)
            entries = np.append(slopes.data[span], estimate >= 0)
            yield columns[entries != 0], entries[entries != 0], float(self.constants[row]), np.inf


class Blocks:
    def __init__(self, parts: Split, settings: Settings, clock: Clock) -> None:
        self._subproblems = parts.subproblems
        self.linking = parts.linking
        self._leaders = np.array([each.leader for each in parts.subproblems])
        #: By block. Only those of the groups' leaders are in use.
        self.estimates = np.array([each.block.estimate for each in parts.subproblems])
        self._units = parts.master.cost[self.estimates]
        self._tolerance = settings.feasibility_tolerance
        if not all(each.problem.has_sound_bounds() for each in parts.subproblems):
            raise Unfit("a block has bounds that cross")
        alone, count = replace(settings, client=None), len(parts.subproblems)
        makers = [partial(Scenario, each, alone) for each in parts.subproblems]
        self.runner = BlockRunner(makers, settings, clock)
        #: The numbers of the blocks with integer columns.
        self.discrete = np.flatnonzero([each.problem.is_discrete for each in parts.subproblems])
        self.iterations = self.work = 0
        #: By block: the values of the linking columns at which it was last solved, and how.
        self._solved_at: list[tuple[bytes, bool] | None] = [None] * count
        #: By block, there: its cost, its solution, and its row ``cost + slopes @ x >= constant``.
        self.values, self._constants = np.full(count, np.inf), np.zeros(count)
        self._solutions = [np.zeros(len(each.problem.cost)) for each in parts.subproblems]
        linked, width = [each.linked for each in parts.subproblems], len(self.linking)
        starts = np.cumsum([0, *map(len, linked)])
        self._slopes = Matrix(np.zeros(starts[-1]), np.concatenate(linked), starts, width)
        # The pattern of the groups' sums, by leader, and where each slope goes in it.
        keys = self._leaders[entry_rows(self._slopes)] * width + self._slopes.indices
        keys, self._places = np.unique(keys, return_inverse=True)
        starts = np.searchsorted(keys, np.arange(len(linked) + 1) * width)
        self._sums = Matrix(np.zeros(len(keys)), keys % max(width, 1), starts, width)

    def solve(self, numbers: Iterable[int], linked: Floats, is_exact: bool = False) -> None:
        """Their LPs; or, for discrete ones at a candidate, with integrality."""
        if not np.abs(linked).max(initial=0) <= _FARTHEST:
            raise Unfit("the master runs off to infinity")
        starts, requests = self._slopes.indptr, []
        for number in numbers:
            own = linked[self._subproblems[number].linked] + 0.0
            if self._solved_at[number] not in ((own.tobytes(), is_exact), (own.tobytes(), True)):
                requests.append((number, (own,)))
        answers = self.runner.call("solve_exactly" if is_exact else "solve", requests)
        for (number, (own,)), answer in zip(requests, answers, strict=True):
            self.work, self.iterations = (
                self.work + answer.work,
                self.iterations + answer.iterations,
            )
            if (status := answer.status) == "stopped":
                raise OutOfTime
            if status not in ("optimal", "infeasible"):
                raise Unfit(f"a block's LP is {'unbounded' if status == 'unbounded' else 'unsure'}")
            self._solved_at[number], self.values[number] = (own.tobytes(), is_exact), answer.value
            self._constants[number], self._solutions[number] = answer.constant, answer.solution
            self._slopes.data[starts[number] : starts[number + 1]] = answer.slopes

    def cuts(self, numbers: Integers, point: Floats) -> Cuts:
        """From these blocks' last solves: a row for each infeasible one, and each other group."""
        infeasible = numbers[np.isinf(self.values[numbers])]
        is_spoilt = np.bincount(self._leaders[infeasible], minlength=len(self._leaders)) > 0
        members = numbers[~is_spoilt[self._leaders[numbers]]]
        leaders = members[self._leaders[members] == members]
        sums = with_data(self._sums, _totals(self._places, self._slopes.data, self._sums.nnz))
        proofs, units = take_rows(self._slopes, infeasible), self._units[leaders]
        slopes = stacked([scaled_rows(take_rows(sums, leaders), 1 / units), proofs])
        totals = _totals(self._leaders, self._constants, len(self._leaders))
        constants = np.append(totals[leaders] / units, self._constants[infeasible])
        needed, count = constants - slopes @ point[self.linking], len(leaders)
        needed[:count] -= _RELATIVE_TOLERANCE * np.abs(needed[:count]) + self._tolerance
        needed[:count] -= point[self.estimates[leaders]]
        largest = np.zeros(len(infeasible))
        np.maximum.at(largest, entry_rows(proofs), np.abs(proofs.data))
        needed[count:] -= self._tolerance * np.where(largest == 0, 1.0, np.minimum(largest, 1.0))
        gains = np.where(needed > 0, np.inf, 0.0)
        gains[:count] = self._units[leaders] * needed[:count].clip(min=0)
        estimates = np.append(self.estimates[leaders], np.full(len(infeasible), -1))
        return Cuts(np.append(leaders, infeasible), estimates, slopes, constants, needed, gains)

    def with_true_estimates(self, point: Floats) -> Floats:
        costs, mended = np.bincount(self._leaders, self.values, len(self.values)), point.copy()
        mended[self.estimates] = costs / np.where(self._units > 0, self._units, 1.0)
        return mended

    def filled(self, point: Floats) -> Floats:
        """The master's point with the blocks' last solutions, and without its estimates."""
        whole = point.copy()
        whole[self.estimates] = 0
        for each, solution in zip(self._subproblems, self._solutions, strict=True):
            own, rounded = each.problem, solution.round()
            solution = np.where(
                own.is_integer & (np.abs(solution - rounded) < 1e-9), rounded, solution
            )
            whole[each.block.columns] = np.clip(solution, own.lower, own.upper) + 0.0
        return whole


def _totals(places: Integers, terms: Floats, count: int) -> Floats:
    sums, sizes = (np.bincount(places, each, count) for each in (terms, np.abs(terms)))
    return np.where(np.abs(sums) <= CANCELLATION * sizes, 0.0, sums)
