from dataclasses import replace
from math import inf
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import milp

from pyomo_glpk_bc.engine.callback import Reason
from pyomo_glpk_bc.engine.heuristics.neighbourhoods import Neighbourhoods
from pyomo_glpk_bc.engine.result import Status
from pyomo_glpk_bc.engine.search.state import built_in_sources
from pyomo_glpk_bc.engine.settings import CUT_FAMILIES, HEURISTICS, Settings
from pyomo_glpk_bc.engine.solve import solve
from tests.awkward_models import fixed_charge, lot_sizing, packing
from tests.differential import oracle
from tests.random_models import (
    enumerated_optimum,
    integer_points,
    knapsack_problem,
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
    for seed in range(2000):
        rng = np.random.default_rng(seed)
        problem = (fixed_charge, packing, random_integer_problem, lot_sizing)[seed % 4](rng)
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


class Finders:
    seen = ()

    def progress(self, progress):
        self.seen += (progress.finder,)

    def note(self, text):
        pass


def knapsacks(rng, count):
    """A problem that needs a real tree, and HiGHS's optimum of it."""
    weight = rng.integers(1, 50, (4, count)) * (rng.random((4, count)) < 0.7)
    cost, capacity = -weight.sum(axis=0) - rng.integers(0, 30, count), weight.sum(axis=1) // 3
    ones, rows = np.ones(count), (weight, -inf, capacity)
    peer = milp(cost, integrality=1, bounds=(0, 1), constraints=rows, options={"mip_rel_gap": 0})
    return make_problem(cost, 0 * ones, ones, ones, weight, [-inf] * 4, capacity), peer.fun


@pytest.mark.parametrize("name", [name for name in HEURISTICS if name != "rins"])
def test_a_heuristic_finds_solutions_and_keeps_the_optimum(name):
    finders, settings = Finders(), replace(BARE, heuristics=frozenset([name]))
    for seed in range(30):
        problem = packing(np.random.default_rng(seed))
        assert solve(problem, settings, monitor=finders).objective == pytest.approx(oracle(problem))
    assert name in {finder.lower().replace(" ", "_") for finder in finders.seen if finder}


def test_rins_finds_solutions_in_a_longer_search_and_keeps_the_optimum():
    finders = Finders()
    settings = replace(
        BARE,
        heuristics=frozenset(["feasibility_jump", "rins"]),
        branching="most_fractional",
        node_selection="breadth_first",
    )
    for seed in range(3):
        problem, optimum = knapsacks(np.random.default_rng(seed), 40)
        assert solve(problem, settings, monitor=finders).objective == pytest.approx(optimum)
    assert "RINS" in finders.seen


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
    result = solve(problem, replace(BARE, cut_families=frozenset(["flow_path"])))
    assert result.ledger.root_bound == pytest.approx(oracle(problem), rel=1e-3)
    assert solve(problem, BARE).ledger.root_bound < 0.9 * result.objective


def test_the_local_search_improves_an_incumbent_while_the_bound_stalls():
    """Each bin was cut into three items with a little to spare, so the volume gives the optimum."""
    rng, bins = np.random.default_rng(0), 15
    cuts = np.sort(rng.integers(20, 80, (bins - 3, 2)), axis=1)
    size = np.diff(cuts, prepend=0, append=97).ravel()
    items, ones = len(size), np.ones((len(size) + 1) * bins)
    once = np.hstack([np.kron(np.eye(items), np.ones(bins)), np.zeros((items, bins))])
    problem = make_problem(
        np.arange(len(ones)) >= items * bins,
        0 * ones,
        ones,
        ones,
        np.vstack([once, np.kron(np.append(size, -100), np.eye(bins))]),
        [1] * items + [-inf] * bins,
        [1] * items + [0] * bins,
    )
    finders = Finders()
    settings = replace(BARE, heuristics=frozenset(["feasibility_jump"]), node_limit=20_000)
    result = solve(problem, settings, monitor=finders)
    assert result.objective == np.ceil(size.sum() / 100)
    assert finders.seen.count("feasibility jump") > 1


def test_no_technique_loses_the_optimum_of_larger_models():
    used = np.zeros(len(built_in_sources()))
    for seed in range(12):
        problem, optimum = knapsacks(np.random.default_rng(seed), 30)
        best = solve(problem, BARE)
        result = solve(problem, Settings(debug_solution=best.solution, heuristics=frozenset()))
        assert result.objective == best.objective == solve(problem, Settings()).objective
        assert best.objective == pytest.approx(optimum)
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


def test_a_neighbourhood_that_is_always_empty_stops_widening():
    problem = knapsack_problem()
    ledger = SimpleNamespace(nodes=1, work=1, lp_iterations=0)
    control = SimpleNamespace(
        global_bounds=lambda: (problem.lower, problem.upper),
        remembered_rows=lambda first: [],
        remembered_count=0,
        cutoff=inf,
        ledger=ledger,
    )
    open_counts = []

    def solver(restricted, settings, gate):
        open_counts.append((restricted.lower < restricted.upper).sum())
        return SimpleNamespace(status=Status.INFEASIBLE, ledger=ledger)

    neighbourhoods = Neighbourhoods(problem, Settings(), True, solver, control)
    for _ in range(300):
        neighbourhoods(problem.lower, None, problem.cost, 1e9)
    assert len(open_counts) > 2000 and open_counts[-1] == len(problem.cost) // 2 > open_counts[0]
