"""Convex models of any size, and as people write them."""

import math
from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import minimize

import pyomo_glpk_bc as bc
from tests.random_models import solve


@pytest.mark.parametrize("count", [2, 200])
@pytest.mark.parametrize("total", [1e-5, 1, 1e4, 1e9])
def test_least_norm(count, total):
    weights, m = (np.arange(1, count + 1) / count) ** 2 / count, pyo.ConcreteModel()
    m.x = pyo.Var(range(count), bounds=(0, None))
    m.moment = pyo.Constraint(expr=sum(w * m.x[j] for j, w in enumerate(weights)) == total)
    m.size = pyo.Objective(expr=sum(x**2 for x in m.x.values()))
    found = solve(m)
    assert found.status == "optimal"
    assert found.objective == approx(total**2 / (weights @ weights), rel=1e-6, abs=0)


@pytest.mark.parametrize("budget", [1e-6, 1, 1e7, 1e10])
def test_log_utility(budget):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2, 3], domain=pyo.NonNegativeReals)
    m.budget = pyo.Constraint(expr=sum(m.x.values()) <= budget)
    m.utility = pyo.Objective(expr=sum(i * pyo.log(m.x[i]) for i in m.x), sense=pyo.maximize)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solve(m).status == "optimal"
    assert [m.x[i].value / budget for i in m.x] == approx([1 / 6, 2 / 6, 3 / 6], rel=1e-6)
    assert m.dual[m.budget] * budget == approx(6, rel=1e-5)


@pytest.mark.parametrize("unit", [1e-5, 1, 1e4, 1e8])
def test_switched_squares(unit):
    m = pyo.ConcreteModel()
    m.x, m.on = pyo.Var([4, 5, 6], bounds=(0, None)), pyo.Var([4, 5, 6], domain=pyo.Binary)
    m.link = pyo.Constraint([4, 5, 6], rule=lambda m, i: m.x[i] <= 10 * unit * m.on[i])
    m.few = pyo.Constraint(expr=sum(m.on.values()) <= 2)
    m.miss = pyo.Objective(expr=sum((m.x[i] - i * unit) ** 2 for i in m.x))
    assert solve(m).status == "optimal" and m.miss() / unit**2 == approx(16)


def test_whole_shares_with_tiny_deviations():
    price, weight, m = np.array([262, 123, 36, 26]), np.arange(1, 5) / 10, pyo.ConcreteModel()
    m.n = pyo.Var(range(4), domain=pyo.NonNegativeIntegers)
    m.fund = pyo.Constraint(expr=sum(price[i] * m.n[i] for i in m.n) <= 3e6)
    m.miss = pyo.Objective(expr=sum((price[i] * m.n[i] / 3e6 - weight[i]) ** 2 for i in m.n))
    near = (3e6 * weight / price).round() + np.array(list(product(range(-3, 4), repeat=4)))
    best = ((near[near @ price <= 3e6] * price / 3e6 - weight) ** 2).sum(axis=1).min()
    assert solve(m).status == "optimal" and m.miss() == approx(best, rel=1e-6, abs=0)


@pytest.mark.parametrize("exponent", [0.02, 0.1, 0.3])
def test_a_factor_that_is_switched_off_to_zero(exponent):
    m = pyo.ConcreteModel()
    m.open, m.x, m.y = pyo.Var(domain=pyo.Binary), pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.link = pyo.Constraint(expr=m.x <= 10 * m.open)
    m.gain = pyo.Objective(expr=5 * m.x**exponent * m.y**0.5 - m.x - 30 * m.open, sense=-1)
    assert solve(m).status == "optimal" and m.gain() == approx(0, abs=1e-5)


def stiff(weight, sign):
    """weight * (x - y)**2 + sign * (x**2 + y**2) - 2 x - 2 y, multiplied out."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    squares = (weight + sign) * (m.x**2 + m.y**2) - 2 * weight * m.x * m.y
    m.cost = pyo.Objective(expr=squares - 2 * m.x - 2 * m.y)
    return m


@pytest.mark.parametrize("weight", [1e6, 1e12])
def test_a_stiff_quadratic_is_bounded(weight):
    m = stiff(weight, 1)
    assert solve(m).status == "optimal" and (m.x.value, m.y.value) == approx((1, 1), abs=0.01)


@pytest.mark.parametrize("weight", [1, 1e6, 1e12])
@pytest.mark.parametrize("centre", [1e-6, 1e-9, 1e-11, 1e-29])
def test_a_tiny_constant_in_a_square_does_not_make_a_model_unbounded(weight, centre):
    m = pyo.ConcreteModel()
    m.x, m.y, m.z = pyo.Var(), pyo.Var(), pyo.Var(domain=pyo.Binary)
    total = m.x + m.y
    m.cost = pyo.Objective(expr=weight * (m.x - m.y - centre) ** 2 + total**2 / 2 - 2 * total + m.z)
    assert solve(m).status == "optimal" and m.cost() == approx(-2, abs=1e-3)


def test_a_stiff_quadratic_that_is_not_convex_is_not_called_optimal():
    m = stiff(1e8, -1)
    m.x.bounds = m.y.bounds = -10, 1
    assert solve(m).status == "numerical trouble"


@pytest.mark.parametrize(("decimals", "budget"), [(12, 1), (10, 1), (12, 1e6)])
@pytest.mark.parametrize("as_deviation", [False, True])
def test_a_covariance_that_is_indefinite_by_rounding(decimals, budget, as_deviation):
    returns = [
        [1, 2, 0, 3, 1, 2],
        [-2, -1, -3, -2, -1, -4],
        [0, 1, 2, -1, 1, 0],
        [3, 1, 2, 4, 2, 1],
    ]
    covariance, m = np.round(np.cov(0.01 * np.array(returns).T), decimals), pyo.ConcreteModel()
    assert np.linalg.eigvalsh(covariance)[0] < -1e-14
    m.w = pyo.Var(range(6), domain=pyo.NonNegativeReals)
    m.whole = pyo.Constraint(expr=sum(m.w.values()) == budget)
    risk = sum(covariance[i, j] * m.w[i] * m.w[j] for i in m.w for j in m.w)
    m.risk = pyo.Objective(expr=pyo.sqrt(risk) if as_deviation else risk)
    assert solve(m).status == "optimal"
    assert pyo.value(risk) / budget**2 == approx(17e-4 / 12, abs=1e-9)


def defined(cost_bounds=(None, None)):
    """Three plants share a load of 6, each at a cost that an equation defines."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2, 3], domain=pyo.Integers, bounds=(0, 5))
    m.cost, m.total, m.report = pyo.Var([1, 2, 3], bounds=cost_bounds), pyo.Var(), pyo.Var()
    m.define = pyo.Constraint([1, 2, 3], rule=lambda m, i: m.cost[i] == i * (m.x[i] - 0.2) ** 2)
    m.sum = pyo.Constraint(expr=m.total == sum(m.cost.values()))
    m.only_shown = pyo.Constraint(expr=pyo.log(1 + m.x[1]) == m.report)
    m.load_is_met = pyo.Constraint(expr=sum(m.x.values()) == 6)
    m.objective = pyo.Objective(expr=m.total)
    return m


