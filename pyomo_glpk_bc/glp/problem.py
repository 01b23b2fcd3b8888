"""The problem object, and how it shows the current node during a search."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from math import inf
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.callback import Reason
from pyomo_glpk_bc.engine.interface.problem import Floats, LinearRow, Problem, Rows
from pyomo_glpk_bc.errors import ArgumentError, ExpiredError, StateError
from pyomo_glpk_bc.glp.constants import GLP_MAX, GLP_MIN, GLP_UNDEF
from pyomo_glpk_bc.glp.stored import StoredSolution
from pyomo_glpk_bc.hooks.linear_view import LinearView
from pyomo_glpk_bc.hooks.reading import without_idle_terms
from pyomo_glpk_bc.hooks.scope import Scope
from pyomo_glpk_bc.hooks.specification import is_whole
from pyomo_glpk_bc.hooks.translation import ModelAdapter

NO_COLUMNS, NO_VALUES = np.empty(0, np.intc), np.empty(0)


@dataclass
class Column:
    name: str | None = None
    lower: float = 0.0
    upper: float = 0.0
    cost: float = 0.0
    is_integer: bool = False
    #: Whether it may also be zero, whatever its bounds.
    is_semicontinuous: bool = False


@dataclass
class RowRecord:
    columns: Any = field(default_factory=NO_COLUMNS.copy)
    coefficients: Floats = field(default_factory=NO_VALUES.copy)
    lower: float = -inf
    upper: float = inf
    name: str | None = None
    #: For an indicator row: a binary column, and the value at which the row must hold.
    switch: tuple[Column, bool] | None = None
    # Longer arrays, of which `columns` and `coefficients` may be the start.
    _spare: tuple[Any, Any] = field(default=(None, None), compare=False, repr=False)

    def append(self, column: int, coefficient: float) -> None:
        size, (columns, values) = len(self.columns), self._spare
        if columns is None or self.columns.base is not columns or size == len(columns):
            columns, values = self._spare = np.empty(2 * size + 4, np.intc), np.empty(2 * size + 4)
            columns[:size], values[:size] = self.columns, self.coefficients
        columns[size], values[size] = column, coefficient
        self.columns, self.coefficients = columns[: size + 1], values[: size + 1]

    def linear(self) -> LinearRow:
        return self.columns, self.coefficients, self.lower, self.upper


class glp_prob:
    """A problem, to be used through the ``glp_*`` routines. Rows and columns count from 1."""

    # By column, its entries by row. It is made by the first routine that asks for a column.
    _by_column: defaultdict[int, dict[int, float]] | None = None

    def __init__(self) -> None:
        self._name: str | None = None
        self._objective_name: str | None = None
        self._direction = GLP_MIN
        self._constant = 0.0
        self._columns: list[Column] = []
        self._rows: list[RowRecord] = []
        self._by_column = None
        self._lp_status = GLP_UNDEF
        self._lp: LinearView | None = None
        self._lp_solution: StoredSolution | None = None
        # Whether the problem has changed since its LP was solved.
        self._is_edited = False
        self._mip_status = GLP_UNDEF
        self._mip_solution: StoredSolution | None = None
        # During a search: its session, and the rows that the running callback is adding.
        self._session: Any = None
        self._new_rows: list[RowRecord] = []
        # Whether it stands for a Pyomo or PuLP model, and so means nothing after the search.
        self._is_borrowed = False


class NamedProblem(ModelAdapter):
    """A problem object as the engine's problem."""

    def __init__(self, source: glp_prob) -> None:
        columns = self._columns = source._columns
        self._rows = source._rows
        self.sense = sense_of(source)
        self.problem = Problem(
            self.sense * np.array([column.cost for column in columns], float),
            np.array([column.lower for column in columns], float),
            np.array([column.upper for column in columns], float),
            np.array([column.is_integer for column in columns], bool),
            Rows.of([row.linear() for row in source._rows], len(columns)),
            self.sense * source._constant,
        )
        #: With every row in full, for the rows' values at a solution.
        self.stated = self.problem
        self.has_conditions = any(each.is_semicontinuous for each in columns) or any(
            each.switch for each in source._rows
        )

    def column_name(self, column: int) -> str:
        name = self._columns[column].name if column < len(self._columns) else None
        return name or f"column {column + 1}"

    def row_name(self, row: int) -> str:
        name = self._rows[row].name if row < len(self._rows) else None
        return name or f"row {row + 1}"


