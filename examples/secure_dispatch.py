"""An N-1 dispatch: any one line may fail. Which failures bind, and at what price?"""

import numpy as np
import pyomo.environ as pyo

from pyomo_glpk_bc import Row, lazy_constraint

BUSES, RATING = 12, 95
LINES = [(k, (k + 1) % BUSES) for k in range(BUSES)] + [(0, 4), (2, 8), (5, 10), (3, 7), (6, 11)]
rng = np.random.default_rng(3)
LOAD, PRICE = rng.uniform(20, 70, BUSES).round(), rng.uniform(10, 90, BUSES).round()


def flow_factors(lost: int) -> np.ndarray:
    """By line and bus: the flow for each unit that the bus feeds in, while one line is out."""
    incidence = np.zeros((len(LINES), BUSES))
    for line, (start, end) in enumerate(LINES):
        if line != lost:
            incidence[line, [start, end]] = 1, -1
    return incidence @ np.linalg.pinv(incidence.T @ incidence)


FACTORS = [flow_factors(lost) for lost in range(len(LINES))]


def build_model() -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.output = pyo.Var(range(BUSES), bounds=(0, 250))
    m.cost = pyo.Objective(expr=sum(PRICE[bus] * m.output[bus] for bus in m.output))
    m.balance = pyo.Constraint(expr=sum(m.output.values()) == LOAD.sum())
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def main() -> dict[str, float]:
    m = build_model()

    @lazy_constraint(m)
    def secure(m, node):
        for lost, factors in enumerate(FACTORS):
            flows = factors @ (node.values(m.output) - LOAD)
            for line in np.flatnonzero(np.abs(flows) > RATING + 1e-6):
                along = np.sign(flows[line]) * factors[line]
                name = f"line {LINES[line]} without {LINES[lost]}"
                yield Row(m.output, along, ub=RATING + along @ LOAD, name=name)

    opt = pyo.SolverFactory("glpk_bc")
    opt.solve(m)
    prices = {row.name: -row.dual for row in m.secure.rows if abs(row.dual) > 1e-9}
    print(f"Cost {m.cost():.0f}, with {len(m.secure.rows)} of {2 * len(LINES) ** 2} rows")
    for name, price in prices.items():
        print(f"  {name}: one more unit of rating saves {price:.2f}")

    # A later solve, with other prices, starts from the rows that were binding.
    m.known = pyo.ConstraintList()
    for row in m.secure.rows:
        if row.slack < 1e-6:
            m.known.add(row.expr)
    m.cost.expr += 5 * m.output[0]
    opt.solve(m)
    print(f"The next solve needs {len(m.secure.rows)} new rows")
    return prices


if __name__ == "__main__":
    main()
