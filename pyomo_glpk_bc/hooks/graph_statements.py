"""What the functions of `graphs` were told, checked, with the nodes numbered."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from itertools import chain
from math import inf
from typing import Any

import numpy as np
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice
from pyomo.core.expr import value

from pyomo_glpk_bc.engine.interface.problem import Floats, Integers
from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.hooks.expressions import is_pulp
from pyomo_glpk_bc.hooks.translation import is_labelled, labelled_items


def keys_and_variables(collection: Any, argument: str) -> tuple[list[Any], list[Any]]:
    if isinstance(collection, IndexedComponent_slice):
        items = list(collection.wildcard_items())
    elif is_labelled(collection):
        items = labelled_items(collection)
    elif isinstance(collection, list | tuple | np.ndarray):
        items = list(enumerate(collection))
    else:
        raise ArgumentError(
            f"{argument} must be an indexed Var or a dictionary of variables, not {collection!r}"
        )
    keys, variables = [key for key, _ in items], [member for _, member in items]
    for sample in {type(member): member for member in variables}.values():
        if not (is_pulp(sample) or getattr(sample, "is_variable_type", bool)()):
            key = next(key for key, member in items if member is sample)
            raise ArgumentError(f"{argument}[{key!r}] is {sample}, which is not a variable")
    return keys, variables


def _ends_of(key: Any, argument: str) -> tuple[Any, Any]:
    """Pyomo flattens a pair of tuples into one."""
    if isinstance(key, frozenset | set | list) and len(key) == 2:
        key = tuple(key)
    if not isinstance(key, tuple) or len(key) % 2 or not key:
        raise ArgumentError(f"{argument} must have pairs of nodes, but has {key!r}")
    return key if len(key) == 2 else (key[: len(key) // 2], key[len(key) // 2 :])


class Edges:
    """The variables of a graph's edges. Its nodes are numbered as they first occur."""

    def __init__(self, edges: Any, directed: Any) -> None:
        if not isinstance(directed, bool | np.bool_):
            raise ArgumentError(f"directed must be True or False, not {directed!r}")
        self.is_directed = bool(directed)
        keys, self.variables = keys_and_variables(edges, "edges")
        if not keys:
            raise ArgumentError("edges is empty, so the graph has no nodes")
        if {*map(type, keys)} != {tuple} or {*map(len, keys)} != {2}:
            keys = [_ends_of(key, "edges") for key in keys]
        ends = list(chain.from_iterable(keys))
        self.number_of = {node: k for k, node in enumerate(dict.fromkeys(ends))}
        numbers = np.fromiter(map(self.number_of.__getitem__, ends), np.intc, len(ends))
        self.tails: Integers = numbers[::2].copy()
        self.heads: Integers = numbers[1::2].copy()
        if not directed and len({*map(id, self.variables)}) < len(keys):
            self._drop_mirror_images()

    def _drop_mirror_images(self) -> None:
        """One variable under both (i, j) and (j, i) is one edge."""
        ends = np.minimum(self.tails, self.heads), np.maximum(self.tails, self.heads)
        edges = zip(map(id, self.variables), *(each.tolist() for each in ends), strict=True)
        kept = sorted({edge: k for k, edge in enumerate(edges)}.values())
        self.tails, self.heads = self.tails[kept], self.heads[kept]
        self.variables = [self.variables[k] for k in kept]

    def number(self, node: Any, role: str) -> int:
        if not isinstance(node, Hashable) or node not in self.number_of:
            raise ArgumentError(f"{role} {node!r} has no edges, so it is not a node of the graph")
        return self.number_of[node]

    def numbers(self, nodes: Any, role: str) -> list[int]:
        """Each once."""
        if not isinstance(nodes, Iterable) or isinstance(nodes, str):
            raise ArgumentError(f"expected a collection with each {role[4:]}, not {nodes!r}")
        return list(dict.fromkeys(self.number(node, role) for node in nodes))


