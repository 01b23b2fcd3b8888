"""Turns what hooks give back, rows and solutions, into the engine's arrays."""

from collections.abc import Generator, Iterator, Mapping
from math import inf, isnan
from types import GeneratorType
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import HUGE, Floats, Integers, LinearRow
from pyomo_glpk_bc.engine.units.cleaning import TINY
from pyomo_glpk_bc.errors import ArgumentError, ModelError
from pyomo_glpk_bc.hooks.entries import are_ordinary, merged
from pyomo_glpk_bc.hooks.labels import name_of, numbers_for
from pyomo_glpk_bc.hooks.rows import Row
from pyomo_glpk_bc.hooks.translation import (
    Keeper,
    ModelAdapter,
    Translation,
    is_labelled,
    labelled_items,
)

_IMPOSSIBLE: LinearRow = (np.empty(0, np.intc), np.empty(0), 1.0, inf)
_TRUTH_VALUES = (bool, np.bool_)


def each_row(translation: Translation, given: Any) -> Iterator[Any]:
    """The rows in what a hook returned: nothing, one row, or any nesting of iterables of rows."""
    if given is None:
        return
    if isinstance(given, (Row, _TRUTH_VALUES)) or translation.is_row(given):
        yield given
    elif _is_sequence(given) and not translation.is_expression(given):
        for part in _with_returned(given) if isinstance(given, GeneratorType) else given:
            yield from each_row(translation, part)
    else:
        # It is no row, which `read_row` will say.
        yield given


def _with_returned(generator: Generator[Any, None, Any]) -> Iterator[Any]:
    """What it yields, and then what it returns, which a plain loop would lose."""
    yield (yield from generator)


def _is_sequence(candidate: Any) -> bool:
    return not isinstance(candidate, str | bytes | Mapping) and np.iterable(candidate)


def _described(thing: Any) -> str:
    text = str(thing)
    return f"{text if len(text) <= 80 else text[:77] + '...'} of type {type(thing).__name__}"


def read_row(
    translation: Translation,
    row: Any,
    point: Floats | None,
    convex: bool,
    keep: Keeper | None = None,
) -> list[LinearRow]:
    """Checked linear rows. Without a point, only a linear row will do."""
    if isinstance(row, _TRUTH_VALUES):
        return [] if row else [_IMPOSSIBLE]
    if not isinstance(row, Row):
        if not translation.is_row(row):
            raise ArgumentError(
                f"expected an inequality, an equation or a Row, not {_described(row)}"
            )
        parts = translation.linearize(row, point, convex, keep)
        return [checked(translation, part) for part in parts]
    if isinstance(row.variables, _TRUTH_VALUES) or translation.is_row(row.variables):
        if row.lb is not None or row.ub is not None:
            raise ArgumentError("a Row made of an inequality takes no lb or ub")
        return read_row(translation, row.variables, point, convex, keep)
    if row.lb is None and row.ub is None:
        raise ArgumentError("a Row of variables needs lb, ub or both")
    if is_labelled(row.coefficients):
        columns, coefficients = _labelled_terms(translation, row.variables, row.coefficients)
    else:
        columns, coefficients = _terms(translation, row.variables, row.coefficients)
    lower = -inf if row.lb is None else read_number(translation, row.lb)
    upper = inf if row.ub is None else read_number(translation, row.ub)
    return [checked(translation, (*merged(columns, coefficients), lower, upper))]


def _terms(translation: Translation, variables: Any, given: Any) -> tuple[Integers, Floats]:
    columns = _row_columns(translation, variables)
    try:
        coefficients = np.asarray(given, float)
        if coefficients.shape != columns.shape:
            coefficients = np.broadcast_to(coefficients, columns.shape)
    except (TypeError, ValueError) as error:
        raise ArgumentError(
            f"a Row of {len(columns)} variables needs one coefficient, or one number for each"
        ) from error
    return columns, coefficients


def _labelled_terms(
    translation: Translation, variables: Any, given: Any
) -> tuple[Integers, Floats]:
    """A variable whose label is missing has the coefficient zero."""
    if _is_selection(translation, variables):
        variables = [translation.variables[j] for j in _row_columns(translation, variables)]

    def read(column: int, number: Any) -> float:
        return read_number(translation, number)

    return numbers_for(translation, variables, given, "a Row", read)


def _is_selection(translation: Translation, variables: Any) -> bool:
    is_pair = isinstance(variables, tuple) and len(variables) == 2
    return is_pair and not translation.is_variable(variables[1])


