"""Two-stage capacity models through Pyomo: in one piece, and with the scenarios marked."""

from time import perf_counter

import numpy as np
import pyomo.environ as pyo

from pyomo_glpk_bc import benders_subproblem

SCENARIOS = 150
LIMIT = 30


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


def _timed(name: str, m: pyo.ConcreteModel) -> tuple[float, float | None]:
    """The seconds of the whole call, and the optimum if it was proved."""
    options = {"time_limit": LIMIT, "mip_rel_gap": 1e-4, "threads": 1}
    started = perf_counter()
    results = pyo.SolverFactory(name).solve(m, options=options)
    seconds = perf_counter() - started
    return seconds, pyo.value(m.cost) if pyo.check_optimal_termination(results) else None


def measure_benders() -> None:
    print("| model | marked | in one piece | highs | one piece / marked | highs / marked |")
    print("| --- | ---: | ---: | ---: | ---: | ---: |")
    for build in (plants, generators):
        m = build(0)
        others = [_timed("glpk_bc", m), _timed("highs", m)]
        benders_subproblem(m.scenario)
        runs = [_timed("glpk_bc", m), *others]
        optima = [optimum for _, optimum in runs if optimum is not None]
        if not np.allclose(optima, optima[:1], rtol=2e-4):
            raise SystemExit(f"{build.__name__}: the optima differ: {optima}")
        times = [f"{seconds:.3g}" if optimum is not None else "-" for seconds, optimum in runs]
        ratios = [f"{seconds / runs[0][0]:.1f}" for seconds, _ in others]
        print(f"| {build.__name__} | {' | '.join(times + ratios)} |", flush=True)
