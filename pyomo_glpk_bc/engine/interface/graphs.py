"""Conditions on the chosen edges or nodes of a graph, as a problem states them."""

from dataclasses import dataclass, replace

import numpy as np

from pyomo_glpk_bc.engine.interface.constraints import Constraints
from pyomo_glpk_bc.engine.support.matrix import Booleans, Floats, Integers, Matrix


@dataclass(frozen=True)
class GraphCondition:
    """The problem's rows must hold its degree rows. It has no loops.

    An *element* is what has a value: each edge, and then each node. A node that must be visited
    or reached has the value 1. An undirected ``connected`` has two arcs for each edge, whose
    continuous columns orient it. After the nodes come the edges that those arcs belong to.
    """

    #: "circuit", "routes", "connected", "contiguous" or "acyclic".
    kind: str
    #: Its place among the problem's conditions, which stays the same in presolved problems.
    number: int
    node_count: int
    is_directed: bool
    tails: Integers
    heads: Integers
    #: By element: its column, or -1 and its value.
    columns: Integers
    constants: Floats
    #: By node: whether a row makes its degree twice its value.
    has_degree_row: Booleans
    #: The depot or the root, or -1.
    root: int = -1
    #: By node, as shares of the capacity; None if there is none.
    demands: Floats | None = None
    #: The fewest and the most routes that other rows allow. Only heuristics rely on it.
    route_counts: tuple[int, int] = (0, 2**30)

    def on_chosen_edges(self) -> "GraphCondition":
        """With each arc that orients an edge replaced by that edge, which is at least as large."""
        count, first = len(self.tails), len(self.tails) + self.node_count
        if len(self.columns) == first:
            return self
        columns = np.append(self.columns[first:], self.columns[count:first])
        return replace(self, columns=columns, constants=self.constants[:first])


@dataclass(frozen=True)
class GraphConstraints(Constraints):
    handler = "graphs"
    singular, plural = "a graph constraint", "graph constraints"
    is_discrete = allows_fixing = has_heuristic = True
    allows_scaling = False

    conditions: tuple[GraphCondition, ...]

    @property
    def used_columns(self) -> Integers:
        columns = np.concatenate([each.columns for each in self.conditions])
        return columns[columns >= 0]

    def mapped(self, matrix: Matrix, shift: Floats) -> "GraphConstraints":
        # The last place answers for the column -1.
        kept = np.full(len(shift) + 1, -1, np.intc)
        is_kept = np.flatnonzero(np.diff(matrix.indptr))
        kept[is_kept] = matrix.indices[matrix.indptr[is_kept]]
        shift = np.append(shift, 0.0)
        return GraphConstraints(
            tuple(
                replace(
                    each, columns=kept[each.columns], constants=each.constants + shift[each.columns]
                )
                for each in self.conditions
            )
        )
