"""Seeded models of eight common kinds, written as Pyomo users write them. All minimise."""

from itertools import combinations

import numpy as np
import pyomo.environ as pyo


def facility_location(rng, sites, customers):
    here, there = rng.random((sites, 2)), rng.random((customers, 2))
    demand, capacity = rng.integers(5, 36, customers), rng.integers(10, 161, sites).astype(float)
    opening = (rng.uniform(100, 110, sites) * np.sqrt(capacity) + rng.uniform(0, 90, sites)).round()
    capacity = (capacity * 4 * demand.sum() / capacity.sum()).round()
    shipping = 10 * np.linalg.norm(here[:, None] - there, axis=2) * demand
    m = pyo.ConcreteModel()
    m.I, m.J = pyo.RangeSet(0, sites - 1), pyo.RangeSet(0, customers - 1)
    m.open = pyo.Var(m.I, domain=pyo.Binary)
    m.share = pyo.Var(m.I, m.J, bounds=(0, 1))
    m.served = pyo.Constraint(m.J, rule=lambda m, j: sum(m.share[i, j] for i in m.I) == 1)
    m.capacity = pyo.Constraint(
        m.I,
        rule=lambda m, i: sum(demand[j] * m.share[i, j] for j in m.J) <= capacity[i] * m.open[i],
    )
    m.link = pyo.Constraint(m.I, m.J, rule=lambda m, i, j: m.share[i, j] <= m.open[i])
    m.cost = pyo.Objective(
        expr=sum(opening[i] * m.open[i] for i in m.I)
        + sum(shipping[i, j] * m.share[i, j] for i in m.I for j in m.J)
    )
    return m


def lot_sizing(rng, items, periods):
    demand = rng.integers(0, 180, (items, periods)) * (rng.random((items, periods)) > 0.15)
    demand[:, :2] //= 3
    setup_cost, setup_time = rng.integers(200, 1000, items), rng.integers(10, 50, items)
    holding = rng.integers(1, 6, items)
    capacity = round(1.02 * (demand.sum() / periods + 0.6 * setup_time.sum()))
    m = pyo.ConcreteModel()
    m.I, m.T = pyo.RangeSet(0, items - 1), pyo.RangeSet(0, periods - 1)
    m.make = pyo.Var(m.I, m.T, domain=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.I, m.T, domain=pyo.NonNegativeReals)
    m.setup = pyo.Var(m.I, m.T, domain=pyo.Binary)

    @m.Constraint(m.I, m.T)
    def balance(m, i, t):
        return (m.stock[i, t - 1] if t else 0) + m.make[i, t] == demand[i, t] + m.stock[i, t]

    @m.Constraint(m.I, m.T)
    def link(m, i, t):
        return m.make[i, t] <= demand[i, t:].sum() * m.setup[i, t]

    @m.Constraint(m.T)
    def machine(m, t):
        return sum(m.make[i, t] + setup_time[i] * m.setup[i, t] for i in m.I) <= capacity

    m.cost = pyo.Objective(
        expr=sum(setup_cost[i] * m.setup[i, t] + holding[i] * m.stock[i, t] for i, t in m.setup)
    )
    return m


def unit_commitment(rng, units, hours):
    most = rng.integers(50, 450, units)
    least, ramp = (most * rng.uniform(0.25, 0.5, units)).round(), (most * 0.55).round()
    fuel, idle = rng.uniform(15, 30, units).round(2), rng.integers(200, 900, units)
    start_cost, lasting = rng.integers(300, 4000, units), rng.integers(2, 8, units)
    shape = 0.58 + 0.22 * np.sin(np.arange(hours) * np.pi / 12) + rng.uniform(-0.04, 0.04, hours)
    load = (shape * most.sum()).round()
    m = pyo.ConcreteModel()
    m.G, m.T = pyo.RangeSet(0, units - 1), pyo.RangeSet(0, hours - 1)
    m.on, m.start, m.stop = (pyo.Var(m.G, m.T, domain=pyo.Binary) for _ in range(3))
    m.power = pyo.Var(m.G, m.T, domain=pyo.NonNegativeReals)
    m.rules = pyo.ConstraintList()
    for t in m.T:
        m.rules.add(sum(m.power[g, t] for g in m.G) == load[t])
        m.rules.add(sum(most[g] * m.on[g, t] for g in m.G) >= 1.1 * load[t])
    for g, t in m.on:
        recent = range(max(0, t - lasting[g] + 1), t + 1)
        m.rules.add(m.power[g, t] <= most[g] * m.on[g, t])
        m.rules.add(m.power[g, t] >= least[g] * m.on[g, t])
        m.rules.add(sum(m.start[g, s] for s in recent) <= m.on[g, t])
        m.rules.add(sum(m.stop[g, s] for s in recent) <= 1 - m.on[g, t])
        if t:
            m.rules.add(m.on[g, t] - m.on[g, t - 1] == m.start[g, t] - m.stop[g, t])
            m.rules.add((-ramp[g], m.power[g, t] - m.power[g, t - 1], ramp[g]))
    m.cost = pyo.Objective(
        expr=sum(
            fuel[g] * m.power[g, t] + idle[g] * m.on[g, t] + start_cost[g] * m.start[g, t]
            for g, t in m.on
        )
    )
    return m


