"""A plan, written in PuLP."""

from math import cos, inf, pi

import numpy as np
import pulp

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.pulp import GLPK_BC
from tests.front_door import plans
from tests.front_door.in_pyomo import finite


def rows_of(rng, x, plan, line):
    residues = [0, 0, 0, 0, cos(pi / 2), 0.1 + 0.2 - 0.3]
    body = pulp.lpSum(
        float(a or rng.choice(residues)) * each
        for a, each in zip(line.coefficients, x, strict=True)
    )
    big = 0 if line.switch is None else plan.big_m * (1 - x[line.switch])
    if line.lower == line.upper and line.switch is None:
        return [body == line.upper]
    rows = [body <= line.upper + big] if line.upper < inf else []
    return rows + ([body + big >= line.lower] if line.lower > -inf else [])


def write(rng, plan):
    problem = pulp.LpProblem("plan", plan.sense)
    lower, upper = plan.bounds()
    x = [
        problem.add_variable(
            f"x{j}", finite(lower[j]), finite(upper[j]), "Integer" if is_integer else "Continuous"
        )
        for j, is_integer in enumerate(plan.is_integer)
    ]
    # A row that names every variable, as PuLP 3 knows no others.
    problem += pulp.lpSum(x) <= 1e30
    problem += (
        pulp.lpSum(float(c) * each for c, each in zip(plan.cost, x, strict=True)) + plan.constant
    )
    names = {}
    for number, line in enumerate(plan.lines):
        if line.is_active and line.role in ("plain", "marked"):
            for place, row in enumerate(rows_of(rng, x, plan, line)):
                problem += row, f"row_{number}_{place}"
                names[f"row_{number}_{place}"] = number

    def enforce(line, node):
        point = np.array([each.value() for each in x], float)
        x[0].varValue = 77
        plans.require(node.value(2 * x[0]) == 2 * point[0], "node.value follows the hook")
        if line.excess(point) > 1e-7:
            return node.reject() if line.role == "reject" else rows_of(rng, x, plan, line)
        return None

    for line in plan.lines:
        if line.role in ("hook", "reject"):
            bc.lazy_constraint(problem)(lambda problem, node, line=line: enforce(line, node))
    return problem, x, names


def run(rng):
    plan, is_decided = plans.draw_plan(rng, has_sets=False), True
    problem, x, names = write(rng, plan)
    for turn in range(2):
        if turn and plans.draw_edit(rng, plan)[0] in ("side", "drop", "cost"):
            problem, x, names = write(rng, plan)
        for each, lower, upper in zip(x, *plan.bounds(), strict=True):
            each.lowBound, each.upBound = float(lower) if lower > -inf else None, finite(upper)
        solver = GLPK_BC(msg=False, options=plans.draw_options(rng))
        problem.solve(solver)
        status, point = solver.statistics.status, np.array([each.value() for each in x], float)
        objective = solver.statistics.objective
        is_decided &= plans.judge(plan, status, point, objective, solver.statistics.bound)
        if status == "optimal" and plans.has_plain_duals(plan):
            duals = {}
            for name, number in names.items():
                duals[number] = duals.get(number, 0) + problem.get_constraint_by_name(name).pi
            plans.check_sensitivity(plan, point, duals, {j: each.dj for j, each in enumerate(x)})
    return is_decided
