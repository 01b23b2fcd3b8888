"""Reads MPS files, in fixed columns or free."""

import re
from collections.abc import Callable
from math import inf

from pyomo_glpk_bc.glp.constants import GLP_MAX, GLP_MIN
from pyomo_glpk_bc.glp.files.draft import Draft, checked_bounds, checked_name, finite, read_number
from pyomo_glpk_bc.glp.files.text import Fault, Text, quoted
from pyomo_glpk_bc.glp.problem import glp_prob

_REFUSED = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX"), "quadratic terms"),
    **dict.fromkeys(("SOS", "SETS"), "special ordered sets"),
    "CSECTION": "cones",
    "GENCONS": "general constraints",
    **dict.fromkeys(("PWLOBJ", "PWLNAM", "PWLCON", "PWL"), "piecewise-linear functions"),
    "SCENARIOS": "several scenarios",
}
# Headings that may have more on their line.
_WITH_WORDS = {"NAME", "OBJSENSE", "OBJSENCE", "OBJNAME", "QSECTION", "QCMATRIX", "CSECTION"}
_ROW_SECTIONS = ("ROWS", "LAZYCONS", "USERCUTS", "DELAYEDROWS", "MODELCUTS")
_SECTIONS = {
    *_WITH_WORDS,
    *_REFUSED,
    *_ROW_SECTIONS,
    "COLUMNS",
    "RHS",
    "RANGES",
    "BOUNDS",
    "INDICATORS",
    "ENDATA",
}
_SENSES = {
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), GLP_MIN),
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), GLP_MAX),
}
_SIDES = {"E": (0.0, 0.0), "L": (-inf, 0.0), "G": (0.0, inf)}
# Lower and upper bound, for the types that take no value.
_PLAIN_BOUNDS = {"FR": (-inf, inf), "MI": (-inf, None), "PL": (None, inf), "BV": (0.0, 1.0)}
# Six fields, and from column 73 a card's number.
_CARD = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) {11}")
_GLPK_HEADER = re.compile(r"\*\s+Format:\s+(Fixed|Free)\s+MPS", re.IGNORECASE)
_PULP_SENSE = re.compile(r"\*SENSE:\s*Maximize", re.IGNORECASE)
# Under that comment PuLP 4 negates the objective, and PuLP 3 does not. Only their exponents differ.
_PULP_4_NUMBER = re.compile(r"\s-?\d\.\d{12}e(\d+|-\d)(?!\S)", re.IGNORECASE)
_OBJECTIVE, _IGNORED = -1, -2


def read_mps(text: Text, is_fixed: bool) -> glp_prob:
    """Many files mix the two formats up, so the other is tried too."""
    faults = []
    for in_columns in (is_fixed, not is_fixed):
        reader = _Reader(in_columns)
        try:
            return reader.read(text)
        except Fault as fault:
            faults.append((reader.lines_read, not isinstance(fault, _OutOfColumns), fault))
    # The format that fits the longer part of the file is the one that was meant.
    raise max(faults, key=lambda each: each[:2])[2]


class _OutOfColumns(Fault):
    pass


