"""Random two-stage models with their blocks marked, against HiGHS on the whole."""

from math import inf

import numpy as np
import pyomo.environ as pyo

import pyomo_glpk_bc as bc
from tests.differential import by_highs
from tests.front_door.in_pyomo import finite
from tests.front_door.plans import draw_options, require
from tests.random_models import make_problem


def draw_problem(rng):
    """And the block of each column, with -1 for the first stage."""
    # Many blocks share their estimates.
    blocks = rng.integers(31, 70) if rng.random() < 0.15 else rng.integers(1, 5)
    sizes = [rng.integers(1, 6), *rng.integers(1, 6, blocks)]
    stage = np.repeat(np.arange(-1, len(sizes) - 1), sizes)
    count, is_first = len(stage), stage < 0
    is_integer = is_first & (rng.random(count) < rng.choice([0, 0.6, 1]))
    lower = rng.choice([0, 0, 0, -2], count).astype(float)
    upper = lower + rng.integers(1, 7, count)
    looseness = rng.choice([0, 0.3, 0.8]) * min(1, 4 / blocks)
    upper[~is_integer & (rng.random(count) < looseness)] = inf
    lower[~is_integer & (rng.random(count) < 0.3 * looseness)] = -inf
    centre = np.clip(rng.integers(0, 4, count), lower, upper)
    owners = np.repeat(np.arange(-1, len(sizes) - 1), rng.integers(1, 5, len(sizes)))
    is_allowed = (stage == owners[:, None]) | is_first
    matrix = (
        rng.integers(-4, 6, is_allowed.shape) * is_allowed * (rng.random(is_allowed.shape) < 0.6)
    )
    matrix = matrix * rng.choice([1, 1, 0.3, 20], (len(owners), 1))
    activity = matrix @ centre + rng.choice([0, 0, 0, 2]) * rng.normal(size=len(owners)).round(1)
    below, above = rng.choice([0, 1, 4, inf], (2, len(owners)), p=[0.2, 0.15, 0.15, 0.5])
    above[np.isinf(below) & np.isinf(above)] = 0
    cost = rng.integers(rng.choice([-9, -2]), 10, count) * np.where(
        is_first, 1, rng.choice([1, 0.01, 50])
    )
    sides = activity - below, activity + above
    return make_problem(cost, lower, upper, is_integer, matrix, *sides), stage


def write(rng, problem, stage):
    m = pyo.ConcreteModel()
    m.scenario = pyo.Block(range(stage.max() + 1))
    for number, owner in [(-1, m), *m.scenario.items()]:
        owner.x = pyo.Var(
            np.flatnonzero(stage == number).tolist(),
            domain=lambda _, j: pyo.Integers if problem.is_integer[j] else pyo.Reals,
            bounds=lambda _, j: (finite(problem.lower[j]), finite(problem.upper[j])),
        )
    x = variables_of(m, stage)
    m.rows, hidden = pyo.Constraint(pyo.Any), []
    for number in range(len(problem.rows)):
        columns, coefficients, lower, upper = problem.rows.row(number)
        terms = zip(columns.tolist(), coefficients.tolist(), strict=True)
        if (stage[columns] < 0).all() and len(columns) and rng.random() < 0.3:
            hidden.append((list(terms), lower, upper))
            continue
        body = sum(a * x[j] for j, a in terms) + 0.0 * x[0] + 0.0 * x[-1]
        m.rows[number] = finite(lower), body, finite(upper)
        if rng.random() < 0.05:
            bc.lazy_constraint(m.rows[number])
    sense = int(rng.choice([1, -1]))
    terms = zip(problem.cost.tolist(), x, strict=True)
    m.cost = pyo.Objective(expr=pyo.quicksum(sense * c * each for c, each in terms), sense=sense)
    if hidden:

        @bc.lazy_constraint(m, fractional=bool(rng.integers(2)))
        def first_stage(m, node):
            for terms, lower, upper in hidden:
                yield finite(lower), sum(a * m.x[j] for j, a in terms), finite(upper)

    options = [{}, {}, {"max_depth": 0}, {"every": 3, "name": "recourse"}][rng.integers(4)]
    marked = [m.scenario] if rng.random() < 0.7 else list(m.scenario.values())[: rng.integers(1, 4)]
    for block in marked:
        bc.benders_subproblem(block, **options)
    return m.clone() if rng.random() < 0.2 else m


def variables_of(m, stage):
    return [
        (m if number < 0 else m.scenario[number]).x[j] for j, number in enumerate(stage.tolist())
    ]


def _check_point(problem, m, stage):
    point = np.array([each.value for each in variables_of(m, stage)], float)
    # A variable that nothing mentions is given no value.
    point = np.where(np.isnan(point), np.clip(0, problem.lower, problem.upper), point)
    for values, sides in ((point, problem), (problem.rows.matrix @ point, problem.rows)):
        excess = np.maximum(sides.lower - values, values - sides.upper)
        require((excess <= 2e-6).all(), "a solution is not feasible")
    return float(problem.cost @ point)


def run(rng):
    problem, stage = draw_problem(rng)
    m, expected = write(rng, problem, stage), by_highs(problem, "off", tolerance=1e-9)
    if expected is None:
        return False
    if rng.random() < 0.2:
        bc.on_incumbent(m, name="watch")(lambda m, node: _check_point(problem, m, stage))
    if rng.random() < 0.1:
        bc.heuristic(m, name="rounded")(
            lambda m, node: [(each, round(each.value)) for each in variables_of(m, stage)]
        )
    solver = pyo.SolverFactory(str(rng.choice(["glpk_bc", "glpk_bc_persistent"])))
    for _ in range(rng.choice([1, 1, 2])):
        results = solver.solve(m, options=draw_options(rng), warmstart=rng.random() < 0.2)
        status = str(results.solver.termination_condition)
        wanted = {inf: "infeasible", -inf: "unbounded"}.get(expected, "optimal")
        require(status == wanted, f"it ended as {status}, and HiGHS as {wanted}")
        if status == "optimal":
            found = _check_point(problem, m, stage)
            bounds = results.problem.lower_bound, results.problem.upper_bound
            for value in (found, *(m.cost.sense * bound for bound in bounds)):
                is_right = abs(value - expected) <= 1e-4 + 1e-6 * abs(expected)
                require(is_right, f"it found {value}, and HiGHS {expected}")
    return True
