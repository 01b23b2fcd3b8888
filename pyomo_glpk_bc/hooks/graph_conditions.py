"""Puts graph constraints into a problem: their conditions, degree rows and auxiliary columns."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.graphs import GraphCondition, GraphConstraints
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats, Integers, Problem, Rows
from pyomo_glpk_bc.engine.support.matrix import entry_rows, from_summands
from pyomo_glpk_bc.errors import ArgumentError, ModelError
from pyomo_glpk_bc.hooks.graph_statements import EdgeStatement, NodeStatement
from pyomo_glpk_bc.hooks.specification import BoundHook
from pyomo_glpk_bc.hooks.translation import Translation


@dataclass(frozen=True, eq=False)
class GraphRow:
    """Stands among the constraints for a row that a graph constraint has added."""

    hook: str
    subject: str

    @property
    def name(self) -> str:
        return f"{self.subject} in {self.hook}"


def with_graphs(
    translation: Translation, hooks: Sequence[BoundHook], columns: Sequence[Integers]
) -> tuple[Problem, list[GraphRow]]:
    """`columns` are those of each statement's variables. This also sets `translation.graphs`."""
    extension, graphs = _Extension(translation), []
    for hook, own in zip(hooks, columns, strict=True):
        first = len(extension.conditions)
        try:
            extension.add(hook, own)
        except (ArgumentError, ModelError) as error:
            raise ModelError(f"the graph constraint {hook.name!r}: {error}") from None
        graphs.append((hook, extension.conditions[first:]))
    translation.graphs = graphs
    return extension.extended(), extension.stand_ins


