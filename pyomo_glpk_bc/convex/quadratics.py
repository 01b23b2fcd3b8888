"""Quadratic forms: multiplying them out, and writing them as sums of squares."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pyomo_glpk_bc.convex.forms import Form, Term, combination, summed
from pyomo_glpk_bc.convex.symmetric import Symmetric
from pyomo_glpk_bc.engine.interface.problem import Floats

#: The weight of each product of two columns, of which the smaller comes first.
Products = dict[tuple[int, int], float]

# Of a matrix with entries up to 1, smaller eigenvalues are rounding errors of a zero.
_ZERO_EIGENVALUE = 1e-11
_EQUILIBRATION_PASSES = 8


def is_quadratic(term: Term) -> bool:
    is_product = term.operator == "product" or (term.operator, term.parameter) == ("power", 2)
    return is_product and not any(argument.terms for argument in term.arguments)


def multiplied_out(form: Form) -> tuple[Products, Form]:
    """The products of two columns in a form, and the form without them."""
    others = {term: weight for term, weight in form.terms.items() if not is_quadratic(term)}
    parts = [(1.0, Form(form.constant, form.linear, others))]
    entries: list[tuple[tuple[int, int], float]] = []
    for term, weight in form.terms.items():
        if term not in others:
            first, second = term.arguments[0], term.arguments[-1]
            parts.append((weight * first.constant, second))
            parts.append((weight * second.constant, Form(0.0, first.linear)))
            entries += [
                ((min(j, k), max(j, k)), weight * a * b)
                for j, a in first.linear.items()
                for k, b in second.linear.items()
            ]
    return summed(entries), combination(parts)


def with_products(products: Products, rest: Form) -> Form:
    terms = {
        Term("product", (Form(0.0, {j: 1.0}), Form(0.0, {k: 1.0}))): weight
        for (j, k), weight in products.items()
    }
    return combination([(1.0, rest), (1.0, Form(terms=terms))])


@dataclass(frozen=True)
class Squares:
    """A quadratic as the squares of `rising`, less those of `falling`, plus an affine `rest`."""

    rising: list[Form]
    falling: list[Form]
    rest: Form

    @staticmethod
    def of(products: Products, affine: Form) -> "Squares":
        """By eigenvalues. The squares take up as much of the affine part as they can."""
        rising: list[Form] = []
        falling: list[Form] = []
        parts = [(1.0, affine)]
        for columns, matrix in _blocks(products):
            # Scaling keeps the signs of the eigenvalues, and makes them comparable.
            scale = np.sqrt(np.abs(np.diag(matrix)))
            if not (np.abs(matrix) <= 2 * np.outer(scale, scale)).all():
                scale = _equilibrating(matrix)
            values, vectors = np.linalg.eigh(matrix / np.outer(scale, scale))
            linear = np.array([affine.linear.get(column, 0.0) for column in columns])
            left = linear.copy()
            for value, vector in zip(values.tolist(), vectors.T, strict=True):
                if abs(value) > _ZERO_EIGENVALUE:
                    root, along = abs(value) ** 0.5, float(vector @ (linear / scale))
                    shift = np.sign(value) * along / (2 * root)
                    base = _affine(
                        float(shift),
                        columns,
                        root * np.where(np.abs(vector) > 1e-14, vector, 0) * scale,
                    )
                    (rising if value > 0 else falling).append(base)
                    parts.append((-along * along / (4 * value), Form(1.0)))
                    left -= along * vector * scale
            left[np.abs(left) <= 1e-11 * np.abs(linear / scale).max() * scale] = 0
            parts += [(-1.0, _affine(0.0, columns, linear)), (1.0, _affine(0.0, columns, left))]
        rest = combination(parts)
        if abs(rest.constant) <= 1e-12 * sum(abs(w * form.constant) for w, form in parts):
            rest = Form(0.0, rest.linear)
        return Squares(rising, falling, rest)

    @property
    def is_squared_norm(self) -> bool:
        """Whether the squares of `rising` and a constant that is not negative are all of it."""
        return not self.falling and self.rest.is_constant and self.rest.constant >= 0

    @property
    def is_cone(self) -> bool:
        """Whether ``quadratic <= 0`` says that a norm is at most the size of one affine form."""
        return len(self.falling) == 1 and self.rest.is_constant and self.rest.constant >= 0

    def norm(self) -> Form:
        """The root of the rising squares and the constant."""
        if not self.rising:
            return Form(self.rest.constant**0.5)
        squares = [(1.0, Form.of("power", base, parameter=2.0)) for base in self.rising]
        return Form.of("power", combination([*squares, (1.0, self.rest)]), parameter=0.5)


def _equilibrating(matrix: Floats) -> Floats:
    """The s for which each row of ``matrix / outer(s, s)`` has a largest entry near 1 (Ruiz)."""
    scale = np.sqrt(np.abs(np.diag(matrix)))
    scale[scale == 0] = 1
    for _ in range(_EQUILIBRATION_PASSES):
        scale *= np.sqrt(np.abs(matrix / np.outer(scale, scale)).max(axis=1))
    return scale


def _affine(constant: float, columns: list[int], coefficients: Floats) -> Form:
    pairs = zip(columns, coefficients.tolist(), strict=True)
    return Form(constant, {column: value for column, value in pairs if value != 0})


def _blocks(products: Products) -> Iterator[tuple[list[int], Floats]]:
    """The symmetric matrix of the products, as the diagonal blocks into which it falls apart."""
    pairs = np.array(list(products), int).reshape(-1, 2)
    matrix = Symmetric.of(pairs, np.array(list(products.values()), float))
    for column, entry in matrix.lone_squares():
        yield [column], np.array([[entry]])
    for block in matrix.blocks():
        yield block.columns.tolist(), block.dense()
