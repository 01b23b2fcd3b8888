"""Models with rows to be separated. Every solver gets the same arrays and the same separator."""

from dataclasses import dataclass
from math import ceil, inf

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import breadth_first_order, connected_components, maximum_flow

from benchmarks.matrices import Matrices
from benchmarks.solvers import Separator

_VIOLATION = 1e-4


@dataclass
class LazyModel:
    matrices: Matrices
    #: Exact at integer points, and called at fractional ones too.
    separate: Separator
    #: The tails and the heads, if the columns are edges.
    edges: tuple[np.ndarray, ...] = ()


class _Graph:
    """Undirected edges, which are the first columns of a model."""

    def __init__(self, size: int, tails: np.ndarray, heads: np.ndarray) -> None:
        self.size, self.tails, self.heads = size, tails, heads

    def incidence(self) -> csr_array:
        edges = np.tile(np.arange(len(self.tails)), 2)
        return csr_array((np.ones(len(edges)), (np.append(self.tails, self.heads), edges)))

    def parts(self, is_used: np.ndarray) -> list[np.ndarray]:
        """A mask for each connected component of these edges."""
        used = np.flatnonzero(is_used)
        ends = (self.tails[used], self.heads[used])
        links = csr_array((np.ones(len(used)), ends), shape=(self.size, self.size))
        count, label = connected_components(links, directed=False)
        return [label == part for part in range(count)]

    def at_most_within(self, inside: np.ndarray, most: float):
        within = np.flatnonzero(inside[self.tails] & inside[self.heads])
        return within, np.ones(len(within)), -inf, float(most)


def _edge_model(distance: np.ndarray, degrees: np.ndarray) -> tuple[_Graph, Matrices]:
    graph = _Graph(len(distance), *np.triu_indices(len(distance), 1))
    zeros, ones = np.zeros(len(graph.tails)), np.ones(len(graph.tails))
    cost = distance[graph.tails, graph.heads]
    return graph, Matrices(cost, zeros, ones, ones > 0, graph.incidence(), degrees, degrees)


def _thin_cuts(graph: _Graph, x: np.ndarray) -> list[np.ndarray]:
    """The cuts of weight below 2 among the phases of Stoer and Wagner's minimum cut method."""
    groups = np.array(graph.parts(x > 1 - 1e-9))
    label, used = groups.argmax(axis=0), np.flatnonzero(x > 1e-9)
    weight = np.zeros((len(groups), len(groups)))
    np.add.at(weight, (label[graph.tails[used]], label[graph.heads[used]]), x[used])
    weight += weight.T
    np.fill_diagonal(weight, 0)
    found = []
    while len(weight) > 1:
        attraction, last = np.zeros(len(weight)), 0
        for _ in range(len(weight) - 1):
            attraction += weight[last]
            attraction[last] = -inf
            previous, last = last, attraction.argmax()
        if attraction[last] < 2 - 10 * _VIOLATION:
            found.append(groups[last].copy())
        groups[previous] |= groups[last]
        weight[previous] += weight[last]
        weight[:, previous] += weight[:, last]
        weight[previous, previous] = 0
        others = np.arange(len(weight)) != last
        groups, weight = groups[others], weight[others][:, others]
    return found


def tsp(distance: np.ndarray, exact: bool) -> LazyModel:
    graph, matrices = _edge_model(distance, np.full(len(distance), 2.0))
    return LazyModel(matrices, _subtours(graph, exact), (graph.tails, graph.heads))


def atsp(distance: np.ndarray) -> LazyModel:
    """As much enters a set as leaves it, so the cuts of the undirected graph are exact."""
    size = len(distance)
    graph = _Graph(size, *np.nonzero(~np.eye(size, dtype=bool)))
    ones, degrees = np.ones(len(graph.tails)), np.ones(2 * size)
    ends = _Graph(2 * size, graph.tails, size + graph.heads).incidence()
    cost = distance[graph.tails, graph.heads]
    matrices = Matrices(cost, 0 * ones, ones, ones > 0, ends, degrees, degrees)
    return LazyModel(matrices, _subtours(graph, True), (graph.tails, graph.heads))


def _subtours(graph: _Graph, exact: bool) -> Separator:
    def separate(x):
        sets = graph.parts(x > 1e-6)
        if len(sets) == 1:
            sets = _thin_cuts(graph, x) if exact else []
        smaller = (inside if 2 * inside.sum() <= graph.size else ~inside for inside in sets)
        return [graph.at_most_within(inside, inside.sum() - 1) for inside in smaller]

    return separate


def routing(seed: int, customers: int, vehicles: int) -> LazyModel:
    rng = np.random.default_rng(seed)
    places = np.vstack([[50, 50], rng.uniform(0, 100, (customers, 2))])
    demand = np.append(0, rng.integers(5, 26, customers))
    return capacitated_routes(places, demand, ceil(demand.sum() / vehicles / 0.88), vehicles)


