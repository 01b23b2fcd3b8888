from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from tests.random_models import PLAIN, as_pyomo, integer_points, random_integer_problem, solve


@pytest.mark.parametrize("options", [{}, PLAIN])
@pytest.mark.parametrize("seed", range(25))
def test_rejected_values_are_never_offered_again(seed, options):
    rng = np.random.default_rng(seed)
    problem, weights = random_integer_problem(rng), rng.integers(1, 50, 7)
    m, rejected = as_pyomo(problem), []

    @bc.lazy_constraint(m, fractional=seed % 2 == 0)
    def simulation(m, node):
        if node.is_integral and node.values(m.x) @ weights % 5:
            rejected.append(tuple(node.values(m.x)))
            node.reject()

    points = integer_points(problem)
    expected = min(points[points @ weights % 5 == 0] @ problem.cost, default=None)
    statistics = solve(m, **options)
    assert statistics.status == ("infeasible" if expected is None else "optimal")
    assert statistics.objective == pytest.approx(expected)
    assert len(set(rejected)) == len(rejected)


def test_with_continuous_and_unbounded_variables_and_rows():
    m = pyo.ConcreteModel()
    m.j, m.k = pyo.Var(domain=pyo.NonNegativeIntegers), pyo.Var(domain=pyo.Integers)
    m.distance = pyo.Var()
    m.cost = pyo.Objective(expr=1.1 * m.j + m.distance)

    @bc.lazy_constraint(m)
    def check(m, node):
        yield m.distance >= m.k - 2.4
        yield m.distance >= 2.4 - m.k
        if (m.j.value * m.k.value) % 7 != 5 and m.distance.value >= abs(m.k.value - 2.4) - 1e-6:
            node.reject()

    points = product(range(9), range(-9, 9))
    expected = min(1.1 * j + abs(k - 2.4) for j, k in points if j * k % 7 == 5)
    assert solve(m).objective == pytest.approx(expected)


def test_a_rejected_start_is_explained(capsys):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.Integers, bounds=(0, 3), initialize=3)
    m.gain = pyo.Objective(expr=m.x, sense=pyo.maximize)
    bc.lazy_constraint(m)(lambda m, node: node.reject() if m.x.value == 3 else None)
    pyo.SolverFactory("glpk_bc").solve(m, warmstart=True, tee=True)
    assert m.x.value == 2 and "rejected its values of the integer" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("attach", "domain", "words"),
    [
        (bc.cut_generator, pyo.Integers, "only in lazy_constraint"),
        (lambda m: bc.lazy_constraint(m, fractional=True), pyo.Integers, "fractional"),
        (bc.lazy_constraint, pyo.Reals, "has none"),
    ],
)
def test_reject_needs_a_candidate_with_integers(attach, domain, words):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), domain=domain, bounds=(0, 3))
    m.cap = pyo.Constraint(expr=2 * m.x[0] + 2 * m.x[1] <= 7)
    m.gain = pyo.Objective(expr=-m.x[0] - m.x[1])
    attach(m)(lambda m, node: node.reject())
    with pytest.raises(bc.StateError, match=words):
        solve(m, **PLAIN)
