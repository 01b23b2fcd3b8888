"""All blocks at one point of the master: their costs, their rows and their solutions."""

from collections.abc import Iterable, Iterator

import numpy as np

from pyomo_glpk_bc.engine.benders.recourse import Recourse
from pyomo_glpk_bc.engine.benders.splitting import Split
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.problem import Floats, Integers, LinearRow

# Beyond this the sides of a block's rows lose the digits that its tolerance needs.
_FARTHEST = 1e11
# An estimate is right if it is short of the cost by less than this share.
_RELATIVE_TOLERANCE = 1e-10


class Unfit(BaseException):
    """The decomposition cannot be sure of its answer. It passes through hooks that catch errors."""


class Stopped(Exception):
    """The clock expired while a block was solved."""


class Blocks:
    def __init__(self, parts: Split, clock: Clock, tolerance: float) -> None:
        self._subproblems = parts.subproblems
        self.linking = parts.linking
        self.estimates = np.array([each.block.estimate for each in parts.subproblems])
        self.units = np.array([each.unit for each in parts.subproblems])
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

    def shortfalls(self, point: Floats) -> Floats:
        """By block: how far its last row is violated, beyond the tolerance, in the row's units."""
        is_feasible = np.isfinite(self.values)
        needed = self._constants - self._slopes @ point[self.linking]
        short = np.where(is_feasible, needed / self.units - point[self.estimates], needed)
        noise = _RELATIVE_TOLERANCE * np.abs(np.where(is_feasible, needed / self.units, 0.0))
        largest = np.abs(self._slopes).max(axis=1, initial=0)
        size = np.where(is_feasible | (largest == 0), 1.0, np.minimum(largest, 1.0))
        return short - noise - self._tolerance * size

    def rows(self, numbers: Integers) -> Iterator[LinearRow]:
        is_feasible = np.isfinite(self.values[numbers])
        units = np.where(is_feasible, self.units[numbers], 1.0)
        table = np.column_stack([self._slopes[numbers] / units[:, None], is_feasible])
        constants = (self._constants[numbers] / units).tolist()
        columns = np.append(self.linking, 0).astype(np.intc)
        for entries, estimate, constant in zip(
            table, self.estimates[numbers], constants, strict=True
        ):
            columns[-1], is_used = estimate, entries != 0
            yield columns[is_used], entries[is_used], constant, np.inf

    def filled(self, point: Floats) -> Floats:
        """The master's point with the blocks' last solutions, and without its estimates."""
        whole = point.copy()
        whole[self.estimates] = 0
        for each, program in zip(self._subproblems, self._programs, strict=True):
            own = each.problem
            whole[each.block.columns] = np.clip(program.solution(), own.lower, own.upper) + 0.0
        return whole
