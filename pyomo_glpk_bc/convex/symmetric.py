"""The symmetric matrix of a quadratic form."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyomo_glpk_bc.engine.support.matrix import Booleans, Floats, Integers, Matrix, from_summands
from pyomo_glpk_bc.engine.support.sparse_kernels import connected_parts


@dataclass(frozen=True)
class Symmetric:
    columns: Integers
    diagonal: Floats
    #: The entries above the diagonal, each with its two places among the columns.
    pairs: Integers
    entries: Floats

    @staticmethod
    def of(pairs: Integers, weights: Floats, sizes: Floats | None = None) -> "Symmetric":
        """For weighted products of two columns. `sizes` has the magnitudes that each came from."""
        width = int(pairs.max(initial=0)) + 1
        keys = pairs.min(axis=1).astype(np.int64) * width + pairs.max(axis=1)
        keys, places = np.unique(keys, return_inverse=True)
        totals = np.bincount(places, weights, len(keys))
        noise = 8e-16 * np.bincount(places, np.abs(weights) if sizes is None else sizes, len(keys))
        keys, totals = keys[np.abs(totals) > noise], totals[np.abs(totals) > noise]
        columns, places = np.unique(np.column_stack(np.divmod(keys, width)), return_inverse=True)
        places = places.reshape(-1, 2)
        is_square, diagonal = places[:, 0] == places[:, 1], np.zeros(len(columns))
        diagonal[places[is_square, 0]] = totals[is_square]
        return Symmetric(columns, diagonal, places[~is_square], totals[~is_square] / 2)

    def without(self, is_gone: Booleans) -> "Symmetric":
        return Symmetric(self.columns, self.diagonal, self.pairs[~is_gone], self.entries[~is_gone])

    def dense(self) -> Floats:
        matrix, (first, second) = np.diag(self.diagonal), self.pairs.T
        matrix[first, second] = matrix[second, first] = self.entries
        return matrix

    def sparse(self) -> Matrix:
        places, (first, second) = np.arange(len(self.columns)), self.pairs.T
        return from_summands(
            np.concatenate([places, first, second]),
            np.concatenate([places, second, first]),
            np.concatenate([self.diagonal, self.entries, self.entries]),
            (len(places), len(places)),
        )

    def lone_squares(self) -> Iterator[tuple[int, float]]:
        """The columns that are in no product with another, each with its weight."""
        is_alone = np.bincount(self.pairs.ravel(), minlength=len(self.columns)) == 0
        return zip(self.columns[is_alone].tolist(), self.diagonal[is_alone].tolist(), strict=True)

    def blocks(self) -> Iterator["Symmetric"]:
        """The parts into which the other columns fall."""
        ends, count = self.pairs.ravel(), len(self.columns)
        starts = np.arange(0, len(ends) + 1, 2)
        labels = connected_parts(Matrix(np.ones(len(ends)), ends, starts, count))[1][count:]
        order = np.argsort(labels, kind="stable")
        for chosen in filter(len, np.split(order, np.flatnonzero(np.diff(labels[order])) + 1)):
            members, places = np.unique(self.pairs[chosen], return_inverse=True)
            pairs, entries = places.reshape(-1, 2), self.entries[chosen]
            yield Symmetric(self.columns[members], self.diagonal[members], pairs, entries)
