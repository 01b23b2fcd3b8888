"""Two-stage models from seeded generators. Each has a block `scenario` for each outcome."""

import numpy as np
import pyomo.environ as pyo

SCENARIOS = 150


def plants(seed: int, sites: int = 15, markets: int = 30) -> pyo.ConcreteModel:
    """Plants are opened and sized before demand is known. Unmet demand is dear."""
    rng = np.random.default_rng(seed)
    places, towns = rng.random((sites, 2)), rng.random((markets, 2))
    distance = (10 * np.linalg.norm(places[:, None] - towns, axis=2)).tolist()
    usual = rng.uniform(10, 40, markets)
    m = pyo.ConcreteModel()
    m.sites, m.markets = pyo.RangeSet(0, sites - 1), pyo.RangeSet(0, markets - 1)
    m.open = pyo.Var(m.sites, domain=pyo.Binary)
    m.size = pyo.Var(m.sites, domain=pyo.NonNegativeReals)
    largest = float(4 * usual.sum() / sites)
    m.built = pyo.Constraint(m.sites, rule=lambda m, i: m.size[i] <= largest * m.open[i])

    @m.Block(range(SCENARIOS))
    def scenario(b, _):
        demand = (usual * rng.uniform(0.7, 1.3) * rng.uniform(0.6, 1.4, markets)).tolist()
        b.ship = pyo.Var(m.sites, m.markets, domain=pyo.NonNegativeReals)
        b.unmet = pyo.Var(m.markets, domain=pyo.NonNegativeReals)
        b.served = pyo.Constraint(
            m.markets,
            rule=lambda b, j: sum(b.ship[i, j] for i in m.sites) + b.unmet[j] >= demand[j],
        )
        b.fits = pyo.Constraint(
            m.sites, rule=lambda b, i: sum(b.ship[i, j] for j in m.markets) <= m.size[i]
        )
        shipping = sum(distance[i][j] * b.ship[i, j] for i, j in b.ship)
        b.cost = pyo.Expression(expr=shipping + 30 * sum(b.unmet.values()))

    building = sum(
        rng.uniform(150, 350) * m.open[i] + rng.uniform(1, 3) * m.size[i] for i in m.sites
    )
    m.cost = pyo.Objective(expr=building + sum(b.cost for b in m.scenario.values()) / SCENARIOS)
    return m


def generators(seed: int, kinds: int = 8, hours: int = 48) -> pyo.ConcreteModel:
    """Generators and a store are built before the weather is known. Demand must be met."""
    rng = np.random.default_rng(seed)
    running, daily = np.sort(rng.uniform(0, 8, kinds)), 1 + 0.3 * np.sin(np.arange(hours) / 3.8)
    m = pyo.ConcreteModel()
    m.kinds, m.hours = pyo.RangeSet(0, kinds - 1), pyo.RangeSet(0, hours - 1)
    m.units = pyo.Var(m.kinds, domain=pyo.NonNegativeIntegers, bounds=(0, 20))
    m.storage = pyo.Var(domain=pyo.NonNegativeReals)

    @m.Block(range(SCENARIOS))
    def scenario(b, _):
        demand = (500 * daily * rng.uniform(0.85, 1.15, hours)).tolist()
        least = np.linspace(0.1, 0.9, kinds)[:, None]
        available = (50 * rng.uniform(least, 1, (kinds, hours))).tolist()
        b.output = pyo.Var(m.kinds, m.hours, domain=pyo.NonNegativeReals)
        b.level = pyo.Var(m.hours, domain=pyo.NonNegativeReals)
        b.runs = pyo.Constraint(
            m.kinds, m.hours, rule=lambda b, k, t: b.output[k, t] <= available[k][t] * m.units[k]
        )
        b.holds = pyo.Constraint(m.hours, rule=lambda b, t: b.level[t] <= m.storage)

        @b.Constraint(m.hours)
        def served(b, t):
            drawn = 0.95 * b.level[(t - 1) % hours] - b.level[t]
            return sum(b.output[k, t] for k in m.kinds) + drawn >= demand[t]

        b.cost = pyo.Expression(expr=sum(running[k] * b.output[k, t] for k, t in b.output))

    building = sum(hours * 25 * (10 - running[k]) * m.units[k] for k in m.kinds) + 25 * m.storage
    m.cost = pyo.Objective(expr=building + sum(b.cost for b in m.scenario.values()) / SCENARIOS)
    return m