@pytest.mark.parametrize("bounds", [(None, None), (0, None), (0, 100)])
def test_equations_that_define_costs(bounds):
    m, seen = defined(bounds), []
    bc.on_incumbent(m, name="watch")(lambda m, node: seen.append(m.only_shown.slack()))
    loads = (x for x in product(range(6), repeat=3) if sum(x) == 6)
    best = min(sum((i + 1) * (x[i] - 0.2) ** 2 for i in range(3)) for x in loads)
    assert solve(m).status == "optimal" and m.total.value == approx(best)
    slacks = [row.slack() for row in m.component_data_objects(pyo.Constraint)]
    assert slacks + seen == approx([0] * len(slacks + seen), abs=1e-9)


def test_an_equation_whose_variable_is_pushed_the_other_way_is_refused():
    m = defined()
    m.objective.sense = pyo.maximize
    with pytest.raises(bc.ModelError, match=r"define\[1\].*pushes"):
        solve(m)


@pytest.mark.parametrize("by_hook", [False, True])
def test_an_equation_that_a_bound_keeps_slack_is_refused_after_all(by_hook):
    m = defined((None, None) if by_hook else (5, None))
    if by_hook:
        bc.lazy_constraint(m, name="floor")(lambda m, node: m.cost[3] >= 3)
    with pytest.raises(bc.ModelError, match=r"define\[3\].*not convex"):
        solve(m)
    assert m.total.value is None


CONCAVE = [
    "(x**0.5 + y**0.5)**2",
    "(0.3 * x**0.25 + 0.7 * y**0.25)**4",
    "(0.4 * x**-0.5 + 0.6 * y**-0.5)**-2",
    "(x**0.5 + y**0.5)**1.6",
    "((x**0.5 + y**0.5)**2)**0.5 * (u + 3)**0.5 - u**2",
    "1 / (1 / x + 1 / y)",
    "x * y / (x + y)",
    "-log(1 / x + 1 / y)",
    "(x - 1)**0.3 * (y - 2)**0.7",
    "log(1 / (1 + exp(-u))) + log(1 - 1 / (1 + exp(-u - x)))",
    "log(exp(u) / (1 + exp(u))) + log(1 - exp(2 * u) / (1 + exp(2 * u)))",
    "-Expr_if(abs(u - 3) <= 1, (u - 3)**2 / 2, abs(u - 3) - 0.5) - u**2",
    "-log(cosh(u - 2)) - u**2",
    "-x * (log(x) - log(y + 1)) - y",
    "x * log(y + 1) - x * log(x) - y",
    "5 / (1 + exp(-x)) - x / 3",
    "3 * x - x * (1 + 0.15 * (x / 4)**4)",
    "u / 3 - sqrt(exp(u) + exp(-x)) - x",
    "log(3 * exp(u)) - (2 * exp(u)) * exp(u / 2)",
]


@pytest.mark.parametrize("text", CONCAVE)
def test_functions_of_economics_and_statistics(text):
    m = pyo.ConcreteModel()
    m.x, m.y, m.u = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None)), pyo.Var()
    m.budget = pyo.Constraint(expr=2 * m.x + m.y <= 20)
    m.gain = pyo.Objective(expr=eval(text, {**vars(pyo), "x": m.x, "y": m.y, "u": m.u}), sense=-1)
    plain = {**vars(math), "Expr_if": lambda test, first, second: first if test else second}
    least = (1.001, 2.001) if "x - 1" in text else (1e-9, 1e-9)
    best = minimize(
        lambda point: -eval(text, plain | dict(zip("xyu", point, strict=True))),
        [3, 4, 0],
        bounds=[(least[0], 20), (least[1], 20), (-2.9, 9)],
        constraints={"type": "ineq", "fun": lambda point: 20 - 2 * point[0] - point[1]},
        tol=1e-12,
    )
    assert solve(m).status == "optimal" and m.gain() == approx(-best.fun, abs=1e-5)
