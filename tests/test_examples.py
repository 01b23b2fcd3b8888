"""Each example against an independent answer."""

import importlib
import os
import subprocess
import sys
from functools import cache
from itertools import combinations, permutations, product
from math import inf, log
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
import tsp
from scipy.optimize import LinearConstraint, brentq, milp
from scipy.sparse.csgraph import shortest_path
from tsplib import TRIANGLES, read_tsplib

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_index_lists_every_example():
    index = (EXAMPLES / "README.md").read_text(encoding="utf-8")
    assert [path.name for path in EXAMPLES.glob("*.py") if f"({path.name})" not in index] == []


def shortest_tour(distance, cities):
    """Held and Karp's recursion, for a tour from city 0."""

    @cache
    def onwards(last, left):
        return min(
            (distance[last, city] + onwards(city, left - {city}) for city in left),
            default=distance[last, 0],
        )

    return onwards(0, frozenset(cities))


def run_tsp(*arguments):
    command = [sys.executable, EXAMPLES / "tsp.py", *arguments]
    return subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, "PYTHONPATH": ""}
    )


def test_tsp_from_a_file_with_a_picture():
    distance, places = tsp.random_instance(12, 4)
    lines = [f"{city} {x!r} {y!r}" for city, (x, y) in enumerate(places.tolist(), 1)]
    Path("a.tsp").write_text(
        "TYPE: TSP\nDIMENSION : 12\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
        + "\n".join(lines)
    )
    assert (
        f"Length: {shortest_tour(distance, range(1, 12)):g} (optimal)"
        in run_tsp("a.tsp", "--plot", "a.png").stdout
    )
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["tsp", "tsp_pulp"])
def test_tsp_against_a_loop_of_scipy_solves(name):
    n = 60 if name == "tsp" else 40
    distance, (tails, heads) = tsp.random_instance(n)[0], np.triu_indices(n, 1)
    rows = [([(tails == city) | (heads == city) for city in range(n)], 2, 2)]
    while True:
        best = milp(
            distance[tails, heads],
            integrality=1,
            bounds=(0, 1),
            constraints=[LinearConstraint(*row) for row in rows],
        )
        used = best.x > 0.5
        parts = tsp.components(n, dict.fromkeys(zip(tails[used], heads[used], strict=True), 1.0))
        rows += [
            ([np.isin(tails, part) & np.isin(heads, part)], 0, len(part) - 1) for part in parts
        ]
        if not parts:
            break
    if name == "tsp":
        assert f"Length: {round(best.fun)} (optimal)" in run_tsp().stdout
    else:
        assert importlib.import_module(name).main() == pytest.approx(best.fun)


@pytest.mark.parametrize("layout", ["FULL_MATRIX", *TRIANGLES])
def test_every_layout_of_a_matrix(layout):
    distance = tsp.random_instance(5)[0]
    cells = [(i, j) if "COL" not in layout else (j, i) for i in range(5) for j in range(5)]
    keeps = {"F": lambda i, j: True, "U": lambda i, j: i < j, "L": lambda i, j: i > j}[layout[0]]
    numbers = " ".join(
        str(distance[i, j]) for i, j in cells if keeps(i, j) or (i == j and "DIAG" in layout)
    )
    text = "DIMENSION: 5\r\nEDGE_WEIGHT_TYPE: EXPLICIT\r\n"
    text += f"EDGE_WEIGHT_FORMAT: {layout} \r\nEDGE_WEIGHT_SECTION\r\n{numbers}\r\nEOF"
    Path("a.tsp").write_bytes(text.encode("utf-16" if "COL" in layout else "utf-8-sig"))
    assert (read_tsplib("a.tsp")[0] == distance).all()


@pytest.mark.parametrize(
    ("kind", "place", "expected"),
    # A degree of the equator is 111.3 km on TSPLIB's sphere, and 0.30 is half a degree.
    [("EUC_2D", "3 4.4", 5), ("CEIL_2D", "3 4.4", 6), ("ATT", "30 40", 16), ("GEO", "0 1.30", 167)],
)
def test_each_kind_of_distance(kind, place, expected):
    Path("a.tsp").write_text(
        f"DIMENSION: 3\nEDGE_WEIGHT_TYPE: {kind}\nNODE_COORD_SECTION\n1 0 0\n2 {place}\n3 9 9\n"
    )
    assert read_tsplib("a.tsp")[0][0, 1] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("TYPE: ATSP", "symmetric"),
        ("EDGE_WEIGHT_TYPE: EUC_2D", "no DIMENSION"),
        ("DIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0", "need 9 numbers"),
        ("NODE_COORD_SECTION\n1 0,5 0", "line 2"),
    ],
)
def test_a_bad_file_is_explained(text, message):
    Path("a.tsp").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_tsplib("a.tsp")


