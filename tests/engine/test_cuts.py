from dataclasses import replace
from math import inf

import numpy as np
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree

from pyomo_glpk_bc.engine.cuts.catalogue import FAMILY_NAMES
from pyomo_glpk_bc.engine.interface.callback import CallbackRequirements, Reason
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.solve import solve
from tests.awkward_models import fixed_charge, lot_sizing, packing
from tests.differential import by_highs, oracle
from tests.engine.shared import BARE, only
from tests.random_models import (
    make_problem,
    random_integer_problem,
)
from tests.structured_models import logical, multiple_choice, network, one_machine

KINDS = (
    fixed_charge,
    packing,
    random_integer_problem,
    lot_sizing,
    network,
    multiple_choice,
    logical,
    one_machine,
)


class CutReader:
    """Collects the rows in the LP that are not the model's."""

    reasons = (Reason.CUT_GENERATION, Reason.INCUMBENT)
    sees_fractional_points = False
    requirements = CallbackRequirements(whole_problem="it reads the rows")

    def __init__(self):
        self.rows = []

    def __call__(self, context):
        if context.history.incumbents.count == (context.reason == Reason.INCUMBENT):
            self.rows += [
                context.lp_view.added_row(place) for place in range(context.lp_view.added_row_count)
            ]


@pytest.mark.parametrize("family", FAMILY_NAMES)
def test_a_cut_family_keeps_every_feasible_point(family):
    """Each cut is maximised over the model by the oracle. No incumbent has narrowed it yet."""
    checked = 0
    for seed in range(2000):
        rng = np.random.default_rng(seed)
        problem = KINDS[seed % len(KINDS)](rng)
        reader = CutReader()
        investment = rng.choice([0, 1e7])
        settings = only(family, "probing", node_limit=1, solution_limit=1, investment=investment)
        solve(problem, settings, reader)
        for columns, values, _, upper in reader.rows[-2:]:
            cost = np.zeros(len(problem.cost))
            cost[columns] = -values
            assert -oracle(replace(problem, cost=cost)) <= upper + 1e-5, seed
            checked += 1
        if checked >= 80:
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
    assert result.history.root_bound == pytest.approx(oracle(problem), rel=1e-3)
    assert solve(problem, BARE).history.root_bound < 0.9 * result.objective


def test_scheduling_cuts_close_the_gap_of_weighted_completion_times():
    """Smith's rule (1956) is optimal: by length over weight."""
    rng, count = np.random.default_rng(0), 12
    length, weight = rng.integers(1, 20, (2, count))
    first, second = np.triu_indices(count, 1)
    lead, big = np.eye(count)[second] - np.eye(count)[first], 1e4 * np.eye(len(first))
    problem = make_problem(
        np.append(weight, 0 * first),
        np.zeros(count + len(first)),
        np.repeat([inf, 1], [count, len(first)]),
        np.arange(count + len(first)) >= count,
        np.block([[lead, big], [-lead, -big]]),
        np.append(length[first], length[second] - 1e4),
        np.full(2 * len(first), inf),
    )
    order = np.argsort(length / weight)
    optimum = weight[order] @ (length[order].cumsum() - length[order])
    result = solve(problem, only("scheduling", investment=1e8))
    assert result.objective == pytest.approx(optimum)
    assert result.history.root_bound > 0.99 * optimum
    assert solve(problem, only(node_limit=1)).history.root_bound < 0.1 * optimum


def test_machines_with_all_techniques_on():
    for seed in range(40):
        problem = one_machine(np.random.default_rng(seed))
        assert solve(problem, Settings()).objective == pytest.approx(oracle(problem), abs=1e-4)


def test_cut_sets_close_the_gap_of_a_spanning_arborescence():
    """Its directed cuts describe the convex hull (Edmonds, 1967)."""
    tails, heads = np.nonzero(~np.eye(9, dtype=bool))
    one, incidence = np.eye(72), np.eye(9)[:, heads] - np.eye(9)[:, tails]
    places, demand = np.random.default_rng(0).uniform(0, 99, (9, 2)), [-8] + [1] * 8
    problem = make_problem(
        np.append(np.zeros(72), np.linalg.norm(places[tails] - places[heads], axis=1)),
        np.zeros(144),
        np.repeat([8, 1], 72),
        np.arange(144) >= 72,
        np.block([[incidence, 0 * incidence], [one, -8 * one]]),
        np.append(demand, [-inf] * 72),
        np.append(demand, [0] * 72),
    )
    optimum = minimum_spanning_tree(np.linalg.norm(places[:, None] - places, axis=2)).sum()
    result = solve(problem, only("cut_set", investment=1e8))
    assert result.history.root_bound == pytest.approx(optimum, rel=1e-2)
    assert solve(problem, only(node_limit=1)).history.root_bound < 0.6 * optimum


def test_cuts_that_cannot_move_the_root_still_shrink_a_long_search():
    """The cost is bounded just below its optimum, which hides all gains near the root."""
    nodes = np.zeros(2)
    for seed in range(6):
        rng, one = np.random.default_rng(seed), np.eye(24)
        demand = rng.integers(1, 9, 24)
        cost = np.r_[np.zeros(24), np.ones(24), rng.integers(10, 30, 24)]
        rows = np.block([[one, np.eye(24, k=-1) - one, 0 * one], [one, 0 * one, -14 * one]])
        lower, upper = np.r_[demand, [-inf] * 24], np.r_[demand, [0] * 24]
        most, is_setup = np.repeat([99, 99, 1], 24), np.arange(72) >= 48
        optimum = by_highs(make_problem(cost, 0 * most, most, is_setup, rows, lower, upper), "on")
        problem = make_problem(
            np.r_[0 * cost, 1],
            np.r_[0 * most, 0.999 * optimum],
            np.r_[most, inf],
            np.r_[is_setup, False],
            np.block([[rows, np.zeros((48, 1))], [cost, -1]]),
            np.r_[lower, -inf],
            np.r_[upper, 0],
        )
        for is_long in (0, 1):
            result = solve(problem, only("gomory", "mir", "flow_path", investment=is_long * 1e5))
            assert result.objective == pytest.approx(optimum, rel=1e-4)
            nodes[is_long] += result.history.counters.nodes
    assert nodes[1] < 0.3 * nodes[0]
