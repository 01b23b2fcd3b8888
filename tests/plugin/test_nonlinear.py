"""Models with nonlinear objectives and constraints, against answers in closed form."""

import math
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.environ import exp, log, sqrt

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.pyomo_versions import SolverFactory as NewFactory

approx = pytest.approx


def model(objective, *rows, bounds=(None, None, None), whole=(), sense=pyo.minimize):
    """In x, y and z, and the binary b."""
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = (
        pyo.Var(bounds=span, domain=pyo.Integers if name in whole else pyo.Reals)
        for name, span in zip("xyz", bounds, strict=True)
    )
    m.b, m.rows = pyo.Var(domain=pyo.Binary), pyo.ConstraintList()
    m.cost = pyo.Objective(expr=objective(m.x, m.y, m.z, m.b), sense=sense)
    for row in rows:
        m.rows.add(row(m.x, m.y, m.z, m.b))
    return m


def solved(m, name="glpk_bc", **options):
    solver = pyo.SolverFactory(name)
    solver.solve(m, options={"time_limit": 20, **options})
    return solver.statistics


UP, BOX = (0, None), (-5, 5)
CASES = {
    "free squares": (0, model(lambda x, y, z, b: (x - 1e4) ** 2 + (y + x) ** 2)),
    "far and multiplied out": (-1e8, model(lambda x, y, z, b: x * x - 2e4 * x)),
    "small weights": (1e-9, model(lambda x, y, z, b: 1e-8 * (x - 0.3) ** 2 + 1e-10, whole="x")),
    "large weights": (9e6, model(lambda x, y, z, b: 1e8 * (x - 0.3) ** 2, whole="x")),
    "semidefinite": (-0.25, model(lambda x, y, z, b: x * x - 2 * x * y + y * y + x - y)),
    "free exp": (2, model(lambda x, y, z, b: exp(x) + exp(-x))),
    "exp less a line": (100 - 100 * math.log(100), model(lambda x, y, z, b: exp(x) - 100 * x)),
    "log without a bound": (1, model(lambda x, y, z, b: x - log(x))),
    "root at its edge": (-0.25, model(lambda x, y, z, b: x - sqrt(x))),
    "entropy": (-1 / math.e, model(lambda x, y, z, b: x * log(x), bounds=(UP, None, None))),
    "reciprocal": (4, model(lambda x, y, z, b: x + 4 / x, bounds=(UP, None, None))),
    "a norm at its tip": (0, model(lambda x, y, z, b: sqrt((x - 1) ** 2 + y**2 + z**2))),
    "a power of a sum": (4, model(lambda x, y, z, b: (x**2 + y**2 + 2) ** 2)),
    "a norm of four": (
        2**0.25,
        model(lambda x, y, z, b: (x**4 + y**4) ** 0.25, lambda x, y, z, b: x + y == 2),
    ),
    "disc": (-(2**0.5), model(lambda x, y, z, b: x + y, lambda x, y, z, b: x**2 + y**2 <= 1)),
    "a disc of one point": (0, model(lambda x, y, z, b: x**2, lambda x, y, z, b: x**2 + y**2 <= 0)),
    "cone": (
        5,
        model(
            lambda x, y, z, b: z,
            lambda x, y, z, b: x * x + y * y <= z * z,
            lambda x, y, z, b: 3 * x + 4 * y >= 25,
            lambda x, y, z, b: z >= 0,
        ),
    ),
    "lower cone": (
        5,
        model(
            lambda x, y, z, b: -z,
            lambda x, y, z, b: (x - 3) ** 2 + (y - 4) ** 2 - z**2 <= 0,
            bounds=((None, 0), (None, 0), (None, 0)),
            whole="x",
        ),
    ),
    "rotated cone": (
        6,
        model(lambda x, y, z, b: y + z, lambda x, y, z, b: x**2 <= y * z, bounds=((3, 9), UP, UP)),
    ),
    "hyperbola": (
        4,
        model(lambda x, y, z, b: x + y, lambda x, y, z, b: x * y >= 4, bounds=(UP, UP, None)),
    ),
    "square over linear": (
        6,
        model(lambda x, y, z, b: x**2 / y + y, bounds=((3, 9), UP, None)),
    ),
    "geometric mean": (
        2,
        model(
            lambda x, y, z, b: (x * y * z) ** (1 / 3),
            lambda x, y, z, b: x + y + z <= 6,
            bounds=(UP, UP, UP),
            sense=pyo.maximize,
        ),
    ),
    "a binary's product": (
        -9,
        model(lambda x, y, z, b: b * x + (1 - b) * y**2 - 4 * b, bounds=(BOX, BOX, None)),
    ),
    "an equation with a binary": (
        -4,
        model(lambda x, y, z, b: y + b, lambda x, y, z, b: y == b * x, bounds=(BOX, None, None)),
    ),
    "a range on a square": (
        -2,
        model(lambda x, y, z, b: x, lambda x, y, z, b: (0, x**2, 4)),
    ),
    "a fixed charge": (
        -1,
        model(
            lambda x, y, z, b: x**2 - 4 * x + 3 * b,
            lambda x, y, z, b: x <= 9 * b,
            bounds=(UP, None, None),
        ),
    ),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("options", [{}, {"presolve": False, "heuristics": False}])
def test_the_optimum(name, options):
    optimum, m = CASES[name][0], CASES[name][1].clone()
    statistics = solved(m, **options)
    assert statistics.status == "optimal"
    assert statistics.objective == approx(optimum, rel=2e-6, abs=2e-6 * (optimum == 0))
    assert statistics.objective == approx(m.cost(), rel=1e-12, abs=1e-12)
    assert all(min(row.lslack(), row.uslack()) > -1e-5 for row in m.rows.values())


@pytest.mark.parametrize(
    ("statuses", "m"),
    [
        ("infeasible", model(lambda x, y, z, b: x, lambda x, y, z, b: x**2 + y**2 <= -1)),
        ("infeasible", model(lambda x, y, z, b: x, lambda x, y, z, b: exp(x) + exp(-x) <= 1)),
        (
            "infeasible",
            model(lambda x, y, z, b: y, lambda x, y, z, b: (x - 0.5) ** 2 + y**2 <= 0.2, whole="x"),
        ),
        ("unbounded", model(lambda x, y, z, b: (x - y) ** 2 - x)),
        ("unbounded", model(lambda x, y, z, b: exp(x) + x, whole="x")),
        ("unbounded", model(lambda x, y, z, b: -y, lambda x, y, z, b: x**2 <= y)),
        ("unbounded, numerical trouble", model(lambda x, y, z, b: -log(x))),
        ("unbounded, numerical trouble", model(lambda x, y, z, b: -sqrt(x))),
        ("unbounded, numerical trouble", model(lambda x, y, z, b: x, lambda x, y, z, b: x**2 <= y)),
    ],
)
def test_without_an_optimum(statuses, m):
    assert solved(m.clone()).status in statuses.split(", ")


@pytest.mark.parametrize(
    ("term", "m"),
    [
        (r"x\*y", model(lambda x, y, z, b: z**2 + x * y, bounds=(BOX, BOX, BOX))),
        (r"x\*\*2", model(lambda x, y, z, b: x**2, bounds=(BOX,) * 3, sense=pyo.maximize)),
        (r"x\*\*3", model(lambda x, y, z, b: x**3, bounds=(BOX,) * 3)),
        (r"sin\(y\)", model(lambda x, y, z, b: x**2 + pyo.sin(y))),
        (r"x\*\*2.*equation", model(lambda x, y, z, b: -y, lambda x, y, z, b: y == x**2)),
        (r"z\*\*2.*sign", model(lambda x, y, z, b: z, lambda x, y, z, b: x**2 + y**2 <= z**2)),
        (r"b\*x.*bounds", model(lambda x, y, z, b: b * x)),
    ],
)
def test_a_refusal_names_the_term(term, m):
    with pytest.raises(bc.ModelError, match=f"{term}.*convex=True"):
        solved(m)
    assert m.x.value is None


@pytest.mark.parametrize("density", [0.2, 1])
def test_any_quadratic_in_binaries(density):
    rng = np.random.default_rng(1)
    matrix = rng.integers(-9, 10, (15, 15)) * (rng.random((15, 15)) < density)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(15), domain=pyo.Binary)
    terms = (int(matrix[i, j]) * m.x[i] * m.x[j] for i in m.x for j in m.x)
    m.cost = pyo.Objective(expr=sum(terms), sense=pyo.maximize)
    points = np.array(list(product((0, 1), repeat=15)))
    assert solved(m).objective == approx(((points @ matrix) * points).sum(axis=1).max())


