"""All blocks at one point of the master: their costs, their rows and their solutions."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from pyomo_glpk_bc.engine.decomposition.benders.recourse import Recourse
from pyomo_glpk_bc.engine.decomposition.benders.splitting import Split
from pyomo_glpk_bc.engine.interface.problem import CANCELLATION, Floats, Integers, LinearRow
from pyomo_glpk_bc.engine.support.clock import Clock

# Beyond this the sides of a block's rows lose the digits that its tolerance needs.
_FARTHEST = 1e11
# An estimate is right if it is short of the cost by less than this share.
_RELATIVE_TOLERANCE = 1e-10


class Unfit(BaseException):
    """The decomposition cannot be sure of its answer. It passes through hooks that catch errors."""


class Stopped(Exception):
    """The clock expired while a block was solved."""


@dataclass(frozen=True)
class Cuts:
    """Rows ``estimate + slopes @ x >= constant``. A feasibility row has the estimate -1."""

    #: For each, one of the blocks that it comes from.
    numbers: Integers
    estimates: Integers
    slopes: Floats
    constants: Floats
    #: How far the point violates each, beyond the tolerance; and the cost of that.
    shortfalls: Floats
    gains: Floats

    def rows(self, linking: Integers, chosen: Integers) -> Iterator[LinearRow]:
        table = np.column_stack([self.slopes[chosen], self.estimates[chosen] >= 0])
        columns, constants = np.append(linking, 0).astype(np.intc), self.constants[chosen].tolist()
        for entries, estimate, constant in zip(
            table, self.estimates[chosen], constants, strict=True
        ):
            columns[-1], is_used = estimate, entries != 0
            yield columns[is_used], entries[is_used], constant, np.inf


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
        self._programs = [Recourse(each, clock, tolerance) for each in parts.subproblems]
        #: By block: the values of the linking columns at which it was last solved.
        self._solved_at: list[bytes | None] = [None] * len(self._programs)
        #: By block, there: its cost, and its row ``cost + slopes @ x >= constant``.
        self.values = np.full(len(self._programs), np.inf)
        self._constants = np.zeros(len(self._programs))
        self._slopes = np.zeros((len(self._programs), len(self.linking)))

    @property
    def iterations(self) -> int:
        return sum(program.iterations for program in self._programs)

    @property
    def work(self) -> int:
        return sum(program.work for program in self._programs)

    def solve(self, numbers: Iterable[int], linked: Floats) -> None:
        if not np.abs(linked).max(initial=0) <= _FARTHEST:
            raise Unfit("the master runs off to infinity")
        key = linked.tobytes()
        for number in numbers:
            if self._solved_at[number] == key:
                continue
            program = self._programs[number]
            if number and self._solved_at[number] is None:
                program.start_like(self._programs[number - 1])
            self._solved_at[number], status = None, program.solve(linked)
            if status == "stopped":
                raise Stopped
            if status not in ("optimal", "infeasible"):
                raise Unfit(f"a block's LP is {'unbounded' if status == 'unbounded' else 'unsure'}")
            self._solved_at[number], self.values[number] = key, program.value
            self._constants[number], self._slopes[number] = program.constant, program.slopes()

    def cuts(self, numbers: Integers, point: Floats) -> Cuts:
        """From these blocks' last solves: a row for each infeasible one, and each other group."""
        infeasible = numbers[np.isinf(self.values[numbers])]
        is_spoilt = np.bincount(self._leaders[infeasible], minlength=len(self._leaders)) > 0
        members = numbers[~is_spoilt[self._leaders[numbers]]]
        starts = np.flatnonzero(self._leaders[members] == members)
        leaders, parts = members[starts], np.column_stack([self._slopes, self._constants])
        sums, sizes = (np.add.reduceat(each[members], starts) for each in (parts, np.abs(parts)))
        sums[np.abs(sums) <= CANCELLATION * sizes] = 0
        table = np.vstack([sums / self._units[leaders, None], parts[infeasible]])
        slopes, constants = table[:, :-1], table[:, -1]
        needed, count = constants - slopes @ point[self.linking], len(leaders)
        needed[:count] -= _RELATIVE_TOLERANCE * np.abs(needed[:count]) + self._tolerance
        needed[:count] -= point[self.estimates[leaders]]
        largest = np.abs(slopes[count:]).max(axis=1, initial=0)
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
