"""Checks of the arguments that several routines share."""

from math import inf
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import HUGE, Floats, Integers
from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.glp.constants import GLP_DB, GLP_FR, GLP_FX, GLP_LO, GLP_UP
from pyomo_glpk_bc.hooks.specification import is_whole

LONGEST_NAME = 255


def read_name(name: Any, routine: str) -> str | None:
    if name is not None and (not isinstance(name, str) or len(name) > LONGEST_NAME):
        raise ArgumentError(f"{routine}: a name is None or a string of at most 255 characters")
    return name or None


def read_choice(value: Any, choices: tuple[int, ...], what: str, routine: str) -> int:
    if not is_whole(value) or value not in choices:
        raise ArgumentError(f"{routine}: {value!r} is not a valid {what}")
    return int(value)


def read_count(value: Any, least: int, most: int, what: str, routine: str) -> int:
    if not is_whole(value) or not least <= value <= most:
        raise ArgumentError(f"{routine}: {what} must be from {least} to {most}, not {value!r}")
    return int(value)


def read_finite(value: Any, what: str, routine: str) -> float:
    try:
        if abs(number := float(value)) < HUGE:
            return number
    except (TypeError, ValueError):
        pass
    raise ArgumentError(f"{routine}: {what} must be a finite number, not {value!r}")


def read_bounds(kind: Any, lower: Any, upper: Any, routine: str) -> tuple[float, float]:
    """A bound that the type does not use is ignored, and a huge one is infinite."""
    kind = read_choice(kind, (GLP_FR, GLP_LO, GLP_UP, GLP_DB, GLP_FX), "bound type", routine)

    def read(value: Any, sign: int, what: str) -> float:
        if isinstance(value, int | float) and sign * value >= HUGE:
            return sign * inf
        return read_finite(value, what, routine)

    if kind == GLP_FX:
        return (read_finite(lower, "the fixed value", routine),) * 2
    return (
        read(lower, -1, "the lower bound") if kind in (GLP_LO, GLP_DB) else -inf,
        read(upper, 1, "the upper bound") if kind in (GLP_UP, GLP_DB) else inf,
    )


def bound_type(lower: float, upper: float) -> int:
    if lower == -inf:
        return GLP_FR if upper == inf else GLP_UP
    return GLP_LO if upper == inf else GLP_FX if lower == upper else GLP_DB


def read_array(array: Any, length: int, what: str, routine: str) -> Any:
    """Entries 1 to `length` of a C-style array."""
    try:
        if isinstance(array, list | tuple | np.ndarray):
            values = np.asarray(array[1 : length + 1])
        else:
            values = np.array([array[k] for k in range(1, length + 1)])
    except (IndexError, KeyError, TypeError, ValueError):
        values = None
    if values is None or values.shape != (length,) or values.dtype.kind not in "biuf":
        raise ArgumentError(f"{routine}: {what} must hold {length} numbers after its unused slot 0")
    return values


def read_places(array: Any, length: int, count: int, what: str, routine: str) -> Integers:
    """The 0-based places for an array of 1-based row or column numbers."""
    numbers = read_array(array, length, f"the array of {what}s", routine)
    for bad in numbers[~((numbers >= 1) & (numbers <= count) & (numbers == np.floor(numbers)))][:1]:
        raise ArgumentError(f"{routine}: {what} {bad} is out of range; there are {count}")
    return numbers.astype(np.intc) - 1


def read_coefficients(array: Any, length: int, routine: str) -> Floats:
    values = read_array(array, length, "the array of coefficients", routine).astype(float)
    for place in np.flatnonzero(~(np.abs(values) < HUGE))[:1]:
        raise ArgumentError(f"{routine}: coefficient {place + 1} is {values[place]}")
    return values


def read_sparse(
    length: Any, places: Any, values: Any, count: int, what: str, routine: str
) -> tuple[Integers, Floats]:
    """A sparse row or column. A repeated number is an error, and zeros are dropped."""
    length = read_count(length, 0, count, "len", routine)
    found = read_places(places, length, count, what, routine)
    coefficients = read_coefficients(values, length, routine)
    ordered = np.sort(found)
    for repeated in ordered[1:][ordered[1:] == ordered[:-1]][:1]:
        raise ArgumentError(f"{routine}: {what} {repeated + 1} is repeated")
    return found[coefficients != 0], coefficients[coefficients != 0]
