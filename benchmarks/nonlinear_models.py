"""Seeded generators of convex mixed-integer models, written as a textbook would."""

from itertools import combinations

import numpy as np
import pyomo.environ as pyo


def portfolio(rng: np.random.Generator, count: int, most: int) -> pyo.ConcreteModel:
    """The least variance for a given return, with few assets and a least share of each."""
    loadings = rng.normal(0.5, 0.6, (count, 6)) * 0.1
    covariance = (loadings @ loadings.T + np.diag(rng.uniform(0.01, 0.06, count))).tolist()
    returns = rng.uniform(0.02, 0.12, count).tolist()
    m, assets = pyo.ConcreteModel(), range(count)
    m.share, m.held = pyo.Var(assets, bounds=(0, 1)), pyo.Var(assets, domain=pyo.Binary)
    m.whole = pyo.Constraint(expr=sum(m.share.values()) == 1)
    m.gain = pyo.Constraint(expr=sum(returns[i] * m.share[i] for i in assets) >= 0.08)
    m.few = pyo.Constraint(expr=sum(m.held.values()) <= most)
    m.at_most = pyo.Constraint(assets, rule=lambda m, i: m.share[i] <= 0.5 * m.held[i])
    m.at_least = pyo.Constraint(assets, rule=lambda m, i: m.share[i] >= 0.02 * m.held[i])
    terms = (100 * covariance[i][j] * m.share[i] * m.share[j] for i in assets for j in assets)
    m.cost = pyo.Objective(expr=sum(terms))
    return m


def best_subset(rng: np.random.Generator, samples: int, count: int, most: int) -> pyo.ConcreteModel:
    """Least squares with few of the correlated features."""
    data = rng.normal(size=(samples, count)) + 0.6 * rng.normal(size=(samples, 1))
    truth = rng.uniform(-1, 1, count) * (rng.random(count) < 1.5 * most / count)
    target, rows = (data @ truth + 1.5 * rng.normal(size=samples)).tolist(), data.tolist()
    m, features = pyo.ConcreteModel(), range(count)
    m.weight, m.used = pyo.Var(features), pyo.Var(features, domain=pyo.Binary)
    m.above = pyo.Constraint(features, rule=lambda m, j: m.weight[j] <= 3 * m.used[j])
    m.below = pyo.Constraint(features, rule=lambda m, j: m.weight[j] >= -3 * m.used[j])
    m.few = pyo.Constraint(expr=sum(m.used.values()) <= most)
    errors = (
        sum(row[j] * m.weight[j] for j in features) - y for row, y in zip(rows, target, strict=True)
    )
    m.cost = pyo.Objective(expr=sum(error**2 for error in errors))
    return m


def quadratic_location(rng: np.random.Generator, count: int, customers: int) -> pyo.ConcreteModel:
    """Serving a share of a customer costs its square."""
    places, towns = rng.random((count, 2)), rng.random((customers, 2))
    distance = (50 * np.linalg.norm(places[:, None] - towns, axis=2)).tolist()
    m, sites, served = pyo.ConcreteModel(), range(count), range(customers)
    m.open, m.share = pyo.Var(sites, domain=pyo.Binary), pyo.Var(sites, served, bounds=(0, 1))
    m.served = pyo.Constraint(served, rule=lambda m, j: sum(m.share[i, j] for i in sites) == 1)
    m.linked = pyo.Constraint(sites, served, rule=lambda m, i, j: m.share[i, j] <= m.open[i])
    opening = sum(int(rng.integers(20, 100)) * m.open[i] for i in sites)
    m.cost = pyo.Objective(
        expr=opening + sum(distance[i][j] * m.share[i, j] ** 2 for i, j in m.share)
    )
    return m


def quadratic_commitment(rng: np.random.Generator, count: int, periods: int) -> pyo.ConcreteModel:
    """Thermal units with quadratic fuel costs, starts, least times up, and a reserve."""
    most = rng.uniform(100, 450, count)
    least, size = (most * rng.uniform(0.2, 0.4, count)).tolist(), most.tolist()
    load = (most.sum() * (0.58 + 0.25 * np.sin(np.arange(periods) / 3.8 - 2))).tolist()
    fixed, rate, bend, start = rng.uniform(
        (200, 15, 0.002, 400), (900, 28, 0.03, 3000), (count, 4)
    ).T.tolist()
    up, m, units, hours = (
        rng.integers(2, 6, count),
        pyo.ConcreteModel(),
        range(count),
        range(periods),
    )
    m.on, m.start = (pyo.Var(units, hours, domain=pyo.Binary) for _ in range(2))
    m.power, m.rows = pyo.Var(units, hours, domain=pyo.NonNegativeReals), pyo.ConstraintList()
    for t in hours:
        m.rows.add(sum(m.power[g, t] for g in units) == load[t])
        m.rows.add(sum(size[g] * m.on[g, t] for g in units) >= 1.1 * load[t])
        for g in units:
            m.rows.add(m.power[g, t] <= size[g] * m.on[g, t])
            m.rows.add(m.power[g, t] >= least[g] * m.on[g, t])
            m.rows.add(m.start[g, t] >= m.on[g, t] - (m.on[g, t - 1] if t else g % 2))
            m.rows.add(
                sum(m.start[g, k] for k in range(max(t - up[g] + 1, 0), t + 1)) <= m.on[g, t]
            )
    m.cost = pyo.Objective(
        expr=sum(
            fixed[g] * m.on[g, t] + start[g] * m.start[g, t] + rate[g] * p + bend[g] * p**2
            for (g, t), p in m.power.items()
        )
    )
    return m