def capacitated_routes(
    places: np.ndarray, demand: np.ndarray, capacity: float, vehicles: int
) -> LazyModel:
    """Vehicle routing with rounded capacity rows. Node 0 is the depot."""
    degrees = np.append(2.0 * vehicles, np.full(len(places) - 1, 2.0))
    graph, matrices = _edge_model(np.linalg.norm(places[:, None] - places, axis=2).round(), degrees)
    matrices.upper[graph.tails == 0] = 2

    def separate(x):
        rows = {}
        for threshold in (1e-6, 0.3, 0.5, 0.75):
            for inside in graph.parts((x > threshold) & (graph.tails > 0)):
                if not inside[0] and inside.sum() > 1:
                    most = inside.sum() - ceil(demand[inside].sum() / capacity)
                    row = graph.at_most_within(inside, most)
                    if x[row[0]].sum() > most + _VIOLATION:
                        rows[inside.tobytes()] = row
        return list(rows.values())

    return LazyModel(matrices, separate, (graph.tails, graph.heads))


def benders(seed: int, sites: int, customers: int) -> LazyModel:
    rng = np.random.default_rng(seed)
    service = rng.integers(1000, 2001, (customers, sites)).astype(float)
    return facility_location(rng.integers(1000, 2001, sites), service)


def facility_location(opening: np.ndarray, service: np.ndarray) -> LazyModel:
    """Without capacities, and with a column for each customer's cost of service."""
    customers, sites = service.shape
    order = service.argsort(axis=1)
    ranked = np.take_along_axis(service, order, axis=1)
    is_site = np.arange(sites + customers) < sites
    matrices = Matrices(
        np.append(opening, np.ones(customers)),
        np.append(np.zeros(sites), ranked[:, 0]),
        np.where(is_site, 1.0, inf),
        is_site,
        csr_array(is_site[None].astype(float)),
        np.ones(1),
        np.full(1, inf),
    )

    def separate(x):
        opened = x[:sites][order]
        critical = (opened.cumsum(axis=1) < 1 - 1e-9).sum(axis=1).clip(max=sites - 1)
        price = ranked[np.arange(customers), critical]
        saving = np.maximum(price[:, None] - ranked, 0)
        is_short = x[sites:] + (saving * opened).sum(axis=1) < price * (1 - 1e-6) - _VIOLATION
        rows = []
        for j in np.flatnonzero(is_short):
            cheaper = saving[j] > 0
            columns = np.append(order[j, cheaper], sites + j)
            rows.append((columns, np.append(saving[j, cheaper], 1.0), price[j], inf))
        return rows

    return LazyModel(matrices, separate)


def steiner(seed: int, nodes: int, edges: int, terminals: int) -> LazyModel:
    rng = np.random.default_rng(seed)
    order = rng.permutation(nodes)
    pairs = {tuple(sorted((order[k], order[rng.integers(k)]))) for k in range(1, nodes)}
    while len(pairs) < edges:
        pairs.add(tuple(sorted(rng.choice(nodes, 2, replace=False))))
    ends = np.array(sorted(pairs), np.int32)
    # Dearer edges at terminals make the relaxation weak, as in SteinLib's incidence instances.
    cost = 100.0 * (1 + (ends <= terminals).sum(axis=1)) + rng.integers(-9, 10, edges)
    return steiner_tree(nodes, ends, cost, np.arange(terminals + 1))


def steiner_tree(nodes: int, ends: np.ndarray, cost: np.ndarray, needed: np.ndarray) -> LazyModel:
    """By directed cuts. The nodes are numbered anew: first the root, then the other terminals."""
    order = np.append(needed, np.setdiff1d(np.arange(nodes), needed))
    ends, cost = order.argsort().astype(np.int32)[ends], np.tile(cost, 2)
    edges, terminals = len(ends), len(needed) - 1
    tails, heads = np.append(*ends.T), np.append(*ends.T[::-1])
    arcs = np.arange(2 * edges)
    entering = csr_array((np.ones(2 * edges), (heads, arcs)), shape=(nodes, 2 * edges))
    leaving = csr_array((np.ones(2 * edges), (tails, arcs)), shape=(nodes, 2 * edges))
    others = nodes - terminals - 1
    matrices = Matrices(
        cost,
        np.zeros(2 * edges),
        np.ones(2 * edges),
        arcs >= 0,
        csr_array(vstack([entering, (leaving - entering)[terminals + 1 :]])),
        np.concatenate([[0], np.ones(terminals), np.zeros(2 * others)]),
        np.concatenate([[0], np.ones(nodes - 1), np.full(others, inf)]),
    )

    def separate(x):
        # One unit more on each arc makes the minimum cut one with few arcs.
        scale, rows = 10**6, {}
        capacity = (x.clip(0) * scale).astype(np.int32) + 1
        backwards = csr_array((capacity, (heads, tails)), shape=(nodes, nodes))
        for terminal in range(1, terminals + 1):
            result = maximum_flow(backwards, terminal, 0)
            if result.flow_value < 0.99 * scale:
                inside = np.zeros(nodes, bool)
                inside[breadth_first_order((backwards - result.flow) > 0, terminal)[0]] = True
                cut = np.flatnonzero(inside[heads] & ~inside[tails])
                rows[cut.tobytes()] = (cut, np.ones(len(cut)), 1.0, inf)
        return list(rows.values())

    return LazyModel(matrices, separate, (tails, heads))
