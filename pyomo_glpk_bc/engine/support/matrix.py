"""A sparse matrix by rows, with SciPy's names for its parts.

Importing SciPy takes longer than most solves, and its checks longer than a small LP. The functions
here read only those parts, so they take a SciPy CSR matrix as well.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pyomo_glpk_bc.engine.support.sparse_kernels import times_matrix, times_vector

if TYPE_CHECKING:
    from scipy.sparse import csr_array

Floats = NDArray[np.float64]
Integers = NDArray[np.integer]
Booleans = NDArray[np.bool_]


class Matrix:
    __slots__ = ("data", "indices", "indptr", "shape")

    def __init__(self, data: Floats, indices: Integers, indptr: Integers, width: int) -> None:
        self.data = data
        self.indices = np.asarray(indices, np.intc)
        self.indptr = np.asarray(indptr, np.intc)
        self.shape = (len(indptr) - 1, width)

    @property
    def nnz(self) -> int:
        return len(self.data)

    @property
    def T(self) -> "_Transposed":
        return _Transposed(self)

    def __matmul__(self, values: Any) -> Floats:
        return times_vector(self, values, False)

    def __abs__(self) -> "Matrix":
        return with_data(self, np.abs(self.data))


class _Transposed:
    def __init__(self, matrix: Matrix) -> None:
        self._matrix = matrix

    def __matmul__(self, values: Any) -> Floats:
        return times_vector(self._matrix, values, True)


def to_scipy(matrix: Matrix) -> "csr_array":
    from scipy.sparse import csr_array

    return csr_array((matrix.data, matrix.indices, matrix.indptr), shape=matrix.shape, copy=True)


def from_entries(rows: Integers, columns: Integers, data: Floats, shape: tuple[int, int]) -> Matrix:
    """No place may be given twice. Each row keeps its entries' order."""
    order = np.argsort(rows, kind="stable")
    starts = np.append(0, np.cumsum(np.bincount(rows, minlength=shape[0])))
    return Matrix(data[order], columns[order], starts, shape[1])


def from_summands(
    rows: Integers, columns: Integers, data: Floats, shape: tuple[int, int]
) -> Matrix:
    """Entries at one place are added up, and zeros are left out."""
    keys, places = np.unique(rows.astype(np.int64) * shape[1] + columns, return_inverse=True)
    totals = np.bincount(places, data, len(keys))
    rows, columns = np.divmod(keys[totals != 0], max(shape[1], 1))
    return from_entries(rows, columns, totals[totals != 0], shape)


def transposed(matrix: Matrix) -> Matrix:
    return from_entries(matrix.indices, entry_rows(matrix), matrix.data, matrix.shape[::-1])


def to_dense(matrix: Matrix) -> Floats:
    dense = np.zeros(matrix.shape)
    dense[entry_rows(matrix), matrix.indices] = matrix.data
    return dense


def scaled_rows(matrix: Matrix, factors: Floats) -> Matrix:
    return with_data(matrix, matrix.data * np.repeat(factors, np.diff(matrix.indptr)))


def entry_rows(matrix: Matrix) -> Integers:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def with_data(matrix: Matrix, data: Floats) -> Matrix:
    return Matrix(data, matrix.indices, matrix.indptr, matrix.shape[1])


def with_width(matrix: Matrix, width: int) -> Matrix:
    return Matrix(matrix.data, matrix.indices, matrix.indptr, width)


def without_entries(matrix: Matrix, entries: Booleans | Integers) -> Matrix:
    """A copy that lacks these of the stored entries."""
    is_kept = np.ones(matrix.nnz, bool)
    is_kept[entries] = False
    starts = np.append(0, np.cumsum(is_kept))[matrix.indptr]
    return Matrix(matrix.data[is_kept], matrix.indices[is_kept], starts, matrix.shape[1])


def take_rows(matrix: Matrix, rows: Integers) -> Matrix:
    firsts = matrix.indptr[rows]
    sizes = matrix.indptr[rows + 1] - firsts
    starts = np.append(0, np.cumsum(sizes))
    places = np.arange(starts[-1]) + np.repeat(firsts - starts[:-1], sizes)
    return Matrix(matrix.data[places], matrix.indices[places], starts, matrix.shape[1])


def take_columns(matrix: Matrix, columns: Integers) -> Matrix:
    """They must be distinct."""
    place = np.full(matrix.shape[1], -1)
    place[columns] = np.arange(len(columns))
    kept = without_entries(matrix, place[matrix.indices] < 0)
    return Matrix(kept.data, place[kept.indices], kept.indptr, len(columns))


def stacked(parts: Sequence[Matrix]) -> Matrix:
    """One below the other."""
    return Matrix(
        np.concatenate([part.data for part in parts]),
        np.concatenate([part.indices for part in parts]),
        np.cumsum(np.concatenate([[0], *(np.diff(part.indptr) for part in parts)])),
        parts[0].shape[1],
    )


def side_by_side(parts: Sequence[Matrix]) -> Matrix:
    firsts = np.cumsum([0, *(part.shape[1] for part in parts)])
    return from_entries(
        np.concatenate([entry_rows(part) for part in parts]),
        np.concatenate([part.indices + first for part, first in zip(parts, firsts, strict=False)]),
        np.concatenate([part.data for part in parts]),
        (parts[0].shape[0], int(firsts[-1])),
    )


def product(first: Matrix, second: Matrix, negligible: float = 1e-50) -> Matrix:
    return Matrix(*times_matrix(first, second, negligible), second.shape[1])
