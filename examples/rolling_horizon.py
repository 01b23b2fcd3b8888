"""A battery is planned a day ahead, hour after hour. Each solve goes on from the last."""

import numpy as np
import pyomo.environ as pyo

import pyomo_glpk_bc  # noqa: F401 - registers the solvers

HOURS, STEPS = range(24), 48
PRICE = 50 + 30 * np.sin(np.arange(STEPS + 24) / 3.8) + np.random.default_rng(0).normal(0, 5, 72)


def build_model() -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.price = pyo.Param(HOURS, initialize=0, mutable=True)
    m.start = pyo.Param(initialize=0, mutable=True)
    m.buy, m.sell = (pyo.Var(HOURS, bounds=(0, 1)) for _ in range(2))
    m.level = pyo.Var(HOURS, bounds=(0, 4))

    @m.Constraint(HOURS)
    def stored(m, t):
        return m.level[t] == (m.level[t - 1] if t else m.start) + 0.9 * m.buy[t] - m.sell[t]

    m.gain = pyo.Objective(expr=sum(m.price[t] * (m.sell[t] - m.buy[t]) for t in HOURS), sense=-1)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def main(solver: str = "glpk_bc_persistent") -> float:
    m, opt, earned = build_model(), pyo.SolverFactory(solver), 0.0
    for step in range(STEPS):
        m.price.store_values({t: PRICE[step + t] for t in HOURS})
        opt.solve(m)
        earned += PRICE[step] * (m.sell[0].value - m.buy[0].value)
        m.start = m.level[0].value
    print(f"Earned {earned:.2f}. A stored unit is now worth {m.dual[m.stored[0]]:.2f}.")
    return earned


if __name__ == "__main__":
    main()
