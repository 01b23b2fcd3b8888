"""Seeded Pyomo models whose choices are special ordered sets."""

import numpy as np
import pyomo.environ as pyo


def concave_transport(rng, sources, sinks, pieces):
    """Each route has economies of scale, as a piecewise linear cost in an SOS2 set."""
    demand = rng.integers(10, 30, sinks)
    supply = int(1.2 * demand.sum() / sources) + 1
    m = pyo.ConcreteModel()
    routes = list(np.ndindex(sources, sinks))
    m.weight = pyo.Var(routes, range(pieces + 1), bounds=(0, 1))
    m.rows, flow, costs = pyo.ConstraintList(), {}, []
    for i, j in routes:
        weights, places = list(m.weight[i, j, :]), np.linspace(0, demand[j], pieces + 1)
        m.rows.add(sum(weights) == 1)
        flow[i, j] = pyo.sum_product(places.tolist(), weights, index=range(pieces + 1))
        prices = (rng.uniform(5, 15) * np.sqrt(places)).tolist()
        costs.append(pyo.sum_product(prices, weights, index=range(pieces + 1)))
    m.adjacent = pyo.SOSConstraint(routes, rule=lambda m, i, j: list(m.weight[i, j, :]), sos=2)
    for i in range(sources):
        m.rows.add(sum(flow[i, j] for j in range(sinks)) <= supply)
    for j in range(sinks):
        m.rows.add(sum(flow[i, j] for i in range(sources)) == int(demand[j]))
    m.cost = pyo.Objective(expr=sum(costs))
    return m


def exclusive_knapsack(rng, groups, members, resources):
    """At most one activity of each group runs, at any level. Whole extra capacity can be bought."""
    m = pyo.ConcreteModel()
    m.level = pyo.Var(range(groups), range(members), bounds=(0, 1))
    m.extra = pyo.Var(range(resources), domain=pyo.NonNegativeIntegers, bounds=(0, 3))
    m.one = pyo.SOSConstraint(range(groups), rule=lambda m, g: list(m.level[g, :]), sos=1)
    use, m.rows = rng.integers(5, 40, (resources, groups, members)), pyo.ConstraintList()
    for k in range(resources):
        used = sum(int(use[k][key]) * level for key, level in m.level.items())
        m.rows.add(used <= 14 * groups + 9 * m.extra[k])
    gain = use.mean(axis=0) + rng.uniform(0, 6, (groups, members))
    gains = sum(float(gain[key]) * level for key, level in m.level.items())
    m.cost = pyo.Objective(expr=3 * sum(m.extra.values()) - gains)
    return m


#: For each family, the seed and the sizes of its members.
INSTANCES = {
    concave_transport: [(1, (3, 6, 3)), (2, (3, 7, 3))],
    exclusive_knapsack: [(1, (9, 3, 4)), (2, (10, 3, 5))],
}
