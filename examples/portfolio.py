"""The least risky portfolio of at most five assets: a quadratic objective, written as it is."""

import numpy as np
import pyomo.environ as pyo

import pyomo_glpk_bc  # noqa: F401 - registers the solver

rng = np.random.default_rng(4)
ASSETS, MOST = range(12), 5
HISTORY = rng.normal(0.01, 0.05, (60, len(ASSETS))) + rng.normal(0, 0.02, (60, 1))
COVARIANCE = np.cov(HISTORY.T)


def main() -> float:
    m = pyo.ConcreteModel()
    m.share = pyo.Var(ASSETS, bounds=(0, 1))
    m.held = pyo.Var(ASSETS, domain=pyo.Binary)
    m.whole = pyo.Constraint(expr=sum(m.share.values()) == 1)
    m.only_if_held = pyo.Constraint(ASSETS, rule=lambda m, i: m.share[i] <= m.held[i])
    m.few = pyo.Constraint(expr=sum(m.held.values()) <= MOST)
    m.risk = pyo.Objective(
        expr=sum(COVARIANCE[i, j] * m.share[i] * m.share[j] for i in ASSETS for j in ASSETS)
    )
    pyo.SolverFactory("glpk_bc").solve(m, tee=True)
    print("\nShares:", {i: round(m.share[i].value, 3) for i in ASSETS if m.held[i].value})
    return m.risk()


if __name__ == "__main__":
    main()
