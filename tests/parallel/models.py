"""Models whose trees have some hundreds of nodes, each with its optimum by other means."""

from functools import cache

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import LinearConstraint, milp

import pyomo_glpk_bc as bc

ROWS, SHOWN = 6, 3
#: These keep the tree from being closed at its root.
PLAIN = {"cuts": False, "heuristics": False, "restarts": False}


def numbers(count):
    rng = np.random.default_rng(count)
    weights = rng.integers(20, 100, (ROWS, count))
    return (
        weights,
        weights.sum(axis=1) // 2,
        weights.mean(axis=0).round() + rng.integers(0, 20, count),
    )


@cache
def optimum(count):
    weights, room, worth = numbers(count)
    rows = LinearConstraint(weights, ub=room)
    found = milp(-worth, integrality=1, bounds=(0, 1), constraints=rows, options={"mip_rel_gap": 0})
    return round(-found.fun)


def knapsack(count=24, shown=ROWS):
    weights, room, worth = (each.tolist() for each in numbers(count))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(count), domain=pyo.Binary)
    m.fits = pyo.Constraint(
        range(shown), rule=lambda m, i: sum(weights[i][j] * m.x[j] for j in m.x) <= room[i]
    )
    m.worth = pyo.Objective(expr=sum(worth[j] * m.x[j] for j in m.x), sense=pyo.maximize)
    return m


def with_hidden_rows(count=24, before=lambda m, node: None, **options):
    """Its hook gives each row once only, and checks that it is never shown a violation again."""
    m, (weights, room, _), given = knapsack(count, SHOWN), numbers(count), set()

    @bc.lazy_constraint(m, **options)
    def hidden(m, node):
        before(m, node)
        point = np.array([each.value for each in m.x.values()])
        assert np.array_equal(point, node.values(m.x))
        for row in np.flatnonzero(weights @ point > room + 1e-4).tolist():
            assert row not in given
            given.add(row)
            yield bc.Row(m.x, weights[row], ub=room[row])

    return m


def solved(m, **options):
    solver = pyo.SolverFactory("glpk_bc")
    solver.solve(m, options={**PLAIN, **options})
    return solver.statistics
