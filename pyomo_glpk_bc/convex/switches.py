"""Finds the binaries that switch columns off, as z does in ``0 <= x <= 9 z``."""

from collections.abc import Iterator

import numpy as np

from pyomo_glpk_bc.convex.ranges import Box
from pyomo_glpk_bc.engine.interface.problem import Booleans, Rows
from pyomo_glpk_bc.engine.support.matrix import entry_rows

#: A binary column, and the value at which it switches.
Switch = tuple[int, int]
#: For each column that has any, its switches and the value that each forces it to.
Switches = dict[int, dict[Switch, float]]

_MOST_STEPS = 4


def find_switches(rows: Rows, box: Box, is_binary: Booleans) -> Switches:
    """A column that is switched may switch others in turn."""
    found: Switches = {}
    latest = {z: {(z, 0): 0.0, (z, 1): 1.0} for z in np.flatnonzero(is_binary).tolist()}
    spans: dict[tuple[int, Switch], list[float]] = {}
    for _ in range(_MOST_STEPS if latest else 0):
        causes, latest = latest, {}
        for column, switch, bound, is_upper in _implied_bounds(rows, box, causes, ~is_binary):
            span = spans.setdefault((column, switch), [box.lower[column], box.upper[column]])
            span[is_upper] = min(span[1], bound) if is_upper else max(span[0], bound)
            is_fixed = abs(span[1] - span[0]) <= 1e-14 * abs(span[0]) < np.inf
            if is_fixed and switch not in found.get(column, ()):
                for each in (found, latest):
                    each.setdefault(column, {})[switch] = float(span[0])
    return found


def _implied_bounds(
    rows: Rows, box: Box, causes: Switches, is_wanted: Booleans
) -> Iterator[tuple[int, Switch, float, bool]]:
    """From the rows that hold one of the causes: a column, a switch, a bound, and its side."""
    matrix, count, is_cause = rows.matrix, len(rows), np.zeros(len(is_wanted), bool)
    is_cause[list(causes)] = True
    row, column, on_cause = entry_rows(matrix), matrix.indices, is_cause[matrix.indices]
    cause_of, weight_of = np.zeros(count, int), np.zeros(count)
    cause_of[row[on_cause]], weight_of[row[on_cause]] = column[on_cause], matrix.data[on_cause]
    is_tried = is_wanted[column] & ~on_cause & (np.bincount(row, on_cause, count)[row] == 1)
    for sign, limits in ((1, rows.upper), (-1, -rows.lower)):
        value = sign * matrix.data
        least = np.where(on_cause, 0.0, value * np.where(value > 0, *(end[column] for end in box)))
        is_infinite = ~np.isfinite(least)
        least[is_infinite] = 0
        is_known = np.bincount(row, is_infinite, count)[row] == is_infinite
        places = np.flatnonzero(is_tried & is_known & np.isfinite(limits[row]))
        own = row[places]
        rooms = limits[own] - (np.bincount(row, least, count)[own] - least[places])
        parts = column[places], value[places], rooms, cause_of[own], sign * weight_of[own]
        for j, entry, room, cause, weight in zip(*(each.tolist() for each in parts), strict=True):
            for switch, held in causes[cause].items():
                yield j, switch, (room - weight * held) / entry, entry > 0