def network(seed: int, nodes: int = 25, arcs: int = 100) -> pyo.ConcreteModel:
    """Pipes are laid before it is known where supply and demand will be."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    places = rng.random((nodes, 2))
    distance = 10 * np.linalg.norm(places[:, None] - places, axis=2) + 1e3 * np.eye(nodes)
    pairs = [divmod(k, nodes) for k in np.argsort(distance, axis=None)[:arcs].tolist()]
    usual = rng.uniform(-20, 20, nodes)
    m.laid, m.size = pyo.Var(pairs, domain=pyo.Binary), pyo.Var(pairs, bounds=(0, None))
    m.built = pyo.Constraint(pairs, rule=lambda m, *arc: m.size[arc] <= 40 * m.laid[arc])

    @m.Block(range(SCENARIOS))
    def scenario(b, _):
        demand = (usual * rng.uniform(0.5, 1.5, nodes)).tolist()
        b.flow, b.unmet = pyo.Var(pairs, bounds=(0, None)), pyo.Var(range(nodes), bounds=(0, None))
        b.fits = pyo.Constraint(pairs, rule=lambda b, *arc: b.flow[arc] <= m.size[arc])

        @b.Constraint(range(nodes))
        def served(b, k):
            net = sum((1 if j == k else -1) * b.flow[i, j] for i, j in pairs if k in (i, j))
            return net + b.unmet[k] >= demand[k]

        moving = sum(distance[arc] * b.flow[arc] for arc in pairs)
        b.cost = pyo.Expression(expr=moving + 20 * sum(b.unmet.values()))

    building = sum(distance[arc] * (10 * m.laid[arc] + 0.5 * m.size[arc]) for arc in pairs)
    m.cost = pyo.Objective(expr=building + sum(b.cost for b in m.scenario.values()) / SCENARIOS)
    return m


def assembly(seed: int, parts: int = 20, products: int = 120) -> pyo.ConcreteModel:
    """Parts are ordered in whole lots, and products are assembled once the orders are known."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    needs = rng.integers(1, 5, (parts, products)) * (rng.random((parts, products)) < 0.2)
    price = rng.uniform(1, 5, parts)
    gain = (price @ needs * rng.uniform(1.1, 2, products)).tolist()
    m.lots = pyo.Var(range(parts), domain=pyo.NonNegativeIntegers, bounds=(0, 30))

    @m.Block(range(SCENARIOS))
    def scenario(b, _):
        demand = (rng.uniform(0.5, 1.5) * rng.uniform(0, 20, products)).tolist()
        b.made = pyo.Var(range(products), bounds=lambda b, j: (0, demand[j]))

        @b.Constraint(range(parts))
        def stock(b, i):
            used = np.flatnonzero(needs[i]).tolist()
            return sum(needs[i, j].item() * b.made[j] for j in used) <= 100 * m.lots[i]

        b.cost = pyo.Expression(expr=-sum(gain[j] * b.made[j] for j in b.made))

    buying = sum(100 * price[i] * m.lots[i] for i in m.lots)
    m.cost = pyo.Objective(expr=buying + sum(b.cost for b in m.scenario.values()) / SCENARIOS)
    return m


def commitment(seed: int, units: int = 8, hours: int = 12) -> pyo.ConcreteModel:
    """Generators are switched on before demand is known. Their output changes only slowly."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    size, running = rng.uniform(40, 120, units).tolist(), rng.uniform(10, 40, units).tolist()
    usual = sum(size) * (0.55 + 0.25 * np.sin(np.arange(hours) / 2))
    m.on = pyo.Var(range(units), range(hours), domain=pyo.Binary)
    m.starts = pyo.Var(m.on.index_set(), bounds=(0, 1))
    m.started = pyo.Constraint(
        m.on.index_set(),
        rule=lambda m, k, t: m.starts[k, t] >= m.on[k, t] - m.on[k, (t - 1) % hours],
    )

    @m.Block(range(SCENARIOS))
    def scenario(b, _):
        demand = (usual * rng.uniform(0.9, 1.1, hours)).tolist()
        b.output, b.rows = pyo.Var(m.on.index_set()), pyo.ConstraintList()
        b.unmet = pyo.Var(range(hours), bounds=(0, None))
        for (k, t), output in b.output.items():
            b.rows.add(output >= 0.3 * size[k] * m.on[k, t])
            b.rows.add(output <= size[k] * m.on[k, t])
            b.rows.add(output - b.output[k, (t - 1) % hours] <= 0.5 * size[k])
        for t in range(hours):
            b.rows.add(sum(b.output[:, t]) + b.unmet[t] >= demand[t])
        fuel = sum(running[k] * b.output[k, t] for k, t in b.output)
        b.cost = pyo.Expression(expr=fuel + 200 * sum(b.unmet.values()))

    fixed = sum(size[k] * (5 * m.on[k, t] + 15 * m.starts[k, t]) for k, t in m.on)
    m.cost = pyo.Objective(expr=fixed + sum(b.cost for b in m.scenario.values()) / SCENARIOS)
    return m


def server_location(seed: int, sites: int, clients: int, scenarios: int) -> pyo.ConcreteModel:
    """As Ntaimo and Sen (2005) draw it: each client that appears is assigned to one server."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    demand = rng.integers(0, 26, (clients, sites))
    capacity, demand = int(1.5 * demand.max(axis=1).sum() / sites), demand.tolist()
    m.open = pyo.Var(range(sites), domain=pyo.Binary)

    @m.Block(range(scenarios))
    def scenario(b, _):
        present = np.flatnonzero(rng.random(clients) < 0.5).tolist()
        b.serves = pyo.Var(present, range(sites), domain=pyo.Binary)
        b.excess = pyo.Var(range(sites), bounds=(0, None))
        b.once = pyo.Constraint(present, rule=lambda b, i: sum(b.serves[i, :]) == 1)

        @b.Constraint(range(sites))
        def fits(b, j):
            load = sum(demand[i][j] * b.serves[i, j] for i in present)
            return load <= capacity * m.open[j] + b.excess[j]

        revenue = sum(demand[i][j] * b.serves[i, j] for i, j in b.serves)
        b.cost = pyo.Expression(expr=1000 * sum(b.excess.values()) - revenue)

    opening = sum(int(rng.integers(40, 81)) * each for each in m.open.values())
    m.cost = pyo.Objective(expr=opening + sum(b.cost for b in m.scenario.values()) / scenarios)
    return m


CONTINUOUS = {
    family: [(seed, ()) for seed in range(3)]
    for family in (plants, generators, network, assembly, commitment)
}
DISCRETE = {
    server_location: list(
        enumerate(
            [(5, 25, 50), (5, 25, 100), (5, 50, 200), (10, 50, 50), (10, 50, 100), (10, 50, 200)]
        )
    )
}
