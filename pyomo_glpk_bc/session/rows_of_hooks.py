"""Gathers the rows that a solve's hooks and graph constraints gave, for ``hook.rows``."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from pyomo_glpk_bc.engine.interface.graphs import GraphCondition
from pyomo_glpk_bc.engine.interface.problem import Floats, LinearRow, Rows
from pyomo_glpk_bc.engine.interface.result import Result
from pyomo_glpk_bc.engine.linear.sensitivity import Sensitivity
from pyomo_glpk_bc.hooks.dispatcher import Dispatcher
from pyomo_glpk_bc.hooks.given_rows import GivenRow, GivenRows, HookRow
from pyomo_glpk_bc.hooks.translation import ModelAdapter


class RowsOfHooks:
    def __init__(
        self, adapter: ModelAdapter, dispatcher: Dispatcher | None, result: Result
    ) -> None:
        self._adapter = adapter
        given = [] if dispatcher is None else dispatcher.session.given_rows
        #: By hook, each row once.
        self.rows = [_distinct(rows) for rows in given]
        lazy = [each.row for rows in self.rows for each in rows if each.is_lazy]
        generated = Rows.of(lazy, len(adapter.problem.cost)) if lazy else None
        #: With the lazy rows as they were given, so that each gets a dual of its own.
        self.result = replace(result, generated_rows=generated)

    def of_graph(self, conditions: Sequence[GraphCondition]) -> Iterator[LinearRow]:
        return _rows_of_graph(conditions, self.result.history.handler_data)

    def hand_over(self, sensitivity: Sensitivity | None) -> None:
        """Cuts get the dual 0, and so do the rows of graphs, whose variables are all integers."""
        variables, point = getattr(self._adapter, "variables", ()), self.result.solution
        duals = iter(() if sensitivity is None else sensitivity.generated_duals.tolist())
        zero = None if sensitivity is None else 0.0
        priced: dict[Any, list[tuple[GivenRow, float | None]]] = {}
        for hook, rows in zip(self._adapter.hooks, self.rows, strict=True):
            priced.setdefault(hook.component, []).extend(
                (each, next(duals, None) if each.is_lazy else zero) for each in rows
            )
        for component, pairs in priced.items():
            if component is not None:
                component.note_rows(GivenRows(partial(_shown, pairs, variables, point)))
        stores = self.result.history.handler_data
        for hook, conditions in self._adapter.graphs:
            rows_of_graph = _rows_of_graph(conditions, stores)
            lazily = ((GivenRow(row, None, True), zero) for row in rows_of_graph)
            hook.component.note_rows(GivenRows(partial(_shown, lazily, variables, point)))


def _shown(pairs: Any, variables: Sequence[Any], point: Floats | None) -> list[HookRow]:
    return [HookRow(given, variables, point, dual) for given, dual in pairs]


def _distinct(rows: list[GivenRow]) -> list[GivenRow]:
    found: dict[tuple[Any, ...], GivenRow] = {}
    for each in rows:
        columns, coefficients, lower, upper = each.row
        order = columns.argsort()
        key = hash(columns[order].tobytes()), hash(coefficients[order].tobytes()), lower, upper
        # A row that came both as a cut and as a lazy row is a lazy row.
        if key not in found or each.is_lazy > found[key].is_lazy:
            found[key] = each
    return list(found.values())


def _rows_of_graph(
    conditions: Sequence[GraphCondition], stores: dict[Any, Any]
) -> Iterator[LinearRow]:
    for condition in conditions:
        if condition.number in stores:
            yield from stores[condition.number].rows(condition.on_chosen_edges())
