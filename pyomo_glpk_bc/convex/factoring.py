"""Writes a quadratic as squares, products with a binary, and an affine rest.

Each square gets its own estimate, which makes tangents far stronger than those of the sum. As much
as possible goes into squares of single columns that binaries switch, for their perspectives, and
of binaries, which are their own squares.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pyomo_glpk_bc.convex.centring import Centring
from pyomo_glpk_bc.convex.extension import Extension, Unproved, shifted
from pyomo_glpk_bc.convex.forms import Form, Term
from pyomo_glpk_bc.convex.quadratics import Squares
from pyomo_glpk_bc.convex.symmetric import Symmetric
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats, Integers
from pyomo_glpk_bc.engine.support import matrix as sparse

# In a matrix with a unit diagonal, an eigenvalue below this share of the largest is a zero.
_ZERO_EIGENVALUE = 2e-15
# One below this share has few right digits.
_SMALL_EIGENVALUE = 1e-8
# A negative one down to the first share is the work of rounding in doubles. Down to the second it
# may be that of data with few digits, and is left out if that changes little.
_ROUNDING_IN_DOUBLES = 1e-14
_ROUNDING_IN_DATA = 1e-4
# For that, a column without bounds is taken to reach this far.
_ASSUMED_REACH = 30.0
# A sum along an eigenvector that is below this share of its terms is a zero.
_CANCELLED = 1e-10
# A block with more products a column than this is dense.
_DENSE = 6
# The largest blocks that are factored, and that have a diagonal taken out.
_LARGEST_BLOCK = 5000
_LARGEST_SPLIT = 400
# And whose small eigenvalues are refined.
_LARGEST_REFINED = 200
# A sparse factor that takes more has too many entries to become rows.
_MOST_OPERATIONS = 1e10


@dataclass
class Factors:
    #: Each a positive weight and an affine base.
    squares: list[tuple[float, Form]] = field(default_factory=list)
    #: Each a weight, a binary column, and a bounded form in one column.
    products: list[tuple[float, int, Form]] = field(default_factory=list)
    affine: Form = field(default_factory=Form)


def factored(form: Form, extension: Extension) -> Factors:
    """All terms of the form must be quadratic. Raises `Unproved`."""
    factors = Factors(affine=Form(form.constant, form.linear))
    if all(term.operator == "power" and weight > 0 for term, weight in form.terms.items()):
        squares = [(weight, term.arguments[0]) for term, weight in form.terms.items()]
        if _takes_squares(squares, factors, extension):
            return factors
    centring = extension.centred(form)
    _Matrix(form, centring, extension).factor_into(factors)
    return factors


def without_rounding(form: Form, squares: Squares, extension: Extension) -> Squares:
    """Without the falling squares, if they are too slight to be more than rounding in the data."""
    rising, falling = (
        [_reach(base, extension) ** 2 for base in each]
        for each in (squares.rising, squares.falling)
    )
    if not sum(falling) <= _ROUNDING_IN_DATA * sum(rising) < np.inf:
        return squares
    extension.nearly_convex.append((form, sum(falling)))
    return Squares(squares.rising, [], squares.rest)


def _reach(base: Form, extension: Extension) -> float:
    """The largest magnitude of an affine form."""
    reach = max(map(abs, extension.ranges.of(base)))
    return reach if reach < np.inf else _ASSUMED_REACH * sum(map(abs, base.linear.values()))


def _columns_of(forms: Iterable[Form]) -> Integers:
    return np.array(sorted({column for form in forms for column in form.linear}), int)


def _table(forms: Sequence[Form], columns: Integers) -> tuple[sparse.Matrix, Floats]:
    """A row for each affine form, over these columns; and their constants."""
    starts = np.cumsum([0, *(len(form.linear) for form in forms)])
    own = np.fromiter((j for form in forms for j in form.linear), np.intc, starts[-1])
    entries = np.fromiter((a for form in forms for a in form.linear.values()), float, starts[-1])
    constants = np.array([form.constant for form in forms], float)
    return sparse.Matrix(entries, np.searchsorted(columns, own), starts, len(columns)), constants


def _form(constant: float, columns: Integers, entries: Floats, scale: Floats | float) -> Form:
    """Without rounding noise, which shows once each entry is divided by its column's scale."""
    sizes = np.abs(entries / scale)
    is_kept = sizes > 1e-14 * sizes.max(initial=0)
    return Form(
        float(constant),
        dict(zip(columns[is_kept].tolist(), entries[is_kept].tolist(), strict=True)),
    )


