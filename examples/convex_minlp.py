"""A convex MINLP by outer approximation: share a budget among a few projects with log returns."""

import numpy as np
import pyomo.environ as pyo

from pyomo_glpk_bc import lazy_constraint

rng = np.random.default_rng(2)
PROJECTS = range(8)
GAIN = rng.uniform(5, 15, len(PROJECTS)).round(1)
SETUP = rng.uniform(5, 25, len(PROJECTS)).round(1)
BUDGET = 60


def main() -> float:
    m = pyo.ConcreteModel()
    m.run = pyo.Var(PROJECTS, domain=pyo.Binary)
    m.spend = pyo.Var(PROJECTS, bounds=(0, BUDGET))
    m.utility = pyo.Var(PROJECTS)
    m.only_if_run = pyo.Constraint(PROJECTS, rule=lambda m, p: m.spend[p] <= BUDGET * m.run[p])
    m.budget = pyo.Constraint(expr=sum(m.spend.values()) <= BUDGET)
    m.profit = pyo.Objective(
        expr=sum(GAIN[p] * m.utility[p] - SETUP[p] * m.run[p] for p in PROJECTS), sense=pyo.maximize
    )

    @lazy_constraint(m, convex=True)
    def diminishing_returns(m, node):
        # Each row becomes its tangent at the point. One that the point satisfies does no harm.
        for p in PROJECTS:
            yield m.utility[p] <= pyo.log(1 + m.spend[p])

    pyo.SolverFactory("glpk_bc").solve(m, tee=True)
    print("\nSpending:", {p: round(m.spend[p].value, 2) for p in PROJECTS if m.run[p].value})
    return m.profit()


if __name__ == "__main__":
    main()
