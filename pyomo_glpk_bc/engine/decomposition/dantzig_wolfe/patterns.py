"""Whether the master's solution can be dealt out to the blocks in whole numbers, and how."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.columns import Mixture
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.structure import Structure
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats

#: A weight or a total this near to a whole number is one.
WHOLE = 1e-6


@dataclass(frozen=True)
class Patterns:
    """The solutions that one class uses. Those that agree in their integers are averaged."""

    number: int
    #: A line for each.
    values: Floats
    weights: Floats


def are_fractional(values: Floats) -> Booleans:
    return np.abs(values - values.round()) > WHOLE


def patterns_of(structure: Structure, mixture: Mixture) -> Iterator[Patterns]:
    """For a solution with whole totals. A single block with rows may then take its total."""
    order = np.argsort(mixture.columns.classes, kind="stable")
    numbers, firsts = np.unique(mixture.columns.classes[order], return_index=True)
    for number, places in zip(numbers.tolist(), np.split(order, firsts[1:]), strict=False):
        own, block_class = mixture.take(places), structure.classes[number]
        values, is_integer = own.columns.dense(block_class.span), block_class.problem.is_integer
        groups = np.zeros(len(values), int)
        if structure.least[number] != 1 or block_class.block.is_only_priced:
            known: dict[bytes, int] = {}
            keys = (line.tobytes() for line in values[:, is_integer].round() + 0.0)
            groups = np.array([known.setdefault(key, len(known)) for key in keys])
        weights, sums = (
            np.bincount(groups, own.weights),
            np.zeros((groups.max() + 1, len(is_integer))),
        )
        np.add.at(sums, groups, values * own.weights[:, None])
        means = sums / weights[:, None]
        values = np.where(is_integer, means.round(), means) + 0.0
        yield Patterns(number, values, np.asarray(weights, float))


def dealt_out(structure: Structure, totals: Floats, patterns: list[Patterns]) -> Floats:
    """The point of the whole problem. All weights must be whole."""
    own, point = slice(structure.own_count), np.zeros(len(structure.place))
    point[structure.columns[own]] = np.where(structure.is_integer, totals.round(), totals)[own]
    for each in patterns:
        members, counts = structure.classes[each.number].members, each.weights.round().astype(int)
        if members[0].copies is not None:
            point[members[0].columns] = counts @ each.values
            continue
        # Empty patterns come last, as users expect the first bins to be the ones in use.
        order = np.argsort(~each.values.any(axis=1), kind="stable")
        for block, line in zip(members, np.repeat(order, counts[order]), strict=True):
            point[block.columns] = each.values[line]
    return np.clip(point, structure.whole.lower, structure.whole.upper) + 0.0