def test_a_relaxed_binary_is_not_its_own_square():
    m = model(lambda x, y, z, b: b**2 - b)
    assert solved(m).objective == 0
    assert solved(m, relax_integrality=True).objective == approx(-0.25)


def test_least_squares_gives_the_point_too():
    rng = np.random.default_rng(0)
    data, target = rng.normal(size=(80, 12)) * 10.0 ** rng.integers(-1, 3, 12), rng.normal(size=80)
    m = pyo.ConcreteModel()
    m.w = pyo.Var(range(12))
    residuals = (sum(row[j] * m.w[j] for j in m.w) - y for row, y in zip(data, target, strict=True))
    m.cost = pyo.Objective(expr=sum(each**2 for each in residuals))
    solved(m)
    assert [each.value for each in m.w.values()] == approx(
        np.linalg.lstsq(data, target, None)[0], 1e-6
    )


@pytest.mark.parametrize("sense", [1, -1])
def test_duals_are_those_of_the_users_functions(sense):
    m = model(
        lambda x, y, z, b: sense * (x + y + (z - 3) ** 2),
        lambda x, y, z, b: x**2 + y**2 <= 2,
        bounds=(None, None, (0, 1)),
        sense=sense,
    )
    m.dual, m.rc, m.slack = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(3))
    solved(m)
    assert dict(m.dual) == {m.rows[1]: approx(-0.5 * sense)}
    assert m.rc[m.z] == approx(-4 * sense)
    assert m.slack[m.rows[1]] == approx(0, abs=1e-6)


