from dataclasses import replace
from math import inf

import numpy as np
import pytest

from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.solve import solve
from tests.engine.shared import BARE
from tests.random_models import (
    enumerated_optimum,
    integer_points,
    random_integer_problem,
)


def test_a_gap_leaves_a_valid_bound():
    for seed in range(60):
        problem = random_integer_problem(np.random.default_rng(seed), 9, 3)
        result, optimum = solve(problem, replace(BARE, rel_gap=0.2)), enumerated_optimum(problem)
        assert result.bound <= optimum + 1e-7
        assert optimum == inf or (result.status == Status.OPTIMAL and result.gap <= 0.2 + 1e-9)


def test_the_cutoff_admits_equal_solutions_only():
    problem = random_integer_problem(np.random.default_rng(0))
    optimum = (integer_points(problem) @ problem.cost).min()
    assert solve(problem, Settings(cutoff=optimum)).objective == pytest.approx(optimum)
    result = solve(problem, Settings(cutoff=optimum - 0.1))
    assert result.status == Status.INFEASIBLE and result.bound <= optimum
