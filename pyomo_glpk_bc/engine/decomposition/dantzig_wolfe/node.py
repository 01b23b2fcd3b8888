"""A node of branch-and-price, and what its decisions leave of each block.

A single block is restricted by bounds. Identical blocks cannot be told apart, so a decision bounds
how many of them lie in a *box*, which is a set of bounds (Vanderbeck, 2011). The boxes of a class
form a tree, whose *leaves* are priced one by one. So a pricer never needs more than bounds.
"""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.blocks import total_bounds
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.columns import Columns, Mixture
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.structure import Structure
from pyomo_glpk_bc.engine.interface.problem import Floats, Integers, LinearRow, Rows
from pyomo_glpk_bc.engine.presolve.implied_bounds import implied_bounds
from pyomo_glpk_bc.engine.support.matrix import Matrix, entry_rows, with_width

#: An integer variable, and its lower and upper bound.
Bound = tuple[int, float, float]
Box = tuple[Bound, ...]

_PROPAGATION_ROUNDS = 2
_SLACK = 1e-6


@dataclass(frozen=True)
class WarmStart:
    """What a master leaves to the next one."""

    columns: Columns
    #: By row of the master: the duals to stabilise around.
    duals: Floats
    #: Those of the rows that follow the model's.
    keys: list[Hashable] = field(default_factory=list)
    #: The numbers of the basic ones among the own variables and the columns, and among the rows.
    basis: tuple[Integers, Integers] | None = None


@dataclass(eq=False)
class Node:
    start: WarmStart | None
    bound: float = -inf
    id: int = 1
    depth: int = 0
    parent: "Node | None" = None
    bounds: Box = ()
    #: On the totals.
    rows: Mapping[Hashable, LinearRow] = field(default_factory=dict)
    #: By class, if it has been split: its leaves.
    leaves: Mapping[int, tuple[Box, ...]] = field(default_factory=dict)
    #: By class and box: the least and the most solutions in it.
    counts: Mapping[tuple[int, Box], tuple[float, float]] = field(default_factory=dict)
    #: In a dive, the columns that are fixed.
    taken: Mixture | None = None
    #: The variable that its branching moved, and by how much.
    step: tuple[int, float] | None = None
    #: The objective of its master, or of its parent's.
    estimate: float = -inf
    data: dict[Any, Any] = field(default_factory=dict)

    def child(self, **changes: Any) -> "Node":
        changes.setdefault("step", None)
        return replace(self, depth=self.depth + 1, parent=self, data={}, **changes)


class Restriction:
    """The master's rows at a node. They have a further column for each leaf, which counts it."""

    def __init__(
        self, structure: Structure, node: Node, shared_rows: Mapping[Hashable, LinearRow]
    ) -> None:
        self._structure, width = structure, len(structure.cost)
        self.lower, self.upper = narrowed(structure.lower, structure.upper, node.bounds)
        keyed = {**shared_rows, **node.rows}
        rows = Rows.joined(structure.rows, Rows.of([*keyed.values()], width) if keyed else None)
        #: By class: how many solutions are still to be chosen.
        self.least, self.most = structure.least, structure.most
        self.offset = structure.whole.offset
        if node.taken is not None:
            totals = node.taken.totals()
            used = np.bincount(node.taken.columns.classes, node.taken.weights, len(self.most))
            self.least, self.most = (self.least - used).clip(min=0), self.most - used
            self.offset += float(structure.cost @ totals)
            activity = rows.matrix @ totals
            rows = Rows(rows.matrix, rows.lower - activity, rows.upper - activity)
        self._propagate(rows)
        #: The leaves of the classes that have been split. Each class's own number is a leaf too.
        self.boxes = [(number, box) for number, boxes in node.leaves.items() for box in boxes]
        count = len(self.most)
        self.class_of_leaf = np.array([*range(count), *(number for number, _ in self.boxes)])
        self.is_whole = self.most > 0
        self.is_whole[[*node.leaves]] = False
        self.keys: list[Hashable] = [*keyed, *node.counts]
        order, leaf_count = np.argsort(self.class_of_leaf, kind="stable"), len(self.class_of_leaf)
        starts = np.searchsorted(self.class_of_leaf[order], np.arange(count + 1))
        total = width + leaf_count
        convexity = Matrix(np.ones(leaf_count), order + width, starts, total)
        counted = [self._count_row(*key, *sides) for key, sides in node.counts.items()]
        #: A row for each class comes first.
        self.rows = Rows.joined(
            Rows(convexity, self.least, self.most),
            replace(rows, matrix=with_width(rows.matrix, total)),
            Rows.of(counted, total) if counted else None,
        )

    def _count_row(self, number: int, box: Box, least: float, most: float) -> LinearRow:
        first = len(self.lower) + len(self.most)
        inside = [
            k for k, (c, leaf) in enumerate(self.boxes) if (c, leaf[: len(box)]) == (number, box)
        ]
        return first + np.array(inside, np.intc), np.ones(len(inside)), least, most

    def _propagate(self, rows: Rows) -> None:
        """What bounds a total bounds each term, if the other terms do their least."""
        structure = self._structure
        least, most = structure.by_variable(self.least), structure.by_variable(self.most)
        totals = total_bounds(self.lower, self.upper, least, most)
        lower, upper = implied_bounds(rows, *totals, _PROPAGATION_ROUNDS)
        others = total_bounds(
            self.lower, self.upper, (least - 1).clip(min=0), (most - 1).clip(min=0)
        )
        is_bounded = structure.is_integer & (most > 0)
        with np.errstate(invalid="ignore"):
            lower, upper = np.ceil(lower - others[1] - _SLACK), np.floor(upper - others[0] + _SLACK)
        self.lower = np.where(is_bounded, np.fmax(self.lower, lower), self.lower)
        self.upper = np.where(is_bounded, np.fmin(self.upper, upper), self.upper)

    def leaves_of(self, columns: Columns) -> Integers:
        """For each, the leaf that it lies in; -1 if the node excludes it."""
        values, classes, count = columns.values, columns.classes, len(columns)
        is_integer, owners = self._structure.is_integer, entry_rows(values)
        places, data = values.indices, values.data
        is_outside = is_integer[places] & (
            (data < self.lower[places]) | (data > self.upper[places])
        )
        is_needed = is_integer & ((self.lower > 0) | (self.upper < 0))
        needed = np.bincount(self._structure.class_of[is_needed] + 1, minlength=len(self.most) + 1)
        fits = np.bincount(owners, is_outside, count) == 0
        fits &= np.bincount(owners, is_needed[places], count) == needed[classes + 1]
        leaves, known = np.where(fits & self.is_whole[classes], classes, -1), dict[int, Floats]()
        for leaf, (number, box) in enumerate(self.boxes, len(self.most)):
            is_inside = fits & (classes == number)
            for variable, lower, upper in box:
                if variable not in known:
                    known[variable] = columns.values_of(variable)
                is_inside &= (lower <= known[variable]) & (known[variable] <= upper)
            leaves[is_inside] = leaf
        return leaves


def narrowed(lower: Floats, upper: Floats, box: Box) -> tuple[Floats, Floats]:
    lower, upper = lower.copy(), upper.copy()
    for variable, least, most in box:
        lower[variable], upper[variable] = max(lower[variable], least), min(upper[variable], most)
    return lower, upper
