"""Rows that hold only while a binary switch is on, in the best form that their bounds allow.

That is the convex hull (Balas, 1985) for a disjunction whose variables are mostly its own, a row
with big Ms where those are moderate, and otherwise an indicator constraint.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any, NamedTuple

import numpy as np

from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.indicators import MODERATE, Indicators
from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import from_summands
from pyomo_glpk_bc.session.disjunct_bounds import (
    ROUNDING,
    Alternatives,
    Box,
    DisjunctBounds,
    Side,
    Switch,
)

# A variable that is in more disjunctions than this gains too little from a copy for each disjunct.
_MOST_DISJUNCTIONS = 2


class ConditionalRow(NamedTuple):
    #: None for a row that always holds.
    switch: Switch | None
    columns: list[int]
    coefficients: list[float]
    lower: float
    upper: float
    #: What it comes from.
    source: Any


@dataclass
class _NewRows:
    places: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    entries: list[float] = field(default_factory=list)
    lower: list[float] = field(default_factory=list)
    upper: list[float] = field(default_factory=list)

    def add(self, columns: list[int], entries: list[float], lower: float, upper: float) -> None:
        self.places += [len(self.lower)] * len(columns)
        self.columns += columns
        self.entries += entries
        self.lower.append(lower)
        self.upper.append(upper)

    def rows(self, width: int) -> Rows:
        places, columns = np.array(self.places, np.intc), np.array(self.columns, np.intc)
        matrix = from_summands(places, columns, np.array(self.entries), (len(self.lower), width))
        return Rows(matrix, np.array(self.lower, float), np.array(self.upper, float))


def with_conditional_rows(
    problem: Problem,
    rows: Sequence[ConditionalRow],
    alternatives: Sequence[Alternatives],
    clock: Clock,
    trusts_bounds: bool = True,
) -> tuple[Problem, list[tuple[Any, int]]]:
    """Return the extended problem, and for each new row its source and what that was multiplied by.

    Parents come before the alternatives within them. Where the problem's rows or bounds may later
    be dropped, no M may rest on them.
    """
    sides: dict[Switch, list[Side]] = defaultdict(list)
    new, sources, count = _NewRows(), [], len(problem.cost)
    for row in rows:
        if row.switch is None:
            new.add(row.columns, row.coefficients, row.lower, row.upper)
            sources.append((row.source, 1))
            continue
        for sign, limit in ((1, row.upper), (-1, -row.lower)):
            if limit < inf:
                entries = [sign * each for each in row.coefficients]
                sides[row.switch].append(Side(row.columns, entries, limit, row.source, sign))
    bounds = DisjunctBounds(problem, dict(sides), alternatives, clock) if trusts_bounds else None
    widths: list[float] = []
    for group, boxes in _worth_a_hull(alternatives, sides, bounds) if bounds else ():
        if clock.has_expired():
            raise OutOfTime
        own = {switch: sides.pop((switch, True), []) for switch in group.columns}
        sources += _add_hull(own, boxes, group.source, new, widths, count)
    first_slack = count + len(widths)
    indicated = _NewRows()
    switches: list[Switch] = []
    for switch, members in sides.items():
        if clock.has_expired():
            raise OutOfTime
        for side in members:
            terms = None if bounds is None else bounds.big_ms(switch, side)
            if terms is None:
                terms = [first_slack + len(switches)], [-1.0], 0.0
                indicated.add(side.columns, side.coefficients, -inf, side.limit)
                switches.append(switch)
            new.add(
                side.columns + terms[0], side.coefficients + terms[1], -inf, side.limit + terms[2]
            )
            sources.append((side.source, side.sign))
    upper = np.append(widths, np.full(len(switches), inf))
    total = count + len(upper)
    problem = problem.extended(np.zeros(len(upper)), upper, new.rows(total))
    if switches:
        columns, values = np.array(switches, np.intc).T
        stated, slacks = indicated.rows(count), np.arange(first_slack, total, dtype=np.intc)
        indicators = Indicators(columns, values > 0, slacks, stated.matrix, stated.upper)
        problem = replace(problem, constraints=(*problem.constraints, indicators))
    return problem, sources


def _worth_a_hull(
    alternatives: Sequence[Alternatives], sides: dict[Switch, list[Side]], bounds: DisjunctBounds
) -> Iterator[tuple[Alternatives, dict[int, Box]]]:
    """Each with its disjuncts' bounds. Rows with a single term get their hull from big Ms."""
    members = [
        [side for switch in group.columns for side in sides.get((switch, True), ())]
        for group in alternatives
    ]
    used = [sorted({j for side in own for j in side.columns}) for own in members]
    uses = Counter(j for columns in used for j in columns)
    groups = Counter(switch for group in alternatives for switch in group.columns)
    for group, own, columns in zip(alternatives, members, used, strict=True):
        if group.parent is not None or all(len(side.columns) < 2 for side in own):
            continue
        is_shared = any(groups[switch] > 1 for switch in group.columns)
        if is_shared or sum(uses[j] for j in columns) > _MOST_DISJUNCTIONS * len(columns):
            continue
        boxes = bounds.boxes_of(group, columns)
        ends = np.array([list(box.values()) for box in boxes.values()])
        if boxes and np.isfinite(ends).all() and np.ptp(ends, axis=(0, 2)).max() <= MODERATE:
            yield group, boxes


def _add_hull(
    sides: dict[int, list[Side]],
    boxes: dict[int, Box],
    source: Any,
    new: _NewRows,
    widths: list[float],
    count: int,
) -> list[tuple[Any, int]]:
    """A column is its lower bound in the chosen disjunct, plus a part that only that one may use.

    The parts are new columns from `count` on, and `widths` gains their upper bounds.
    """
    sources: list[tuple[Any, int]] = []
    parts: dict[int, dict[int, int]] = defaultdict(dict)
    for switch, members in sides.items():
        if (box := boxes.get(switch)) is None:
            new.add([switch], [1.0], 0.0, 0.0)
            sources.append((source, 1))
            continue
        for j, (lower, upper) in box.items():
            if upper - lower > 4 * ROUNDING * abs(upper):
                parts[j][switch] = count + len(widths)
                widths.append(upper - lower)
                new.add([parts[j][switch], switch], [1.0, lower - upper], -inf, 0.0)
                sources.append((source, 1))
        for side in members:
            pairs = list(zip(side.columns, side.coefficients, strict=True))
            terms = [-side.limit, *(a * box[j][0] for j, a in pairs)]
            free = {parts[j][switch]: a for j, a in pairs if switch in parts[j]}
            new.add([*free, switch], [*free.values(), _sum_or_zero(terms)], -inf, 0.0)
            sources.append((side.source, side.sign))
    for j in next(iter(boxes.values())):
        least = min(box[j][0] for box in boxes.values())
        steps = [_sum_or_zero([least, -box[j][0]]) for box in boxes.values()]
        own = list(parts[j].values())
        new.add([j, *own, *boxes], [1.0, *[-1.0] * len(own), *steps], least, least)
        sources.append((source, 1))
    return sources


def _sum_or_zero(terms: list[float]) -> float:
    """The bounds among the terms have been rounded outwards, which must leave no tiny entry."""
    total = sum(terms)
    return total if abs(total) > 16 * ROUNDING * sum(map(abs, terms)) else 0.0
