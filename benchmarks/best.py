"""The 100 best solutions from one search, against a loop that excludes each and solves again."""

from time import perf_counter

import numpy as np
import pyomo.environ as pyo

from benchmarks.harness import print_row, shifted_mean
from pyomo_glpk_bc import best_solutions

COUNT = 100


def knapsack(rng: np.random.Generator, items: int, rows: int) -> pyo.ConcreteModel:
    weights, m = rng.integers(1, 100, (rows, items)), pyo.ConcreteModel()
    gains = (weights.mean(axis=0) + rng.integers(0, 50, items)).round()
    m.x = pyo.Var(range(items), domain=pyo.Binary)
    m.fits = pyo.Constraint(
        range(rows),
        rule=lambda m, i: sum(weights[i, j] * m.x[j] for j in m.x) <= weights[i].sum() // 3,
    )
    m.cost = pyo.Objective(expr=-sum(gains[j] * m.x[j] for j in m.x))
    return m


def cover(rng: np.random.Generator, sets: int, points: int) -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(sets), domain=pyo.Binary)
    m.covered = pyo.Constraint(
        range(points),
        rule=lambda m, i: sum(m.x[j] for j in rng.choice(sets, 6, False).tolist()) >= 1,
    )
    m.cost = pyo.Objective(expr=sum(int(rng.integers(10, 100)) * x for x in m.x.values()))
    return m


def assignment(rng: np.random.Generator, agents: int, jobs: int) -> pyo.ConcreteModel:
    size, cost = rng.integers(5, 25, (agents, jobs)), rng.integers(10, 50, (agents, jobs))
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(agents), range(jobs), domain=pyo.Binary)
    m.once = pyo.Constraint(range(jobs), rule=lambda m, j: sum(m.x[:, j]) == 1)
    m.fits = pyo.Constraint(
        range(agents),
        rule=lambda m, i: sum(size[i, j] * m.x[i, j] for j in range(jobs)) <= 13 * jobs // agents,
    )
    m.cost = pyo.Objective(expr=sum(cost[index] * x for index, x in m.x.items()))
    return m


def facilities(rng: np.random.Generator, sites: int, customers: int) -> pyo.ConcreteModel:
    distance = 100 * np.linalg.norm(rng.random((sites, 1, 2)) - rng.random((customers, 2)), axis=2)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(sites), domain=pyo.Binary)
    m.share = pyo.Var(range(sites), range(customers), bounds=(0, 1))
    m.served = pyo.Constraint(range(customers), rule=lambda m, j: sum(m.share[:, j]) == 1)
    m.is_open = pyo.Constraint(m.share.index_set(), rule=lambda m, i, j: m.share[i, j] <= m.x[i])
    opening = sum(rng.uniform(50, 150) * x for x in m.x.values())
    m.cost = pyo.Objective(expr=opening + sum(distance[k] * s for k, s in m.share.items()))
    return m


MODELS = [
    *((knapsack, sizes) for sizes in ((30, 3), (40, 2), (25, 5))),
    *((cover, sizes) for sizes in ((60, 80), (100, 100), (150, 120))),
    *((assignment, sizes) for sizes in ((4, 15), (5, 20), (6, 24))),
    *((facilities, sizes) for sizes in ((15, 30), (20, 40), (25, 50))),
]


def _by_a_loop(m: pyo.ConcreteModel) -> list[float]:
    m.others, solver, values = pyo.ConstraintList(), pyo.SolverFactory("glpk_bc"), []
    for _ in range(COUNT):
        solver.solve(m)
        values.append(m.cost())
        m.others.add(sum(1 - x if x.value else x for x in m.x.values()) >= 1)
    return values


def measure_best() -> None:
    print_row("model", ["best_solutions", "loop", "ratio"])
    print_row("---", ["---:"] * 3)
    table = []
    for seed, (family, sizes) in enumerate(MODELS):
        seconds, answers = [], []
        for way in (lambda m: [each.objective for each in best_solutions(m, COUNT)], _by_a_loop):
            m, started = family(np.random.default_rng(seed), *sizes), perf_counter()
            answers.append(way(m))
            seconds.append(perf_counter() - started)
        table.append(seconds)
        ratio = f"{seconds[0] / seconds[1]:.3f}" if np.allclose(*answers) else "WRONG"
        print_row(f"{family.__name__}_{seed}", [*(f"{each:.3g}" for each in seconds), ratio])
    own, loop = (shifted_mean(column, 0.0) for column in zip(*table, strict=True))
    print_row("mean", [f"{own:.3g}", f"{loop:.3g}", f"{own / loop:.3f}"])
