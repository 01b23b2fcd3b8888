"""The bounds that hold in each disjunct, and the big Ms that follow from them.

A row's M says by how much it can be violated. Among the disjuncts of one disjunction, each of the
others gets an M of its own, from the bounds that it implies (Trespalacios and Grossmann, 2015). For
variables that are zero or within a range, that is the convex hull.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import inf
from sys import float_info
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.indicators import MODERATE
from pyomo_glpk_bc.engine.interface.problem import Problem
from pyomo_glpk_bc.engine.presolve.implied_bounds import implied_bounds
from pyomo_glpk_bc.engine.support.clock import Clock

#: A column, and the value at which it is on.
Switch = tuple[int, bool]
#: By column: its lower and upper bound, where they are tighter than the global ones.
Box = dict[int, tuple[float, float]]

ROUNDING = 8 * float_info.epsilon
# In a longer disjunction, one M serves for all the other disjuncts.
_MOST_DISJUNCTS = 30


@dataclass
class Alternatives:
    """At most one of these binaries is 1, and exactly one if their parent is 1 or there is none."""

    columns: list[int]
    parent: int | None
    #: What it comes from.
    source: Any


@dataclass
class Side:
    """``coefficients @ x[columns] <= limit``"""

    columns: list[int]
    coefficients: list[float]
    limit: float
    source: Any
    #: -1 if it is its source's lower side.
    sign: int


class DisjunctBounds:
    """Those that hold everywhere, and those that hold while a switch is on."""

    def __init__(
        self,
        problem: Problem,
        sides: dict[Switch, list[Side]],
        alternatives: Sequence[Alternatives],
        clock: Clock,
    ) -> None:
        self._sides, self._alternatives, self._clock = sides, alternatives, clock
        self._group_of = {column: each for each in alternatives for column in each.columns}
        lower, upper = implied_bounds(problem.rows, problem.lower, problem.upper)
        self._lower, self._upper = lower.tolist(), upper.tolist()
        self._find_boxes()
        if self._take_hulls():
            lower, upper = implied_bounds(
                problem.rows, np.array(self._lower), np.array(self._upper)
            )
            self._lower, self._upper = lower.tolist(), upper.tolist()
            self._find_boxes()

    def _find_boxes(self) -> None:
        #: By the column of a disjunct; None if it cannot be on.
        self._boxes: dict[int, Box | None] = {}
        for group in self._alternatives:
            if self._clock.has_expired():
                raise OutOfTime
            outer = {} if group.parent is None else self._boxes.get(group.parent, {})
            for column in group.columns:
                sides = self._sides.get((column, True), [])
                self._boxes[column] = None if outer is None else self._narrowed(dict(outer), sides)

    def _narrowed(self, box: Box, sides: list[Side]) -> Box | None:
        for side in sorted(sides, key=lambda each: len(each.columns)) * min(len(sides), 2):
            ends = [box.get(j) or (self._lower[j], self._upper[j]) for j in side.columns]
            terms = [a * end[a < 0] for a, end in zip(side.coefficients, ends, strict=True)]
            finite, endless = [each for each in terms if each > -inf], terms.count(-inf)
            room = side.limit - sum(finite)
            room += ROUNDING * (abs(side.limit) + sum(map(abs, finite))) * (room % 1 != 0)
            for j, a, term, (lower, upper) in zip(
                side.columns, side.coefficients, terms, ends, strict=True
            ):
                if endless == (term == -inf):
                    bound = (room + (0 if endless else term)) / a
                    lower, upper = (
                        (lower, min(upper, bound)) if a > 0 else (max(lower, bound), upper)
                    )
                    # A narrow conflict is left to the tolerances of the search.
                    if lower > upper + 1e-3 * (1 + abs(upper) + abs(1 / a)):
                        return None
                    box[j] = min(lower, upper), max(lower, upper)
        return box

    def _take_hulls(self) -> bool:
        """Bound what all disjuncts of a disjunction bound. Return whether an endless range ends."""
        has_ended = False
        for group in self._alternatives:
            boxes = [box for column in group.columns if (box := self._boxes[column]) is not None]
            for j in boxes[0] if boxes and group.parent is None else ():
                if all(j in box for box in boxes):
                    was_endless = self._upper[j] - self._lower[j] == inf
                    self._lower[j] = max(self._lower[j], min(box[j][0] for box in boxes))
                    self._upper[j] = min(self._upper[j], max(box[j][1] for box in boxes))
                    has_ended |= was_endless and self._upper[j] - self._lower[j] < inf
        return has_ended

    def _excess(self, side: Side, box: Box) -> float:
        """The most by which it is violated within some bounds, rounded up."""
        terms = [
            a * (box.get(j) or (self._lower[j], self._upper[j]))[a > 0]
            for j, a in zip(side.columns, side.coefficients, strict=True)
        ]
        excess, error = (
            sum(terms) - side.limit,
            ROUNDING * (sum(map(abs, terms)) + abs(side.limit)),
        )
        if not abs(excess) < inf:
            return inf
        # Within the error it is zero, which the row's tolerance allows for.
        return 0.0 if abs(excess) <= error else excess + error * (excess % 1 != 0)

    def _excess_in(self, column: int, side: Side) -> float:
        if (box := self._boxes[column]) is None:
            return 0.0
        excess = self._excess(side, box)
        for other in self._sides.get((column, True), [])[:_MOST_DISJUNCTS]:
            if other.columns == side.columns and other.coefficients == side.coefficients:
                excess = min(excess, other.limit - side.limit)
        return excess

    def boxes_of(self, group: Alternatives, columns: list[int]) -> dict[int, Box]:
        """For each disjunct that can be on: the bounds of all these columns."""
        return {
            switch: {j: box.get(j) or (self._lower[j], self._upper[j]) for j in columns}
            for switch in group.columns
            if (box := self._boxes[switch]) is not None
        }

    def big_ms(self, switch: Switch, side: Side) -> tuple[list[int], list[float], float] | None:
        """What its row gains: columns, entries and a shift of the limit. None if too large."""
        column, value = switch
        group, anywhere = self._group_of.get(column) if value else None, self._excess(side, {})
        if group is None or len(group.columns) > _MOST_DISJUNCTS:
            anywhere = max(anywhere, 0.0)
            columns, entries, shift = [column], [anywhere if value else -anywhere], anywhere * value
        else:
            columns, shift = group.columns, 0.0 if group.parent is None else anywhere
            entries = [shift - (0.0 if j == column else self._excess_in(j, side)) for j in columns]
        most = MODERATE * max(map(abs, side.coefficients), default=1.0)
        return (columns, entries, shift) if all(abs(each) <= most for each in entries) else None
