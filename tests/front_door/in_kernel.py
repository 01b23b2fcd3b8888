"""A plan, written with ``pyomo.kernel``."""

from math import inf

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as kernel

import pyomo_glpk_bc as bc
from tests.front_door import plans
from tests.front_door.in_pyomo import finite


def rows_of(block, plan, line):
    body = sum(float(a) * x for a, x in zip(line.coefficients, block.x, strict=True))
    body += 0 * block.x[0]
    big = 0 if line.switch is None else plan.big_m * (1 - block.x[line.switch])
    rows = [(None, body - big, line.upper)] if line.upper < inf else []
    return rows + ([(line.lower, body + big, None)] if line.lower > -inf else [])


def write(rng, plan):
    block = kernel.block()
    block.x = kernel.variable_list(
        kernel.variable(domain_type=kernel.IntegerSet if is_integer else kernel.RealSet)
        for is_integer in plan.is_integer
    )
    block.price = kernel.parameter_list(kernel.parameter(0) for _ in plan.cost)
    terms = (price * x for price, x in zip(block.price, block.x, strict=True))
    block.total = kernel.expression(sum(terms))
    block.cost = kernel.objective(block.total + plan.constant, sense=plan.sense)
    block.inner = kernel.block()
    if plan.ordered_set:
        block.sos = kernel.sos([block.x[j] for j in plan.ordered_set[1]], level=plan.ordered_set[0])
    if plan.piecewise:
        x, y, points, values = plan.piecewise
        block.x[x].bounds = points[0], points[-1]
        kind = str(rng.choice(["sos2", "cc", "inc", "dcc"]))
        block.curve = kernel.piecewise(
            points,
            values,
            input=block.x[x],
            output=block.x[y],
            repn=kind,
            simplify=False,
            equal_slopes_tolerance=-1,
        )

    def hidden(block, node):
        point = np.array([x.value for x in block.x], float)
        for line in plan.lines:
            if line.role == "reject" and line.excess(point) > 1e-9:
                node.reject()
            elif line.role == "hook" and line.excess(point) > 1e-7:
                yield rows_of(block, plan, line)

    if any(line.role in ("hook", "reject") for line in plan.lines):
        bc.lazy_constraint(block)(hidden)
    return block.clone() if rng.random() < 0.2 else block


def refresh(block, plan):
    for j, x in enumerate(block.x):
        block.price[j].value = float(plan.cost[j])
        x.bounds = finite(plan.lower[j]), finite(plan.upper[j])
        x.fix(plan.fixed[j]) if j in plan.fixed else x.unfix()
    if hasattr(block.inner, "rows"):
        del block.inner.rows
    block.inner.rows = rows = kernel.constraint_list()
    for line in plan.lines:
        if line.is_active and line.role in ("plain", "marked"):
            if line.switch is None and line.coefficients[0] > 0:
                sides = {"lb": finite(line.lower), "ub": finite(line.upper)}
                rows.append(
                    kernel.linear_constraint(list(block.x), line.coefficients.tolist(), **sides)
                )
            else:
                rows.extend(map(kernel.constraint, rows_of(block, plan, line)))


def run(rng):
    plan = plans.draw_plan(rng)
    block, is_decided = write(rng, plan), True
    for turn in range(2):
        if turn:
            plans.draw_edit(rng, plan)
        refresh(block, plan)
        loads, options = rng.random() < 0.7, plans.draw_options(rng)
        results = pyo.SolverFactory("glpk_bc").solve(block, options=options, load_solutions=loads)
        status = str(results.solver.termination_condition)
        if status == "optimal" and not loads:
            block.load_solution(results.solution(0))
        point = np.array([x.value for x in block.x], float)
        objective = block.cost() if status == "optimal" else None
        is_decided &= plans.judge(plan, status, point, objective, None)
    return is_decided
