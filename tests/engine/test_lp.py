from dataclasses import replace
from math import inf

import numpy as np
import pytest

from pyomo_glpk_bc.engine.interface.problem import Rows
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import to_scipy
from tests.random_models import make_problem, relaxation_by_scipy


def random_lp(rng, columns, rows, density=0.4, boxed=False):
    matrix = rng.normal(size=(rows, columns)).round(1) * (rng.random((rows, columns)) < density)
    centre = rng.normal(size=columns).round(1)
    reach = [0, 1, 3] if boxed else [0, 1, 3, 3, inf]
    activity = matrix @ centre + rng.choice([0] * 30 + [4], rows) * (not boxed)
    return make_problem(
        rng.normal(size=columns).round(1),
        centre - rng.choice(reach, columns),
        centre + rng.choice(reach, columns),
        np.zeros(columns),
        matrix,
        activity - rng.choice([0, 1, inf], rows),
        activity + rng.choice([0, 1, inf], rows),
    )


def greatest(coefficients, lower, upper):
    used = np.abs(coefficients) > 1e-9
    return coefficients[used] @ np.where(coefficients > 0, upper, lower)[used]


def assert_certified(program, problem):
    """The answer is SciPy's, and comes with its own proof."""
    status, expected, rows = program.solve(), relaxation_by_scipy(problem), problem.rows
    assert status == {0: "optimal", 2: "infeasible", 3: "unbounded"}[expected.status]
    lower, upper = np.append(problem.lower, rows.lower), np.append(problem.upper, rows.upper)
    if status == "infeasible":
        y = program.farkas_multipliers()
        assert greatest(np.append(rows.matrix.T @ y, -y), lower, upper) < 0
        return status
    values = np.append(program.solution, rows.matrix @ program.solution)
    assert (values >= lower - 1e-6).all() and (values <= upper + 1e-6).all()
    if status == "unbounded":
        ray = program.ray()
        change = np.append(ray, rows.matrix @ ray)
        assert problem.cost @ ray < 0
        assert (change[lower > -inf] > -1e-8).all() and (change[upper < inf] < 1e-8).all()
        return status
    assert program.objective == pytest.approx(expected.fun, abs=1e-6)
    reduced = np.append(problem.cost - rows.matrix.T @ program.duals, program.duals)
    assert (values - lower)[reduced > 1e-6].max(initial=0) < 1e-6
    assert (upper - values)[reduced < -1e-6].max(initial=0) < 1e-6
    return status


def test_random_lps_are_certified():
    statuses = set()
    for seed in range(300):
        rng = np.random.default_rng(seed)
        problem = random_lp(rng, rng.integers(1, 25), rng.integers(1, 20))
        statuses.add(assert_certified(LinearProgram(problem), problem))
    assert statuses == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize(("columns", "rows", "density"), [(700, 500, 0.005), (3000, 20, 0.2)])
def test_sparse_and_wide_lps(columns, rows, density):
    problem = random_lp(np.random.default_rng(0), columns, rows, density, boxed=True)
    assert assert_certified(LinearProgram(problem), problem) == "optimal"


@pytest.mark.parametrize("seed", range(8))
def test_solving_again_as_bounds_change_and_rows_come_and_go(seed):
    rng = np.random.default_rng(seed)
    first = problem = random_lp(rng, 150, 12, boxed=True)
    program = LinearProgram(problem)
    for _ in range(25):
        rows = [problem.rows.row(row) for row in range(len(problem.rows))]
        action = rng.integers(3)
        if action == 0:
            is_fixed = rng.random(150) < rng.choice([0.05, 0.8])
            middle = (first.lower + first.upper) / 2
            lower, upper = (np.where(is_fixed, middle, side) for side in (first.lower, first.upper))
            problem = replace(problem, lower=lower, upper=upper)
            for column in range(150):
                program.set_bounds(column, lower[column], upper[column])
        elif action == 1 or len(rows) < 3:
            rows.append((rng.permutation(150)[:20], rng.normal(size=20), -inf, rng.normal()))
            program.add_row(*rows[-1])
        else:
            program.delete_rows([place := int(rng.integers(len(rows)))])
            del rows[place]
        problem = replace(problem, rows=Rows.of(rows, 150))
        assert_certified(program, problem)


def test_a_slack_row_costs_no_pivot_and_tableau_rows_are_unit_on_the_basis():
    problem = random_lp(np.random.default_rng(1), 30, 15, boxed=True)
    program = LinearProgram(problem)
    program.solve()
    before = program.iterations
    program.add_row(np.arange(30), np.ones(30), -inf, 1e3)
    assert program.solve() == "optimal" and program.iterations == before
    matrix = np.vstack([to_scipy(problem.rows.matrix).toarray(), np.ones(30)])
    for variable in program.basis:
        y = program.tableau_multipliers(variable)
        assert np.append(y @ matrix, -y)[program.basis] == pytest.approx(
            1.0 * (program.basis == variable), abs=1e-9
        )


def test_limits_and_the_cutoff():
    problem = random_lp(np.random.default_rng(2), 80, 50, boxed=True)
    optimum = relaxation_by_scipy(problem).fun
    assert LinearProgram(problem).solve(iteration_limit=2) == "iteration limit"
    assert LinearProgram(problem, Clock(0)).solve() == "stopped"
    program = LinearProgram(problem)
    assert program.solve(cutoff=optimum - 5) == "cut off"
    assert optimum - 5 < program.objective <= optimum + 1e-7
    assert program.solve(cutoff=optimum + 1e-3) == "optimal"


@pytest.mark.parametrize("basis", [[], [0, 1], list(range(40))])
def test_a_singular_or_misshapen_basis_is_repaired(basis):
    problem = random_lp(np.random.default_rng(3), 30, 15, boxed=True)
    matrix = to_scipy(problem.rows.matrix).toarray()
    matrix[:, 1] = matrix[:, 0]
    problem = make_problem(
        problem.cost, -np.ones(30), np.ones(30), np.zeros(30), matrix, -np.ones(15), np.ones(15)
    )
    program = LinearProgram(problem)
    program.set_basis(basis)
    assert assert_certified(program, problem) == "optimal"
