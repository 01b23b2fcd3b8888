"""Certificates, rays and irreducible sets of random models, checked by arithmetic and by HiGHS."""

from dataclasses import replace
from math import inf

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.engine.interface.problem import Rows
from tests.differential import by_highs
from tests.front_door.in_pyomo import finite
from tests.front_door.plans import require
from tests.random_models import make_problem


def draw_problem(rng):
    columns, rows = rng.integers(2, 9), rng.integers(2, 11)
    is_integer = rng.random(columns) < rng.choice([0, 0, 0.5, 1])
    lower = rng.choice([0, 0, -2, -inf], columns)
    upper = np.where(
        rng.random(columns) < 0.4, inf, lower.clip(min=0) + rng.integers(1, 5, columns)
    )
    lower[is_integer], upper[is_integer] = lower[is_integer].clip(-3), upper[is_integer].clip(max=6)
    matrix = rng.integers(-4, 6, (rows, columns)) * (rng.random((rows, columns)) < 0.5)
    centre = matrix @ np.clip(rng.uniform(0, 2, columns), lower, upper)
    centre = (2 * centre + rng.choice([0, 3, 8]) * rng.normal(size=rows)).round() / 2
    below, above = rng.choice([0, 0.5, 2, inf], (2, rows), p=[0.25, 0.15, 0.15, 0.45])
    above[np.isinf(below) & np.isinf(above)] = 0
    cost = rng.integers(-5, 6, columns)
    return make_problem(cost, lower, upper, is_integer, matrix, centre - below, centre + above)


def write(problem, sense=1, hidden=()):
    """With the suffixes. The hidden rows come from a lazy hook."""
    m, rows = pyo.ConcreteModel(), problem.rows
    m.x = pyo.Var(
        range(len(problem.cost)),
        domain=lambda m, j: pyo.Integers if problem.is_integer[j] else pyo.Reals,
        bounds=lambda m, j: (finite(problem.lower[j]), finite(problem.upper[j])),
    )
    x = list(m.x.values())

    def row(number):
        columns, coefficients, lower, upper = rows.row(number)
        terms = zip(columns.tolist(), coefficients.tolist(), strict=True)
        body = (
            pyo.quicksum(a * x[j] for j, a in terms) if len(columns) else 0.0 * x[0] + 0.0 * x[-1]
        )
        return finite(lower), body, finite(upper)

    m.rows = pyo.Constraint(
        [k for k in range(len(rows)) if k not in hidden], rule=lambda m, k: row(k)
    )
    terms = zip(problem.cost.tolist(), x, strict=True)
    m.cost = pyo.Objective(expr=pyo.quicksum(sense * c * each for c, each in terms), sense=sense)
    m.farkas, m.ray = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    if len(hidden):
        bc.lazy_constraint(m, name="hidden")(lambda m, node: [row(number) for number in hidden])
    return m


def check_certificate(problem, m):
    require(len(m.farkas) == len(m.rows), "there is no certificate")
    rows, y = problem.rows, np.zeros(len(problem.rows))
    y[list(m.rows)] = [m.farkas[each] for each in m.rows.values()]
    total = rows.matrix.T @ y
    total[np.abs(total) <= 1e-9 * (abs(rows.matrix).T @ np.abs(y)) + 1e-12] = 0
    needed = y[y > 0] @ rows.lower[y > 0] + y[y < 0] @ rows.upper[y < 0]
    most = total[total > 0] @ problem.upper[total > 0] + total[total < 0] @ problem.lower[total < 0]
    require(most < needed, f"the certificate's sum can reach {most}, and needs {needed}")


def check_ray(problem, m):
    ray, rows = np.array([m.ray.get(each, 0.0) for each in m.x.values()]), problem.rows
    require(problem.cost @ ray < -1e-9, "the ray does not improve")
    for rates, sides in ((ray, problem), (rows.matrix @ ray, rows)):
        is_blocked = ((rates > 1e-7) & (sides.upper < inf)) | (
            (rates < -1e-7) & (sides.lower > -inf)
        )
        require(not is_blocked.any(), "the ray leaves the model")


def _hook_row(m, expression):
    m.trial = pyo.Constraint(expr=expression)
    form = generate_standard_repn(m.trial.body)
    columns = np.array([each.index() for each in form.linear_vars], int)
    lower, upper = m.trial.lb, m.trial.ub
    m.del_component(m.trial)
    sides = (-inf if lower is None else lower, inf if upper is None else upper)
    return columns, np.array(form.linear_coefs, float), *(side - form.constant for side in sides)


def check_set(problem, m, found):
    """Return whether HiGHS could tell."""
    members = [problem.rows.row(each.index()) for each in found.constraints]
    members += [_hook_row(m, each) for each in found.hook_rows] + found.bounds

    def is_feasible(kept):
        bounds = {
            "lower": np.full(len(problem.cost), -inf),
            "upper": np.full(len(problem.cost), inf),
        }
        for variable, side in (each for each in kept if len(each) == 2):
            bounds[side][variable.index()] = getattr(problem, side)[variable.index()]
        rows = Rows.of([each for each in kept if len(each) == 4], len(problem.cost))
        part = replace(problem, cost=0 * problem.cost, rows=rows, **bounds)
        answers = [by_highs(part, presolve) for presolve in ("on", "off")]
        return True if 0 in answers else False if inf in answers else None

    verdicts = [is_feasible(members[:k] + members[k + 1 :]) for k in range(len(members))]
    whole = is_feasible(members)
    require(found.is_proved and whole is not True, "the set is feasible")
    require(not found.is_irreducible or False not in verdicts, "the set has a needless member")
    require(found.is_irreducible or problem.is_integer.any(), "an LP's set is not irreducible")
    require(all(each.name in str(found) for each in found.constraints), "a name is not printed")
    return whole is not None and None not in verdicts and found.is_irreducible


def run(rng):
    problem = draw_problem(rng)
    hidden = np.flatnonzero(rng.random(len(problem.rows)) < rng.choice([0, 0, 0.4])).tolist()
    m, expected = write(problem, int(rng.choice([1, -1])), hidden), by_highs(problem, "off")
    if expected is None:
        return False
    name = str(rng.choice(["glpk_bc", "glpk_bc_persistent"]))
    results = pyo.SolverFactory(name).solve(m, load_solutions=bool(rng.integers(2)))
    status = str(results.solver.termination_condition)
    require(status == {inf: "infeasible", -inf: "unbounded"}.get(expected, "optimal"), status)
    own = problem.rows.take(np.array(list(m.rows), int))
    relaxed = replace(problem, is_integer=problem.is_integer & False, rows=own)
    if by_highs(replace(relaxed, cost=0 * problem.cost), "off") == inf:
        check_certificate(problem, m)
    else:
        require(len(m.farkas) == 0, "a feasible relaxation has a certificate")
    check_ray(problem, m) if expected == -inf else require(len(m.ray) == 0, "there is a ray")
    found = bc.explain_infeasibility(m)
    require((found is None) == (expected < inf), "explain_infeasibility disagrees with HiGHS")
    return found is None or check_set(problem, m, found)
