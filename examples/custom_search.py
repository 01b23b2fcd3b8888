"""A search of your own for a multidimensional knapsack: branching, selection and a heuristic."""

from math import floor

import numpy as np
import pyomo.environ as pyo

from pyomo_glpk_bc import Branches, branching_rule, heuristic, node_selector, on_incumbent

rng = np.random.default_rng(4)
WEIGHT = rng.integers(10, 100, (3, 22))
PROFIT = WEIGHT.sum(axis=0) // 3 + rng.integers(0, 20, 22)
CAPACITY = WEIGHT.sum(axis=1) // 3


def build_model() -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(len(PROFIT)), domain=pyo.Binary)
    m.fits = pyo.Constraint(
        range(len(CAPACITY)),
        rule=lambda m, i: sum(WEIGHT[i, j] * m.x[j] for j in m.x) <= CAPACITY[i],
    )
    m.profit = pyo.Objective(expr=sum(PROFIT[j] * m.x[j] for j in m.x), sense=pyo.maximize)
    return m


def main() -> float:
    m = build_model()

    @branching_rule(m)
    def number_of_items(m, node):
        """First settle how many items are taken; None leaves the choice to the solver."""
        count = node.values(m.x).sum()
        if 0.01 < count % 1 < 0.99:
            taken = sum(m.x.values())
            return Branches(taken <= floor(count), taken >= floor(count) + 1)
        return None

    @node_selector(m)
    def dive_then_best(m, tree):
        return tree.active_nodes[-1] if tree.incumbent_objective is None else tree.best_node

    @heuristic(m, every=5)
    def greedy(m, node):
        taken = np.zeros(len(PROFIT))
        for item in np.argsort(-node.values(m.x)):
            taken[item] = (WEIGHT @ taken + WEIGHT[:, item] <= CAPACITY).all()
        return [(m.x, taken)]

    @on_incumbent(m)
    def announce(m, node):
        print(f"profit {node.objective:g} at node {node.id}, bound {node.tree.best_bound:.1f}")

    pyo.SolverFactory("glpk_bc").solve(m, options={"heuristics": False})
    return m.profit()


if __name__ == "__main__":
    main()
