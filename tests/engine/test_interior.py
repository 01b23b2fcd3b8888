"""The interior-point method, its factors, the crossover, and the choice between methods."""

from dataclasses import replace
from math import inf
from unittest.mock import patch

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import milp

from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Start, Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.lp import method_choice
from pyomo_glpk_bc.engine.lp.dual_bound import dual_bound
from pyomo_glpk_bc.engine.lp.interior.blas_threads import blas_threads, controls
from pyomo_glpk_bc.engine.lp.interior.semidefinite import Semidefinite
from pyomo_glpk_bc.engine.lp.interior.solving import InteriorMethod
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from pyomo_glpk_bc.engine.solve import solve
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import to_dense
from tests import differential
from tests.differential import by_highs
from tests.engine.shared import only
from tests.engine.test_postsolve import dual_objective, reducible_lp
from tests.modes import run_in_modes


class Notes(list):
    note = list.append

    def progress(self, progress):
        pass


def storage(hours, seed=0):
    """A capacity that every hour mentions, a store that links the hours, and imports."""
    rng, one = np.random.default_rng(seed), sparse.eye_array(hours)
    change, capacity = sparse.eye_array(hours, k=-1) * 0.99 - one, np.ones((hours, 1))
    sun = capacity * rng.random((hours, 1))
    matrix = sparse.block_array([[change, one, sun, None], [one, None, None, -capacity]]).tocsr()
    rows = Rows(matrix, np.r_[rng.uniform(1, 2, hours), [-inf] * hours], np.repeat([inf, 0], hours))
    cost = np.r_[np.zeros(hours), rng.uniform(3, 5, hours), hours, 0.1 * hours]
    return Problem(cost, 0 * cost, cost + inf, cost < 0, rows)


@pytest.mark.parametrize(("size", "density"), [(1, 1), (30, 0.1), (700, 0.02)])
def test_the_factors_multiply_back(size, density):
    root = sparse.random_array((size, size), density=density, random_state=0)
    matrix = (root @ root.T + sparse.eye_array(size)).tocsr()
    weights, lines = Semidefinite(matrix).squares(Clock(), inf)
    dense = to_dense(lines)
    assert np.abs((dense.T * weights) @ dense - matrix.toarray()).max() < 1e-9
    least = np.linalg.eigvalsh(matrix.toarray())[0] * sparse.eye_array(size)
    assert Semidefinite((matrix - 0.999 * least).tocsr()).holds(Clock())
    assert not Semidefinite((matrix - 1.001 * least).tocsr()).holds(Clock())


@pytest.mark.parametrize("method", ["interior_point", "primal_simplex"])
@pytest.mark.parametrize("crossover", [True, False])
@pytest.mark.parametrize("presolve", [True, False])
def test_small_lps_get_their_verdicts_and_duals(method, crossover, presolve):
    rng, settings = np.random.default_rng(0), Settings(presolve=presolve, crossover=crossover)
    for _ in range(100):
        problem = reducible_lp(rng)
        result, expected = (
            solve(problem, replace(settings, lp_method=method)),
            by_highs(problem, "off"),
        )
        verdict = {inf: Status.INFEASIBLE, -inf: Status.UNBOUNDED}.get(expected, Status.OPTIMAL)
        assert result.status == verdict
        if verdict == Status.OPTIMAL:
            assert result.objective == pytest.approx(expected, abs=1e-6)
            duals = result.optimum.duals(Clock())
            assert dual_bound(problem, duals, 1e-6) == pytest.approx(expected, abs=1e-5)
            if crossover:
                assert dual_objective(problem, duals) == pytest.approx(expected)
                assert result.optimum.basis().is_basic.sum() == len(problem.rows)


def test_long_columns_do_not_fill_the_factor():
    small, large = (InteriorMethod(storage(hours), Clock()).analyse() for hours in (500, 5000))
    assert large < 12 * small


@pytest.mark.parametrize("threads", [1, 2])
def test_auto_switches_on_a_long_chain_and_repeats_itself(threads):
    problem, notes = storage(5000), Notes()
    first, second = (solve(problem, Settings(threads=threads), monitor=notes) for _ in range(2))
    assert sum("The interior-point method ends" in note for note in notes) == 2
    assert first.history.counters.work == second.history.counters.work
    assert (first.solution == second.solution).all()
    duals = first.optimum.duals(Clock())
    assert dual_objective(problem, duals) == pytest.approx(first.objective)
    activity = problem.rows.matrix @ first.solution
    assert (problem.rows.lower - 1e-6 <= activity).all() and (
        activity <= problem.rows.upper + 1e-6
    ).all()


