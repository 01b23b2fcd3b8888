"""Clique cuts for the heaviest stable set, from a cut generator."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pyomo.environ as pyo

from pyomo_glpk_bc import cut_generator

rng = np.random.default_rng(5)
NODES = range(40)
EDGES = {edge for edge in combinations(NODES, 2) if rng.random() < 0.3}
WEIGHT = rng.integers(5, 20, len(NODES)).tolist()


def violated_cliques(x: np.ndarray) -> Iterator[list[int]]:
    """Grow a clique from each node, taking the largest values first."""
    for start in NODES:
        clique = [start]
        for node in np.argsort(-x).tolist():
            if all((min(node, other), max(node, other)) in EDGES for other in clique):
                clique.append(node)
        if x[clique].sum() > 1.01:
            yield clique


def main() -> float:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(NODES, domain=pyo.Binary)
    m.apart = pyo.Constraint(sorted(EDGES), rule=lambda m, i, j: m.x[i] + m.x[j] <= 1)
    m.weight = pyo.Objective(expr=sum(WEIGHT[i] * m.x[i] for i in NODES), sense=pyo.maximize)

    @cut_generator(m)
    def cliques(m, node):
        for clique in violated_cliques(node.values(m.x)):
            yield sum(m.x[i] for i in clique) <= 1

    # The built-in cuts are off, so that the table shows what the hook does alone.
    solver = pyo.SolverFactory("glpk_bc")
    solver.solve(m, options={"cuts": False})
    print(solver.statistics)
    return m.weight()


if __name__ == "__main__":
    main()
