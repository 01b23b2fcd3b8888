"""One LP solved often through Pyomo, with a Param changed and the duals read each time."""

from time import perf_counter

import numpy as np
import pyomo.environ as pyo

import pyomo_glpk_bc  # noqa: F401 - registers the solvers

SOLVES = 100


def production_plan(products: int = 30, periods: int = 100) -> pyo.ConcreteModel:
    """With 6,000 variables: what is made and what is stored, of each product in each period."""
    rng = np.random.default_rng(0)
    m = pyo.ConcreteModel()
    m.products, m.periods = pyo.RangeSet(products), pyo.RangeSet(periods)
    m.demand = pyo.Param(
        m.products, m.periods, initialize=lambda *_: float(rng.uniform(5, 25)), mutable=True
    )
    m.make = pyo.Var(m.products, m.periods, bounds=(0, 60))
    m.store = pyo.Var(m.products, m.periods, bounds=(0, 200))
    hours = {p: float(rng.uniform(0.5, 1.5)) for p in m.products}

    @m.Constraint(m.products, m.periods)
    def balance(m, p, t):
        return (m.store[p, t - 1] if t > 1 else 30) + m.make[p, t] - m.store[p, t] == m.demand[p, t]

    @m.Constraint(m.periods)
    def capacity(m, t):
        return sum(hours[p] * m.make[p, t] for p in m.products) <= 18 * sum(hours.values())

    terms = (
        rng.uniform(5, 15) * m.make[key] + rng.uniform(0.2, 1) * m.store[key] for key in m.make
    )
    m.cost = pyo.Objective(expr=sum(terms))
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


def _solve_often(name: str) -> tuple[float, list[tuple[float, float]]]:
    """The seconds, and for each solve its optimum and the dual of the row that was changed."""
    m, rng, solver = production_plan(), np.random.default_rng(1), pyo.SolverFactory(name)
    keys, answers, started = list(m.demand), [], perf_counter()
    for _ in range(SOLVES):
        key = keys[rng.integers(len(keys))]
        m.demand[key] = float(rng.uniform(5, 25))
        results = solver.solve(m)
        answers.append((results.problem.upper_bound, m.dual[m.balance[key]]))
    return perf_counter() - started, answers


def measure_solving_again() -> None:
    runs = {name: _solve_often(name) for name in ("glpk_bc_persistent", "highs", "glpk_bc")}
    print(f"| solver | seconds for {SOLVES} solves | first / this | answers like HiGHS's |")
    print("| --- | ---: | ---: | ---: |")
    for name, (seconds, answers) in runs.items():
        alike = np.isclose(answers, runs["highs"][1], rtol=1e-6).all(axis=1).sum()
        print(
            f"| {name} | {seconds:.2f} | {runs['glpk_bc_persistent'][0] / seconds:.2f} | {alike} |"
        )