def entries_by_column(problem: glp_prob) -> defaultdict[int, dict[int, float]]:
    """Of the problem's own rows."""
    if problem._by_column is None:
        problem._by_column = defaultdict(dict)
        for place in range(len(problem._rows)):
            list_in_columns(problem, place)
    return problem._by_column


def list_in_columns(problem: glp_prob, place: int) -> None:
    row, by_column = problem._rows[place], entries_by_column(problem)
    for column, value in zip(row.columns.tolist(), row.coefficients.tolist(), strict=True):
        by_column[column][place] = value


def sense_of(problem: glp_prob) -> int:
    return -1 if problem._direction == GLP_MAX else 1


def problem_of(scope: Scope) -> glp_prob:
    """The problem object of a running search; for a model, it is made on first use."""
    session, names = scope.session, scope.translation
    if session.glp_problem is None:
        source, made = names.problem, glp_prob()
        made._direction = GLP_MIN if names.sense == 1 else GLP_MAX
        made._constant = names.sense * source.offset
        sides = (source.lower, source.upper, names.sense * source.cost + 0.0, source.is_integer)
        made._columns = [
            Column(None, *values) for values in zip(*(side.tolist() for side in sides), strict=True)
        ]
        made._rows = [RowRecord(*source.rows.row(row)) for row in range(len(source.rows))]
        made._session, made._is_borrowed = session, True
        session.glp_problem = made
    return session.glp_problem


def scope_of(problem: glp_prob) -> Scope | None:
    """The running callback, if the problem is being searched."""
    if not isinstance(problem, glp_prob):
        raise ArgumentError(f"expected a problem object, not {problem!r}")
    scope = None if problem._session is None else problem._session.scope
    if scope is None and problem._is_borrowed:
        raise ExpiredError("the problem object of a search is valid only inside its hooks")
    return scope


def about_to_change(problem: glp_prob, routine: str) -> None:
    """For a change that no reason allows."""
    if scope_of(problem) is not None or problem._session is not None:
        raise StateError(f"{routine} cannot change the problem during its search")
    problem._is_edited = True


def place_of(number: Any, count: int, what: str, routine: str) -> int:
    """The 0-based place of a 1-based number."""
    if not is_whole(number) or not 1 <= number <= count:
        raise ArgumentError(f"{routine}: {what} {number!r} is out of range; there are {count}")
    return int(number) - 1


def column_at(problem: glp_prob, j: Any, routine: str) -> int:
    scope_of(problem)
    return place_of(j, len(problem._columns), "column", routine)


def row_count(problem: glp_prob) -> int:
    scope = scope_of(problem)
    if scope is None:
        return len(problem._rows)
    return len(problem._rows) + scope.context.lp_view.added_row_count + len(problem._new_rows)


def row_at(problem: glp_prob, i: Any, routine: str) -> RowRecord:
    """A row as it stands: the problem's own, one that the LP has gained, or one being added."""
    place = place_of(i, row_count(problem), "row", routine)
    scope, own = scope_of(problem), len(problem._rows)
    if scope is None:
        return problem._rows[place]
    context = scope.context
    if place < own:
        row = problem._rows[place]
        return replace(row, lower=-inf, upper=inf) if context.lp_view.is_relaxed(place) else row
    if place - own >= context.lp_view.added_row_count:
        return problem._new_rows[place - own - context.lp_view.added_row_count]
    name = scope.session.row_names.get(context.lp_view.added_row_attributes(place - own)["serial"])
    return RowRecord(*context.lp_view.added_row(place - own), name)


def editable_row(problem: glp_prob, i: Any, routine: str) -> RowRecord:
    """During a search, only the rows that this very call has added can be changed."""
    row, scope = row_at(problem, i, routine), scope_of(problem)
    if scope is None:
        about_to_change(problem, routine)
    elif i <= row_count(problem) - len(problem._new_rows):
        raise StateError(f"{routine} cannot change row {i} during the search")
    return row


def add_new_rows(problem: glp_prob, scope: Scope, count: int) -> None:
    """Start rows that go to the current node when the callback returns."""
    scope.context_for("glp_add_rows", Reason.ROW_GENERATION, Reason.CUT_GENERATION)

    def hand_over() -> None:
        rows, problem._new_rows = problem._new_rows, []
        for row in rows:
            linear = without_idle_terms(scope.translation, row.linear())
            serial = scope.context.add_row(*linear, scope.source, 0, True, True)
            if row.name:
                scope.session.row_names[serial] = row.name

    if not problem._new_rows:
        scope.epilogue.append(hand_over)
    problem._new_rows += [RowRecord() for _ in range(count)]
