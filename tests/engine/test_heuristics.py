from math import inf
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.sparse import csr_array

from pyomo_glpk_bc.engine.heuristics.catalogue import HEURISTICS
from pyomo_glpk_bc.engine.heuristics.neighbourhoods import Neighbourhoods
from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.interface.task import Task
from pyomo_glpk_bc.engine.solve import solve
from tests.awkward_models import packing
from tests.differential import HiddenRows, oracle
from tests.engine.shared import Finders, knapsacks, only
from tests.random_models import (
    integer_points,
    knapsack_problem,
    make_problem,
)
from tests.structured_models import STRUCTURED_KINDS

IMPROVERS = ("rins", "neighbourhood_search")


@pytest.mark.parametrize(
    "name",
    [
        each.name
        for each in HEURISTICS
        if each.name not in IMPROVERS and not (each.is_for_large or each.needs_handler)
    ],
)
def test_a_heuristic_finds_solutions_and_keeps_the_optimum(name):
    finders, settings = Finders(), only(name)
    for seed in range(30):
        problem = packing(np.random.default_rng(seed))
        assert solve(problem, settings, monitor=finders).objective == pytest.approx(oracle(problem))
    assert name in {finder.lower().replace(" ", "_") for finder in finders.seen if finder}


def test_rins_finds_solutions_in_a_longer_search_and_keeps_the_optimum():
    finders = Finders()
    settings = only(
        "feasibility_jump",
        "rins",
        branching="most_fractional",
        node_selection="breadth_first",
    )
    for seed in range(3):
        problem, optimum = knapsacks(np.random.default_rng(seed), 40)
        assert solve(problem, settings, monitor=finders).objective == pytest.approx(optimum)
    assert "RINS" in finders.seen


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
    settings = only("feasibility_jump", node_limit=20_000)
    result = solve(problem, settings, monitor=finders)
    assert result.objective == np.ceil(size.sum() / 100)
    assert finders.seen.count("feasibility jump") > 1


def test_a_neighbourhood_that_is_always_empty_stops_widening():
    problem = knapsack_problem()
    counters = SimpleNamespace(nodes=1, work=1, lp_iterations=0)
    history = SimpleNamespace(counters=counters, has_refused=True)
    open_counts = []

    def solver(restricted, settings, callback):
        open_counts.append((restricted.lower < restricted.upper).sum())
        return SimpleNamespace(status=Status.INFEASIBLE, history=history)

    parent = SimpleNamespace(
        task=Task(problem, problem, None, Settings(), True, solver, problem.is_integer),
        global_bounds=lambda: (problem.lower, problem.upper),
        lazy_rows=lambda first: [],
        lazy_count=0,
        affordable_refusals=100,
        cutoff=inf,
        history=history,
    )
    neighbourhoods = Neighbourhoods(parent)
    for _ in range(300):
        neighbourhoods(problem.lower, None, problem.cost, 1e9)
    assert len(open_counts) > 2000 and open_counts[-1] == len(problem.cost) // 2 > open_counts[0]


def test_other_neighbourhoods_find_solutions_in_a_long_search_that_respect_a_hook():
    finders, ones = Finders(), np.ones(150)
    weight = np.random.default_rng(0).integers(1, 999, (10, 150))
    cost, capacity = -weight.sum(axis=0) - np.arange(150), weight.sum(axis=1) // 3
    problem = make_problem(cost, 0 * ones, ones, ones, weight[:8], [-inf] * 8, capacity[:8])
    hook = HiddenRows([(np.arange(150), weight[k] * 1.0, -inf, capacity[k]) for k in (8, 9)], False)
    settings = only("neighbourhood_search", "rounding", node_selection="best_bound", work_limit=7e8)
    result = solve(problem, settings, hook, monitor=finders)
    assert (weight @ result.solution <= capacity).all() and "neighbourhood search" in finders.seen


def test_the_proofs_of_fix_and_propagate_are_right():
    proofs = 0
    for seed in range(400):
        problem = STRUCTURED_KINDS[seed % 5](np.random.default_rng(seed))
        result = solve(problem, only("fix_and_propagate"))
        assert result.objective == pytest.approx(oracle(problem)), seed
        proofs += result.history.counters.nodes == 0
    assert proofs > 40


def test_fix_and_propagate_turns_the_lights_out():
    """Each row is a parity, of which the LP knows nothing. This board has just one solution."""
    path = np.eye(7, k=1) + np.eye(7, k=-1)
    toggles = np.kron(path, np.eye(7)) + np.kron(np.eye(7), path) + np.eye(49)
    presses = np.random.default_rng(0).integers(2, size=49)
    lit, ones = toggles @ presses % 2, np.ones(98)
    matrix = np.hstack([toggles, -2 * np.eye(49)])
    problem = make_problem(
        np.arange(98) < 49, 0 * ones, np.repeat([1, 2], 49), ones, matrix, lit, lit
    )
    on, off = solve(problem, only("fix_and_propagate")), solve(problem, only())
    assert on.objective == off.objective == presses.sum()
    assert on.history.counters.nodes < off.history.counters.nodes


def test_a_solution_does_not_wait_for_a_long_first_lp():
    rng, count = np.random.default_rng(0), 3000
    sets, ones = rng.integers(count, size=6 * count), np.ones(count)
    covers = csr_array((np.ones(6 * count), (np.arange(6 * count) // 6, sets)), (count, count))
    rows = Rows(covers.sign(), ones, inf * ones)
    problem = Problem(rng.uniform(1, 2, count), 0 * ones, ones, ones > 0, rows)
    result = solve(problem, only("feasibility_jump", solution_limit=3))
    assert result.status == Status.SOLUTION_LIMIT and result.bound == -inf
    assert (rows.matrix @ result.solution >= 1).all()


@pytest.mark.parametrize("origin", [0, -7])
def test_fix_and_propagate_on_clauses_and_cliques_against_enumeration(origin):
    """Rows of these two forms are watched as nogoods, and those that just miss them are not."""
    proofs, count = 0, 10
    for seed in range(300):
        rng = np.random.default_rng(seed)
        matrix, sides = np.zeros((12, count)), []
        for row in matrix:
            columns = rng.permutation(count)[: rng.integers(2, 6)]
            weights = rng.integers(2, 4, len(columns))
            row[columns] = weights * rng.choice([-1, 1], len(columns))
            room = rng.choice([weights.sum() - weights.min(), weights.max()]) + rng.integers(-1, 2)
            sides.append(row.clip(max=0).sum() + room + origin * row.sum())
        lower = np.full(count, origin)
        problem = make_problem(
            rng.integers(-5, 6, count), lower, lower + 1, [True] * count, matrix, [-inf] * 12, sides
        )
        result = solve(problem, only("fix_and_propagate"))
        assert result.objective == (integer_points(problem) @ problem.cost).min(initial=inf), seed
        proofs += result.history.counters.nodes == 0
    assert proofs > 150


def test_the_jump_keeps_its_share_while_a_long_search_has_no_solution():
    """Neither it nor the tree solves a market split. More effort makes any search long."""
    weight, ones = np.random.default_rng(0).integers(0, 100, (6, 50)), np.ones(50)
    sides = weight.sum(axis=1) // 2
    problem = make_problem(0 * ones, 0 * ones, ones, ones, weight, sides, sides)
    short, long = (
        solve(problem, only("feasibility_jump", work_limit=6e8, subsearch_effort=effort))
        for effort in (1, 1000)
    )
    assert short.solution is None and long.solution is None
    assert long.history.counters.nodes < 0.95 * short.history.counters.nodes
