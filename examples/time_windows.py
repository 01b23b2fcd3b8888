"""Vehicle routing with time windows, by branch-and-price with a pricer of your own.

python time_windows.py                    a small random instance
python time_windows.py R101.txt [25]      one of Solomon's files, or its first 25 customers

The block is one route, and has no constraints: its solutions are the routes that the pricer yields.
The pricer is a shortest-path search that extends partial routes, and drops the dominated ones.
"""

import sys
from dataclasses import dataclass
from heapq import heappop, heappush, nsmallest
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

from pyomo_glpk_bc import dantzig_wolfe_subproblem, pricer


@dataclass
class Instance:
    """Place 0 is the depot. Times and distances are in tenths."""

    vehicles: int
    capacity: int
    distance: np.ndarray
    demand: np.ndarray
    ready: np.ndarray
    due: np.ndarray
    service: np.ndarray


def from_table(vehicles: int, capacity: int, table: np.ndarray) -> Instance:
    """Each line has x, y, the demand, the earliest and latest start, and the time of service."""
    distance = (10 * np.linalg.norm(table[:, None, :2] - table[:, :2], axis=2)).astype(int)
    return Instance(vehicles, capacity, distance, table[:, 2], *(10 * table[:, 3:].T))


def read_solomon(path: str | Path, customers: int | None = None) -> Instance:
    words = Path(path).read_text(encoding="utf-8-sig").split()[1:]
    vehicles, capacity, *rest = (int(word) for word in words if word.isdigit())
    table = np.reshape(rest, (-1, 7))[: customers and customers + 1, 1:]
    return from_table(vehicles, capacity, table)


def random_instance(customers: int = 8) -> Instance:
    table = np.random.default_rng(1).integers(
        [0, 0, 5, 50, 0, 5], [50, 50, 20, 150, 1, 10], (customers + 1, 6)
    )
    table[:, 4] = table[:, 3] + 40
    table[0, 2:] = 0, 0, 300, 0
    return from_table(customers, 40, table)


def cheapest_routes(data: Instance, price: np.ndarray, is_exact: bool) -> list[list[int]]:
    """A label is a partial route. One that is no earlier, lighter, cheaper or freer is dropped.

    Dropping labels by their price alone is much quicker, but may miss the best route.
    """
    travel, count = data.distance + data.service[:, None], len(price)
    # Rounding can make a detour quicker than the direct way.
    quickest = travel.copy()
    for k in range(count):
        quickest = np.minimum(quickest, quickest[:, [k]] + quickest[k])
    latest = data.due - quickest
    closing = [sorted(zip(row.tolist(), range(count), strict=True)) for row in latest]
    masks: list[dict[int, int]] = [{} for _ in range(count)]

    def too_late_for(place: int, time: int) -> int:
        if time not in masks[place]:
            masks[place][time] = sum(1 << k for last, k in closing[place] if last < time)
        return masks[place][time]

    onward = [
        [
            (k, price[i, k].item(), travel[i, k].item())
            for k in range(1, count)
            if price[i, k] < np.inf
        ]
        for i in range(count)
    ]
    ready, due, demand = data.ready.tolist(), data.due.tolist(), data.demand.tolist()
    kept: list[list[tuple[float, int, int]]] = [[] for _ in range(count)]
    waiting, routes = [(0, 0.0, 0, 0, (0,))], []
    while waiting:
        time, cost, load, barred, route = heappop(waiting)
        place = route[-1]
        if any(
            c <= cost and (not is_exact or (q <= load and not b & ~barred))
            for c, q, b in kept[place]
        ):
            continue
        kept[place].append((cost, load, barred))
        if place and time + travel[place, 0] <= due[0] and price[place, 0] < np.inf:
            routes.append((cost + price[place, 0], [*route, 0]))
        for k, arc_price, duration in onward[place]:
            if (
                not barred >> k & 1
                and time + duration <= due[k]
                and load + demand[k] <= data.capacity
            ):
                start = max(time + duration, ready[k])
                closed = barred | 1 << k | too_late_for(k, start)
                heappush(waiting, (start, cost + arc_price, load + demand[k], closed, (*route, k)))
    return [route for _, route in nsmallest(60, routes)]


def solve(data: Instance, **keywords: object) -> tuple[float, list[list[int]], str]:
    """The distance, the routes, and why the solve ended."""
    is_arc = data.ready[:, None] + data.service[:, None] + data.distance <= data.due
    np.fill_diagonal(is_arc, False)
    tails, heads = np.nonzero(is_arc)
    arcs, places = list(zip(tails.tolist(), heads.tolist(), strict=True)), range(len(is_arc))

    m = pyo.ConcreteModel()
    m.route = pyo.Block()
    x = m.route.x = pyo.Var(arcs, domain=pyo.Binary)
    # Outside the block, x counts the routes that use an arc.
    m.visited = pyo.Constraint(
        places[1:], rule=lambda m, k: sum(x[i, k] for i in places if is_arc[i, k]) == 1
    )
    m.length = pyo.Objective(expr=sum(data.distance[arc] * x[arc] for arc in arcs) / 10)
    fleet = dantzig_wolfe_subproblem(m.route, copies=data.vehicles)

    def routes(block, node, is_exact):
        price = np.full(is_arc.shape, np.inf)
        price[tails, heads] = np.where(node.bounds(block.x)[1] > 0, node.prices(block.x), np.inf)
        for route in cheapest_routes(data, price, is_exact):
            yield [(block.x[arc], 1) for arc in pairwise(route)]

    @pricer(m.route)
    def quickly(block, node):
        return routes(block, node, False)

    @pricer(m.route, exact=True)
    def exactly(block, node):
        return routes(block, node, True)

    results = pyo.SolverFactory("glpk_bc").solve(m, **keywords)
    tours = []
    for solution, _ in fleet.chosen:
        following, tour = dict(arc for arc, used in solution[x].items() if used), [0]
        while len(tour) == 1 or tour[-1]:
            tour.append(following[tour[-1]])
        tours.append(tour)
    return pyo.value(m.length, exception=False), tours, str(results.solver.termination_condition)


if __name__ == "__main__":
    instance = (
        read_solomon(sys.argv[1], *map(int, sys.argv[2:])) if sys.argv[1:] else random_instance()
    )
    length, found, _ = solve(instance, tee=True)
    print(*found, f"Distance {length:.1f}", sep="\n")