def _takes_squares(
    squares: list[tuple[float, Form]], factors: Factors, extension: Extension
) -> bool:
    """The user's own, or fewer in their place. Return False if the matrix would do better."""
    long = [(weight, base) for weight, base in squares if len(base.linear) > 1]
    columns, size = _columns_of(base for _, base in long), sum(len(base.linear) for _, base in long)
    if len(long) < max(len(columns), 3) or size < 0.5 * len(columns) ** 2:
        factors.squares += squares
        return True
    matrix, constants = _table([base for _, base in long], columns)
    roots = np.sqrt([weight for weight, _ in long])[:, None]
    # A QR factorisation keeps the digits that the normal equations would lose.
    triangle: Any = np.linalg.qr(roots * np.column_stack([sparse.to_dense(matrix), constants]), "r")
    square = triangle[: len(columns), :-1]
    has_use = any(extension.is_binary[j] or extension.is_switched(j) for j in columns.tolist())
    norms = np.linalg.norm(square, axis=0)
    if has_use and np.linalg.cond(square / norms) < 1e3:
        return False
    factors.squares += [(weight, base) for weight, base in squares if len(base.linear) <= 1]
    factors.squares += [(1.0, _form(row[-1], columns, row[:-1], norms)) for row in triangle]
    return True


class _Matrix:
    """The quadratic as x'Q x + linear @ x + constant. Columns are numbered among its own."""

    def __init__(self, stated: Form, centring: Centring, extension: Extension) -> None:
        self._form, self._centring, self._extension = stated, centring, extension
        form = centring.form
        firsts, lasts = ([term.arguments[end] for term in form.terms] for end in (0, -1))
        own = self._columns = _columns_of([form, *firsts, *lasts])
        self._is_binary = extension.is_binary[own]
        self._is_bounded = np.isfinite(extension.box.upper[own] - extension.box.lower[own])
        weights = np.fromiter(form.terms.values(), float)
        (first, first_constants), (last, last_constants) = _table(firsts, own), _table(lasts, own)
        left, right = sparse.transposed(first), sparse.scaled_rows(last, weights)
        # The second has every place, as nothing in it cancels, and tells what is rounding noise.
        signed, sizes = sparse.product(left, right), sparse.product(abs(left), abs(right))
        self._matrix = Symmetric.of(
            np.vstack(
                [np.column_stack([sparse.entry_rows(m), m.indices]) for m in (signed, sizes)]
            ),
            np.append(signed.data, 0 * sizes.data),
            np.append(0 * signed.data, sizes.data),
        )
        self._linear = first.T @ (weights * last_constants) + last.T @ (weights * first_constants)
        self._linear[np.searchsorted(own, list(form.linear))] += list(form.linear.values())
        self._constant = form.constant + float(weights @ (first_constants * last_constants))

    def factor_into(self, factors: Factors) -> None:
        self._factors = factors
        self._factor_blocks(self._matrix)
        used = np.flatnonzero(self._linear)
        linear = dict(zip(self._columns[used].tolist(), self._linear[used].tolist(), strict=True))
        factors.affine = self._centring.back(Form(float(self._constant), linear))

    def _factor_blocks(self, matrix: Symmetric) -> None:
        for column, entry in matrix.lone_squares():
            self._take_diagonal(column, entry)
        for block in matrix.blocks():
            self._factor_block(block)

    def _take_diagonal(self, column: int, weight: float) -> None:
        if self._is_binary[column]:
            self._linear[column] += weight
            self._extension.spoils_duals = True
        elif weight < 0:
            raise Unproved(self._culprit(np.array([column])))
        elif weight > 0:
            self._take_square(weight, np.array([column]), np.ones(1), self._linear[column])

    def _base(self, columns: Integers, entries: Floats, scale: Floats | float) -> Form:
        return self._centring.back(_form(0.0, self._columns[columns], entries, scale))

    def _take_square(
        self,
        weight: float,
        columns: Integers,
        entries: Floats,
        along: float,
        scale: Floats | float = 1.0,
    ) -> None:
        """It is centred on its least point within the box, which keeps its estimate small."""
        base = self._base(columns, entries, scale)
        low, high = self._extension.ranges.of(base)
        centre = min(max(-along / (2 * weight), low), high)
        self._factors.squares.append((weight, shifted(base, -float(centre))))
        before = np.abs(self._linear[columns])
        self._linear[columns] += 2 * weight * centre * entries
        self._linear[columns[np.abs(self._linear[columns]) <= 1e-13 * before]] = 0
        self._constant -= weight * centre * centre

    def _factor_block(self, block: Symmetric) -> None:
        columns, pairs = block.columns, block.columns[block.pairs]
        is_exact: Any = self._is_binary[pairs].any(axis=1) & self._is_bounded[pairs].all(axis=1)
        is_sparse = len(pairs) <= _DENSE * len(columns)
        if not (is_sparse and is_exact.all()):
            if is_sparse and len(columns) > 10 and self._takes_dominant(block):
                return
            self._extension.check_clock()
            if len(columns) > _LARGEST_SPLIT and self._takes_sparse(block):
                return
            if len(columns) <= _LARGEST_BLOCK and self._takes_dense(columns, block.dense()):
                return
        if not is_exact.any():
            hints = [f"its matrix of {len(columns)} columns is too large to be factored"]
            raise Unproved(self._culprit(columns), *hints[: len(columns) > _LARGEST_BLOCK])
        for pair, entry in zip(pairs[is_exact], block.entries[is_exact].tolist(), strict=True):
            j, k = self._columns[pair if self._is_binary[pair[0]] else pair[::-1]].tolist()
            self._factors.products.append((2 * entry, j, self._centring.back(Form(0.0, {k: 1.0}))))
        self._factor_blocks(block.without(is_exact))

    def _takes_dominant(self, block: Symmetric) -> bool:
        """With a dominant diagonal, each product is part of the square of a sum or a difference."""
        spare = block.diagonal - np.bincount(block.pairs.ravel(), np.abs(block.entries).repeat(2))
        spare[np.abs(spare) <= 1e-14 * np.abs(block.diagonal)] = 0
        if (spare < 0).any():
            return False
        pairs = self._columns[block.columns[block.pairs]].tolist()
        for (j, k), entry in zip(pairs, block.entries.tolist(), strict=True):
            base = Form(0.0, {j: 1.0, k: 1.0 if entry > 0 else -1.0})
            self._factors.squares.append((abs(entry), self._centring.back(base)))
        for column, weight in zip(block.columns.tolist(), spare.tolist(), strict=True):
            self._take_diagonal(column, weight)
        return True

    def _takes_sparse(self, block: Symmetric) -> bool:
        """The columns of a sparse triangular factor are short, where eigenvectors are dense."""
        from pyomo_glpk_bc.engine.lp.interior.semidefinite import Semidefinite

        columns = block.columns
        most = min(0.1 * len(columns) ** 3, _MOST_OPERATIONS)
        found = Semidefinite(block.sparse()).squares(self._extension.clock, most)
        self._extension.check_clock()
        if found is None:
            return False
        weights, lines = found
        for line in np.flatnonzero(weights).tolist():
            self._extension.check_clock()
            span = slice(lines.indptr[line], lines.indptr[line + 1])
            own, entries = columns[lines.indices[span]], lines.data[span]
            # The first entry is the pivot, whose column no later square has.
            along = float(self._linear[own[0]])
            self._take_square(weights[line] * entries[0] ** 2, own, entries / entries[0], along)
        return True

    def _takes_dense(self, columns: Integers, matrix: Floats) -> bool:
        is_binary = self._is_binary[columns]
        # Scaling keeps the signs of the eigenvalues, and makes them comparable.
        scale = np.sqrt(np.abs(np.diag(matrix)))
        if not scale[~is_binary].all():
            return False
        of_binaries = np.abs(matrix[is_binary])
        by_partner = np.where(is_binary, np.sqrt(of_binaries), of_binaries / (scale + is_binary))
        scale[is_binary] = by_partner.max(axis=1)
        stated, diagonal = matrix, np.zeros(len(columns))
        matrix = matrix / np.outer(scale, scale)
        is_switched = np.array([*map(self._extension.is_switched, self._columns[columns].tolist())])
        if (is_binary | is_switched).any() and len(columns) <= _LARGEST_SPLIT:
            diagonal = _largest_diagonal(matrix, is_binary, is_switched & ~is_binary)
        values, vectors = np.linalg.eigh(matrix - np.diag(diagonal))
        largest, is_small = max(values[-1], 1.0), np.abs(values) < _SMALL_EIGENVALUE * values[-1]
        if is_small.any() and len(columns) <= _LARGEST_REFINED and not diagonal.any():
            # Their Rayleigh quotients, with more digits where the processor has them.
            directions = (vectors[:, is_small] / scale[:, None]).astype(np.longdouble)
            values[is_small] = (directions * (stated @ directions)).sum(axis=0)
        is_negative = values < -_ROUNDING_IN_DOUBLES * largest * len(columns)
        if values.min() < -_ROUNDING_IN_DATA * largest:
            return False
        if is_negative.any():
            bases = (self._base(columns, each * scale, scale) for each in vectors.T[is_negative])
            reaches = np.array([_reach(base, self._extension) for base in bases])
            self._extension.nearly_convex.append((self._form, -values[is_negative] @ reaches**2))
        for value, vector in zip(values.tolist()[::-1], vectors.T[::-1], strict=True):
            if value > _ZERO_EIGENVALUE * values[-1] * len(columns):
                length = np.abs(vector * scale).max()
                parts = vector * self._linear[columns] / scale
                along = length * float(parts.sum())
                # A centre that is only a rounding error would be taken for the argument's size.
                along *= abs(parts.sum()) > _CANCELLED * np.abs(parts).sum()
                # The least point of a square that may be noise would lie absurdly far out.
                along *= value >= _SMALL_EIGENVALUE * values[-1]
                self._take_square(value * length**2, columns, vector * scale / length, along, scale)
        for place in np.flatnonzero(diagonal):
            self._take_diagonal(int(columns[place]), float(diagonal[place] * scale[place] ** 2))
        return True

    def _culprit(self, columns: Integers) -> Term:
        """A term on these columns, and if possible one that is not convex on its own."""
        weights, chosen = self._form.terms, set(self._columns[columns].tolist())

        def blame(term: Term) -> tuple[bool, bool, float]:
            mentioned = term.arguments[0].columns | term.arguments[-1].columns
            is_convex = term.operator == "power" and weights[term] > 0
            return not mentioned.isdisjoint(chosen), not is_convex, abs(weights[term])

        return max(weights, key=blame)