class _Reader:
    def __init__(self, in_columns: bool) -> None:
        self._in_columns = in_columns
        self._draft = Draft()
        self._line = self.lines_read = 0
        self._section = ""
        self._kinds: list[str] = []
        self._objective_name: str | None = None
        self._column_name = ""
        self._is_integer = self._is_pulps_maximum = False
        self._costs: set[int] = set()
        self._given: dict[str, dict[int, tuple[float, int]]] = {"RHS": {}, "RANGES": {}}
        self._set_names: dict[str, str] = {}
        # The objective's right-hand side is minus its constant, except for GLPK.
        self._constant_sign = -1.0

    def read(self, text: Text) -> glp_prob:
        take: Callable[[list[str]], None] = self._stray
        try:
            for self._line, line in text.lines():
                words, self.lines_read = line.split(), self._line
                if not words:
                    continue
                if words[0][0] == "*" and (line[0] == "*" or self._is_remark(words)):
                    self._comment(line)
                elif (
                    len(words) == 1 or not line[0].isspace() or not self._section
                ) and self._is_heading(words):
                    take = self._heading(words, line)
                elif self._in_columns and take not in (self._sense, self._name_objective, _skip):
                    take(self._fields(line))
                else:
                    take(words)
            if self._section != "ENDATA":
                raise Fault("the file ends without ENDATA")
            problem = self._finish()
            if self._is_pulps_maximum and any(_PULP_4_NUMBER.search(x) for _, x in text.lines()):
                problem._constant = 0.0 - problem._constant
                for column in problem._columns:
                    column.cost = 0.0 - column.cost
            return problem
        except Fault as fault:
            fault.line = fault.line or max(self._line, 1)
            raise

    def _is_remark(self, words: list[str]) -> bool:
        """For an indented line that starts with a star, as a name may too."""
        return self._section not in ("COLUMNS", "RHS", "RANGES") or words[0] == "*"

    def _comment(self, line: str) -> None:
        if not self._section and _GLPK_HEADER.match(line):
            self._constant_sign = 1.0
        if not self._section and _PULP_SENSE.match(line):
            self._draft.problem._direction, self._is_pulps_maximum = GLP_MAX, True

    def _is_heading(self, words: list[str]) -> bool:
        word = words[0].upper()
        if len(words) == 1:
            return word in _SECTIONS
        if word == "LAZYCONS" and self._section in _ROW_SECTIONS:
            return len(words) == 2 and words[1].isdigit()
        return word in _WITH_WORDS and not (word == "NAME" and self._section == "COLUMNS")

    def _heading(self, words: list[str], line: str) -> Callable[[list[str]], None]:
        if self._section == "ENDATA":
            raise Fault(f"the section {words[0]} comes after ENDATA")
        section = self._section = words[0].upper()
        if section == "NAME" and len(words) > 1:
            name = line[14:22].strip() if self._in_columns and line[4:14].isspace() else ""
            self._draft.problem._name = checked_name(max(name, words[1], key=len))
        take = {
            **dict.fromkeys(_REFUSED, self._refuse),
            **dict.fromkeys(_ROW_SECTIONS, self._row),
            **dict.fromkeys(("OBJSENSE", "OBJSENCE"), self._sense),
            **dict.fromkeys(("RHS", "RANGES"), self._side),
            "OBJNAME": self._name_objective,
            "COLUMNS": self._entries,
            "BOUNDS": self._bound,
            "INDICATORS": self._indicator,
            "ENDATA": _skip,
        }.get(section, self._stray)
        if section.startswith("OBJ") and len(words) > 1:
            take(words[1:])
        return take

    def _fields(self, line: str) -> list[str]:
        """The words that the free format would have."""
        line = line.rstrip()
        for start in (14, 39):
            if line[start : start + 1] == "$":
                line = line[:start]
        if "\t" in line or (card := _CARD.match(line.ljust(72))) is None:
            raise _OutOfColumns("the fields are not in the columns of the fixed format")
        kind, name, *rest = map(str.strip, card.groups())
        if self._section == "COLUMNS":
            name = name or self._column_name
        elif self._section in ("RHS", "RANGES", "BOUNDS"):
            name = name or " "
        return [each for each in (kind, name, *rest) if each]

    def _stray(self, words: list[str]) -> None:
        raise Fault(f"expected a section such as ROWS, not {quoted(words[0] if words else '')}")

    def _refuse(self, words: list[str]) -> None:
        raise Fault(f"a problem object cannot hold {_REFUSED[self._section]}")

    def _sense(self, words: list[str]) -> None:
        if len(words) != 1 or words[0].upper() not in _SENSES:
            raise Fault(f"expected MIN or MAX, not {quoted(' '.join(words))}")
        self._draft.problem._direction = _SENSES[words[0].upper()]
        self._is_pulps_maximum = False

    def _name_objective(self, words: list[str]) -> None:
        if self._draft.row_of:
            raise Fault("OBJNAME must come before ROWS")
        self._objective_name = " ".join(words)

    def _row(self, words: list[str]) -> None:
        if len(words) > 2 and words[2][0] == "$":
            del words[2:]
        if len(words) == 6 and words[0].upper() == "N" and words[2].lstrip("-").isdigit():
            raise Fault("a problem object cannot hold several objectives")
        if len(words) != 2 or (kind := words[0].upper()) not in (*_SIDES, "N"):
            raise Fault(f"expected N, E, L or G and a row's name, not {quoted(' '.join(words))}")
        draft, name = self._draft, words[1]
        if kind != "N":
            draft.add_row(name, *_SIDES[kind])
            self._kinds.append(kind)
        elif name in draft.row_of:
            raise Fault(f"there is a row named {quoted(name)} already")
        elif draft.problem._objective_name is None and self._objective_name in (None, name):
            draft.row_of[name], draft.problem._objective_name = _OBJECTIVE, checked_name(name)
        else:
            draft.row_of[name] = _IGNORED

    def _without_remark(self, words: list[str]) -> list[str]:
        """A dollar sign in the place of the second row's name starts a comment."""
        if len(words) > 3 and words[3][0] == "$" and words[3] not in self._draft.row_of:
            return words[:3]
        return words

    def _entries(self, words: list[str]) -> None:
        draft = self._draft
        if len(words) != 3:
            words = self._without_remark(words)
            if len(words) not in (3, 5):
                raise Fault(
                    "expected a column's name, and one or two rows with a number each, not "
                    + quoted(" ".join(words))
                )
        elif words[1][0] == "'" and words[1].upper() == "'MARKER'":
            if (marker := words[2].upper()) not in ("'INTORG'", "'INTEND'"):
                raise Fault(f"expected 'INTORG' or 'INTEND', not {quoted(words[2])}")
            self._is_integer = marker == "'INTORG'"
            return
        self._column_name = words[0]
        column = draft.column(words[0])
        if self._is_integer:
            draft.columns[column].is_integer = True
        for k in range(1, len(words), 2):
            if (row := draft.row_of.get(words[k])) is None:
                raise Fault(f"there is no row named {quoted(words[k])}")
            value = finite(read_number(words[k + 1]), "a coefficient")
            if row >= 0:
                draft.places.extend((row, column, self._line))
                draft.values.append(value)
            elif row == _OBJECTIVE:
                if column in self._costs:
                    raise Fault(f"{quoted(words[0])} has a second entry in the objective")
                self._costs.add(column)
                draft.columns[column].cost = value

    def _is_later_set(self, name: str) -> bool:
        """As in HiGHS, such a set gives only what the earlier ones leave open."""
        return self._set_names.setdefault(self._section, name) != name

    def _side(self, words: list[str]) -> None:
        words = self._without_remark(words)
        if not 2 <= len(words) <= 5:
            raise Fault(f"expected rows with a number each, not {quoted(' '.join(words))}")
        is_later = len(words) % 2 == 1 and self._is_later_set(words.pop(0))
        given = self._given[self._section]
        for name, word in zip(words[::2], words[1::2], strict=True):
            if (row := self._draft.row_of.get(name)) is None:
                raise Fault(f"there is no row named {quoted(name)}")
            if row in given and row != _IGNORED and not is_later:
                raise Fault(f"row {quoted(name)} has a second entry in {self._section}")
            given.setdefault(row, (read_number(word), self._line))

    def _bound(self, words: list[str]) -> None:
        draft, kind = self._draft, words[0].upper() if words else ""
        if kind == "PI":
            raise Fault("a problem object cannot hold partial integers")
        if kind not in (*_PLAIN_BOUNDS, "LO", "UP", "FX", "LI", "UI", "SC", "SI"):
            raise Fault(f"{quoted(kind)} is not a type of bound")
        if len(words) > 4 and words[4][0] == "$":
            del words[4:]
        # The set's name may be missing, and a type that takes no value may have one all the same.
        has_value = kind not in _PLAIN_BOUNDS or len(words) == 4
        if kind in ("SC", "SI") and len(words) < 4 and words[-1] in draft.column_of:
            has_value = False
        if not has_value and len(words) == 3 and words[2] not in draft.column_of:
            has_value = words[1] in draft.column_of
        names = words[1 : len(words) - has_value]
        if len(names) not in (1, 2):
            raise Fault(f"expected a bound, not {quoted(' '.join(words))}")
        # OR-Tools lists a column that has no entry only here.
        column = draft.column(names[-1])
        value = read_number(words[-1]) if has_value else None
        if kind in ("SC", "SI"):
            # Programs write 0, or nothing, for a column without an upper bound.
            draft.columns[column].is_semicontinuous, value = True, value or inf
        lower, upper = _PLAIN_BOUNDS.get(kind) or (
            None if kind in ("UP", "UI", "SC", "SI") else value,
            None if kind in ("LO", "LI") else value,
        )
        has_lower = lower is not None and column in draft.lower_lines
        has_upper = upper is not None and column in draft.upper_lines
        if len(names) == 2 and self._is_later_set(names[0]) and (has_lower or has_upper):
            return
        if kind == "BV":
            # Gurobi and Xpress fix a binary first, and then say that it is one.
            lower, upper = max(draft.columns[column].lower, 0), min(draft.columns[column].upper, 1)
        draft.bound(column, lower, upper, self._line)
        draft.columns[column].is_integer |= kind in ("BV", "LI", "UI", "SI")

    def _indicator(self, words: list[str]) -> None:
        draft = self._draft
        if len(words) != 4 or words[0].upper() != "IF":
            raise Fault(f"expected IF, a row, a column and 0 or 1, not {quoted(' '.join(words))}")
        if (row := draft.row_of.get(words[1], _IGNORED)) < 0:
            raise Fault(f"there is no constraint named {quoted(words[1])}")
        if (column := draft.column_of.get(words[2])) is None:
            raise Fault(f"there is no column named {quoted(words[2])}")
        draft.make_indicator(row, column, read_number(words[3]), self._line)

    def _finish(self) -> glp_prob:
        draft = self._draft
        if self._objective_name not in (None, draft.problem._objective_name):
            raise Fault(f"there is no N row named {quoted(self._objective_name or '')}")
        for place, (value, line) in self._given["RHS"].items():
            self._line = line
            if place == _OBJECTIVE:
                constant = finite(value, "the objective's constant")
                draft.problem._constant = self._constant_sign * constant + 0.0
            elif place >= 0:
                row, kind = draft.rows[place], self._kinds[place]
                sides = (-inf if kind == "L" else value, inf if kind == "G" else value)
                row.lower, row.upper = checked_bounds(*sides, row.name)
        for place, (value, line) in self._given["RANGES"].items():
            self._line = line
            if place >= 0:
                row, kind = draft.rows[place], self._kinds[place]
                if kind == "L" or (kind == "E" and value < 0):
                    row.lower = finite(row.upper, "the side of a range") - abs(value)
                else:
                    row.upper = finite(row.lower, "the side of a range") + abs(value)
        for place, column in enumerate(draft.columns):
            if column.is_integer and not (place in draft.lower_lines or place in draft.upper_lines):
                column.upper = 1.0
        return draft.finish()


def _skip(words: list[str]) -> None:
    """Old collections keep notes after ENDATA."""
