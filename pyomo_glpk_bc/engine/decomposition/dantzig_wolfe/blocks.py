"""The blocks of a Dantzig-Wolfe decomposition, as the front end gives them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyomo_glpk_bc.engine.interface.constraints import Constraints
from pyomo_glpk_bc.engine.interface.problem import Floats, Integers, Problem, Rows
from pyomo_glpk_bc.engine.support.matrix import Matrix, take_columns
from pyomo_glpk_bc.engine.units.restatement import Restatement, Units


@dataclass(frozen=True)
class Pricer:
    """The user's algorithm for one block."""

    name: str
    is_exact: bool
    #: From the prices, the bounds and the clock: solutions, with NaN for what they leave open.
    solve: Callable[..., list[Floats]]
    #: It is told what is wrong with the pricer.
    complain: Callable[[str], None]


@dataclass(frozen=True)
class Block:
    name: str
    #: Under this name the statistics count it.
    group: str
    columns: Integers
    #: Its own among all rows of the problem. They mention no other column.
    rows: Integers
    #: If so, its columns are totals over at most so many copies.
    copies: int | None = None
    pricers: Sequence[Pricer] = ()

    @property
    def is_only_priced(self) -> bool:
        """Whether its solutions are just those that a pricer gives."""
        return len(self.rows) == 0 and any(each.is_exact for each in self.pricers)


@dataclass(frozen=True)
class ImplicitBlock(Constraints):
    """A block that the problem's rows only relax: it has copies, or only a pricer describes it.

    No search but branch-and-price can enforce it.
    """

    handler = "implicit block"
    singular, plural = "a block with copies or without rows", "blocks with copies or without rows"
    is_discrete = True

    name: str
    columns: Integers
    #: That of a single copy, in its own columns.
    problem: Problem

    @property
    def used_columns(self) -> Integers:
        return self.columns

    def mapped(self, matrix: Matrix, shift: Floats) -> Constraints:
        raise TypeError(f"the block {self.name} cannot be presolved with the rest of the problem")

    def restated(self, origin: Floats, scale: Floats) -> "ImplicitBlock":
        units = Units(origin[self.columns], scale[self.columns])
        return replace(self, problem=Restatement(self.problem, units).problem)

    def discrete_choices(self, point: Floats, tolerance: float) -> Integers:
        return self.columns


def problem_of(problem: Problem, rows: Rows, block: Block) -> Problem:
    """In the block's own columns. `rows` are all rows of the problem."""
    own, columns = rows.take(block.rows), block.columns
    return Problem(
        problem.cost[columns],
        problem.lower[columns],
        problem.upper[columns],
        problem.is_integer[columns],
        replace(own, matrix=take_columns(own.matrix, columns)),
    )


def with_implicit_blocks(problem: Problem, blocks: Sequence[Block]) -> Problem:
    """The bounds and rows of a block with copies are widened to hold for its totals."""
    rows, added = problem.all_rows(), []
    columns = np.array([problem.lower, problem.upper])
    sides = np.array([rows.lower, rows.upper])
    for block in blocks:
        if block.copies is not None or block.is_only_priced:
            added.append(ImplicitBlock(block.name, block.columns, problem_of(problem, rows, block)))
        if block.copies is not None:
            for ends, places in ((columns, block.columns), (sides, block.rows)):
                ends[:, places] = total_bounds(ends[0, places], ends[1, places], 0, block.copies)
    if not added:
        return problem
    rows = Rows(rows.matrix, sides[0], sides[1])
    ends = np.cumsum([len(problem.rows), len(problem.lazy_rows or ())])
    own, lazy, cuts = map(rows.take, np.split(np.arange(len(rows)), ends))
    return replace(
        problem,
        lower=columns[0],
        upper=columns[1],
        rows=own,
        lazy_rows=lazy,
        cut_rows=cuts,
        constraints=(*problem.constraints, *added),
    )


def total_bounds(
    lower: Floats, upper: Floats, least: Floats | int, most: Floats | int
) -> tuple[Floats, Floats]:
    """Of a sum of `least` to `most` terms, each within these bounds."""
    counts = np.where(lower < 0, most, least), np.where(upper > 0, most, least)
    return counts[0] * np.where(counts[0], lower, 0), counts[1] * np.where(counts[1], upper, 0)