def test_benders():
    example = importlib.import_module("benders")
    sites, customers = len(example.SITES), len(example.CUSTOMERS)
    served = np.hstack([np.zeros((customers, sites)), np.tile(np.eye(customers), sites)])
    fits = np.hstack([-np.diag(example.CAPACITY), np.kron(np.eye(sites), np.ones(customers))])
    is_site = np.arange(served.shape[1]) < sites
    whole = milp(
        np.append(example.OPENING, example.SHIPPING),
        integrality=is_site,
        bounds=(0, np.where(is_site, 1, inf)),
        constraints=[(served, example.DEMAND, inf), (fits, -inf, 0)],
    )
    assert example.main() == pytest.approx(whole.fun)


def test_portfolio():
    """The least variance of given assets is 1 / (1' C^-1 1), if all its shares are positive."""
    example = importlib.import_module("portfolio")
    shares = (
        np.linalg.solve(example.COVARIANCE[np.ix_(held, held)], np.ones(len(held)))
        for held in combinations(example.ASSETS, example.MOST)
    )
    assert example.main() == pytest.approx(min(1 / each.sum() for each in shares if each.min() > 0))


def test_two_stage():
    example = importlib.import_module("two_stage")
    whole = example.build_model()
    pyo.SolverFactory("highs").solve(whole, options={"mip_rel_gap": 0})
    assert example.main() == pytest.approx(whole.cost())


def test_rolling_horizon():
    example = importlib.import_module("rolling_horizon")
    assert example.main() == pytest.approx(example.main("highs"))


def test_infeasible_roster():
    """The three days in the middle need seven shifts, and each person may work two of them."""
    conflict, repair = importlib.import_module("infeasible_roster").main()
    ((violated, amount),) = repair.violations.items()
    assert violated.name.startswith("rest") and amount == 1
    names = {f"covered[{day}]" for day in (1, 2, 3)} | {f"rest[{who},1]" for who in "abc"}
    assert {each.name for each in conflict.constraints} == names and conflict.is_irreducible


@pytest.mark.parametrize("name", ["stable_set", "stable_set_glp"])
def test_stable_set(name):
    data = importlib.import_module("stable_set")

    def heaviest(nodes):
        options = (
            data.WEIGHT[node]
            + heaviest([other for other in nodes[k + 1 :] if (node, other) not in data.EDGES])
            for k, node in enumerate(nodes)
        )
        return max(options, default=0)

    assert importlib.import_module(name).main() == heaviest(list(data.NODES))


def test_convex_minlp():
    example = importlib.import_module("convex_minlp")

    def profit(chosen):
        """At the optimum, every funded project has the same marginal return."""
        gain = example.GAIN[chosen]
        price = brentq(lambda price: (gain / price - 1).clip(0).sum() - example.BUDGET, 1e-3, 99)
        return sum(g * log(max(g / price, 1)) for g in gain) - example.SETUP[chosen].sum()

    best = max(
        profit(np.array(chosen)) for chosen in product((False, True), repeat=8) if any(chosen)
    )
    assert example.main() == pytest.approx(best, abs=1e-3)


@pytest.mark.parametrize("name", ["custom_search", "search_report"])
def test_the_knapsack_examples(name):
    data = importlib.import_module("custom_search")
    best = milp(
        -data.PROFIT, integrality=1, bounds=(0, 1), constraints=(data.WEIGHT, 0, data.CAPACITY)
    )
    assert importlib.import_module(name).main() == pytest.approx(-best.fun)
    assert Path("search_report.html").exists() == (name == "search_report")


def test_vehicle_routing():
    example = importlib.import_module("vehicle_routing")
    distance, demand = example.instance(9)
    routes = [
        r
        for size in range(1, 10)
        for r in combinations(range(1, 10), size)
        if demand[list(r)].sum() <= example.CAPACITY
    ]
    visits = [[customer in route for route in routes] for customer in range(1, 10)]
    best = milp(
        [shortest_tour(distance, route) for route in routes],
        integrality=1,
        constraints=(visits, 1, 1),
    )
    assert example.main(9) == pytest.approx(best.fun) and example.main() > best.fun


