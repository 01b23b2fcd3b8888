import numpy as np
import pytest

from pyomo_glpk_bc.engine.branching.catalogue import NODE_SELECTIONS, RULE_NAMES
from pyomo_glpk_bc.engine.solve import solve
from tests.engine.shared import knapsacks, only


@pytest.mark.parametrize("selection", NODE_SELECTIONS)
@pytest.mark.parametrize("rule", RULE_NAMES)
def test_every_rule_and_selection_reach_the_optimum(rule, selection):
    problem, optimum = knapsacks(np.random.default_rng(1), 16)
    result = solve(problem, only(branching=rule, node_selection=selection))
    assert result.objective == pytest.approx(optimum) and result.history.counters.nodes > 1