@dataclass
class EdgeStatement:
    kind: str
    edges: Edges
    root: int = -1
    #: By node number: the binaries of the optional nodes.
    visits: dict[int, Any] = field(default_factory=dict)
    terminals: list[int] = field(default_factory=list)
    #: By node number. They may be Params, which each solve reads anew.
    demands: dict[int, Any] | None = None
    capacity: Any = None

    def variables(self) -> list[Any]:
        return [*self.edges.variables, *self.visits.values()]

    def read_visits(self, visits: Any) -> None:
        if visits is not None:
            for node, variable in zip(*keys_and_variables(visits, "visits"), strict=True):
                self.visits[self.edges.number(node, "the optional node")] = variable

    def read_demands(self, demand: Any, capacity: Any) -> None:
        if (demand is None) != (capacity is None):
            raise ArgumentError("demand and capacity go together; give both, or neither")
        if demand is None:
            return
        if not np.iterable(demand):
            raise ArgumentError(f"demand must map each customer to a number, not be {demand!r}")
        given = dict(labelled_items(demand) if is_labelled(demand) else enumerate(demand))
        for node in given:
            self.edges.number(node, "the customer")
        self.capacity, self.demands = capacity, {}
        for node, number in self.edges.number_of.items():
            if number != self.root:
                if node not in given:
                    raise ArgumentError(f"the customer {node!r} has no demand")
                self.demands[number] = given[node]
        self.shares_of_capacity()

    def shares_of_capacity(self) -> Floats | None:
        if self.demands is None:
            return None
        nodes, capacity = list(self.edges.number_of), _number(self.capacity, "the capacity")
        if not capacity > 0:
            raise ArgumentError(f"the capacity must be positive, not {capacity:g}")
        # Demands that fill a vehicle exactly must fit, whatever their sum rounds to.
        shares, room = np.zeros(len(nodes)), capacity * (1 + 1e-9)
        for number, given in self.demands.items():
            subject = f"the demand of {nodes[number]!r}"
            demand = _number(given, subject)
            if not 0 <= demand <= room or demand == inf:
                raise ArgumentError(
                    f"{subject} is {demand:g}, but must lie between 0 and the capacity {capacity:g}"
                )
            shares[number] = demand / room
        return shares


def _number(given: Any, subject: str) -> float:
    try:
        if hasattr(given, "is_fixed") and not given.is_fixed():
            raise TypeError
        return float(value(given))
    except (TypeError, ValueError):
        raise ArgumentError(f"{subject} must be a number, not {given}") from None


@dataclass
class District:
    label: Any
    #: By the numbers of its possible nodes: their binaries.
    binaries: dict[int, Any] = field(default_factory=dict)
    root: int = -1


class NodeStatement:
    """That of ``contiguous``."""

    kind = "contiguous"

    def __init__(self, nodes: Any, adjacent: Any, root: Any, districts: Any) -> None:
        self.number_of: dict[Any, int] = {}
        found: dict[Any, District] = {}
        for key, variable in zip(*keys_and_variables(nodes, "nodes"), strict=True):
            node, label = (key, None) if districts is None else _node_and_district(key, districts)
            number = self.number_of.setdefault(node, len(self.number_of))
            found.setdefault(label, District(label)).binaries[number] = variable
        if not found:
            raise ArgumentError("nodes is empty")
        self.districts = list(found.values())
        pairs = [[self._number(end, "adjacent") for end in each] for each in _pairs_of(adjacent)]
        ends = np.sort(np.array(pairs, np.intc).reshape(-1, 2))
        self.pairs = np.unique(ends[ends[:, 0] != ends[:, 1]], axis=0)
        if root is None:
            return
        if districts is not None and is_labelled(root):
            roots = dict(labelled_items(root))
        else:
            roots = dict.fromkeys(found, root)
        for label, node in roots.items():
            if label not in found:
                raise ArgumentError(f"root names the district {label!r}, which nodes does not have")
            found[label].root = self._number(node, "root")
            if found[label].root not in found[label].binaries:
                raise ArgumentError(f"the root {node!r} has no variable in the district {label!r}")

    def _number(self, node: Any, argument: str) -> int:
        if not isinstance(node, Hashable) or node not in self.number_of:
            raise ArgumentError(f"{argument} has the node {node!r}, which has no variable in nodes")
        return self.number_of[node]

    def variables(self) -> list[Any]:
        return [variable for each in self.districts for variable in each.binaries.values()]


def _node_and_district(key: Any, position: Any) -> tuple[Any, Any]:
    if not isinstance(position, int) or isinstance(position, bool):
        raise ArgumentError(f"districts is a position in the index, such as 1, not {position!r}")
    if not isinstance(key, tuple) or len(key) < 2 or not -len(key) <= position < len(key):
        raise ArgumentError(f"districts={position} does not fit the index {key!r}")
    rest = list(key)
    label = rest.pop(position)
    return rest[0] if len(rest) == 1 else tuple(rest), label


def _pairs_of(adjacent: Any) -> Iterable[tuple[Any, Any]]:
    """From pairs, a networkx graph, or a mapping from each node to its neighbours."""
    if callable(getattr(adjacent, "edges", None)):
        adjacent = adjacent.edges()
    if isinstance(adjacent, np.ndarray):
        adjacent = adjacent.tolist()
    if not isinstance(adjacent, Iterable) or isinstance(adjacent, str):
        raise ArgumentError(f"adjacent must be pairs of nodes, or a graph, not {adjacent!r}")
    items = list(getattr(adjacent, "items", tuple)())
    if items and all(np.iterable(others) for _, others in items):
        return [(node, other) for node, others in items for other in others]
    return [_ends_of(pair, "adjacent") for pair in adjacent]
