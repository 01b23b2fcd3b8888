"""Benders decomposition for facility location, with a nested solve and no artificial bound."""

import numpy as np
import pyomo.environ as pyo

from pyomo_glpk_bc import lazy_constraint

rng = np.random.default_rng(3)
SITES, CUSTOMERS = range(8), range(20)
OPENING = rng.integers(200, 500, len(SITES))
CAPACITY = rng.integers(80, 160, len(SITES))
DEMAND = rng.integers(10, 30, len(CUSTOMERS))
SHIPPING = rng.integers(1, 12, (len(SITES), len(CUSTOMERS)))


def build_subproblem() -> pyo.ConcreteModel:
    """The cheapest shipping from a given choice of sites."""
    s = pyo.ConcreteModel()
    s.is_open = pyo.Param(SITES, initialize=1, mutable=True)
    s.ship = pyo.Var(SITES, CUSTOMERS, domain=pyo.NonNegativeReals)
    s.served = pyo.Constraint(CUSTOMERS, rule=lambda s, j: sum(s.ship[:, j]) >= DEMAND[j])
    s.fits = pyo.Constraint(
        SITES, rule=lambda s, i: sum(s.ship[i, :]) <= CAPACITY[i] * s.is_open[i]
    )
    s.cost = pyo.Objective(expr=sum(SHIPPING[i, j] * s.ship[i, j] for i, j in s.ship))
    s.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return s


def build_model() -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.open = pyo.Var(SITES, domain=pyo.Binary)
    m.shipping = pyo.Var()  # Free: the relaxation is unbounded until the first row arrives.
    m.enough = pyo.Constraint(expr=sum(CAPACITY[i] * m.open[i] for i in SITES) >= DEMAND.sum())
    m.cost = pyo.Objective(expr=sum(OPENING[i] * m.open[i] for i in SITES) + m.shipping)
    s, subsolver = build_subproblem(), pyo.SolverFactory("glpk_bc")

    @lazy_constraint(m)
    def optimality_cut(m, node):
        s.is_open.store_values({i: m.open[i].value for i in SITES})
        subsolver.solve(s)
        # The dual objective is a lower bound on the shipping cost for every choice of sites.
        demand_part = sum(DEMAND[j] * s.dual[s.served[j]] for j in CUSTOMERS)
        yield m.shipping >= demand_part + sum(
            CAPACITY[i] * s.dual[s.fits[i]] * m.open[i] for i in SITES
        )

    return m


def main() -> float:
    m = build_model()
    pyo.SolverFactory("glpk_bc").solve(m, tee=True)
    print("\nOpen sites:", [i for i in SITES if m.open[i].value], "at the cost", m.cost())
    return m.cost()


if __name__ == "__main__":
    main()
