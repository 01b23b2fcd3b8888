"""The problem with each class of identical blocks written once.

Its *variables* are the master's own columns, and then those of one block for each class. In the
master's rows, a class's variable stands for its total over the class's members.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.blocks import (
    Block,
    ImplicitBlock,
    problem_of,
    total_bounds,
)
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.problem import Floats, LinearRow, Problem, Rows
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import (
    Matrix,
    stacked,
    take_columns,
    take_rows,
    transposed,
)


@dataclass(frozen=True)
class BlockClass:
    members: list[Block]
    #: That of one block, in its own columns.
    problem: Problem
    #: Its variables.
    span: slice

    @property
    def block(self) -> Block:
        return self.members[0]


class Structure:
    def __init__(self, whole: Problem, blocks: Sequence[Block], merges: bool, clock: Clock) -> None:
        """Without `merges`, each block is a class."""
        self.whole, every_row = whole, whole.all_rows()
        is_own, is_linking = np.ones(len(whole.cost), bool), np.ones(len(every_row), bool)
        for block in blocks:
            is_own[block.columns] = is_linking[block.rows] = False
        rows, own = every_row.take(np.flatnonzero(is_linking)), np.flatnonzero(is_own)
        #: The number of the master's own variables, which come first.
        self.own_count = count = len(own)
        #: By column of the whole problem: its variable.
        self.place = np.zeros(len(is_own), np.intc)
        self.place[own] = np.arange(count)
        by_column, classes = transposed(rows.matrix), dict[object, BlockClass]()
        implicit = {
            each.name: each for each in whole.constraints if isinstance(each, ImplicitBlock)
        }
        for block in blocks:
            if clock.has_expired():
                raise OutOfTime
            problem = problem_of(whole, every_row, block)
            key: object = id(block)
            if block.name in implicit:
                problem = replace(implicit[block.name].problem, cost=problem.cost)
            elif merges:
                key = _key(block, problem, take_rows(by_column, block.columns))
            if key not in classes:
                classes[key] = BlockClass(
                    [], _rounded(problem), slice(count, count + len(problem.cost))
                )
                count += len(problem.cost)
            classes[key].members.append(block)
            self.place[block.columns] = classes[key].span.start + np.arange(len(problem.cost))
        self.classes = list(classes.values())
        #: By variable: the column of its first member, and its class or -1.
        self.columns = np.concatenate([own, *(each.block.columns for each in self.classes)])
        sizes = [self.own_count, *(len(each.problem.cost) for each in self.classes)]
        self.class_of = np.repeat(np.arange(-1, len(self.classes)), sizes)
        self.cost, self.is_integer = whole.cost[self.columns], whole.is_integer[self.columns]
        master = _rounded(whole)
        #: In one block.
        self.lower = np.concatenate([master.lower[own], *(c.problem.lower for c in self.classes)])
        self.upper = np.concatenate([master.upper[own], *(c.problem.upper for c in self.classes)])
        self.rows = replace(rows, matrix=take_columns(rows.matrix, self.columns))
        #: By class: how many solutions of its block a solution of the whole takes.
        self.most = np.array(
            [each.block.copies or len(each.members) for each in self.classes], float
        )
        self.least = self.most * [each.block.copies is None for each in self.classes]
        self._member_count = np.bincount(self.place)
        self.is_implicit = bool(implicit)
        self.is_merged = len(self.classes) < len(blocks)
        sizes = np.abs(self.cost[self.cost != 0])
        #: The size of a cost, for tolerances.
        self.unit = 1.0
        if len(sizes):
            self.unit = 2.0 ** np.round(np.log2(np.clip(1, sizes.min(), sizes.max())))

    def by_variable(self, by_class: Floats) -> Floats:
        """The master's own variables get 1."""
        return np.append(by_class, 1)[self.class_of]

    def spread(self, totals: Floats) -> Floats:
        """A point of the whole problem, in which a class's members share equally."""
        return (totals / self._member_count)[self.place]

    def row(self, whole: LinearRow) -> LinearRow | None:
        """In the variables. None if it tells the members of a class apart."""
        columns, entries, lower, upper = whole
        places, first, inverse, counts = np.unique(self.place[columns], True, True, True)
        if (counts != self._member_count[places]).any() or (
            entries != entries[first][inverse]
        ).any():
            return None
        return places, entries[first], lower, upper

    def relaxation(self) -> Problem:
        """The LP in the totals. Its first rows are the master's."""
        parts, width = [self.rows], len(self.cost)
        for each, least, most in zip(self.classes, self.least, self.most, strict=True):
            own = each.problem.rows
            matrix = Matrix(
                own.matrix.data, own.matrix.indices + each.span.start, own.matrix.indptr, width
            )
            parts.append(Rows(matrix, *total_bounds(own.lower, own.upper, least, most)))
        rows = Rows(
            stacked([each.matrix for each in parts]),
            np.concatenate([each.lower for each in parts]),
            np.concatenate([each.upper for each in parts]),
        )
        counts = self.by_variable(self.least), self.by_variable(self.most)
        lower, upper = total_bounds(self.lower, self.upper, *counts)
        return Problem(self.cost, lower, upper, np.zeros(width, bool), rows, self.whole.offset)


def _rounded(problem: Problem) -> Problem:
    """Its integer columns have whole bounds."""
    lower = np.where(problem.is_integer, np.ceil(problem.lower - 1e-9), problem.lower)
    upper = np.where(problem.is_integer, np.floor(problem.upper + 1e-9), problem.upper)
    return replace(problem, lower=lower, upper=upper)


def _key(block: Block, problem: Problem, in_master: Matrix) -> object:
    """Blocks with the same key can change places in any solution."""
    arrays = [problem.cost, problem.lower, problem.upper, problem.is_integer]
    arrays += [problem.rows.lower, problem.rows.upper]
    for matrix in (problem.rows.matrix, in_master):
        arrays += [matrix.data, matrix.indices, matrix.indptr]
    return block.group, tuple(each.name for each in block.pricers), *(a.tobytes() for a in arrays)
