from dataclasses import replace
from math import inf

import numpy as np
import pytest

from pyomo_glpk_bc.engine.callback import Reason
from pyomo_glpk_bc.engine.result import Status
from pyomo_glpk_bc.engine.search.state import built_in_sources
from pyomo_glpk_bc.engine.settings import CUT_FAMILIES, HEURISTICS, Settings
from pyomo_glpk_bc.engine.solve import solve
from tests.differential import _fixed_charge, _packing, oracle
from tests.random_models import (
    enumerated_optimum,
    integer_points,
    make_problem,
    random_integer_problem,
)

BARE = Settings(presolve=False, probing=False, cut_families=frozenset(), heuristics=frozenset())


@pytest.mark.parametrize("settings", [Settings(), BARE], ids=["default", "bare"])
def test_random_milps_against_enumeration(settings):
    for seed in range(150):
        rng = np.random.default_rng(seed)
        problem = random_integer_problem(rng) if seed % 10 else random_integer_problem(rng, 6, 3, 3)
        assert solve(problem, settings).objective == pytest.approx(
            enumerated_optimum(problem), abs=1e-6
        ), seed


class CutReader:
    """Collects the rows in the LP that are not the model's."""

    reasons = (Reason.CUT_GENERATION, Reason.INCUMBENT)
    sees_fractional_points = False
    sees_the_lp = True

    def __init__(self):
        self.rows = []

    def __call__(self, control):
        if control.ledger.solution_count == (control.reason == Reason.INCUMBENT):
            self.rows += [control.added_row(place) for place in range(control.added_row_count)]


@pytest.mark.parametrize("family", CUT_FAMILIES)
def test_a_cut_family_keeps_every_feasible_point(family):
    """Each cut is maximised over the model by the oracle. No incumbent has narrowed it yet."""
    checked = 0
    for seed in range(1500):
        rng = np.random.default_rng(seed)
        problem = (_fixed_charge, _packing, random_integer_problem)[seed % 3](rng)
        reader = CutReader()
        settings = replace(
            BARE, cut_families=frozenset([family]), probing=True, node_limit=1, solution_limit=1
        )
        solve(problem, settings, reader)
        for columns, values, _, upper in reader.rows[-2:]:
            cost = np.zeros(len(problem.cost))
            cost[columns] = -values
            assert -oracle(replace(problem, cost=cost)) <= upper + 1e-5, seed
            checked += 1
        if checked >= 50:
            break
    assert checked >= 20


@pytest.mark.parametrize("name", HEURISTICS)
def test_a_heuristic_finds_solutions_and_keeps_the_optimum(name):
    class Finders:
        seen = ()

        def progress(self, progress):
            self.seen += (progress.finder,)

        def note(self, text):
            pass

    finders = Finders()
    # RINS needs an incumbent to start from.
    settings = replace(
        BARE, heuristics=frozenset([name, "feasibility_jump" if name == "rins" else name])
    )
    for seed in range(30):
        problem = _packing(np.random.default_rng(seed))
        assert solve(problem, settings, monitor=finders).objective == pytest.approx(oracle(problem))
    assert name in {finder.lower().replace(" ", "_") for finder in finders.seen if finder}


def test_no_technique_loses_the_optimum_of_larger_models():
    used = np.zeros(len(built_in_sources()))
    for seed in range(12):
        rng = np.random.default_rng(seed)
        weight = rng.integers(1, 50, (4, 30)) * (rng.random((4, 30)) < 0.7)
        ones = np.ones(30)
        cost = -weight.sum(axis=0) - rng.integers(0, 30, 30)
        problem = make_problem(
            cost, 0 * ones, ones, ones, weight, [-inf] * 4, weight.sum(axis=1) // 3
        )
        best = solve(problem, BARE)
        result = solve(problem, Settings(debug_solution=best.solution, heuristics=frozenset()))
        assert result.objective == best.objective == solve(problem, Settings()).objective
        assert best.objective == pytest.approx(oracle(problem) or best.objective)
        used += [result.ledger.counts_of(source)["used"] for source in range(len(used))]
    assert used.sum() > 0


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