class _Extension:
    def __init__(self, translation: Translation) -> None:
        self._translation, self._problem = translation, translation.problem
        self._column_count = len(self._problem.cost)
        self.conditions: list[GraphCondition] = []
        self.stand_ins: list[GraphRow] = []
        #: The new rows: triples of rows, columns and coefficients; and their sides.
        self._entries: list[tuple[Any, Any, Any]] = []
        self._sides: list[tuple[Floats, Floats]] = []
        self._hook = ""

    def add(self, hook: BoundHook, columns: Integers) -> None:
        statement, self._hook = hook.component.statement, hook.name
        for column in columns[np.isin(columns, list(hook.barred))][:1].tolist():
            name = self._translation.column_name(column)
            raise ModelError(f"it cannot use {name}: {hook.barred[column]}")
        if isinstance(statement, NodeStatement):
            self._require_whole(columns, 1)
            self._add_districts(statement, columns)
            return
        edges = statement.edges
        own, visits = np.split(columns, [len(edges.variables)])
        self._require_whole(own, 1 if statement.kind == "acyclic" else inf)
        self._require_whole(visits, 1)
        is_loop = edges.tails == edges.heads
        if is_loop.any() and statement.kind != "connected":
            self._add_rows(["the loops"], [(0, own[is_loop], 1)], -inf, 0)
        count = len(edges.number_of)
        nodes, values = np.full(count, -1, np.intc), np.zeros(count)
        values[statement.terminals] = 1
        if statement.kind in ("circuit", "routes"):
            values[:] = 1
            nodes[list(statement.visits)], values[list(statement.visits)] = visits, 0
        own = own[~is_loop]
        condition = GraphCondition(
            statement.kind,
            len(self.conditions),
            count,
            edges.is_directed,
            edges.tails[~is_loop],
            edges.heads[~is_loop],
            np.append(own, nodes),
            np.append(np.zeros(len(own)), values),
            np.zeros(count, bool),
            statement.root,
            statement.shares_of_capacity(),
        )
        self.conditions.append(self._with_rows(statement, condition))

    def _require_whole(self, columns: Integers, most: float) -> None:
        lower, upper = self._problem.lower[columns], self._problem.upper[columns]
        is_whole = self._problem.is_integer[columns] | ((lower == upper) & (lower == lower.round()))
        for column in columns[~is_whole | (lower <= -1) | (upper >= most + 1) & (most < inf)][:1]:
            kind = "binary" if most == 1 else "binary, or an integer with the lower bound 0"
            raise ModelError(f"{self._translation.column_name(column)} must be {kind}")

    def _add_rows(
        self, subjects: Sequence[str], terms: Sequence[tuple[Any, Any, Any]], lower: Any, upper: Any
    ) -> None:
        """Each term has rows, which count from the first new one, columns and coefficients."""
        for term in terms:
            rows, columns, coefficients = np.broadcast_arrays(*term)
            is_used = (rows >= 0) & (columns >= 0)
            rows = rows[is_used] + len(self.stand_ins)
            self._entries.append((rows, columns[is_used], coefficients[is_used]))
        self.stand_ins += [GraphRow(self._hook, subject) for subject in subjects]
        self._sides.append(
            (np.full(len(subjects), lower, float), np.full(len(subjects), upper, float))
        )

    def _add_node_rows(
        self,
        statement: EdgeStatement,
        subject: str,
        has_row: Booleans,
        terms: Sequence[tuple[Any, Any, Any]],
        lower: Any,
        upper: Any,
    ) -> None:
        """The terms and sides go by node."""
        row_of = np.where(has_row, np.cumsum(has_row) - 1, -1)
        nodes = [node for node, number in statement.edges.number_of.items() if has_row[number]]
        self._add_rows(
            [f"{subject} {node!r}" for node in nodes],
            [(row_of[places], columns, coefficient) for places, columns, coefficient in terms],
            *(np.broadcast_to(side, len(has_row))[has_row] for side in (lower, upper)),
        )

    def _with_rows(self, statement: EdgeStatement, condition: GraphCondition) -> GraphCondition:
        if condition.kind == "connected":
            condition = condition if condition.is_directed else self._oriented(statement, condition)
            count = len(condition.tails)
            is_sink = condition.constants[count : count + condition.node_count] > 0
            is_sink[condition.root] = False
            terms = [(condition.heads, condition.columns[:count], 1)]
            self._add_node_rows(statement, "the way into", is_sink, terms, 1, inf)
        elif condition.kind != "acyclic":
            condition = self._with_degree_rows(statement, condition)
        if condition.kind == "routes":
            condition = replace(condition, route_counts=self._route_counts(condition))
        return condition

    def _with_degree_rows(self, statement: EdgeStatement, graph: GraphCondition) -> GraphCondition:
        """A node that may be the only one to visit may have no edges, so its rows are weaker."""
        edges, nodes = np.split(graph.columns, [len(graph.tails)])
        required, every = graph.constants[len(graph.tails) :], np.arange(graph.node_count)
        has_row = every != graph.root
        is_exact = has_row & (required.sum() - required >= 1)
        degree = 1 if graph.is_directed else 2
        terms = [(graph.tails, edges, 1), (every, nodes, -degree)]
        if not graph.is_directed:
            terms.append((graph.heads, edges, 1))
        sides = np.where(is_exact, degree * required, -inf), degree * required
        self._add_node_rows(statement, "the degree of", has_row, terms, *sides)
        if graph.is_directed:
            terms = [(graph.heads, edges, 1), (every, nodes, -1)]
            self._add_node_rows(statement, "the way into", is_exact, terms, required, required)
            terms = [(graph.heads, edges, 1), (graph.tails, edges, -1)]
            self._add_node_rows(statement, "the balance of", has_row & ~is_exact, terms, 0, 0)
        if not required.any():
            self._add_rows(["the count of edges"], [(0, edges, 1), (0, nodes, -1)], -1, inf)
        return replace(graph, has_degree_row=is_exact)

    def _oriented(self, statement: EdgeStatement, graph: GraphCondition) -> GraphCondition:
        """Cuts on arcs that orient the edges give a far better bound than cuts on the edges.

        The arcs of a tree from the root will do, so they may be held to what such a tree satisfies.
        """
        count, every = len(graph.tails), np.arange(graph.node_count)
        edges, nodes = np.split(graph.columns, [count])
        required, arcs = graph.constants[count:], self._column_count + np.arange(2 * count)
        tails, heads = np.append(graph.tails, graph.heads), np.append(graph.heads, graph.tails)
        self._column_count += 2 * count
        terms: list[Any] = [(np.arange(2 * count) % count, arcs, 1), (np.arange(count), edges, -1)]
        self._add_rows(["the way of an edge"] * count, terms, -inf, 0)
        is_other = every != graph.root
        self._add_node_rows(
            statement, "the way into", every >= 0, [(heads, arcs, 1)], -inf, is_other
        )
        terms = [(tails, arcs, 1), (heads, arcs, -1)]
        self._add_node_rows(statement, "the way on from", is_other & (required == 0), terms, 0, inf)
        return replace(
            graph,
            is_directed=True,
            tails=tails,
            heads=heads,
            columns=np.concatenate([arcs, nodes, edges, edges]).astype(np.intc),
            constants=np.concatenate([np.zeros(2 * count), required, np.zeros(2 * count)]),
        )

    def _route_counts(self, graph: GraphCondition) -> tuple[int, int]:
        """By the model's rows that sum the edges at the depot."""
        rows, edges, fewest, most = (
            self._problem.rows,
            graph.columns[: len(graph.tails)],
            0.0,
            2.0**30,
        )
        is_leaving, is_entering = graph.tails == graph.root, graph.heads == graph.root
        ways = [(is_leaving | is_entering, 2), (is_leaving, 1), (is_entering, 1)]
        for is_counted, per_route in ways if graph.is_directed else ways[:1]:
            counted = np.unique(edges[is_counted])
            hits = np.bincount(
                entry_rows(rows.matrix), np.isin(rows.matrix.indices, counted), len(rows)
            )
            is_alike = (hits == len(counted)) & (np.diff(rows.matrix.indptr) == hits) & (hits > 0)
            for _, entries, *sides in map(rows.row, np.flatnonzero(is_alike).tolist()):
                if (entries == entries[0]).all():
                    lower, upper = np.sort(np.array(sides) / (per_route * entries[0]))
                    fewest, most = max(fewest, np.ceil(lower - 1e-6)), min(most, upper + 1e-6)
        return int(min(fewest, 2**30)), int(max(most, 0))

    def _add_districts(self, statement: NodeStatement, columns: Integers) -> None:
        for district in statement.districts:
            count = len(district.binaries)
            own, columns = columns[:count], columns[count:]
            place = np.full(len(statement.number_of), -1, np.intc)
            place[list(district.binaries)] = np.arange(count)
            pairs = place[statement.pairs]
            pairs = pairs[(pairs >= 0).all(axis=1)]
            self.conditions.append(
                GraphCondition(
                    "contiguous",
                    len(self.conditions),
                    count,
                    False,
                    pairs[:, 0],
                    pairs[:, 1],
                    np.append(np.full(len(pairs), -1, np.intc), own),
                    np.append(np.ones(len(pairs)), np.zeros(count)),
                    np.zeros(count, bool),
                    -1 if district.root < 0 else int(place[district.root]),
                )
            )

    def extended(self) -> Problem:
        count, rows = self._column_count, None
        if self.stand_ins:
            places, columns, entries = map(np.concatenate, zip(*self._entries, strict=True))
            matrix = from_summands(places, columns, 1.0 * entries, (len(self.stand_ins), count))
            rows = Rows(matrix, *map(np.concatenate, zip(*self._sides, strict=True)))
        added = count - len(self._problem.cost)
        problem = self._problem.extended(np.zeros(added), np.ones(added), rows)
        graphs = GraphConstraints(tuple(self.conditions))
        return replace(problem, constraints=(*problem.constraints, graphs))