def test_auto_leaves_a_small_lp_to_the_simplex():
    with patch.object(method_choice.MethodChoice, "review", side_effect=AssertionError):
        assert solve(storage(50), Settings()).objective == pytest.approx(
            by_highs(storage(50), "on")
        )


@pytest.mark.parametrize("is_integer", [False, True])
def test_a_stopped_solve_has_a_valid_bound(is_integer):
    problem, clock, error_of = storage(300), Clock(), InteriorMethod._error
    optimum = by_highs(problem, "on")

    def stops(self, path):
        clock.interrupted = (error := error_of(self, path)) < 1e-3
        return error

    problem = replace(problem, is_integer=is_integer & (problem.cost > 10))
    with patch.object(InteriorMethod, "_error", stops):
        result = solve(
            problem,
            Settings(lp_method="interior_point", switches={"heuristics": False}),
            clock=clock,
        )
    assert result.status == Status.INTERRUPTED
    assert 0.99 * optimum < result.bound <= optimum * 1.001**is_integer


def test_the_blas_gets_its_threads_back():
    if controls() is None:
        pytest.skip("this BLAS has no known setting")
    count = controls()[0]
    before = count()
    with blas_threads(1), blas_threads(8):
        assert count() == 1
    assert count() == before


@pytest.mark.parametrize("modes", [["interior_point"], ["large"], ["interior_point", "large"]])
def test_awkward_models_in_the_ways_of_large_ones(modes):
    seeds = range(differential.FIRST_REDUCIBLE_SEED, differential.FIRST_REDUCIBLE_SEED + 100)
    outcomes = [run_in_modes(differential.run_seed, modes, seed) for seed in seeds]
    assert not any(map(differential.is_fault, outcomes)) and outcomes.count("agreed") > 90


@patch.object(method_choice, "_FIRST_REVIEW", 100_000)
def test_a_long_solve_from_a_basis_gives_way():
    problem, memory = storage(2000), method_choice.InteriorMemory(work=1e5)
    program = LinearProgram(problem)
    assert program.solve() == "optimal"
    lower, upper = problem.lower.copy(), problem.upper.copy()
    lower[-2:] = upper[-2:] = 1, 30
    program.set_column_bounds(0, lower, upper)
    with method_choice.WarmChoice(program, Settings(), Clock(), memory):
        assert program.solve() == "optimal"
    assert memory.has_won
    optimum = by_highs(replace(problem, lower=lower, upper=upper), "on")
    assert program.objective == pytest.approx(optimum)


@patch.object(method_choice, "_FIRST_REVIEW", 100_000)
def test_a_search_is_right_if_its_long_node_lps_give_way():
    problem = storage(4000)
    # Capacities come in large units, so that a branching changes most hours.
    units = np.where(problem.cost > 10, 6.0, 1.0)
    rows = replace(problem.rows, matrix=sparse.csr_array(problem.rows.matrix * units))
    problem = replace(problem, cost=problem.cost * units, is_integer=units > 1, rows=rows)
    with patch.object(method_choice.WarmChoice, "review", return_value=None) as review:
        result = solve(problem, Settings(rel_gap=0, switches={"heuristics": False}))
    peer = milp(
        problem.cost,
        integrality=problem.is_integer,
        constraints=(rows.matrix, rows.lower, rows.upper),
        options={"mip_rel_gap": 0},
    )
    assert review.called and result.objective == pytest.approx(peer.fun)


def test_a_bound_that_closes_the_gap_needs_no_crossover():
    """The nodes of an odd cycle take 101 to cover, and its LP has 100.5."""
    count = 201
    ones, edges = np.ones(count), sparse.csr_array(np.eye(count) + np.roll(np.eye(count), 1, 1))
    problem = Problem(ones, 0 * ones, ones, ones > 0, Rows(edges, ones, inf * ones))
    start = Start((np.arange(count) % 2 == 0).astype(float), lambda verdict: None)
    with patch.object(method_choice.MethodChoice, "cross_over", side_effect=AssertionError):
        result = solve(problem, only(lp_method="interior_point"), start=start)
    assert (result.status, result.objective, result.bound) == (Status.OPTIMAL, 101, 101)
