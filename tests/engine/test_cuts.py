from dataclasses import replace
from math import inf

import numpy as np
import pytest

from pyomo_glpk_bc.engine.callback import Needs, Reason
from pyomo_glpk_bc.engine.cuts.catalogue import FAMILY_NAMES
from pyomo_glpk_bc.engine.solve import solve
from tests.awkward_models import fixed_charge, lot_sizing, packing
from tests.differential import oracle
from tests.engine.shared import BARE, only
from tests.random_models import (
    make_problem,
    random_integer_problem,
)


class CutReader:
    """Collects the rows in the LP that are not the model's."""

    reasons = (Reason.CUT_GENERATION, Reason.INCUMBENT)
    sees_fractional_points = False
    needs = Needs(whole_problem="it reads the rows")

    def __init__(self):
        self.rows = []

    def __call__(self, control):
        if control.ledger.solution_count == (control.reason == Reason.INCUMBENT):
            self.rows += [
                control.lp_view.added_row(place) for place in range(control.lp_view.added_row_count)
            ]


@pytest.mark.parametrize("family", FAMILY_NAMES)
def test_a_cut_family_keeps_every_feasible_point(family):
    """Each cut is maximised over the model by the oracle. No incumbent has narrowed it yet."""
    checked = 0
    for seed in range(2000):
        rng = np.random.default_rng(seed)
        problem = (fixed_charge, packing, random_integer_problem, lot_sizing)[seed % 4](rng)
        reader = CutReader()
        settings = only(family, "probing", node_limit=1, solution_limit=1)
        solve(problem, settings, reader)
        for columns, values, _, upper in reader.rows[-2:]:
            cost = np.zeros(len(problem.cost))
            cost[columns] = -values
            assert -oracle(replace(problem, cost=cost)) <= upper + 1e-5, seed
            checked += 1
        if checked >= 50:
            break
    assert checked >= 20


def test_flow_paths_close_the_gap_of_uncapacitated_lot_sizing():
    """The (l, S) rows describe its convex hull (Barany, Van Roy and Wolsey, 1984)."""
    rng, one = np.random.default_rng(0), np.eye(10)
    demand = rng.integers(1, 20, 10)
    problem = make_problem(
        np.concatenate([np.zeros(10), np.ones(10), rng.integers(20, 60, 10)]),
        np.zeros(30),
        np.repeat([inf, inf, 1], 10),
        np.arange(30) >= 20,
        np.block([[one, np.eye(10, k=-1) - one, 0 * one], [one, 0 * one, -demand.sum() * one]]),
        np.append(demand, [-inf] * 10),
        np.append(demand, [0] * 10),
    )
    result = solve(problem, only("flow_path"))
    assert result.ledger.root_bound == pytest.approx(oracle(problem), rel=1e-3)
    assert solve(problem, BARE).ledger.root_bound < 0.9 * result.objective
