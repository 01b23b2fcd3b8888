"""The engine's input."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from sys import float_info

import numpy as np

from pyomo_glpk_bc.engine.interface.constraints import Constraints
from pyomo_glpk_bc.engine.interface.ordered_sets import OrderedSet, OrderedSets
from pyomo_glpk_bc.engine.interface.univariate_convex import UnivariateConvexConstraints
from pyomo_glpk_bc.engine.support.matrix import (
    Booleans,
    Floats,
    Integers,
    Matrix,
    product,
    stacked,
    take_rows,
    with_width,
)

#: Distinct columns, their nonzero coefficients, and the row's lower and upper bound.
LinearRow = tuple[Integers, Floats, float, float]

#: A bound of this magnitude is infinite, and a coefficient of it is refused.
HUGE = 1e20
#: A sum below this share of its terms' magnitudes is what rounding leaves of a zero.
CANCELLATION = 8 * float_info.epsilon
#: Columns, rows and nonzeros are counted in 32 bits, with room for the LP's own.
MOST_ENTRIES = 2**29
_LARGE_ROW_COUNT = 8000
# As a share of the columns.
_FEW_COSTS = 0.01


@dataclass(frozen=True)
class Rows:
    """The constraints ``lower <= matrix @ x <= upper``.

    The matrix has finite entries, and neither repeated nor zero ones.
    """

    matrix: Matrix
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.lower)

    @staticmethod
    def of(rows: Sequence[LinearRow], column_count: int) -> "Rows":
        starts = np.cumsum([0, *(len(row[0]) for row in rows)])
        columns = np.concatenate([np.empty(0, np.intc), *(row[0] for row in rows)])
        values = np.concatenate([np.empty(0), *(row[1] for row in rows)])
        return Rows(
            Matrix(values, columns, starts, column_count),
            np.array([row[2] for row in rows], float),
            np.array([row[3] for row in rows], float),
        )

    @staticmethod
    def joined(first: "Rows", *others: "Rows | None") -> "Rows":
        parts = [first, *(rows for rows in others if rows)]
        if len(parts) == 1:
            return first
        return Rows(
            stacked([rows.matrix for rows in parts]),
            np.concatenate([rows.lower for rows in parts]),
            np.concatenate([rows.upper for rows in parts]),
        )

    def take(self, rows: Integers) -> "Rows":
        return Rows(take_rows(self.matrix, rows), self.lower[rows], self.upper[rows])

    def largest_entries(self) -> Floats:
        """The greatest magnitude in each row; 1 for an empty one."""
        largest = np.ones(len(self))
        is_filled = np.diff(self.matrix.indptr) > 0
        starts = self.matrix.indptr[:-1][is_filled]
        largest[is_filled] = np.maximum.reduceat(np.abs(self.matrix.data), starts)
        return largest

    def row(self, number: int) -> LinearRow:
        span = slice(self.matrix.indptr[number], self.matrix.indptr[number + 1])
        lower, upper = float(self.lower[number]), float(self.upper[number])
        return self.matrix.indices[span], self.matrix.data[span], lower, upper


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
    #: Those that are not linear rows: an entry for each kind that occurs.
    constraints: tuple[Constraints, ...] = ()
    #: Among the fractional columns, only those of the highest priority are branched on.
    priority: Integers | None = None
    #: The child to visit first: -1 for down, 1 for up, 0 for the solver's choice.
    direction: Integers | None = None

    @property
    def ordered_sets(self) -> tuple[OrderedSet, ...]:
        return next((each.sets for each in self.constraints if isinstance(each, OrderedSets)), ())

    @property
    def curves(self) -> UnivariateConvexConstraints | None:
        return next(
            (each for each in self.constraints if isinstance(each, UnivariateConvexConstraints)),
            None,
        )

    def with_curves(self, curves: UnivariateConvexConstraints | None) -> "Problem":
        others = [
            each for each in self.constraints if not isinstance(each, UnivariateConvexConstraints)
        ]
        return replace(self, constraints=(*others, curves) if curves else tuple(others))

    @property
    def is_discrete(self) -> bool:
        """Whether there is anything to branch on."""
        return bool(self.is_integer.any()) or any(each.is_discrete for each in self.constraints)

    @property
    def has_few_costs(self) -> bool:
        """A cutoff fixes those, and leaves a question of feasibility. On that an LP says little."""
        return bool(np.count_nonzero(self.cost) <= _FEW_COSTS * len(self.cost))

    @property
    def is_large(self) -> bool:
        """Whether its LP is likely to take seconds, so that few of them can be solved."""
        return len(self.rows) >= _LARGE_ROW_COUNT

    def continuous(self) -> "Problem":
        """Without integrality, and without the constraints that branching enforces."""
        kept = tuple(each for each in self.constraints if not each.is_discrete)
        return replace(self, is_integer=np.zeros_like(self.is_integer), constraints=kept)

    def extended(self, lower: Floats, upper: Floats, rows: Rows | None = None) -> "Problem":
        """With further continuous columns, which cost nothing, and with further rows."""
        count, padding = len(self.cost) + len(lower), (0, len(lower))

        def widened_rows(own: Rows) -> Rows:
            return replace(own, matrix=with_width(own.matrix, count))

        return replace(
            self,
            cost=np.pad(self.cost, padding),
            lower=np.append(self.lower, lower),
            upper=np.append(self.upper, upper),
            is_integer=np.pad(self.is_integer, padding),
            rows=Rows.joined(widened_rows(self.rows), rows),
            lazy_rows=None if self.lazy_rows is None else widened_rows(self.lazy_rows),
            cut_rows=None if self.cut_rows is None else widened_rows(self.cut_rows),
            priority=None if self.priority is None else np.pad(self.priority, padding),
            direction=None if self.direction is None else np.pad(self.direction, padding),
        )

    def all_rows(self) -> Rows:
        """Its rows, then its lazy rows, then its cut rows."""
        return Rows.joined(self.rows, self.lazy_rows, self.cut_rows)

    def are_binary(self) -> Booleans:
        return self.is_integer & (self.lower >= 0) & (self.upper <= 1)

    def discrete_choices(self, point: Floats, tolerance: float = 1e-9) -> Booleans:
        """The integer columns, and those that other constraints hold in the point's branch."""
        is_chosen = self.is_integer.copy()
        for each in self.constraints:
            is_chosen[each.discrete_choices(point, tolerance)] = True
        return is_chosen

    def relaxation(self, point: Floats | None = None) -> "Problem":
        """With all its rows, and continuous. A point's discrete choices are fixed in it."""
        lower, upper = self.lower, self.upper
        if point is not None:
            is_fixed = self.discrete_choices(point)
            lower, upper = (np.where(is_fixed, point, side) for side in (lower, upper))
        relaxed = replace(self.continuous(), lazy_rows=None, cut_rows=None)
        return replace(relaxed, lower=lower, upper=upper, rows=self.all_rows())

    def has_sound_bounds(self) -> bool:
        """Whether each column and each row, on its own, has some value within its bounds."""
        return all(
            ((each.lower <= each.upper) & (each.lower < np.inf) & (each.upper > -np.inf)).all()
            for each in (self, self.rows)
        )

    def size_in_words(self) -> str:
        return (
            f"{len(self.cost)} columns ({self.is_integer.sum()} integer), "
            f"{len(self.rows)} rows, {self.rows.matrix.nnz} nonzeros"
        )


@dataclass(frozen=True)
class Mapping:
    """How a reduced problem's point ``y`` gives the original one: ``matrix @ y + shift``.

    The reduced columns are original columns, so the way back is ``y = x[kept]``.
    """

    matrix: Matrix
    shift: Floats
    kept: Integers

    def reduce(self, rows: Rows) -> Rows:
        """Original rows in the reduced columns."""
        matrix, constant = product(rows.matrix, self.matrix, 1e-13), rows.matrix @ self.shift
        return Rows(matrix, rows.lower - constant, rows.upper - constant)

    def then(self, inner: "Mapping") -> "Mapping":
        """The mapping of a problem that was reduced once more."""
        return Mapping(
            product(self.matrix, inner.matrix),
            self.matrix @ inner.shift + self.shift,
            self.kept[inner.kept],
        )


def widened(bounds: Floats) -> Floats:
    """The bounds, with the huge ones made infinite."""
    return np.where(np.abs(bounds) >= HUGE, np.copysign(np.inf, bounds), bounds)
