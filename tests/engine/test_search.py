from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import milp

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.engine.cuts.catalogue import FAMILY_NAMES
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.solve import solve
from tests.engine.shared import BARE, knapsacks
from tests.random_models import (
    enumerated_optimum,
    random_integer_problem,
)


@pytest.mark.parametrize("settings", [Settings(), BARE], ids=["default", "bare"])
def test_random_milps_against_enumeration(settings):
    for seed in range(150):
        rng = np.random.default_rng(seed)
        problem = random_integer_problem(rng) if seed % 10 else random_integer_problem(rng, 6, 3, 3)
        assert solve(problem, settings).objective == pytest.approx(
            enumerated_optimum(problem), abs=1e-6
        ), seed


def test_no_technique_loses_the_optimum_of_larger_models():
    used = np.zeros(len(FAMILY_NAMES) + 1)
    for seed in range(12):
        problem, optimum = knapsacks(np.random.default_rng(seed), 30)
        best = solve(problem, BARE)
        result = solve(
            problem, Settings(debug_solution=best.solution, switches={"heuristics": False})
        )
        assert result.objective == best.objective == solve(problem, Settings()).objective
        assert best.objective == pytest.approx(optimum)
        used += [result.history.counters.counts_of(source)["used"] for source in range(len(used))]
    assert used.sum() > 0


def cutting_stock(rolls, demands):
    """Its LP bound is far off, and moves only once every roll has its cuts."""
    m, widths = pyo.ConcreteModel(), [45, 36, 31, 14]
    m.cut = pyo.Var(range(rolls), widths, domain=pyo.NonNegativeIntegers)
    m.used = pyo.Var(range(rolls), domain=pyo.Binary)
    m.fits = pyo.Constraint(
        range(rolls), rule=lambda m, k: sum(w * m.cut[k, w] for w in widths) <= 100 * m.used[k]
    )
    m.served = pyo.Constraint(range(4), rule=lambda m, i: sum(m.cut[:, widths[i]]) == demands[i])
    m.cost = pyo.Objective(expr=sum(m.used.values()))
    patterns = np.array(
        [each for each in product(range(8), repeat=4) if np.dot(each, widths) <= 100]
    )
    return m, milp(
        np.ones(len(patterns)), integrality=1, constraints=(patterns.T, demands, np.inf)
    ).fun


@pytest.mark.parametrize("has_hook", [False, True])
def test_a_hopeless_tree_goes_back_to_the_root(has_hook, capsys):
    m, optimum = cutting_stock(240, [49, 305, 197, 105])
    if has_hook:
        bc.lazy_constraint(m, variables=[m.used[0]])(lambda m, node: m.used[0] >= 1)
    pyo.SolverFactory("glpk_bc").solve(m, tee=True, options={"node_limit": 50_000})
    assert m.cost() == pytest.approx(optimum)
    assert "more thorough root" in capsys.readouterr().out
