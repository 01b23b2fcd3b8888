from dataclasses import replace

import numpy as np
import pytest

from pyomo_glpk_bc.engine.propagation.catalogue import PROPAGATORS
from pyomo_glpk_bc.engine.solve import solve
from tests.engine.shared import BARE, knapsacks, only


@pytest.mark.parametrize("name", [each.name for each in PROPAGATORS if each.is_option])
def test_a_propagator_changes_the_search_and_keeps_the_optimum(name):
    without = only().switches | {each.name: False for each in PROPAGATORS}
    changed = 0
    for seed in range(8):
        problem, optimum = knapsacks(np.random.default_rng(seed), 18)
        off = solve(problem, replace(BARE, switches=without))
        on = solve(
            problem, replace(BARE, switches=without | {name: True}, debug_solution=off.solution)
        )
        assert on.objective == off.objective == pytest.approx(optimum)
        changed += on.history.counters.work != off.history.counters.work
    assert changed