def _row_columns(translation: Translation, variables: Any) -> Integers:
    if not _is_selection(translation, variables):
        return translation.members(variables)[1]
    chosen = variables[1]
    if is_labelled(chosen) and all(isinstance(v, _TRUTH_VALUES) for _, v in labelled_items(chosen)):
        columns, flags = numbers_for(translation, variables[0], chosen, "a mask", lambda _, v: v)
        return columns[flags > 0]
    columns, positions = translation.members(variables[0])[1], np.asarray(chosen)
    if positions.size == 0:
        return columns[:0]
    if positions.dtype == bool and positions.shape == columns.shape:
        return columns[positions]
    if positions.dtype.kind in "iu" and positions.ndim == 1:
        if positions[positions.argmin()] >= 0 and positions[positions.argmax()] < len(columns):
            return columns[positions]
        is_outside = (positions < 0) | (positions >= len(columns))
        problem = f"the position {positions[is_outside][0]} is out of range"
    else:
        problem = f"an array of {positions.dtype} with the shape {positions.shape} will not do"
    name = name_of(variables[0])
    raise ArgumentError(
        f"a Row needs integer positions or a mask for the {len(columns)} members of {name}: "
        + problem
    )


def read_number(translation: Translation, value: Any) -> float:
    try:
        return float(value)
    except TypeError:
        return translation.constant(value)
    except ValueError as error:
        raise ArgumentError(f"expected a number, not {value!r}") from error


def read_quantity(translation: Translation, variable: Any, value: Any) -> float:
    """A bound or a value for this variable."""
    return read_number(translation, translation.in_units_of(variable, value))


def read_quantities(
    translation: Translation, variables: Any, values: Any, what: str
) -> tuple[Integers, Floats]:
    """The same for a collection: the columns that get one, and their numbers."""

    def read(column: int, value: Any) -> float:
        return read_quantity(translation, translation.variables[column], value)

    return numbers_for(translation, variables, values, what, read)


def without_idle_terms(adapter: ModelAdapter, row: LinearRow) -> LinearRow:
    is_plain = are_ordinary(row[1], TINY, inf) and not row[2] > row[3]
    return row if is_plain else adapter.cleaner.row(row)


def checked(adapter: ModelAdapter, row: LinearRow) -> LinearRow:
    """The row without idle terms and with huge bounds made infinite; bad numbers are refused."""
    columns, coefficients, lower, upper = row
    if lower > upper or not are_ordinary(coefficients, TINY, HUGE):
        sizes = np.abs(coefficients)
        if not sizes.max(initial=0) < HUGE:
            place = int((~(sizes < HUGE)).argmax())
            raise ModelError(
                f"a row has the coefficient {coefficients[place]} on "
                f"{adapter.column_name(int(columns[place]))}; it must be finite and below {HUGE:g}"
            )
        columns, coefficients = columns[sizes > 0], coefficients[sizes > 0]
        row = without_idle_terms(adapter, (columns, coefficients, lower, upper))
        columns, coefficients, lower, upper = row
    if isnan(lower) or isnan(upper) or lower >= HUGE or upper <= -HUGE:
        where = f" on {adapter.column_name(int(columns[0]))}" if len(columns) else ""
        raise ModelError(f"a row{where} has the bounds {lower} and {upper}")
    return columns, coefficients, -inf if lower <= -HUGE else lower, inf if upper >= HUGE else upper


def each_solution(translation: Translation, given: Any) -> Iterator[Any]:
    """The solutions in what a heuristic returned. Loose pairs together make one."""
    if given is None:
        return
    if is_labelled(given) or _is_pair(translation, given) or not _is_sequence(given):
        yield given
        return
    pairs = []
    for part in given:
        if _is_pair(translation, part):
            pairs.append(part)
        elif part is not None:
            yield part
    if pairs:
        yield pairs


def _is_pair(translation: Translation, candidate: Any) -> bool:
    if not isinstance(candidate, tuple | list) or len(candidate) != 2:
        return False
    return translation.is_variable(candidate[0]) or translation.is_collection(candidate[0])


def read_solution(translation: Translation, solution: Any) -> Floats:
    """A value for each column, with NaN where the solution gives none."""
    point = np.full(len(translation.variables), np.nan)
    if is_labelled(solution):
        solution = labelled_items(solution)
    elif _is_pair(translation, solution):
        solution = [solution]
    elif not _is_sequence(solution):
        raise ArgumentError(
            f"a solution is a ComponentMap or (variable, value) pairs, not {_described(solution)}"
        )
    for pair in solution:
        if not _is_pair(translation, pair):
            raise ArgumentError(f"expected a variable and its value, not {_described(pair)}")
        variables, values = pair
        if values is None:
            continue
        if translation.is_variable(variables):
            columns: Any = translation.column(variables)
            values = read_quantity(translation, variables, values)
        else:
            columns, values = read_quantities(translation, variables, values, "a solution")
        if not np.isfinite(values).all():
            column = np.atleast_1d(columns)[np.argmin(np.isfinite(values))]
            raise ArgumentError(
                f"a solution gives {translation.column_name(column)} a NaN or infinite value"
            )
        point[columns] = values
    return point
