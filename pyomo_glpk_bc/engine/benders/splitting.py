"""Splits a problem into a master and its blocks.

The master keeps the problem's numbering: a block's columns are fixed at zero there, and its rows
are empty. So hooks, names and solutions mean the same in both.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array

from pyomo_glpk_bc.engine.problem import Booleans, Integers, Problem, Rows, without_entries


@dataclass(frozen=True)
class Block:
    columns: Integers
    #: A spare column, fixed at zero in the problem. In the master it estimates the block's cost.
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
    #: What the linking columns add to its rows.
    links: csr_array
    #: The cost of one unit of the estimate. It makes the rows' tolerance fit small costs.
    unit: float


@dataclass(frozen=True)
class Split:
    master: Problem
    subproblems: list[Subproblem]
    #: The master's columns that the blocks' rows mention.
    linking: Integers


def split(problem: Problem, blocks: Sequence[Block]) -> Split:
    """No row may have columns of two blocks."""
    block_of, rows = block_numbers(problem, blocks), problem.all_rows()
    row_of, columns = entries_in_blocks(rows, block_of)
    owner = np.full(len(rows), -1)
    owner[row_of] = block_of[columns]
    order = np.argsort(owner, kind="stable")
    ordered = rows.take(order)
    starts = np.searchsorted(owner[order], np.arange(len(blocks) + 1))
    mentioned = ordered.matrix.indices[ordered.matrix.indptr[starts[0]] :]
    linking = np.unique(mentioned[block_of[mentioned] < 0])
    links, place = ordered.matrix[:, linking], np.zeros(len(block_of), np.intc)
    own = without_entries(ordered.matrix, block_of[ordered.matrix.indices] < 0)
    cost = np.where(block_of < 0, problem.cost, 0.0)
    lower, upper = (np.where(block_of < 0, side, 0.0) for side in (problem.lower, problem.upper))
    subproblems = []
    for number, block in enumerate(blocks):
        span, columns = slice(starts[number], starts[number + 1]), block.columns
        part, place[columns] = own[span], np.arange(len(columns))
        shape = (part.shape[0], len(columns))
        matrix = csr_array((part.data, place[part.indices], part.indptr), shape=shape)
        inner = Problem(
            problem.cost[columns],
            problem.lower[columns],
            problem.upper[columns],
            problem.is_integer[columns],
            Rows(matrix, ordered.lower[span], ordered.upper[span]),
        )
        unit = _unit_of(inner)
        subproblems.append(Subproblem(block, inner, links[span], unit))
        best = np.select([inner.cost > 0, inner.cost < 0], [inner.lower, inner.upper])
        cost[block.estimate], lower[block.estimate] = unit, inner.cost @ best / unit
        upper[block.estimate] = np.inf
    has_left = np.split(owner >= 0, np.cumsum([len(problem.rows), len(problem.lazy_rows or ())]))
    master = replace(
        problem,
        cost=cost,
        lower=lower,
        upper=upper,
        rows=_emptied(problem.rows, has_left[0]),
        lazy_rows=problem.lazy_rows and _emptied(problem.lazy_rows, has_left[1]),
        cut_rows=problem.cut_rows and _emptied(problem.cut_rows, has_left[2]),
    )
    return Split(master, subproblems, linking)


def block_numbers(problem: Problem, blocks: Sequence[Block]) -> Integers:
    """By column; -1 for the master's."""
    block_of = np.full(len(problem.cost), -1)
    for number, block in enumerate(blocks):
        block_of[block.columns] = number
    return block_of


def entries_in_blocks(rows: Rows, block_of: Integers) -> tuple[Integers, Integers]:
    """Their rows, in order, and their columns."""
    row_of = np.repeat(np.arange(len(rows)), np.diff(rows.matrix.indptr))
    places = np.flatnonzero(block_of[rows.matrix.indices] >= 0)
    return row_of[places], rows.matrix.indices[places]


def _unit_of(problem: Problem) -> float:
    sizes = np.abs(problem.cost[problem.cost != 0])
    return min(1.0, 2.0 ** np.floor(np.log2(np.median(sizes)))) if len(sizes) else 1.0


def _emptied(rows: Rows, is_gone: Booleans) -> Rows:
    matrix = without_entries(rows.matrix, np.repeat(is_gone, np.diff(rows.matrix.indptr)))
    return Rows(
        matrix, np.where(is_gone, -np.inf, rows.lower), np.where(is_gone, np.inf, rows.upper)
    )