def test_duals_of_a_squared_cone_are_refused():
    m = CASES["cone"][1].clone()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    with pytest.warns(bc.SolverWarning, match="no duals"):
        assert solved(m).objective == approx(5)
    assert len(m.dual) == 0


def test_with_hooks_a_start_and_the_new_interface():
    m = model(lambda x, y, z, b: (x - 3.4) ** 2 + (y - x) ** 2 + (y - 6) ** 2, whole="x")
    seen = []
    bc.lazy_constraint(m, name="low")(lambda m, node: m.x + m.y <= 6)
    bc.on_incumbent(m, name="watch")(lambda m, node: seen.append((node.objective, m.cost())))
    m.x.value, m.y.value = 0, 0
    results = NewFactory("glpk_bc").solve(m, warmstart=True)
    assert seen[0] == approx((47.56, 47.56))
    assert all(ours == approx(theirs, abs=1e-5) for ours, theirs in seen)
    assert results.incumbent_objective == approx(9.16, abs=1e-5)
    assert (m.x.value, m.y.value) == approx((3, 3))


def test_a_limit_leaves_a_true_solution_and_bound():
    from benchmarks.nonlinear_models import best_subset

    m = best_subset(np.random.default_rng(0), 40, 16, 4)
    optimum, stopped = solved(m).objective, solved(m, solution_limit=1)
    assert stopped.status == "solution limit"
    assert stopped.bound <= optimum <= stopped.objective == approx(m.cost())


def test_the_persistent_solver_follows_a_parameter():
    m = pyo.ConcreteModel()
    m.x, m.centre = pyo.Var(domain=pyo.Integers), pyo.Param(initialize=0, mutable=True)
    m.near = pyo.Constraint(expr=(m.x - m.centre) ** 2 <= 5)
    m.cost = pyo.Objective(expr=(m.x - 9) ** 2)
    solver = pyo.SolverFactory("glpk_bc_persistent")
    for centre in (0, 3.5, 20):
        m.centre = centre
        solver.solve(m)
        assert m.x.value == {0: 2, 3.5: 5, 20: 18}[centre]
