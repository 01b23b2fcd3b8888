"""Special ordered sets (Beale and Tomlin, 1970), as a problem states them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from pyomo_glpk_bc.engine.interface.constraints import Constraints
from pyomo_glpk_bc.engine.support.matrix import Floats, Integers, Matrix


@dataclass(frozen=True)
class OrderedSet:
    """A special ordered set: at most ``width`` of its columns, all adjacent, are nonzero."""

    width: int
    columns: Integers


@dataclass(frozen=True)
class OrderedSets(Constraints):
    handler = "ordered sets"
    singular, plural = "a special ordered set", "special ordered sets"
    is_discrete = True

    sets: tuple[OrderedSet, ...]

    @property
    def used_columns(self) -> Integers:
        return np.concatenate([each.columns for each in self.sets])

    def mapped(self, matrix: Matrix, shift: Floats) -> "OrderedSets":
        places = (matrix.indices[matrix.indptr[each.columns]] for each in self.sets)
        pairs = zip(self.sets, places, strict=True)
        return OrderedSets(tuple(replace(each, columns=columns) for each, columns in pairs))

    def incidence(self, column_count: int) -> Matrix:
        starts = np.cumsum([0, *(len(each.columns) for each in self.sets)])
        return Matrix(np.ones(starts[-1]), self.used_columns, starts, column_count)

    def taken(self, numbers: Integers, columns: Integers) -> "OrderedSets":
        sets = (self.sets[number] for number in numbers.tolist())
        return OrderedSets(
            tuple(replace(each, columns=np.searchsorted(columns, each.columns)) for each in sets)
        )

    def discrete_choices(self, point: Floats, tolerance: float) -> Integers:
        columns = self.used_columns
        return columns[np.abs(point[columns]) <= tolerance]


def set_constraints(sets: Iterable[OrderedSet]) -> tuple[Constraints, ...]:
    """What stands for them in `Problem.constraints`."""
    sets = tuple(sets)
    return (OrderedSets(sets),) if sets else ()
