"""A row from ``convex=True`` keeps every point of a convex set, or is refused by name."""

from math import cosh, exp, log, sqrt

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from tests.random_models import solve

FREE, POSITIVE = (None, None), (0, None)


def optimum(bounds, row, objective, **options):
    """A bound of "binary" or "whole" gives the domain; a whole number is from 0 to 5."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(bounds)))
    for variable, given in zip(m.x.values(), bounds, strict=True):
        variable.domain = {"binary": pyo.Binary, "whole": pyo.Integers}.get(given, pyo.Reals)
        variable.bounds = (0, 5) if isinstance(given, str) else given
    m.cost = pyo.Objective(expr=objective(*m.x.values()))
    bc.lazy_constraint(m, convex=True, **options)(lambda m, node: row(*m.x.values()))
    statistics = solve(m, time_limit=20)
    return statistics.objective if statistics.status == "optimal" else statistics.status


def huber(x):
    return pyo.Expr_if(abs(x) <= 1, x**2, 2 * abs(x) - 1)


CASES = {
    "cone": (
        [(-9, 9), (-9, 9), "whole"],
        lambda x, y, t: x**2 + y**2 <= t**2,
        lambda x, y, t: t - 3 * x - 4 * y,
        -20,
    ),
    "cone without bounds": (
        [FREE, FREE, POSITIVE],
        lambda x, y, t: (x - 3) ** 2 + (y - 4) ** 2 <= t * t,
        lambda x, y, t: t + 0.1 * x,
        0.3,
    ),
    "lower half": (
        [(3, 9), (4, 9), (None, 0)],
        lambda x, y, t: x * x + y * y <= t**2,
        lambda x, y, t: -t,
        5,
    ),
    "tilted cone": (
        [(-9, 9), (1, 9), (0, 9)],
        lambda x, y, t: (x + t) ** 2 + y**2 <= 4 * t**2,
        lambda x, y, t: t,
        0.5,
    ),
    "rotated cone": (
        [(2, 2), POSITIVE, POSITIVE],
        lambda x, y, z: x**2 <= 2 * y * z,
        lambda x, y, z: y + z,
        sqrt(8),
    ),
    "switched cone": (
        [(0, 9), "binary", POSITIVE],
        lambda x, b, t: x**2 <= b * t,
        lambda x, b, t: t + 3 * b - 4 * x,
        -1,
    ),
    "switched off": (
        [(0, 9), "binary", POSITIVE],
        lambda x, b, t: x**2 <= b * t,
        lambda x, b, t: t + 5 * b - 4 * x,
        0,
    ),
    "over a binary": (
        [(0, 9), "binary", POSITIVE],
        lambda x, b, t: x**2 / b <= t,
        lambda x, b, t: t + 5 * b - 4 * x,
        0,
    ),
    "perspective": (
        [(0, 9), "binary", FREE],
        lambda x, b, t: b * pyo.exp(x / b) <= t,
        lambda x, b, t: t + b / 4 - exp(2) * x,
        0.25 - exp(2),
    ),
    "perspective of log": (
        [(0, 9), "binary", FREE],
        lambda x, b, t: t <= b * pyo.log(1 + x / b),
        lambda x, b, t: x + 2 * b - 3 * t,
        0,
    ),
    "relative entropy": (
        [POSITIVE, (0, 2), FREE],
        lambda x, y, t: x * pyo.log(x / y) <= t,
        lambda x, y, t: t,
        -2 / exp(1),
    ),
    "norm at its tip": (
        [FREE, FREE, FREE],
        lambda x, y, t: pyo.sqrt(x**2 + y**2) <= t,
        lambda x, y, t: t + x / 2,
        0,
    ),
    "convex within bounds": (
        [(1, 2), POSITIVE],
        lambda x, y: x**3 + 10 <= y,
        lambda x, y: x + y,
        12,
    ),
    "cosh": ([(-3, 3), FREE], lambda x, y: pyo.cosh(x - 4) <= y, lambda x, y: y, cosh(1)),
    "Huber": ([FREE, FREE], lambda x, y: huber(x) <= y, lambda x, y: y - x, -0.25),
    "power of two": ([FREE, FREE], lambda x, y: 2**x <= y, lambda x, y: y - log(2) * x, 1),
    "one variable": ([(0, 5)], lambda x: x**2 >= 4, lambda x: x, 2),
    "flat at its edge": ([(-5, 5)], lambda x: (x - 1) ** 3 <= 0, lambda x: -x, -1),
    "volume": ([(0, 9)] * 3, lambda x, y, z: x * y * z >= 8, lambda x, y, z: x + y + z, 6),
    "bell": ([FREE, FREE], lambda x, y: pyo.exp(-(x**2) - y**2) >= exp(-2), lambda x, y: x + y, -2),
    "edge of the domain": (
        [(-9, 9), (-9, 9)],
        lambda x, y: y <= pyo.sqrt(x),
        lambda x, y: x + y,
        -9,
    ),
    "binary product": (
        ["binary", "whole", "whole"],
        lambda b, x, y: b * x + y**2 <= 2,
        lambda b, x, y: -x - 3 * y - 4 * b,
        -8,
    ),
    "switched square": (
        ["binary", (0, 5)],
        lambda b, x: b * x**2 <= 4,
        lambda b, x: -x - 4 * b,
        -6,
    ),
    "empty": ([FREE, FREE], lambda x, y: x**2 + pyo.exp(y) <= -1, lambda x, y: x, "infeasible"),
    "large numbers": (
        [FREE, FREE],
        lambda x, y: x**2 + y**2 <= 2e10,
        lambda x, y: (x + y) / 1e5,
        -2,
    ),
}


@pytest.mark.parametrize("fractional", [False, True])
@pytest.mark.parametrize(("bounds", "row", "objective", "expected"), CASES.values(), ids=CASES)
def test_a_convex_set_in_its_usual_spelling(bounds, row, objective, expected, fractional):
    assert optimum(bounds, row, objective, fractional=fractional) == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.parametrize("seed", range(10))
def test_a_random_cone_in_squared_form(seed):
    rng = np.random.default_rng(seed)
    matrix, cost = rng.normal(size=(3, 3)) + 3 * np.eye(3), rng.normal(size=3)
    found = optimum(
        [FREE] * 3 + ["whole"],
        lambda *x: sum((row @ x[:3]) ** 2 for row in matrix) <= x[3] ** 2,
        lambda *x: cost @ x[:3],
    )
    assert found == pytest.approx(-5 * np.linalg.norm(np.linalg.solve(matrix.T, cost)), abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_least_squares_in_free_variables(seed):
    rng = np.random.default_rng(seed)
    matrix, side = rng.normal(size=(10, 6)), 30**seed * rng.normal(size=10)
    found = optimum(
        [FREE] * 7,
        lambda t, *x: sum((row @ x - b) ** 2 for row, b in zip(matrix, side, strict=True)) <= t,
        lambda t, *x: t,
    )
    assert found == pytest.approx(
        np.linalg.lstsq(matrix, side, rcond=None)[1][0], rel=1e-6, abs=1e-4
    )


REFUSED = {
    "both halves": ([(1, 9), (-5, 5)], lambda x, t: x**2 <= t**2, r"x\[0\]\*\*2.*halves"),
    "outside a circle": ([(-9, 1), (-9, 1)], lambda x, y: x**2 + y**2 >= 9, r"x\[.\]\*\*2"),
    "below a hyperbola": ([(0, 5), (0, 5)], lambda x, y: x * y <= 1, r"x\[0\]\*x\[1\]"),
    "below a convex curve": ([(0, 5), (0, 200)], lambda x, y: y <= pyo.exp(x), r"exp.*not convex"),
    "steps": ([(0, 5), (0, 5)], lambda x, y: pyo.ceil(x) + y <= 3, r"ceil.*jumps"),
    "a jump": ([(0, 5), (0, 5)], lambda x, y: pyo.Expr_if(x + y <= 2, 0, 9) <= 3, "jumps"),
    "switched without bounds": (
        ["binary", POSITIVE],
        lambda b, x: b * pyo.exp(x) <= 3,
        "need bounds",
    ),
}


@pytest.mark.parametrize(("bounds", "row", "words"), REFUSED.values(), ids=REFUSED)
def test_what_cannot_be_made_safe_is_refused_by_name(bounds, row, words):
    with pytest.raises(bc.ModelError, match=words):
        optimum(bounds, row, lambda x, y: -x - y)
