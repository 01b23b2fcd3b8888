"""The LP interface, as the search uses it, against HiGHS."""

import numpy as np
import pytest
from pyomo_glpk_bc.engine.search.inspection import Inspector
from scipy.optimize import linprog

from pyomo_glpk_bc.engine.interface.settings import Settings
from tests.random_models import make_problem


def packing(seed):
    rng = np.random.default_rng(seed)
    weight, cost, ones = rng.uniform(1, 9, (6, 12)), -rng.uniform(1, 9, 12), np.ones(12)
    room = weight.sum(axis=1) / 3
    problem = make_problem(cost, 0 * ones, ones, 0 * ones, weight, [-np.inf] * 6, room)
    inspector = Inspector(problem, Settings())
    return inspector, lambda: linprog(cost, weight, room, bounds=np.transpose(inspector.bounds()))


@pytest.mark.parametrize("seed", range(10))
def test_the_lp_follows_the_domain_and_a_stored_basis_comes_back(seed):
    inspector, peer = packing(seed)
    _, optimum, iterations = inspector.solve_lp()
    stored = inspector.stored_basis()
    assert iterations > 0 and optimum == pytest.approx(peer().fun)
    assert inspector.row_duals() == pytest.approx(peer().ineqlin.marginals)
    for column in np.flatnonzero(peer().x > 0.1)[:3]:
        inspector.decide(column, True, 0)
        assert inspector.solve_lp()[1] == pytest.approx(peer().fun)
    inspector.backtrack(0)
    inspector.load_basis(stored)
    assert inspector.solve_lp() == ("optimal", pytest.approx(optimum), 0)
