import numpy as np
import pytest

from pyomo_glpk_bc.engine.cuts.catalogue import FAMILY_NAMES
from pyomo_glpk_bc.engine.settings import Settings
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
        used += [result.ledger.counts_of(source)["used"] for source in range(len(used))]
    assert used.sum() > 0
