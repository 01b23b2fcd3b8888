"""Warehouses are opened before demand is known. One line solves the scenarios apart."""

import numpy as np
import pyomo.environ as pyo

from pyomo_glpk_bc import benders_subproblem

rng = np.random.default_rng(1)
SITES, CUSTOMERS, SCENARIOS = range(6), range(12), range(30)
OPENING = rng.integers(150, 300, len(SITES))
SHIPPING = rng.integers(1, 12, (len(SITES), len(CUSTOMERS)))
DEMAND = rng.integers(5, 30, (len(SCENARIOS), len(CUSTOMERS)))


def build_model() -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.open = pyo.Var(SITES, domain=pyo.Binary)

    @m.Block(SCENARIOS)
    def scenario(b, s):
        b.ship = pyo.Var(SITES, CUSTOMERS, domain=pyo.NonNegativeReals)
        b.served = pyo.Constraint(CUSTOMERS, rule=lambda b, j: sum(b.ship[:, j]) >= DEMAND[s, j])
        b.fits = pyo.Constraint(SITES, rule=lambda b, i: sum(b.ship[i, :]) <= 90 * m.open[i])
        b.cost = pyo.Expression(expr=sum(SHIPPING[i, j] * b.ship[i, j] for i, j in b.ship))

    opening = sum(OPENING[i] * m.open[i] for i in SITES)
    m.cost = pyo.Objective(expr=opening + sum(m.scenario[:].cost) / len(SCENARIOS))
    return m


def main() -> float:
    m = build_model()
    benders_subproblem(m.scenario)
    pyo.SolverFactory("glpk_bc").solve(m, tee=True)
    print("\nOpen sites:", [i for i in SITES if m.open[i].value], "at the cost", m.cost())
    return m.cost()


if __name__ == "__main__":
    main()