def test_steiner_tree():
    """Dreyfus and Wagner's recursion: the cheapest tree from each node to a set of terminals."""
    example = importlib.import_module("steiner_tree")
    cost = np.zeros((example.SIDE**2,) * 2)
    cost[tuple(zip(*example.COST, strict=True))] = list(example.COST.values())
    distance = shortest_path(cost)

    @cache
    def trees(terminals):
        if len(terminals) == 1:
            return distance[min(terminals)]
        parts = (
            frozenset(p) for size in range(1, len(terminals)) for p in combinations(terminals, size)
        )
        return (
            distance + np.min([trees(part) + trees(terminals - part) for part in parts], axis=0)
        ).min(axis=1)

    assert example.main() == trees(frozenset(example.TERMINALS))[example.ROOT]


def test_job_shop():
    example = importlib.import_module("job_shop")
    m = example.build_model()
    pyo.TransformationFactory("gdp.bigm").apply_to(m, bigM=100)
    pyo.SolverFactory("highs").solve(m)
    assert example.main() == pytest.approx(m.duration())


def test_cost_and_emissions():
    example = importlib.import_module("cost_and_emissions")
    totals = np.array([*product(range(example.MOST + 1), repeat=4)]) @ [*example.PLANTS.values()]
    pairs = sorted({(cost, smoke) for output, cost, smoke in totals if output >= example.DEMAND})
    front = [p for k, p in enumerate(pairs) if all(q[1] > p[1] for q in pairs[:k])]
    assert example.main("front.png") == front and Path("front.png").stat().st_size


def test_disjunctions():
    example = importlib.import_module("disjunctions")

    def waiting(order):
        starts = np.cumsum([0, *(example.LENGTH[job] for job in order[:-1])])
        return sum(example.WEIGHT[job] * start for job, start in zip(order, starts, strict=True))

    orders = list(permutations(example.JOBS))
    best = min(waiting(order) for order in orders if not example.overheats(order))
    assert example.main() == pytest.approx(best) and best > min(map(waiting, orders))


def test_the_prices_of_a_secure_dispatch_are_those_of_the_model_written_out():
    example = importlib.import_module("secure_dispatch")
    m, prices = example.build_model(), example.main()
    m.rows, names = pyo.ConstraintList(), []
    for (lost, factors), sign in product(enumerate(example.FACTORS), (1, -1)):
        for line in set(range(len(factors))) - {lost}:
            flow = sum(factors[line, bus] * (x - example.LOAD[bus]) for bus, x in m.output.items())
            m.rows.add(sign * flow <= example.RATING)
            names.append(f"line {example.LINES[line]} without {example.LINES[lost]}")
    pyo.SolverFactory("highs").solve(m)
    duals = zip(names, (m.dual[row] for row in m.rows.values()), strict=True)
    assert prices == pytest.approx({name: -dual for name, dual in duals if abs(dual) > 1e-9})


def test_districting_against_flows_from_each_centre(monkeypatch):
    example = importlib.import_module("districting")
    monkeypatch.setattr(example, "TOLERANCE", 0.2)
    places, population, pairs = example.region(4, 2)
    m, arcs = example.build_model(places, population), [*pairs, *((j, i) for i, j in pairs)]
    m.flow, m.rows = pyo.Var(arcs, range(16), bounds=(0, None)), pyo.ConstraintList()
    for unit, centre in permutations(range(16), 2):
        entering = sum(m.flow[i, j, centre] for i, j in arcs if j == unit)
        leaving = sum(m.flow[i, j, centre] for i, j in arcs if i == unit)
        m.rows.add(entering - leaving == m.x[unit, centre])
        m.rows.add(entering <= 15 * m.x[unit, centre])
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0})
    assert example.main(4, 2) == pytest.approx(m.spread())


def test_time_windows_against_all_routes():
    example = importlib.import_module("time_windows")
    data = example.random_instance()

    def routes(route, time):
        place = route[-1]
        if place and time + data.service[place] + data.distance[place, 0] <= data.due[0]:
            yield [*route, 0]
        for k in set(range(1, 9)) - set(route):
            start = max(time + data.service[place] + data.distance[place, k], data.ready[k])
            if start <= data.due[k] and data.demand[[*route, k]].sum() <= data.capacity:
                yield from routes([*route, k], start)

    every = list(routes([0], 0))
    lengths = [data.distance[route[:-1], route[1:]].sum() / 10 for route in every]
    visits = [[k in route for route in every] for k in range(1, 9)]
    best = milp(lengths, integrality=1, constraints=LinearConstraint(visits, 1, 1))
    length, tours, status = example.solve(data)
    assert (length, status) == (pytest.approx(best.fun), "optimal")
    assert all(tour in every for tour in tours)
    assert sorted(k for tour in tours for k in tour[1:-1]) == list(range(1, 9))
