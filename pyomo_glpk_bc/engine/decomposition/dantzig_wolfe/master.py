"""The restricted master LP of one node.

Its columns are two artificial ones for each row, the master's own variables, and the blocks'
solutions. The artificial ones' costs hold the duals within a box (Marsten, Hogan and Blankenship,
1975), until they are taken out.
"""

from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np

from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.columns import Columns, Mixture
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.node import Restriction, WarmStart
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.structure import Structure
from pyomo_glpk_bc.engine.interface.problem import Floats, Integers, Problem
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import (
    Matrix,
    product,
    stacked,
    take_rows,
    transposed,
    with_width,
)

#: A column enters if its reduced cost is below minus this many units. The LP's own limit is half.
DUAL_TOLERANCE = 2e-7
#: A smaller weight is the LP's noise.
LEAST_WEIGHT = 1e-9
# For each row, so many columns outlive a master, and so many more can join the next.
_KEPT_A_ROW = 3
_ROOM_A_ROW = 3
_LEAST_ROOM = 200
_TRIAL_ITERATIONS = 60


@dataclass(frozen=True)
class MasterSolution:
    objective: float
    #: By variable.
    totals: Floats
    #: The columns in use. Those that a dive has fixed are not among them, but are in the totals.
    mixture: Mixture


class Master:
    def __init__(
        self, structure: Structure, restriction: Restriction, start: WarmStart, clock: Clock
    ) -> None:
        self._structure, self.restriction, self._clock = structure, restriction, clock
        rows, self._own_count = restriction.rows, structure.own_count
        self._by_variable = transposed(rows.matrix)
        self._class_count = len(restriction.most)
        #: By row: the size of its entries.
        self.units = np.exp2(np.log2(rows.largest_entries()).round())
        self._first_own = 2 * (len(rows) - self._class_count)
        self._first = self._first_own + self._own_count
        self._has_box = False
        self._spent = np.zeros(2, int)
        old_rows = self._old_places(start.keys)
        #: Those of the start, for these rows.
        self.first_duals = np.append(start.duals, 0.0)[old_rows]
        self.first_duals *= np.isfinite(np.where(self.first_duals > 0, rows.lower, rows.upper))
        self._build(start, old_rows, _ROOM_A_ROW * len(rows) + _LEAST_ROOM)

    def _old_places(self, old_keys: list[Hashable]) -> Integers:
        """By row: its place in the master before, or -1."""
        keys = self.restriction.keys
        fixed = len(self.restriction.rows) - len(keys)
        places = {key: place for place, key in enumerate(old_keys, fixed)}
        return np.append(np.arange(fixed), np.array([places.get(key, -1) for key in keys], int))

    def _build(self, start: WarmStart, old_rows: Integers, room: int) -> None:
        restriction, rows, own = self.restriction, self.restriction.rows, self._own_count
        leaves = restriction.leaves_of(start.columns)
        kept = np.flatnonzero(leaves >= 0)
        columns = start.columns.take(kept)
        self._parts, self.count, self._capacity = [columns], len(kept), len(kept) + room
        places, units = np.arange(self._class_count, len(rows)), self.units[self._class_count :]
        artificial = Matrix(
            np.append(units, -units), np.tile(places, 2), np.arange(self._first_own + 1), len(rows)
        )
        of_own = take_rows(self._by_variable, np.arange(own))
        lines = stacked([artificial, of_own, self._entries(columns, leaves[kept])])
        width = self._first + self._capacity
        lower, upper = np.zeros((2, width))
        lower[self._first_own : self._first] = restriction.lower[:own]
        upper[self._first_own : self._first] = restriction.upper[:own]
        upper[self._first : self._first + self.count] = np.inf
        matrix = with_width(transposed(lines), width)
        problem = Problem(
            np.zeros(width), lower, upper, np.zeros(width, bool), replace(rows, matrix=matrix)
        )
        program = self._program = LinearProgram(problem, self._clock)
        cost = self._structure.cost / self._structure.unit
        program.set_costs(self._first_own, np.append(cost[:own], columns.values @ cost))
        program.set_fixed_columns_aside()
        program.add_work(60 * lines.nnz + 200 * len(rows) + 40 * len(cost))
        if start.basis is not None:
            stays = np.append(np.arange(own), kept + own)
            basic = self._first_own + np.flatnonzero(np.isin(stays, start.basis[0]))
            slack = width + np.flatnonzero(np.isin(old_rows, start.basis[1]) | (old_rows < 0))
            program.set_basis(np.append(basic, slack))

    def _entries(self, columns: Columns, leaves: Integers) -> Matrix:
        """A line for each."""
        values, ends = columns.values, columns.values.indptr[1:]
        with_leaves = Matrix(
            np.insert(values.data, ends, 1.0),
            np.insert(values.indices, ends, leaves + values.shape[1]),
            values.indptr + np.arange(len(values.indptr)),
            self._by_variable.shape[0],
        )
        return product(with_leaves, self._by_variable, 1e-12)

    @property
    def columns(self) -> Columns:
        self._parts = [Columns.joined(self._parts)]
        return self._parts[0]

    def take_spending(self) -> tuple[int, int]:
        """The work and the iterations since this was last asked."""
        now = np.array([self._program.work, self._program.iterations])
        work, iterations = (now - self._spent).tolist()
        self._spent = now
        return work, iterations

    def set_box(self, centre: Floats, width: float) -> None:
        """Each dual, times its row's unit, stays within the width of the centre's."""
        middle = (centre * self.units)[self._class_count :]
        self._program.set_costs(0, (np.append(middle, -middle) + width) / self._structure.unit)
        self._box = centre, width
        self._allow_artificials(True)

    def remove_box(self) -> None:
        self._allow_artificials(False)

    def _allow_artificials(self, is_allowed: bool) -> None:
        if is_allowed != self._has_box:
            self._has_box, count = is_allowed, self._first_own
            upper = np.full(count, np.inf if is_allowed else 0.0)
            self._program.set_column_bounds(0, np.zeros(count), upper)

    @property
    def has_box(self) -> bool:
        return self._has_box

    def solve(self) -> str:
        return self._program.solve()

    def add(self, columns: Columns, leaves: Integers) -> None:
        if self.count + len(columns) > self._capacity:
            self._age(len(columns))
        costs = columns.values @ self._structure.cost / self._structure.unit
        self._program.fill_columns(self._first + self.count, self._entries(columns, leaves), costs)
        self._parts.append(columns)
        self.count += len(columns)

    def _age(self, needed: int) -> None:
        """Columns with large reduced costs leave. The room grows, so that none cycles for ever."""
        had_box, self._has_box = self._has_box, False
        start = self.warm_start(self.first_duals, self.count // 3)
        self._spent -= [self._program.work, self._program.iterations]
        room = max(self._capacity * 21 // 20 - len(start.columns), needed)
        self._build(start, np.arange(len(self.units)), room)
        if had_box:
            self.set_box(*self._box)

    def warm_start(self, duals: Floats, least_kept: int = 0) -> WarmStart:
        program, first = self._program, self._first
        basis, width = program.basis, first + self._capacity
        reduced = program.reduced_costs()[first : first + self.count]
        reduced[basis[(basis >= first) & (basis < width)] - first] = -np.inf
        most = max(_KEPT_A_ROW * len(self.units) + _LEAST_ROOM, least_kept)
        kept = np.sort(np.argsort(reduced, kind="stable")[:most])
        stays = np.append(np.arange(self._first_own, first), first + kept)
        # A row whose artificial column is basic gets its own slack instead.
        stand_ins = self._class_count + basis[basis < self._first_own] % max(
            self._first_own // 2, 1
        )
        basic = (
            np.flatnonzero(np.isin(stays, basis)),
            np.append(basis[basis >= width] - width, stand_ins),
        )
        return WarmStart(self.columns.take(kept), duals, self.restriction.keys, basic)

    @property
    def objective(self) -> float:
        return self._program.objective * self._structure.unit + self.restriction.offset

    @property
    def duals(self) -> Floats:
        return self._program.duals * self._structure.unit

    @property
    def proof(self) -> Floats:
        """Farkas's multipliers, with the signs that duals have."""
        multipliers = self._program.farkas_multipliers()
        return multipliers / np.abs(multipliers * self.units).max()

    def uses_artificials(self) -> bool:
        values = self._program.solution[: self._first_own]
        return self._has_box and bool(values.max(initial=0) > LEAST_WEIGHT)

    def solution(self) -> MasterSolution:
        values = self._program.solution
        weights = values[self._first : self._first + self.count]
        used = np.flatnonzero(weights > LEAST_WEIGHT)
        mixture = Mixture(self.columns.take(used), weights[used])
        totals = mixture.totals()
        totals[: self._own_count] = values[self._first_own : self._first]
        return MasterSolution(self.objective, totals, mixture)

    def trial_gains(self, variable: int, value: float) -> list[float]:
        """How far the objective rises if a total is rounded down, and up, without new columns.

        The master is of no use for anything else afterwards.
        """
        program, before = self._program, self._program.objective
        entries = np.append(
            np.arange(self._own_count) == variable, self.columns.values_of(variable)
        )
        places, row = np.flatnonzero(entries), self._first + self._capacity + program.shape[0]
        program.add_row(self._first_own + places, entries[places], -np.inf, np.inf)
        basis, gains = program.basis, []
        for sides in ((-np.inf, np.floor(value)), (np.ceil(value), np.inf)):
            program.set_bounds(row, *sides)
            status = program.solve(np.inf, _TRIAL_ITERATIONS)
            gain = max(program.objective - before, 0.0) * self._structure.unit
            gains.append(np.inf if status == "infeasible" else gain)
            program.set_basis(basis)
        program.set_bounds(row, -np.inf, np.inf)
        program.solve()
        return gains

    def integer_problem(self) -> Problem:
        """With the own variables and the columns that it has, in whole numbers."""
        structure, restriction, own, columns = (
            self._structure,
            self.restriction,
            self._own_count,
            self.columns,
        )
        lines = [take_rows(self._by_variable, np.arange(own))]
        lines.append(self._entries(columns, restriction.leaves_of(columns)))
        return Problem(
            np.append(structure.cost[:own], columns.values @ structure.cost),
            np.append(restriction.lower[:own], np.zeros(len(columns))),
            np.append(restriction.upper[:own], restriction.most[columns.classes]),
            np.append(structure.is_integer[:own], np.ones(len(columns), bool)),
            replace(restriction.rows, matrix=transposed(stacked(lines))),
            restriction.offset,
        )
