"""A problem while it is being read, with the checks that the formats share."""

from array import array
from math import inf

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import HUGE
from pyomo_glpk_bc.glp.arguments import LONGEST_NAME
from pyomo_glpk_bc.glp.conditions import is_binary
from pyomo_glpk_bc.glp.files.text import Fault, quoted
from pyomo_glpk_bc.glp.problem import NO_COLUMNS, NO_VALUES, Column, RowRecord, glp_prob


def read_number(word: str) -> float:
    """From `HUGE` on it is infinite."""
    try:
        number = float(word)
    except ValueError:
        try:
            # Fortran's exponent.
            number = float(word.lower().replace("d", "e"))
        except ValueError:
            raise Fault(f"expected a number, not {quoted(word)}") from None
    if number != number or "_" in word:
        raise Fault(f"expected a number, not {quoted(word)}")
    return number if -HUGE < number < HUGE else number * inf


def finite(number: float, what: str) -> float:
    if not -HUGE < number < HUGE:
        raise Fault(f"{what} must be less than {HUGE:g} in size")
    return number


def checked_name(name: str) -> str:
    if len(name) > LONGEST_NAME:
        raise Fault(f"the name {quoted(name)} is longer than {LONGEST_NAME} characters")
    return name


def checked_bounds(lower: float, upper: float, name: str | None) -> tuple[float, float]:
    if lower == inf or upper == -inf:
        raise Fault(f"no number lies within the bounds of {quoted(name or 'this row')}")
    return lower, upper


class Draft:
    def __init__(self) -> None:
        self.problem = glp_prob()
        self.columns, self.rows = self.problem._columns, self.problem._rows
        self.column_of: dict[str, int] = {}
        self.row_of: dict[str, int] = {}
        #: Row, column and line of each entry, in turn.
        self.places = array("i")
        self.values = array("d")
        #: By column, the line of its last bound on each side.
        self.lower_lines: dict[int, int] = {}
        self.upper_lines: dict[int, int] = {}
        self._indicator_lines: dict[int, int] = {}

    def column(self, name: str) -> int:
        """It is made if it is new."""
        if (place := self.column_of.get(name)) is None:
            place = self.column_of[checked_name(name)] = len(self.columns)
            self.columns.append(Column(name, 0.0, inf))
        return place

    def add_row(self, name: str | None, lower: float, upper: float) -> int:
        if name is not None:
            if name in self.row_of:
                raise Fault(f"there is a row named {quoted(name)} already")
            self.row_of[checked_name(name)] = len(self.rows)
        self.rows.append(
            RowRecord(NO_COLUMNS, NO_VALUES, *checked_bounds(lower, upper, name), name)
        )
        return len(self.rows) - 1

    def bound(self, place: int, lower: float | None, upper: float | None, line: int) -> None:
        column = self.columns[place]
        if lower is not None:
            column.lower, self.lower_lines[place] = lower, line
        if upper is not None:
            column.upper, self.upper_lines[place] = upper, line
        checked_bounds(column.lower, column.upper, column.name)

    def make_indicator(self, row: int, place: int, value: float, line: int) -> None:
        """The row holds only while that column has the value."""
        if value not in (0, 1):
            raise Fault(f"the value of an indicator must be 0 or 1, not {value:g}", line)
        if self.rows[row].switch is not None:
            raise Fault(f"row {quoted(self.rows[row].name or '')} has an indicator already", line)
        self.rows[row].switch, self._indicator_lines[place] = (
            (self.columns[place], value == 1),
            line,
        )

    def finish(self) -> glp_prob:
        for place, line in self._indicator_lines.items():
            if not is_binary(column := self.columns[place]):
                raise Fault(f"the indicator {quoted(column.name or '')} is not binary", line)
        for place, line in self.upper_lines.items():
            if (column := self.columns[place]).upper < 0 and place not in self.lower_lines:
                raise Fault(
                    f"{quoted(column.name or '')} has a negative upper bound and no lower one, "
                    "which some programs take as 0 and others as minus infinity; state it",
                    line,
                )
        places = np.array(self.places, np.intc).reshape(-1, 3)
        order = np.lexsort((places[:, 1], places[:, 0]))
        (rows, columns, lines), values = places[order].T, np.array(self.values)[order]
        for k in np.flatnonzero((np.diff(rows) == 0) & (np.diff(columns) == 0))[:1] + 1:
            column_name, row_name = self.columns[columns[k]].name, self.rows[rows[k]].name
            raise Fault(f"{column_name!r} has a second entry in row {row_name!r}", int(lines[k]))
        rows, columns, values = (each[values != 0] for each in (rows, columns, values))
        starts = np.searchsorted(rows, np.arange(len(self.rows) + 1)).tolist()
        for row, first, end in zip(self.rows, starts, starts[1:], strict=False):
            row.columns, row.coefficients = columns[first:end], values[first:end]
        return self.problem
