"""Writes MPS files."""

import re
import warnings
from collections.abc import Iterator
from math import inf

from pyomo_glpk_bc.errors import ModelError, SolverWarning
from pyomo_glpk_bc.glp.constants import GLP_MAX
from pyomo_glpk_bc.glp.files.listing import Listing, exact
from pyomo_glpk_bc.glp.problem import Column, RowRecord, glp_prob

_FIXED_NAME = re.compile(r"(?![*$']|MARKER$)[!-~]{1,8}")
_FREE_NAME = re.compile(r"(?![*$']|MARKER$)\S+")
_FIELD_WIDTH = 12
# The side of a free row. As an N row it would be dropped by whoever reads it.
_NO_LIMIT = 1e30


def mps_lines(problem: glp_prob, is_fixed: bool) -> list[str]:
    writer = _Writer(problem, is_fixed)
    lines = list(writer.lines())
    if writer.rounded is not None:
        warnings.warn(
            f"the fixed format has {_FIELD_WIDTH} characters for a number, so some are rounded, "
            f"such as {writer.rounded!r}; GLP_MPS_FILE keeps every digit",
            SolverWarning,
            stacklevel=3,
        )
    return lines


def _kind_side_and_range(row: RowRecord, name: str) -> tuple[str, float, float]:
    lower, upper = row.lower, row.upper
    if lower > upper:
        raise ModelError(f"MPS cannot hold row {name!r}, whose lower bound is above its upper")
    if lower == -inf:
        return "L", min(upper, _NO_LIMIT), 0.0
    if upper in (inf, lower):
        return "G" if upper == inf else "E", lower, 0.0
    # The far side is a rounded sum, which does least harm to the larger of the two.
    return ("G", lower, upper - lower) if abs(lower) <= abs(upper) else ("L", upper, upper - lower)


def _bounds(column: Column) -> Iterator[tuple[str, float | None]]:
    """Programs differ on the defaults of integer columns, and below a negative upper bound."""
    lower, upper = column.lower, column.upper
    if column.is_semicontinuous and not lower <= 0 <= upper:
        yield ("MI", None) if lower == -inf else ("LO", lower)
        yield "SC", min(upper, _NO_LIMIT)
        return
    if lower == upper or (lower, upper) == (-inf, inf):
        yield ("FX", lower) if lower == upper else ("FR", None)
        return
    if lower != 0 or upper < 0:
        yield ("MI", None) if lower == -inf else ("LO", lower)
    if upper < inf or column.is_integer:
        yield ("PL", None) if upper == inf else ("UP", upper)


class _Writer:
    def __init__(self, problem: glp_prob, is_fixed: bool) -> None:
        self._is_fixed = is_fixed
        pattern = _FIXED_NAME if is_fixed else _FREE_NAME
        self._listing = Listing(
            problem, lambda name: pattern.fullmatch(name) and name.isprintable()
        )
        self.rounded: float | None = None

    def _number(self, number: float) -> str:
        text, digits = exact(number), 18
        if not self._is_fixed or len(text) <= _FIELD_WIDTH:
            return text
        while len(text) > _FIELD_WIDTH:
            digits = min(digits - 1, _FIELD_WIDTH)
            text = re.sub(r"(?<![\d.])0(?=\.)|(?<=e)\+0?|(?<=e-)0", "", f"{number:.{digits}g}")
        if float(text) != number:
            self.rounded = number
        return text

    def _card(self, kind: str, first: str, second: str, number: float | None) -> str:
        text = "" if number is None else self._number(number)
        # A reader that tries the fixed format first counts bytes.
        first, second = (name + " " * (8 - len(name.encode())) for name in (first, second))
        return f" {kind:2} {first}  {second}  {text}".rstrip()

    def lines(self) -> Iterator[str]:
        listing, problem = self._listing, self._listing.problem
        names = listing.row_names
        rows = [_kind_side_and_range(*each) for each in zip(listing.rows, names, strict=True)]
        yield f"NAME          {listing.title[: 8 if self._is_fixed else None]}".rstrip()
        if problem._direction == GLP_MAX:
            yield from ("OBJSENSE", "    MAX")
        yield from ("ROWS", f" N  {listing.objective_name}")
        yield from (f" {kind}  {name}" for (kind, _, _), name in zip(rows, names, strict=True))
        yield "COLUMNS"
        yield from self._entries()
        yield "RHS"
        # A reader may take a set's name for that of a row or a column, if there is such a one.
        taken = {listing.objective_name, *names, *listing.column_names}
        label = next(each for k in range(len(taken) + 1) if (each := f"SET{k}") not in taken)
        if problem._constant:
            yield self._card("", label, listing.objective_name, -problem._constant)
        for (_, side, _), name in zip(rows, names, strict=True):
            yield from [self._card("", label, name, side)] if side else ()
        if any(width for _, _, width in rows):
            yield "RANGES"
            for (_, _, width), name in zip(rows, names, strict=True):
                yield from [self._card("", label, name, width)] if width else ()
        yield "BOUNDS"
        for column, name in zip(listing.columns, listing.column_names, strict=True):
            yield from (self._card(kind, label, name, value) for kind, value in _bounds(column))
        if listing.conditions:
            yield "INDICATORS"
            for row, (name, value) in listing.conditions.items():
                yield self._card("IF", names[row], name, value)
        yield "ENDATA"

    def _entries(self) -> Iterator[str]:
        listing = self._listing
        entries: list[list[tuple[str, float]]] = [[] for _ in listing.columns]
        for row, name in zip(listing.rows, listing.row_names, strict=True):
            for place, value in zip(row.columns.tolist(), row.coefficients.tolist(), strict=True):
                entries[place].append((name, value))
        is_integer = False
        for column, name, own in zip(listing.columns, listing.column_names, entries, strict=True):
            if column.is_integer != is_integer:
                is_integer = column.is_integer
                yield _marker(is_integer)
            if column.cost or not own:
                yield self._card("", name, listing.objective_name, column.cost)
            yield from (self._card("", name, row_name, value) for row_name, value in own)
        if is_integer:
            yield _marker(False)


def _marker(opens: bool) -> str:
    return f"    MARKER    'MARKER'{'':17}'{'INTORG' if opens else 'INTEND'}'"
