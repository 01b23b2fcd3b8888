"""Continuous QPs and the options of the LP method, as users reach them."""

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import lsq_linear

from pyomo_glpk_bc import ModelError, OptionError
from pyomo_glpk_bc.session.options import read_options


def fit(rng, count=15, unit=1.0, origin=0.0, factor=1.0):
    """Bounded least squares, and SciPy's solution in ordinary units."""
    matrix, target = rng.normal(size=(count + 5, count)), 3 * rng.normal(size=count + 5)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), bounds=(origin, origin + unit))
    m.error = pyo.Objective(
        expr=factor
        * sum(
            (sum(a * (m.x[j] - origin) / unit for j, a in enumerate(row.tolist())) - float(b)) ** 2
            for row, b in zip(matrix, target, strict=True)
        )
    )
    return m, lsq_linear(matrix, target, (0, 1), "bvls", 1e-14)


@pytest.mark.parametrize("count", [4, 15])
@pytest.mark.parametrize(
    ("unit", "origin", "factor"), [(1, 0, 1), (1e-6, 0, 1e9), (1e9, 0, 1e-6), (100, 2e9, 1)]
)
def test_least_squares_in_any_units(count, unit, origin, factor):
    m, expected = fit(np.random.default_rng(count), count, unit, origin, factor)
    results = pyo.SolverFactory("glpk_bc").solve(m)
    assert pyo.check_optimal_termination(results)
    assert m.error() / factor == pytest.approx(2 * expected.cost, rel=1e-6)
    assert [(each.value - origin) / unit for each in m.x.values()] == pytest.approx(
        expected.x, abs=1e-4
    )


def dispatch(count, sense=pyo.minimize):
    m = pyo.ConcreteModel()
    m.demand = pyo.Param(initialize=2.0 * count, mutable=True)
    m.x = pyo.Var(range(count), bounds=lambda m, j: (0, 1 if j == 0 else None))
    m.meet = pyo.Constraint(expr=sum(m.x.values()) == m.demand)
    m.cost = pyo.Objective(expr=int(sense) * sum(x * x for x in m.x.values()), sense=sense)
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return m


@pytest.mark.parametrize("name", ["glpk_bc", "glpk_bc_persistent"])
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("count", [3, 3000])
def test_duals_and_reduced_costs_need_no_tangents(name, sense, count, capsys):
    m, solver = dispatch(count, sense), pyo.SolverFactory(name)
    for demand in (2.0 * count, 3.0 * count):
        m.demand = demand
        solver.solve(m, tee=True)
        level = (demand - 1) / (count - 1)
        assert (m.x[0].value, m.x[1].value) == (1, pytest.approx(level, rel=1e-10))
        assert m.dual[m.meet] == pytest.approx(int(sense) * 2 * level)
        assert m.rc[m.x[0]] == pytest.approx(int(sense) * (2 - 2 * level))
    assert "tangents" not in capsys.readouterr().out


def test_a_qp_without_an_optimum_gets_its_verdict():
    m, solver = dispatch(3), pyo.SolverFactory("glpk_bc")
    m.demand = -1
    solver.solve(m, load_solutions=False)
    assert solver.statistics.status == "infeasible"
    m.demand, m.y = 1, pyo.Var()
    m.cost.expr += 1e-5 * m.y
    solver.solve(m, load_solutions=False)
    assert solver.statistics.status == "unbounded"


def test_a_saddle_is_refused_by_name():
    m = dispatch(3)
    m.cost.expr += 3 * m.x[1] * m.x[2]
    with pytest.raises(ModelError, match=r"x\[1\]\*x\[2\]"):
        pyo.SolverFactory("glpk_bc").solve(m)


@pytest.mark.parametrize("integers", [0, 1])
def test_a_banded_hessian_stays_sparse(integers):
    count, bands = 600, {0: 7, 1: -8, 2: 2}
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), bounds=(-50, 50))
    products = (w * m.x[j] * m.x[j + k] for k, w in bands.items() for j in range(count - k))
    hessian = sum(w * (np.eye(count, k=k) + np.eye(count, k=-k)) for k, w in bands.items())
    best = np.arange(count) % 7 / 2
    slopes = zip((hessian @ best).tolist(), m.x.values(), strict=True)
    m.cost = pyo.Objective(expr=sum(products) - sum(a * x for a, x in slopes))
    m.x[0].domain = pyo.Integers if integers else pyo.Reals
    assert pyo.check_optimal_termination(pyo.SolverFactory("glpk_bc").solve(m))
    assert m.cost() == pytest.approx(-best @ hessian @ best / 2, rel=1e-7)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"solver": "ipm", "run_crossover": "off"}, ("interior_point", False)),
        ({"solver": "simplex", "run_crossover": "choose"}, ("dual_simplex", True)),
        ({"Method": 2, "Crossover": 0}, ("interior_point", False)),
        ({"Method": 0, "Crossover": -1}, ("primal_simplex", True)),
        ({"interior": None, "crossover": True}, ("interior_point", True)),
    ],
)
def test_other_solvers_name_the_method(given, expected):
    options = read_options(given)
    assert (options["lp_method"], options["crossover"]) == expected


def test_without_crossover_an_lp_ends_within_its_optimal_face():
    m = dispatch(3)
    m.cost.expr = 5 * m.x[0] + m.x[1] + m.x[2]
    options = {"lp_method": "interior_point", "crossover": False, "presolve": False}
    pyo.SolverFactory("glpk_bc").solve(m, options=options)
    assert [x.value for x in m.x.values()] == pytest.approx([0, 3, 3], abs=1e-5)
    assert m.dual[m.meet] == pytest.approx(1)
    with pytest.raises(OptionError, match="interior_point"):
        pyo.SolverFactory("glpk_bc").solve(m, options={"lp_method": "interior"})
