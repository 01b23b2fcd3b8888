"""The travelling salesman problem, with subtour rows added only when they are violated.

python tsp.py                     a seeded instance
python tsp.py berlin52.tsp        a TSPLIB file
python tsp.py --plot tour.png     also draw the tour (needs matplotlib)
"""

import argparse
from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pyomo.environ as pyo
from scipy.sparse import csr_array
from scipy.sparse.csgraph import (
    breadth_first_order,
    connected_components,
    depth_first_order,
    maximum_flow,
)
from tsplib import read_tsplib

from pyomo_glpk_bc import cut_generator, lazy_constraint

Support = dict[tuple[int, int], float]


def build_model(distance: np.ndarray) -> pyo.ConcreteModel:
    """The formulation of Dantzig, Fulkerson and Johnson: x[i, j] says if the tour uses an edge."""
    n = len(distance)
    m = pyo.ConcreteModel()
    m.edges = pyo.Set(initialize=list(combinations(range(n), 2)))
    m.x = pyo.Var(m.edges, domain=pyo.Binary)
    m.length = pyo.Objective(expr=sum(distance[e] * m.x[e] for e in m.edges))

    @m.Constraint(range(n))
    def degree(m, i):
        return sum(m.x[min(i, j), max(i, j)] for j in range(n) if j != i) == 2

    def no_subtour(m, cities):
        return sum(m.x[e] for e in combinations(cities, 2)) <= len(cities) - 1

    @lazy_constraint(m)
    def subtours(m, node):
        for cities in components(n, node.support(m.x)):
            yield no_subtour(m, cities)

    @cut_generator(m)
    def thin_cuts(m, node):
        support = node.support(m.x)
        for cities in components(n, support) or sets_with_thin_cuts(n, support):
            yield no_subtour(m, cities)

    return m


def graph(n: int, support: Support) -> csr_array:
    ends = np.array(list(support), np.int32).reshape(-1, 2).T
    weights = csr_array((list(support.values()), tuple(ends)), shape=(n, n))
    return weights + weights.T


def smaller_side(inside: np.ndarray) -> list[int]:
    """A set and its complement give the same row, and the smaller has fewer terms."""
    return np.flatnonzero(inside if 2 * inside.sum() <= len(inside) else ~inside).tolist()


def components(n: int, support: Support) -> list[list[int]]:
    """The connected parts of the support graph; none if it is connected."""
    count, label = connected_components(graph(n, support), directed=False)
    return [smaller_side(label == part) for part in range(count)] if count > 1 else []


def sets_with_thin_cuts(n: int, support: Support) -> Iterator[list[int]]:
    """Sets of cities whose edges to the rest weigh less than 2, by minimum cuts."""
    # Some thinnest cut has no edge of weight 1 in it, so paths of such edges shrink to points.
    whole = {edge: 1.0 for edge, weight in support.items() if weight > 1 - 1e-9}
    count, group = connected_components(graph(n, whole), directed=False)
    shrink = csr_array((np.ones(n), (np.arange(n), group)))
    scale = 10**6  # SciPy's maximum flow needs whole capacities.
    capacity = csr_array((shrink.T @ graph(n, support) @ shrink * scale).toarray().astype(np.int32))
    is_cut_off = np.zeros(count, bool)
    for sink in range(1, count):
        if is_cut_off[sink]:
            continue
        result = maximum_flow(capacity, 0, sink)
        if result.flow_value < 1.999 * scale:
            beyond = np.ones(count, bool)
            beyond[breadth_first_order((capacity - result.flow) > 0, 0)[0]] = False
            is_cut_off |= beyond
            yield smaller_side(beyond[group])


def read_tour(m: pyo.ConcreteModel, n: int) -> list[int]:
    used = {edge: 1.0 for edge in m.edges if m.x[edge].value > 0.5}
    return depth_first_order(graph(n, used), 0)[0].tolist()


def random_instance(n: int = 60, seed: int = 1) -> tuple[np.ndarray, np.ndarray]:
    places = np.random.default_rng(seed).uniform(0, 1000, (n, 2))
    return np.linalg.norm(places[:, None] - places, axis=2).round(), places


def draw(tour: list[int], distance: np.ndarray, places: np.ndarray | None, path: str) -> None:
    from matplotlib.figure import Figure

    if places is None:
        # Classical scaling finds places whose distances resemble the given ones.
        centring = np.eye(len(tour)) - 1 / len(tour)
        spread, axes = np.linalg.eigh(-0.5 * centring @ distance**2 @ centring)
        places = axes[:, -2:] * np.sqrt(np.abs(spread[-2:]))
    figure = Figure(figsize=(6, 6), layout="tight")
    plot = figure.add_subplot(aspect="equal", xticks=[], yticks=[])
    plot.plot(*places[[*tour, tour[0]]].T, "o-", markersize=4)
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description="Solve a travelling salesman problem.")
    parser.add_argument("file", nargs="?", help="a TSPLIB file; by default a seeded instance")
    parser.add_argument("--plot", metavar="PICTURE", help="draw the tour into this file")
    parser.add_argument("--time-limit", type=float, metavar="SECONDS")
    arguments = parser.parse_args()
    try:
        distance, places = read_tsplib(arguments.file) if arguments.file else random_instance()
    except (OSError, ValueError) as error:
        parser.error(str(error))

    m = build_model(distance)
    results = pyo.SolverFactory("glpk_bc").solve(m, tee=True, timelimit=arguments.time_limit)
    if results.problem.upper_bound == np.inf:
        raise SystemExit("No tour was found in time.")
    tour = read_tour(m, len(distance))
    print("\nTour:", *(city + 1 for city in tour))
    print(f"Length: {pyo.value(m.length):.10g} ({results.solver.termination_condition})")
    if arguments.plot:
        draw(tour, distance, places, arguments.plot)


if __name__ == "__main__":
    main()
