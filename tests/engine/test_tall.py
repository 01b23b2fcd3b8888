"""Searches whose LP holds only some of the model's rows."""

from math import inf
from unittest.mock import patch

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy.optimize import milp

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.solve import solve
from pyomo_glpk_bc.engine.state import row_sifting
from tests import random_models
from tests.differential import draw_case, is_fault, run_case
from tests.modes import sifted_rows
from tests.random_models import as_pyomo, make_problem

BINARIES = 16


def covering(seed, rows):
    """With all the subsets that satisfy it."""
    rng = np.random.default_rng(seed)
    matrix = rng.integers(1, 20, (rows, BINARIES)) * (rng.random((rows, BINARIES)) < 0.7)
    cost, sides, ones = rng.integers(20, 40, BINARIES), matrix.sum(axis=1) // 4, np.ones(BINARIES)
    subsets = np.arange(2**BINARIES)[:, None] >> np.arange(BINARIES) & 1
    for row, side in zip(matrix, sides, strict=True):
        subsets = subsets[subsets @ row >= side]
    return make_problem(cost, 0 * ones, ones, ones, matrix, sides, [inf] * rows), subsets


def fitting(seed, unit):
    """Whole and continuous weights that fit 400 points best in the worst case."""
    rng = np.random.default_rng(seed)
    features = rng.uniform(-1, 1, (400, 8))
    targets = features @ rng.uniform(-4, 4, 8) + rng.uniform(-1, 1, 400)
    matrix = np.column_stack([np.vstack([features, -features]), np.ones(800)])
    cost, sides, is_integer = np.eye(9)[8], np.append(targets, -targets), np.arange(9) < 6
    lower, upper = np.append([-9] * 6, [-inf] * 3), np.append([9] * 6, [inf] * 3)
    peer = milp(
        cost,
        integrality=is_integer,
        bounds=(lower, upper),
        constraints=(matrix, sides, inf),
        options={"mip_rel_gap": 0},
    )
    matrix[:, 6:8] /= unit
    return make_problem(cost, lower, upper, is_integer, matrix, sides, [inf] * 800), peer.fun


@pytest.mark.parametrize("rows", [600, 6000])
@pytest.mark.parametrize("threads", [1, 2])
def test_covering(rows, threads):
    problem, subsets = covering(threads, rows)
    found = random_models.solve(as_pyomo(problem), threads=threads)
    assert found.objective == (subsets @ problem.cost).min()


@pytest.mark.parametrize("seed, unit", [(0, 1), (1, 1), (2, 1e-6), (3, 1e6)])
def test_free_columns_that_only_sifted_rows_bound(seed, unit):
    problem, optimum = fitting(seed, unit)
    assert random_models.solve(as_pyomo(problem)).objective == pytest.approx(optimum, abs=1e-5)


def test_lazy_rows_mix_with_those_that_return():
    problem, subsets = covering(3, 800)
    m, pairs = as_pyomo(problem), [(k, k + 1) for k in range(0, 6, 2)]

    @bc.lazy_constraint(m)
    def not_both(m, node):
        for i, j in pairs:
            if node.value(m.x[i] + m.x[j]) > 1.5:
                yield m.x[i] + m.x[j] <= 1

    allowed = subsets[(subsets[:, pairs].sum(axis=2) <= 1).all(axis=1)]
    assert random_models.solve(m).objective == (allowed @ problem.cost).min() == pyo.value(m.cost)


def test_it_saves_most_of_the_work():
    problem, _ = covering(0, 3000)
    settings = Settings(switches={"cuts": False, "heuristics": False})
    sifted = solve(problem, settings)
    with patch.object(row_sifting, "FEW_ROWS", inf):
        whole = solve(problem, settings)
    assert sifted.objective == whole.objective
    assert sifted.history.counters.work < 0.6 * whole.history.counters.work


def test_awkward_models_get_the_oracles_answer():
    with sifted_rows():
        outcomes = {seed: run_case(draw_case(seed)) for seed in range(5000, 5200)}
    assert not {seed: outcome for seed, outcome in outcomes.items() if is_fault(outcome)}
