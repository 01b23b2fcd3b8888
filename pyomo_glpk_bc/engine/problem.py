"""The engine's input."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

Floats = NDArray[np.float64]
Integers = NDArray[np.integer]
Booleans = NDArray[np.bool_]


@dataclass(frozen=True)
class Rows:
    """The constraints ``lower <= matrix @ x <= upper``.

    The matrix has finite entries, and neither repeated nor zero ones.
    """

    matrix: csr_array
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)


@dataclass(frozen=True)
class OrderedSet:
    """A special ordered set: at most ``width`` of its columns, all adjacent, are nonzero."""

    width: int
    columns: Integers


@dataclass(frozen=True)
class Problem:
    """Minimise ``cost @ x + offset`` subject to the rows, the bounds and integrality."""

    cost: Floats
    lower: Floats
    upper: Floats
    is_integer: Booleans
    rows: Rows
    offset: float = 0.0
    #: Constraints that stay out of the LP until a point violates them.
    lazy_rows: Rows | None = None
    #: Constraints that enter the LP where they help, or where a candidate violates them.
    cut_rows: Rows | None = None
    ordered_sets: tuple[OrderedSet, ...] = ()
    #: Among the fractional columns, only those of the highest priority are branched on.
    priority: Integers | None = None
    #: The child to visit first: -1 for down, 1 for up, 0 for the solver's choice.
    direction: Integers | None = None


@dataclass(frozen=True)
class Mapping:
    """How a reduced problem's point ``y`` gives the original one: ``matrix @ y + shift``.

    The reduced columns are original columns, so the way back is ``y = x[kept]``.
    """

    matrix: csr_array
    shift: Floats
    kept: Integers

    def then(self, inner: "Mapping") -> "Mapping":
        """The mapping of a problem that was reduced once more."""
        return Mapping(
            csr_array(self.matrix @ inner.matrix),
            self.matrix @ inner.shift + self.shift,
            self.kept[inner.kept],
        )
