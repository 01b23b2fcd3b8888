"""Branches on the user's variables, and on how many identical blocks lie in a box.

A box of two binaries that are both 1 gives the rule of Ryan and Foster (1981).
"""

from collections.abc import Hashable
from math import ceil, floor, inf

import numpy as np

from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.master import Master
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.node import Box, Node, Restriction
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.patterns import Patterns, are_fractional
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.structure import Structure
from pyomo_glpk_bc.engine.interface.problem import Floats, Integers

# So many variables are tried on the master, while they have fewer observations than this.
_MOST_TRIALS = 8
_RELIABLE = 2


class Brancher:
    def __init__(self, structure: Structure) -> None:
        self._structure = structure
        #: By direction and variable: the sum of the gains for a unit, and their number.
        self._gains, self._counts = np.zeros((2, 2, len(structure.cost)))
        priority = structure.whole.priority
        self._priority = None if priority is None else priority[structure.columns]
        self._is_single = structure.by_variable(structure.least * (structure.most == 1)) == 1

    def observe(self, step: tuple[int, float], gain: float) -> None:
        variable, distance = step
        self._gains[int(distance > 0), variable] += max(gain, 0.0) / abs(distance)
        self._counts[int(distance > 0), variable] += 1

    def on_total(
        self, node: Node, totals: Floats, fractional: Integers, master: Master
    ) -> list[Node]:
        """The child to visit first comes first."""
        variable = self._choose(totals, fractional, master)
        value = float(totals[variable])
        return [
            self.restricted(node, variable, ceil(value), inf, (variable, ceil(value) - value)),
            self.restricted(node, variable, -inf, floor(value), (variable, floor(value) - value)),
        ]

    def _choose(self, totals: Floats, fractional: Integers, master: Master) -> int:
        if self._priority is not None:
            fractional = fractional[self._priority[fractional] == self._priority[fractional].max()]
        below, counts = totals[fractional] % 1, self._counts[:, fractional]
        usual = self._gains.sum(axis=1) / self._counts.sum(axis=1).clip(min=1)
        rates = np.where(
            counts > 0, self._gains[:, fractional] / counts.clip(min=1), usual[:, None]
        )
        least = 1e-6 * self._structure.unit
        scores = ((rates + least) * [below, 1 - below]).prod(axis=0)
        order = np.argsort(-scores, kind="stable")[:_MOST_TRIALS]
        if len(order) > 1 and (counts[:, order[0]] < _RELIABLE).any():
            for place in order.tolist():
                gains = master.trial_gains(fractional[place], totals[fractional[place]])
                scores[place] = (gains[0] + least) * (gains[1] + least)
        return int(fractional[order[scores[order].argmax()]])

    def restricted(
        self,
        node: Node,
        variable: int,
        lower: float,
        upper: float,
        step: tuple[int, float] | None = None,
    ) -> Node:
        """A child that bounds a total. That of several blocks is a row, and only moves prices."""
        if self._is_single[variable]:
            return node.child(bounds=(*node.bounds, (variable, lower, upper)), step=step)
        key: Hashable = "total", variable
        if key in node.rows:
            lower, upper = max(lower, node.rows[key][2]), min(upper, node.rows[key][3])
        row = np.array([variable], np.intc), np.ones(1), lower, upper
        return node.child(rows={**node.rows, key: row}, step=step)

    def around(self, node: Node, restriction: Restriction, totals: Floats) -> list[Node]:
        """Children that fix one more total at its value or exclude that. None if all are fixed."""
        structure = self._structure
        is_free = structure.is_integer & ~(
            self._is_single & (restriction.lower == restriction.upper)
        )
        for key, (variables, _, lower, upper) in node.rows.items():
            if isinstance(key, tuple) and key[0] == "total" and lower == upper:
                is_free[variables] = False
        if not is_free.any():
            return []
        variable = int(np.where(is_free, 1 + np.abs(totals), 0).argmax())
        value = round(totals[variable])
        ranges = ((-inf, value - 1), (value + 1, inf), (value, value))
        return [self.restricted(node, variable, *each) for each in ranges]

    def on_copies(self, node: Node, number: int, count: float) -> list[Node]:
        """How many are in use, such as vehicles, often decides more than any one variable."""
        least, most = node.counts.get((number, ()), (0, inf))
        leaves = {number: ((),), **node.leaves}
        return [
            node.child(leaves=leaves, counts={**node.counts, (number, ()): sides})
            for sides in ((ceil(count), most), (least, floor(count)))
        ]

    def on_count(self, node: Node, patterns: Patterns) -> list[Node]:
        """For a class that uses some pattern a fractional number of times."""
        number, first = patterns.number, self._structure.classes[patterns.number].span.start
        leaves, is_integer = (
            node.leaves.get(number, ((),)),
            self._structure.classes[number].problem.is_integer,
        )
        options = []
        for leaf in leaves:
            is_inside = np.ones(len(patterns.weights), bool)
            for variable, lower, upper in leaf:
                values = patterns.values[:, variable - first]
                is_inside &= (lower <= values) & (values <= upper)
            if are_fractional(patterns.weights[is_inside]).any():
                values = patterns.values[is_inside] * is_integer
                options.append((leaf, *_fractional_box(values, patterns.weights[is_inside], first)))
        leaf, path, count = min(options, key=lambda each: (len(each[1]), abs(each[2] % 1 - 0.6)))
        split = [each for each in leaves if each != leaf]
        for depth, (variable, lower, upper) in enumerate(path):
            opposite = (variable, upper + 1, inf) if lower == -inf else (variable, -inf, lower - 1)
            split.append((*leaf, *path[:depth], opposite))
        box, children = leaf + path, []
        least, most = node.counts.get((number, box), (0, inf))
        for sides in ((ceil(count), most), (least, floor(count))):
            own = (*split, box) if sides[1] > 0 else tuple(split)
            counts = {**node.counts, (number, box): sides}
            children.append(node.child(leaves={**node.leaves, number: own}, counts=counts))
        return children


def _fractional_box(values: Floats, weights: Floats, first: int) -> tuple[Box, float]:
    """Few bounds within which the weights have a fractional sum, and that sum.

    Each bound parts some patterns, and the side that is followed has a fractional one. So at the
    latest it ends with a single pattern.
    """
    path: Box = ()
    while not are_fractional(weights.sum(keepdims=True))[0]:
        thresholds = values.min(axis=0)
        is_above = values > thresholds
        counts, is_uneven = weights @ is_above, are_fractional(weights)
        scores = np.abs(counts - counts.round()) * are_fractional(counts)
        if not scores.any():
            # The more evenly the patterns above are used, the more a bound within them will move.
            scores = (weights * (1 - weights % 1) * is_uneven) @ is_above / counts.clip(min=1)
            scores += 1e-9 * is_above.any(axis=0)
        variable = int(scores.argmax())
        is_kept, bound = is_above[:, variable], (first + variable, thresholds[variable] + 1, inf)
        if not is_uneven[is_kept].any():
            is_kept, bound = ~is_kept, (first + variable, -inf, thresholds[variable])
        path, values, weights = (*path, bound), values[is_kept], weights[is_kept]
    return path, float(weights.sum())
