"""A persistent solver after random edits, against a fresh solver and against HiGHS."""

import numpy as np
import pyomo.environ as pyo

from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.plugin.translation import PyomoTranslation
from pyomo_glpk_bc.pyomo_versions import SolverFactory as NewFactory
from tests.front_door import in_pyomo, plans
from tests.front_door.plans import Line, require

TURNS = 5


def edit_structure(writer, m):
    """Changes that `Writer.edit` does not make. Each keeps the plan and the model alike."""
    plan, rng, x = writer.plan, writer.rng, in_pyomo.variables_of(m)
    kind = rng.choice(["rewrite", "revive", "named", "objective", "sense", "domain", "grow"])
    number, column = int(rng.integers(len(plan.lines))), int(rng.integers(plan.size))
    line, keys = plan.lines[number], [key for key in m.rows if key[0] == number]
    if kind == "rewrite" and keys and line.switch is None:
        line.coefficients[column] += rng.choice([-1, 1])
        m.rows[keys[0]].set_value(writer.rows_of(m, number, may_name=True)[0])
    elif kind == "revive":
        line.is_active = True
        for key in keys:
            m.rows[key].activate()
    elif kind == "named" and keys and line.switch is None:
        if (body := m.rows[keys[0]].body).is_named_expression_type():
            line.coefficients[column] += 1
            body.set_value(writer.body(m, line))
    elif kind == "objective":
        plan.constant += 1
        m.del_component("cost")
        cost = sum(m.price[j] * x[j] for j in m.columns) + plan.constant
        m.cost = pyo.Objective(expr=cost, sense=plan.sense)
    elif kind == "sense":
        plan.sense = m.cost.sense = -plan.sense
    elif kind == "domain" and not plan.is_integer[column] and not any(plan.alternatives()):
        if plan.fixed.get(column, 0) % 1 == 0 and np.isfinite(plan.upper - plan.lower)[column]:
            plan.is_integer[column], x[column].domain = True, pyo.Integers
    elif kind == "grow":
        row = plans.draw_line(rng, plan, np.clip(np.ones(plan.size), plan.lower, plan.upper))
        plan.lines.append(Line(row.coefficients, row.lower, row.upper))
        writer.sides.append((row.lower, row.upper))
        m.shift[len(plan.lines) - 1] = 0
        m.rows[len(plan.lines) - 1, 0] = writer.rows_of(m, len(plan.lines) - 1)[0]


def _numbers(translation):
    """The problem by the identity of its components, as their order may differ."""
    problem, variables = translation.problem, list(map(id, translation.variables))
    rows = problem.all_rows()
    found = {"offset": problem.offset}
    for row, constraint in enumerate(translation.constraints):
        columns, coefficients, *sides = rows.row(row)
        entries = {variables[j]: a for j, a in zip(columns, coefficients, strict=True)}
        found[id(constraint)] = entries, sides
    for j in np.flatnonzero(translation.is_loaded):
        found[variables[j]] = [each[j] for each in (problem.cost, problem.lower, problem.upper)]
    return found


def run(rng):
    plan = plans.draw_plan(rng)
    if rng.random() < 0.4:
        for line in plan.lines:
            line.role, line.switch = "plain", None
        plan.is_integer[:], plan.ordered_set, plan.piecewise = False, None, None
    writer = in_pyomo.Writer(rng, plan)
    m, is_decided, is_new = writer.model, True, rng.random() < 0.25
    solver = (NewFactory if is_new else pyo.SolverFactory)("glpk_bc_persistent")
    solve = in_pyomo.solve_new if is_new else in_pyomo.solve_classic
    if plans.has_plain_duals(plan):
        m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    for _ in range(TURNS):
        status, objective, bound = solve(m, rng, plans.draw_options(rng), solver)
        point = np.array([each.value for each in in_pyomo.variables_of(m)], float)
        is_decided &= plans.judge(plan, status, point, objective, bound)
        if status == "optimal":
            in_pyomo.check_the_rest(writer, m, point)
        if rng.random() < 0.3:
            fresh = in_pyomo.solve_classic(m, rng, {"node_limit": 20_000})
            is_alike = fresh[0] == status and (
                status != "optimal" or abs(fresh[1] - objective) < 2e-4
            )
            require(is_alike or "maxIterations" in (status, fresh[0]), "a fresh solver disagrees")
        for _ in range(rng.integers(1, 4)):
            writer.edit(m) if rng.random() < 0.6 else edit_structure(writer, m)
        if rng.random() < 0.5:
            kept, new = solver._memory.read(), PyomoTranslation(m, Clock())
            require(_numbers(kept) == _numbers(new), "a remembered row is out of date")
    return is_decided
