from itertools import product
from math import e, log, sqrt

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc import Row, glp
from tests.random_models import PLAIN, knapsack, solve


def triple():
    m = pyo.ConcreteModel()
    m.x = pyo.Var("abc", domain=pyo.Integers, bounds=(0, 5))
    m.two = pyo.Param(initialize=2, mutable=True)
    m.fixed = pyo.Var(initialize=3)
    m.fixed.fix()
    m.both = pyo.Expression(expr=m.x["a"] + m.x["b"])
    m.total = pyo.Objective(expr=sum(m.x.values()), sense=pyo.maximize)
    return m


SAME_ROW = [
    lambda m: m.x["a"] + m.x["b"] <= 6,
    lambda m: -m.both >= -6,
    lambda m: m.both == 6,
    lambda m: pyo.inequality(1, m.both, 6),
    lambda m: (None, m.both, 6),
    lambda m: (m.two, m.both + 1, m.two + 5),
    lambda m: (m.x["c"] - 9, m.both, m.x["c"] + 1),
    lambda m: m.two * m.both / 4 <= m.fixed,
    lambda m: m.fixed * (m.x["a"] + m.x["b"] + m.x["c"]) - 3 * m.x["c"] <= 18,
    lambda m: m.x["a"] ** 1 + m.x["b"] + m.x["a"] * m.x["c"] - m.x["c"] * m.x["a"] <= 6,
    lambda m: [pyo.Constraint.Skip, pyo.Constraint.Feasible, True, np.True_, None, m.both <= 6],
    lambda m: (m.both <= 6, m.both <= 7, m.both <= 8),
    lambda m: Row([m.x["a"], m.x["b"]], ub=6),
    lambda m: Row([m.x["a"], m.x["b"], m.x["a"]], [1, 2, 1], ub=12),
    lambda m: Row((m.x, [0, 1]), -1, lb=-6),
    lambda m: Row((m.x, [2, 1, 0, 2, 1]), np.array([4, 3, 1, -4, -2]), ub=6),
    lambda m: Row((m.x, np.array([1, 0], np.uint8)), [2], ub=12),
    lambda m: Row((m.x, np.array([True, True, False])), ub=3 * m.two),
    lambda m: Row(m.x, [1, 1, 0], 0, 6),
    lambda m: Row(m.both <= 6, local=True, name="cap", klass=150),
]


@pytest.mark.parametrize("row", SAME_ROW)
def test_every_form_of_a_row(row):
    m = triple()
    bc.lazy_constraint(m)(lambda m, node: row(m))
    assert solve(m).objective == 11


def test_duplicates_are_dropped():
    m = triple()
    bc.lazy_constraint(m, name="hook")(
        lambda m, node: [m.both <= 6, -2 * m.both >= -12, m.both <= 6]
    )
    hook = solve(m).hooks["hook"]
    assert (hook.rows_added, hook.rows_used, hook.duplicates) == (1, 1, 3 * hook.calls - 1)


def test_a_local_row_is_seen_in_its_subtree_only_with_its_name_and_klass():
    m, _ = knapsack()
    seen = {}

    @bc.lazy_constraint(m, fractional=True)
    def local(m, node):
        if node.id == 2 and not node.data:
            node.data["done"] = True
            yield Row(m.cost.expr <= node.objective - 0.01, local=True, name="mine", klass=150)

    @bc.callback(m, reasons=[glp.GLP_IBRANCH])
    def looks(m, node):
        tree, top = node.glp_tree, node
        while top.depth > 1:
            top = top.parent
        P = glp.glp_ios_get_prob(tree)
        for i in range(3, glp.glp_get_num_rows(P) + 1):
            seen[top.id] = glp.glp_get_row_name(P, i), glp.glp_ios_row_attr(tree, i)

    solve(m, **PLAIN, bfs=None)
    assert seen == {2: ("mine", (1, glp.GLP_RF_LAZY, 150))}


