"""All blocks at one point of the master: their costs, their rows and their solutions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pyomo_glpk_bc.engine.decomposition.benders.recourse import Recourse
from pyomo_glpk_bc.engine.decomposition.benders.splitting import Split
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.problem import CANCELLATION, Floats, Integers, LinearRow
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


class Unfit(BaseException):
    """The decomposition cannot be sure of its answer. It passes through hooks that catch errors."""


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
    def __init__(self, parts: Split, clock: Clock, tolerance: float) -> None:
        self._subproblems = parts.subproblems
        self.linking = parts.linking
        self._leaders = np.array([each.leader for each in parts.subproblems])
        #: By block. Only those of the groups' leaders are in use.
        self.estimates = np.array([each.block.estimate for each in parts.subproblems])
        self._units = parts.master.cost[self.estimates]
        self._tolerance = tolerance
        if not all(each.problem.has_sound_bounds() for each in parts.subproblems):
            raise Unfit("a block has bounds that cross")
        self._programs: list[Recourse] = []
        for each in parts.subproblems:
            if clock.has_expired():
                raise OutOfTime
            self._programs.append(Recourse(each, clock, tolerance))
        #: By block: the values of the linking columns at which it was last solved.
        self._solved_at: list[bytes | None] = [None] * len(self._programs)
        #: By block, there: its cost, and its row ``cost + slopes @ x >= constant``.
        self.values = np.full(len(self._programs), np.inf)
        self._constants = np.zeros(len(self._programs))
        linked, width = [each.linked for each in parts.subproblems], len(self.linking)
        starts = np.cumsum([0, *map(len, linked)])
        self._slopes = Matrix(np.zeros(starts[-1]), np.concatenate(linked), starts, width)
        # The pattern of the groups' sums, by leader, and where each slope goes in it.
        keys = self._leaders[entry_rows(self._slopes)] * width + self._slopes.indices
        keys, self._places = np.unique(keys, return_inverse=True)
        starts = np.searchsorted(keys, np.arange(len(linked) + 1) * width)
        self._sums = Matrix(np.zeros(len(keys)), keys % max(width, 1), starts, width)

    @property
    def iterations(self) -> int:
        return sum(program.iterations for program in self._programs)

    @property
    def work(self) -> int:
        return sum(program.work for program in self._programs)

    def solve(self, numbers: Iterable[int], linked: Floats) -> None:
        if not np.abs(linked).max(initial=0) <= _FARTHEST:
            raise Unfit("the master runs off to infinity")
        starts = self._slopes.indptr
        for number in numbers:
            own = linked[self._subproblems[number].linked]
            if self._solved_at[number] == (key := own.tobytes()):
                continue
            program = self._programs[number]
            if number and self._solved_at[number] is None:
                program.start_like(self._programs[number - 1])
            self._solved_at[number], status = None, program.solve(own)
            if status == "stopped":
                raise OutOfTime
            if status not in ("optimal", "infeasible"):
                raise Unfit(f"a block's LP is {'unbounded' if status == 'unbounded' else 'unsure'}")
            self._solved_at[number], self.values[number] = key, program.value
            self._constants[number] = program.constant
            self._slopes.data[starts[number] : starts[number + 1]] = program.slopes()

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
        for each, program in zip(self._subproblems, self._programs, strict=True):
            own = each.problem
            whole[each.block.columns] = np.clip(program.solution(), own.lower, own.upper) + 0.0
        return whole


def _totals(places: Integers, terms: Floats, count: int) -> Floats:
    sums, sizes = (np.bincount(places, each, count) for each in (terms, np.abs(terms)))
    return np.where(np.abs(sums) <= CANCELLATION * sizes, 0.0, sums)
