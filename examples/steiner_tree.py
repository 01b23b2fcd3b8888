"""The Steiner tree problem by directed cuts, which a maximum flow finds at any point."""

import numpy as np
import pyomo.environ as pyo
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from pyomo_glpk_bc import lazy_constraint

rng = np.random.default_rng(7)
SIDE = 7
ROOT, *TERMINALS = rng.choice(SIDE**2, 7, replace=False).tolist()
COST = {}
for node in range(SIDE**2):
    for other in (node + 1, node + SIDE):
        if other < SIDE**2 and (other - node == SIDE or other % SIDE):
            COST[node, other] = COST[other, node] = int(rng.integers(1, 20))


def main() -> float:
    m = pyo.ConcreteModel()
    m.x = pyo.Var(list(COST), domain=pyo.Binary)
    m.cost = pyo.Objective(expr=sum(COST[arc] * m.x[arc] for arc in COST))
    tails, heads = np.array(list(COST), np.int32).T

    @lazy_constraint(m, fractional=True)
    def reach_each_terminal(m, node):
        # SciPy needs whole capacities. One unit more on each arc favours cuts with few arcs.
        scale = 10**6
        capacity = csr_array(((scale * node.values(m.x)).astype(np.int32) + 1, (tails, heads)))
        for terminal in TERMINALS:
            result = maximum_flow(capacity, ROOT, terminal)
            if result.flow_value < 0.99 * scale:
                reached = set(breadth_first_order((capacity - result.flow) > 0, ROOT)[0])
                yield sum(m.x[i, j] for i, j in COST if i in reached and j not in reached) >= 1

    pyo.SolverFactory("glpk_bc").solve(m, tee=True)
    print("\nArcs:", [arc for arc in COST if m.x[arc].value])
    return m.cost()


if __name__ == "__main__":
    main()
