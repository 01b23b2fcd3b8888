"""Benders decomposition for facility location, written by hand with duals and certificates."""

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
    s.farkas = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return s


def build_model() -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.open = pyo.Var(SITES, domain=pyo.Binary)
    m.shipping = pyo.Var()  # Free: the relaxation is unbounded until the first row arrives.
    m.cost = pyo.Objective(expr=sum(OPENING[i] * m.open[i] for i in SITES) + m.shipping)
    s, subsolver = build_subproblem(), pyo.SolverFactory("glpk_bc_persistent")

    @lazy_constraint(m)
    def benders_cut(m, node):
        s.is_open.store_values({i: m.open[i].value for i in SITES})
        is_feasible = pyo.check_optimal_termination(subsolver.solve(s))
        # For every choice of sites, the dual objective is a lower bound on the shipping cost. With
        # a certificate in place of the duals, it is positive only where nothing can be shipped.
        y = s.dual if is_feasible else s.farkas
        bound = sum(DEMAND[j] * y[s.served[j]] for j in CUSTOMERS)
        bound += sum(CAPACITY[i] * y[s.fits[i]] * m.open[i] for i in SITES)
        yield bound <= (m.shipping if is_feasible else 0)

    return m


def main() -> float:
    m = build_model()
    pyo.SolverFactory("glpk_bc").solve(m, tee=True)
    print("\nOpen sites:", [i for i in SITES if m.open[i].value], "at the cost", m.cost())
    return m.cost()


if __name__ == "__main__":
    main()
