"""Capacitated vehicle routing with rounded capacity rows, built as arrays with Row."""

from itertools import combinations
from math import ceil

import numpy as np
import pyomo.environ as pyo
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from pyomo_glpk_bc import Row, lazy_constraint

CAPACITY = 100


def instance(customers: int) -> tuple[np.ndarray, np.ndarray]:
    """Distances and demands. Node 0 is the depot."""
    rng = np.random.default_rng(1)
    places = np.vstack([[50, 50], rng.uniform(0, 100, (customers, 2))])
    demand = np.append(0, rng.integers(5, 26, customers))
    return np.linalg.norm(places[:, None] - places, axis=2).round(), demand


def main(customers: int = 24) -> float:
    distance, demand = instance(customers)
    n = len(demand)
    m = pyo.ConcreteModel()
    m.edges = pyo.Set(initialize=list(combinations(range(n), 2)))
    # A vehicle that serves one customer uses its edge to the depot twice.
    m.x = pyo.Var(m.edges, domain=pyo.Integers, bounds=lambda m, i, j: (0, 2 if i == 0 else 1))
    m.length = pyo.Objective(expr=sum(distance[e] * m.x[e] for e in m.edges))

    @m.Constraint(range(1, n))
    def visit(m, i):
        return sum(m.x[min(i, j), max(i, j)] for j in range(n) if j != i) == 2

    tails, heads = np.array(list(m.edges), np.int32).T

    @lazy_constraint(m, fractional=True)
    def capacity(m, node):
        x = node.values(m.x)
        for threshold in (1e-6, 0.5):
            used = (x > threshold) & (tails > 0)
            graph = csr_array((x[used], (tails[used], heads[used])), shape=(n, n))
            label = connected_components(graph, directed=False)[1]
            for part in set(label[1:]):
                inside = label == part
                vehicles = ceil(demand[inside].sum() / CAPACITY)
                yield Row((m.x, inside[tails] & inside[heads]), ub=inside.sum() - vehicles)

    pyo.SolverFactory("glpk_bc").solve(m, tee=True)
    print("\nVehicles:", round(sum(m.x[0, j].value for j in range(1, n)) / 2))
    return m.length()


if __name__ == "__main__":
    main()
