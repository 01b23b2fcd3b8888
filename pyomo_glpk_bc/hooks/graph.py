"""`Graph`: components and minimum cuts for a hook of the user's own."""

import weakref
from functools import cached_property
from math import isfinite
from numbers import Real
from typing import Any

from pyomo_glpk_bc.engine.interface.problem import Floats, Integers
from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.hooks.cut_finder import CutFinder
from pyomo_glpk_bc.hooks.expressions import is_pulp, linear_sum
from pyomo_glpk_bc.hooks.graph_statements import Edges
from pyomo_glpk_bc.hooks.node import Node
from pyomo_glpk_bc.hooks.translation import is_labelled, labelled_items

# A value below this is the LP's noise.
_ZERO = 1e-6
# At a fractional point, a cut must fall short by this share to be worth a row.
_FRACTIONAL_MARGIN = 1e-3


class Graph:
    """A graph whose edges are variables, for finding violated rows in a hook.

    ``edges`` is a Var indexed by pairs of nodes, or a dictionary from pairs to variables.
    """

    def __init__(self, edges: Any, *, directed: bool) -> None:
        self._edges = Edges(edges, directed)
        self._nodes = list(self._edges.number_of)
        #: The solve that called last, and the edges' columns in it.
        self._columns: tuple[Any, Integers] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {"_edges": self._edges, "_nodes": self._nodes, "_columns": None}

    @cached_property
    def _finder(self) -> CutFinder:
        edges = self._edges
        return CutFinder(len(self._nodes), edges.tails, edges.heads, edges.is_directed)

    def _values(self, node: Node, action: str) -> Floats:
        if not isinstance(node, Node):
            raise ArgumentError(f"{action} takes the node that a hook is given, not {node!r}")
        point, translation = node._point(action), node._scope.translation
        if self._columns is None or self._columns[0]() is not translation:
            self._columns = weakref.ref(translation), translation.columns(self._edges.variables)
        return point.take(self._columns[1])

    def components(self, node: Node) -> list[set[Any]]:
        """The sets of nodes that the edges with a value connect, whatever their direction."""
        found: dict[int, set[Any]] = {}
        labels = self._finder.components(self._values(node, "Graph.components"), _ZERO)
        for member, label in zip(self._nodes, labels, strict=True):
            found.setdefault(label, set()).add(member)
        return list(found.values())

    def cuts(
        self, node: Node, below: Any, *, source: Any = None, sinks: Any = None
    ) -> list[set[Any]]:
        """Sets of nodes whose ``crossing`` is below a threshold. If one exists, some are found.

        With ``source``, each set lacks it and has one of the ``sinks``, which are by default all
        other nodes. ``below`` may then map each sink to a threshold of its own. With ``sinks``
        alone, each set has some of them but not all.
        """
        values, edges = self._values(node, "Graph.cuts"), self._edges
        margin = _ZERO if node.is_integral else _FRACTIONAL_MARGIN
        if sinks is None and is_labelled(below):
            sinks = [sink for sink, _ in labelled_items(below)]
        numbers = (
            list(range(len(self._nodes))) if sinks is None else edges.numbers(sinks, "the sink")
        )
        if source is None:
            if is_labelled(below):
                raise ArgumentError("below can be a mapping only if there is a source")
            return self._cuts_among(values, numbers, _lowered(below, margin))
        start = edges.number(source, "the source")
        numbers = [number for number in numbers if number != start]
        if is_labelled(below):
            given = dict(labelled_items(below))
            for sink in (self._nodes[k] for k in numbers if self._nodes[k] not in given):
                raise ArgumentError(f"below has no threshold for the sink {sink!r}")
            threshold = {k: _lowered(given[self._nodes[k]], margin) for k in numbers}
        else:
            threshold = dict.fromkeys(numbers, _lowered(below, margin))
        numbers.sort(key=lambda number: -threshold[number])
        thresholds = [threshold[number] for number in numbers]
        sides = self._finder.cuts_from(values, start, numbers, thresholds)
        return self._labelled([frozenset(side.tolist()) for side in sides])

    def _cuts_among(self, values: Floats, numbers: list[int], below: float) -> list[set[Any]]:
        if not numbers:
            return []
        every, cuts = frozenset(range(len(self._nodes))), self._finder.cuts_among
        sides = [frozenset(side.tolist()) for side in cuts(values, numbers, below, False)]
        if self._edges.is_directed:
            sides += [
                every.difference(side.tolist()) for side in cuts(values, numbers, below, True)
            ]
        else:
            # Both sides have the same edges across, and the smaller has fewer inside.
            sides = [side if 2 * len(side) <= len(every) else every - side for side in sides]
        return self._labelled(sides)

    def _labelled(self, sides: list[frozenset[int]]) -> list[set[Any]]:
        return [set(map(self._nodes.__getitem__, side)) for side in dict.fromkeys(sides)]

    def crossing(self, side: Any) -> Any:
        """The sum of the edges with one end in a set of nodes. Of arcs, those that enter it."""
        return self._sum(self._finder.crossing(self._edges.numbers(side, "the node")))

    def inside(self, side: Any) -> Any:
        """The sum of the edges with both ends in a set of nodes."""
        return self._sum(self._finder.inside(self._edges.numbers(side, "the node")))

    def _sum(self, edges: Integers) -> Any:
        variables = self._edges.variables
        return linear_sum(list(map(variables.__getitem__, edges.tolist())), is_pulp(variables[0]))


def _lowered(threshold: Any, margin: float) -> float:
    if not isinstance(threshold, Real) or not isfinite(threshold):
        raise ArgumentError(f"below must be a finite number, not {threshold!r}")
    return float(threshold) - min(max(margin * float(threshold), _ZERO), margin * 10)