def _largest_diagonal(matrix: Floats, is_free: Booleans, is_positive: Booleans) -> Floats:
    """A d with a large sum that leaves matrix - diag(d) definite; zeros if none is found.

    It may have any sign where `is_free`, and is zero outside both masks. This is a barrier method.
    """

    def is_inside(diagonal: Floats) -> bool:
        try:
            np.linalg.cholesky(matrix - np.diag(diagonal + 1e-7))
        except np.linalg.LinAlgError:
            return False
        return bool((diagonal[is_positive] > 0).all())

    starts = (1e-7 * is_positive - shift * is_free for shift in 4.0 ** np.arange(8))
    diagonal, chosen = next(filter(is_inside, starts), None), np.flatnonzero(is_free | is_positive)
    if diagonal is None:
        return np.zeros(len(matrix))
    for barrier in np.repeat(0.2 ** np.arange(5), [12, 5, 5, 5, 5]):
        inverse = np.linalg.inv(matrix - np.diag(diagonal))[np.ix_(chosen, chosen)]
        push = np.divide(1, diagonal, np.zeros(len(matrix)), where=is_positive)[chosen]
        gradient, step = 1 / barrier - np.diag(inverse) + push, np.zeros(len(matrix))
        step[chosen] = np.linalg.solve(inverse**2 + np.diag(push**2), gradient)
        trials = (diagonal + 0.6**k * step for k in range(30))
        diagonal = next(
            (each for each in trials if is_inside(each + 0.1 * (each - diagonal))), diagonal
        )
    return diagonal
