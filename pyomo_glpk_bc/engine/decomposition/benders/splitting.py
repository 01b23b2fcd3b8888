"""Splits a problem into a master and its blocks.

The master keeps the problem's numbering: a block's columns are fixed at zero there, and its rows
are empty. So hooks, names and solutions mean the same in both.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np

from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats, Integers, Problem, Rows
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import (
    Matrix,
    entry_rows,
    take_columns,
    take_rows,
    without_entries,
)

# Each estimate keeps a row of the master tight, and changes it at every node. Beyond this many, and
# this many for each linking column, that costs more than the rounds that it saves.
_MOST_ESTIMATES = 30
_ESTIMATES_A_LINK = 2


@dataclass(frozen=True)
class Block:
    columns: Integers
    #: A spare column, fixed at zero in the problem, with which the master can estimate its cost.
    estimate: int


@dataclass(frozen=True)
class Schedule:
    """Blocks that are separated at the same fractional points, and counted under one name."""

    name: str
    blocks: Sequence[Block]
    #: With neither, the solver chooses the nodes.
    max_depth: int | None = None
    every: int | None = None


@dataclass(frozen=True)
class Subproblem:
    block: Block
    #: In the block's columns alone.
    problem: Problem
    #: The places of its own among all linking columns, and what those add to its rows.
    linked: Integers
    links: Matrix
    #: The first block of its group, whose estimate stands for the whole group's cost.
    leader: int


@dataclass(frozen=True)
class Split:
    master: Problem
    subproblems: list[Subproblem]
    #: The master's columns that the blocks' rows mention.
    linking: Integers


def split(problem: Problem, schedules: Sequence[Schedule], clock: Clock) -> Split:
    """No row may have columns of two blocks."""
    blocks = blocks_of(schedules)
    block_of, rows = block_numbers(problem, blocks), problem.all_rows()
    row_of, columns = entries_in_blocks(rows, block_of)
    owner = np.full(len(rows), -1)
    owner[row_of] = block_of[columns]
    order = np.argsort(owner, kind="stable")
    ordered = rows.take(order)
    starts = np.searchsorted(owner[order], np.arange(len(blocks) + 1))
    mentioned = ordered.matrix.indices[ordered.matrix.indptr[starts[0]] :]
    linking = np.unique(mentioned[block_of[mentioned] < 0])
    links, place = take_columns(ordered.matrix, linking), np.zeros(len(block_of), np.intc)
    own = without_entries(ordered.matrix, block_of[ordered.matrix.indices] < 0)
    cost = np.where(block_of < 0, problem.cost, 0.0)
    lower, upper = (np.where(block_of < 0, side, 0.0) for side in (problem.lower, problem.upper))
    subproblems, leaders = [], _leaders(schedules, len(linking))
    for number, block in enumerate(blocks):
        if clock.has_expired():
            raise OutOfTime
        span, columns = np.arange(starts[number], starts[number + 1]), block.columns
        part, place[columns] = take_rows(own, span), np.arange(len(columns))
        matrix = Matrix(part.data, place[part.indices], part.indptr, len(columns))
        inner = Problem(
            problem.cost[columns],
            problem.lower[columns],
            problem.upper[columns],
            problem.is_integer[columns],
            Rows(matrix, ordered.lower[span], ordered.upper[span]),
        )
        part = take_rows(links, span)
        linked, places = np.unique(part.indices, return_inverse=True)
        part = Matrix(part.data, places, part.indptr, len(linked))
        subproblems.append(Subproblem(block, inner, linked, part, leaders[number]))
    for leader, members in groupby(subproblems, lambda each: each.leader):
        columns = np.concatenate([each.block.columns for each in members])
        prices, estimate = problem.cost[columns], blocks[leader].estimate
        best = np.select([prices > 0, prices < 0], [problem.lower[columns], problem.upper[columns]])
        cost[estimate] = _unit_of(prices if prices.any() else problem.cost)
        lower[estimate], upper[estimate] = prices @ best / cost[estimate], np.inf
    has_left = np.split(owner >= 0, np.cumsum([len(problem.rows), len(problem.lazy_rows or ())]))
    master = replace(
        problem,
        cost=cost,
        lower=lower,
        upper=upper,
        is_integer=problem.is_integer & (block_of < 0),
        rows=_emptied(problem.rows, has_left[0]),
        lazy_rows=problem.lazy_rows and _emptied(problem.lazy_rows, has_left[1]),
        cut_rows=problem.cut_rows and _emptied(problem.cut_rows, has_left[2]),
    )
    return Split(master, subproblems, linking)


def blocks_of(schedules: Sequence[Schedule]) -> list[Block]:
    return [block for each in schedules for block in each.blocks]


def _leaders(schedules: Sequence[Schedule], linking_count: int) -> list[int]:
    """A group is a run of blocks within one schedule."""
    most = max(_MOST_ESTIMATES, _ESTIMATES_A_LINK * linking_count)
    size, leaders = -(-len(blocks_of(schedules)) // most), list[int]()
    for schedule in schedules:
        leaders += [len(leaders) + k - k % size for k in range(len(schedule.blocks))]
    return leaders


def block_numbers(problem: Problem, blocks: Sequence[Block]) -> Integers:
    """By column; -1 for the master's."""
    block_of = np.full(len(problem.cost), -1)
    for number, block in enumerate(blocks):
        block_of[block.columns] = number
    return block_of


def entries_in_blocks(rows: Rows, block_of: Integers) -> tuple[Integers, Integers]:
    """Their rows, in order, and their columns."""
    row_of = entry_rows(rows.matrix)
    places = np.flatnonzero(block_of[rows.matrix.indices] >= 0)
    return row_of[places], rows.matrix.indices[places]


def _unit_of(prices: Floats) -> float:
    """The cost of one unit of an estimate. It makes the rows' tolerance fit small costs."""
    sizes = np.abs(prices[prices != 0])
    return min(1.0, 2.0 ** np.floor(np.log2(np.median(sizes)))) if len(sizes) else 1.0


def _emptied(rows: Rows, is_gone: Booleans) -> Rows:
    matrix = without_entries(rows.matrix, np.repeat(is_gone, np.diff(rows.matrix.indptr)))
    return Rows(
        matrix, np.where(is_gone, -np.inf, rows.lower), np.where(is_gone, np.inf, rows.upper)
    )