def layout(rng: np.random.Generator, count: int) -> pyo.ConcreteModel:
    """Rectangles must not overlap, and traffic between them costs its Euclidean distance."""
    sizes, side, m = rng.integers(2, 7, (count, 2)).tolist(), 30, pyo.ConcreteModel()
    pairs = list(combinations(range(count), 2))
    m.centre = pyo.Var(
        range(count), range(2), bounds=lambda m, i, k: (sizes[i][k] / 2, side - sizes[i][k] / 2)
    )
    m.apart, m.rows = pyo.Var(pairs, range(2), range(2), domain=pyo.Binary), pyo.ConstraintList()
    for i, j in pairs:
        m.rows.add(sum(m.apart[i, j, :, :]) == 1)
        for k, way in np.ndindex(2, 2):
            gap = (m.centre[i, k] - m.centre[j, k]) * (1 if way else -1)
            m.rows.add(gap >= (sizes[i][k] + sizes[j][k]) / 2 - side * (1 - m.apart[i, j, k, way]))
    flows = {pair: int(rng.integers(1, 10)) for pair in pairs if rng.random() < 0.6}
    m.offset = pyo.Var(list(flows), range(2))
    m.distance = pyo.Var(list(flows), domain=pyo.NonNegativeReals)
    for i, j in flows:
        for k in range(2):
            m.rows.add(m.offset[i, j, k] == m.centre[i, k] - m.centre[j, k])
        m.rows.add(m.offset[i, j, 0] ** 2 + m.offset[i, j, 1] ** 2 <= m.distance[i, j] ** 2)
    m.cost = pyo.Objective(expr=sum(flow * m.distance[pair] for pair, flow in flows.items()))
    return m


def synthesis(
    rng: np.random.Generator, stages: int, choices: int, products: int
) -> pyo.ConcreteModel:
    """Each product passes through stages of optional units, whose yield or intake is curved."""
    m, units = pyo.ConcreteModel(), list(np.ndindex(stages, choices))
    m.built, m.rows, costs = pyo.Var(units, domain=pyo.Binary), pyo.ConstraintList(), []
    m.fed, m.made = (pyo.Var(units, range(products), bounds=(0, 20)) for _ in range(2))
    for stage, unit in units:
        m.rows.add(sum(m.fed[stage, unit, :]) <= 25 * m.built[stage, unit])
        costs.append(int(rng.integers(15, 45)) * m.built[stage, unit])
        for product in range(products):
            fed, made = m.fed[stage, unit, product], m.made[stage, unit, product]
            size = float(rng.uniform(2, 6))
            if unit % 2:
                m.rows.add(made <= size * pyo.log(1 + fed / (0.8 * size)))
            else:
                m.rows.add(size * (pyo.exp(made / size) - 1) <= 1.2 * fed)
            costs.append(float(rng.uniform(0.2, 1)) * fed)
    for stage, product in np.ndindex(stages - 1, products):
        m.rows.add(sum(m.fed[stage + 1, :, product]) <= sum(m.made[stage, :, product]))
    for product in range(products):
        m.rows.add(sum(m.made[stages - 1, :, product]) >= float(rng.uniform(3, 7)))
        costs.append(3 * sum(m.fed[0, :, product]))
    m.cost = pyo.Objective(expr=sum(costs))
    return m


#: For each family, the seed and the sizes of its members. SCIP's times alone chose them.
INSTANCES = {
    portfolio: [(1, (30, 6)), (2, (25, 5)), (3, (30, 5))],
    best_subset: [(1, (60, 20, 5)), (2, (50, 16, 4)), (3, (60, 18, 5))],
    quadratic_location: [(1, (10, 30)), (2, (15, 40)), (3, (12, 40))],
    quadratic_commitment: [(1, (6, 12)), (2, (8, 12)), (3, (6, 24))],
    layout: [(1, (5,)), (3, (5,)), (4, (5,))],
    synthesis: [(1, (3, 8, 3)), (2, (3, 6, 3)), (3, (3, 8, 2))],
}