@pytest.mark.parametrize("seed", range(12))
def test_products_with_a_binary_are_exact_at_integer_points(seed):
    rng = np.random.default_rng(seed)
    q, c, side = rng.integers(-5, 6, (3, 3)), rng.integers(-5, 6, 6), int(rng.integers(-4, 5))

    def body(b, y):
        return (
            sum(int(q[i, j]) * b[i] * y[j] for i in range(3) for j in range(3))
            + b[0] * b[1]
            - b[2] ** 2
        )

    def cost(b, y):
        return sum(int(weight) * value for weight, value in zip(c, [*b, *y], strict=True))

    relation = [lambda v: v <= side, lambda v: v >= side, lambda v: v == side][seed % 3]
    m = pyo.ConcreteModel()
    m.b, m.y = (
        pyo.Var(range(3), domain=pyo.Binary),
        pyo.Var(range(3), domain=pyo.Integers, bounds=(-1, 2)),
    )
    m.cost = pyo.Objective(expr=cost(m.b.values(), m.y.values()))
    bc.lazy_constraint(m, fractional=seed > 5)(lambda m, node: relation(body(m.b, m.y)))
    points = product(product((0, 1), repeat=3), product(range(-1, 3), repeat=3))
    assert solve(m).objective == min(cost(*point) for point in points if relation(body(*point)))


@pytest.mark.parametrize(
    ("bounds", "row", "objective", "expected"),
    [
        pytest.param(
            (0, 9),
            lambda x, y: y <= pyo.log(x),
            lambda x, y: x - 2 * y,
            2 - 2 * log(2),
            id="log at 0",
        ),
        pytest.param(
            (None, 9), lambda x, y: y <= pyo.log(x), lambda x, y: x - y, 1, id="outside the domain"
        ),
        pytest.param(
            (0, 9), lambda x, y: y <= pyo.sqrt(x), lambda x, y: x - 4 * y, -4, id="sqrt at 0"
        ),
        pytest.param(
            (0, 9), lambda x, y: y >= x * pyo.log(x), lambda x, y: y, -1 / e, id="entropy"
        ),
        pytest.param(
            (-5, 900), lambda x, y: y >= pyo.exp(x), lambda x, y: y - e * x, 0, id="overflow"
        ),
        pytest.param((0, 9), lambda x, y: y >= abs(x), lambda x, y: y + x / 2, 0, id="kink"),
        pytest.param(
            (None, None), lambda x, y: x**2 + y**2 <= 2, lambda x, y: x + y, -2, id="no bounds"
        ),
        pytest.param(
            (0, 9), lambda x, y: [y >= 0, x * y >= 2], lambda x, y: x + y, sqrt(8), id="convex set"
        ),
    ],
)
def test_convex_rows_at_awkward_points(bounds, row, objective, expected):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=bounds), pyo.Var()
    m.cost = pyo.Objective(expr=objective(m.x, m.y))

    @bc.lazy_constraint(m, convex=True)
    def curved(m, node):
        rows = row(m.x, m.y)
        return rows[m.y.value >= 0] if isinstance(rows, list) else rows

    assert solve(m).objective == pytest.approx(expected, abs=1e-4)


def test_a_nonlinear_equation_is_not_convex():
    m = triple()
    bc.lazy_constraint(m, convex=True)(lambda m, node: m.x["a"] ** 2 == 4)
    with pytest.raises(bc.ModelError, match="not convex on both sides"):
        solve(m)


@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
@pytest.mark.parametrize("limit", [5, 1e9, None])
def test_a_ray_is_followed_far_before_it_is_believed(domain, limit):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(domain=domain, bounds=(0, None)), pyo.Var(domain=domain)
    m.link = pyo.Constraint(expr=3 * m.y == 2 * m.x)
    m.cost = pyo.Objective(expr=m.y, sense=pyo.maximize)
    bc.lazy_constraint(m)(
        lambda m, node: m.y <= 2 * limit if limit and m.y.value > 2 * limit else None
    )
    statistics = solve(m)
    assert (statistics.status, statistics.objective) == (
        ("optimal", 2 * limit) if limit else ("unbounded", None)
    )


def test_a_matrix_of_coefficients_is_refused():
    m = triple()
    bc.lazy_constraint(m)(lambda m, node: Row(m.x, [[1, 1, 0]], ub=6))
    with pytest.raises(bc.ArgumentError, match="one number for each"):
        solve(m)
