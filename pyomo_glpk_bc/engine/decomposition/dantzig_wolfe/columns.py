"""Solutions of blocks, which are the master's columns."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Integers
from pyomo_glpk_bc.engine.support.matrix import Matrix, entry_rows, stacked, take_rows


@dataclass(frozen=True)
class Columns:
    #: A line for each, with its values of the variables.
    values: Matrix
    classes: Integers

    def __len__(self) -> int:
        return len(self.classes)

    @staticmethod
    def of(solutions: Sequence[Floats], number: int, first: int, width: int) -> "Columns":
        """From solutions of the class with this number, whose variables start at `first`."""
        dense = np.array(solutions) if len(solutions) else np.empty((0, 0))
        lines, places = np.nonzero(dense)
        starts = np.searchsorted(lines, np.arange(len(dense) + 1))
        values = Matrix(dense[lines, places], places + first, starts, width)
        return Columns(values, np.full(len(dense), number))

    @staticmethod
    def joined(parts: Sequence["Columns"]) -> "Columns":
        if len(parts) == 1:
            return parts[0]
        classes = np.concatenate([each.classes for each in parts])
        return Columns(stacked([each.values for each in parts]), classes)

    def take(self, numbers: Integers) -> "Columns":
        return Columns(take_rows(self.values, numbers), self.classes[numbers])

    def values_of(self, variable: int) -> Floats:
        places, found = np.flatnonzero(self.values.indices == variable), np.zeros(len(self))
        found[np.searchsorted(self.values.indptr, places, "right") - 1] = self.values.data[places]
        return found

    def dense(self, span: slice) -> Floats:
        """They must all be of the class with these variables."""
        found = np.zeros((len(self), span.stop - span.start))
        found[entry_rows(self.values), self.values.indices - span.start] = self.values.data
        return found


@dataclass(frozen=True)
class Mixture:
    """Columns, each with a positive weight."""

    columns: Columns
    weights: Floats

    def joined(self, other: "Mixture | None") -> "Mixture":
        if other is None:
            return self
        columns = Columns.joined([self.columns, other.columns])
        return Mixture(columns, np.append(self.weights, other.weights))

    def take(self, numbers: Integers) -> "Mixture":
        return Mixture(self.columns.take(numbers), self.weights[numbers])

    def totals(self) -> Floats:
        return self.columns.values.T @ self.weights