def job_shop(rng, jobs, machines):
    duration = rng.integers(1, 100, (jobs, machines))
    horizon = int(duration.sum())
    m = pyo.ConcreteModel()
    m.start = pyo.Var(range(jobs), range(machines), bounds=(0, horizon))
    m.first = pyo.Var(list(combinations(range(jobs), 2)), range(machines), domain=pyo.Binary)
    m.makespan = pyo.Var(bounds=(0, horizon))
    m.rules = pyo.ConstraintList()
    for j in range(jobs):
        route = rng.permutation(machines).tolist()
        for k, after in zip(route, [*(m.start[j, k] for k in route[1:]), m.makespan], strict=True):
            m.rules.add(m.start[j, k] + duration[j, k] <= after)
    for (i, j, k), first in m.first.items():
        m.rules.add(m.start[i, k] + duration[i, k] <= m.start[j, k] + horizon * (1 - first))
        m.rules.add(m.start[j, k] + duration[j, k] <= m.start[i, k] + horizon * first)
    m.cost = pyo.Objective(expr=m.makespan)
    return m


def network_design(rng, nodes, commodities):
    ring = {(i, (i + step) % nodes) for i in range(nodes) for step in (1, -1)}
    extra = {tuple(rng.choice(nodes, 2, replace=False).tolist()) for _ in range(3 * nodes)}
    arcs = sorted(ring | extra)
    ends = [rng.choice(nodes, 2, replace=False).tolist() for _ in range(commodities)]
    demand = rng.integers(5, 26, commodities)
    unit = {arc: int(rng.integers(3, 12)) for arc in arcs}
    fixed = {arc: int(rng.integers(150, 500)) for arc in arcs}
    capacity = {arc: int(demand.sum() * rng.uniform(0.2, 0.45)) for arc in arcs}
    m = pyo.ConcreteModel()
    m.A, m.K = pyo.Set(initialize=arcs), pyo.RangeSet(0, commodities - 1)
    m.build = pyo.Var(m.A, domain=pyo.Binary)
    m.flow = pyo.Var(m.A, m.K, bounds=lambda m, i, j, k: (0, demand[k]))

    @m.Constraint(range(nodes), m.K)
    def balance(m, n, k):
        net = sum(m.flow[i, j, k] * (1 if i == n else -1) for i, j in arcs if n in (i, j))
        return net == demand[k] * ((n == ends[k][0]) - (n == ends[k][1]))

    @m.Constraint(m.A)
    def bundle(m, i, j):
        return sum(m.flow[i, j, k] for k in m.K) <= capacity[i, j] * m.build[i, j]

    m.cost = pyo.Objective(
        expr=sum(fixed[a] * m.build[a] + sum(unit[a] * m.flow[a, k] for k in m.K) for a in arcs)
    )
    return m


def set_covering(rng, elements, sets):
    cost = rng.integers(1, 101, sets)
    m = pyo.ConcreteModel()
    m.pick = pyo.Var(range(sets), domain=pyo.Binary)
    m.covered = pyo.ConstraintList()
    for _ in range(elements):
        m.covered.add(
            sum(m.pick[j] for j in rng.choice(sets, sets // 20, replace=False).tolist()) >= 1
        )
    m.cost = pyo.Objective(expr=sum(cost[j] * m.pick[j] for j in m.pick))
    return m


def generalised_assignment(rng, agents, tasks):
    load, cost = rng.integers(5, 26, (agents, tasks)), rng.integers(10, 51, (agents, tasks))
    capacity = (0.8 * load.sum(axis=1) / agents).round()
    m = pyo.ConcreteModel()
    m.I, m.J = pyo.RangeSet(0, agents - 1), pyo.RangeSet(0, tasks - 1)
    m.x = pyo.Var(m.I, m.J, domain=pyo.Binary)
    m.once = pyo.Constraint(m.J, rule=lambda m, j: sum(m.x[i, j] for i in m.I) == 1)
    m.fits = pyo.Constraint(
        m.I, rule=lambda m, i: sum(load[i, j] * m.x[i, j] for j in m.J) <= capacity[i]
    )
    m.cost = pyo.Objective(expr=sum(cost[i, j] * m.x[i, j] for i, j in m.x))
    return m


def bin_packing(rng, items, bins):
    size = rng.integers(20, 101, items)
    m = pyo.ConcreteModel()
    m.I, m.B = pyo.RangeSet(0, items - 1), pyo.RangeSet(0, bins - 1)
    m.put = pyo.Var(m.I, m.B, domain=pyo.Binary)
    m.used = pyo.Var(m.B, domain=pyo.Binary)
    m.once = pyo.Constraint(m.I, rule=lambda m, i: sum(m.put[i, b] for b in m.B) == 1)
    m.fits = pyo.Constraint(
        m.B, rule=lambda m, b: sum(size[i] * m.put[i, b] for i in m.I) <= 150 * m.used[b]
    )
    m.cost = pyo.Objective(expr=sum(m.used.values()))
    return m


# Each instance is (seed, sizes). They were picked for taking HiGHS between 1 and 30 s.
INSTANCES = {
    facility_location: [(1, (30, 80)), (2, (40, 100)), (3, (50, 100))],
    lot_sizing: [(1, (8, 16)), (2, (10, 16)), (3, (8, 14))],
    unit_commitment: [(1, (20, 24)), (2, (12, 24)), (3, (14, 24))],
    job_shop: [(1, (8, 8)), (2, (9, 7)), (3, (9, 9))],
    network_design: [(1, (18, 20)), (2, (14, 15)), (3, (16, 16))],
    set_covering: [(1, (400, 1000)), (2, (350, 800)), (3, (300, 800))],
    generalised_assignment: [(1, (10, 100)), (2, (15, 100)), (3, (12, 150))],
    bin_packing: [(8, (60, 32)), (5, (70, 36)), (3, (80, 42))],
}
