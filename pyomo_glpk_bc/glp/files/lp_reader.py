"""Reads files in the LP format of CPLEX."""

from math import inf

from pyomo_glpk_bc.engine.problem import HUGE
from pyomo_glpk_bc.glp.constants import GLP_MAX, GLP_MIN
from pyomo_glpk_bc.glp.files.draft import Draft, checked_bounds, checked_name, finite, read_number
from pyomo_glpk_bc.glp.files.lp_words import (
    END,
    HEADING,
    INFINITIES,
    LABEL,
    NAME,
    NUMBER,
    RELATION,
    SIGN,
    UPPER_SIDE,
    Words,
)
from pyomo_glpk_bc.glp.files.text import Fault, Text, quoted
from pyomo_glpk_bc.glp.problem import glp_prob

Sides = tuple[float | None, float | None]


def read_lp(text: Text) -> glp_prob:
    reader = _Reader(text)
    try:
        return reader.read()
    except Fault as fault:
        fault.line = fault.line or reader.words.line
        raise


def _sides(relation: str, number: float, is_reversed: bool = False) -> Sides:
    """Of x, for ``x relation number``; or, reversed, for ``number relation x``."""
    if "<" not in relation and ">" not in relation:
        return number, number
    return (None, number) if ("<" in relation) != is_reversed else (number, None)


def _joined(left: Sides, right: Sides) -> Sides:
    if any(a is not None and b is not None for a, b in zip(left, right, strict=True)):
        raise Fault("the two relations of a range must both be <= or both be >=")
    return (right[0] if left[0] is None else left[0], right[1] if left[1] is None else left[1])


class _Reader:
    def __init__(self, text: Text) -> None:
        self._draft = Draft()
        self.words = Words(text, self._draft.column_of)
        self._binaries: list[int] = []
        self._last_terms: dict[int, float] = {}

    def read(self) -> glp_prob:
        words, draft = self.words, self._draft
        words.advance()
        if words.kind != HEADING or words.word not in ("minimize", "maximize"):
            raise self._unexpected("Minimize or Maximize")
        draft.problem._direction = GLP_MAX if words.advance() == "maximize" else GLP_MIN
        self._objective()
        section = ""
        while (words.kind, words.word) != (HEADING, "end"):
            if words.kind == END:
                raise Fault("the file ends without End")
            if words.kind == HEADING:
                if words.word in ("minimize", "maximize"):
                    raise Fault("there is an objective already")
                section = words.advance()
            elif section == "subject to":
                self._row()
            elif section == "bounds":
                self._bound()
            elif section in ("general", "binary"):
                column = self._column()
                draft.columns[column].is_integer = True
                self._binaries += [column] if section == "binary" else []
            elif section:
                raise Fault(f"a problem object cannot hold {section}")
            else:
                raise self._unexpected("a sign or Subject To")
        words.advance()
        if words.kind != END:
            raise self._unexpected("nothing after End")
        for binary in (draft.columns[column] for column in self._binaries):
            binary.lower, binary.upper = max(binary.lower, 0.0), min(binary.upper, 1.0)
        draft.problem._constant += words.constant
        return draft.finish()

    def _unexpected(self, wanted: str) -> Fault:
        word = self.words.word
        return Fault(f"expected {wanted}, not {word if self.words.kind == END else quoted(word)}")

    def _label(self) -> str | None:
        return checked_name(self.words.advance()) if self.words.kind == LABEL else None

    def _column(self) -> int:
        if self.words.kind != NAME:
            raise self._unexpected("a column's name")
        column = self._draft.column(self.words.word)
        self.words.advance()
        return column

    def _sign(self) -> float:
        sign = 1.0
        while self.words.kind == SIGN:
            sign = -sign if self.words.advance() == "-" else sign
        return sign

    def _is_at_infinity(self) -> bool:
        return self.words.kind == NAME and self.words.word.lower() in INFINITIES

    def _number(self) -> float:
        sign = self._sign()
        if self.words.kind != NUMBER and not self._is_at_infinity():
            raise self._unexpected("a number")
        return sign * read_number(self.words.advance())

    def _relation(self) -> str:
        if self.words.kind != RELATION:
            raise self._unexpected("a sign, <=, >= or =")
        return self.words.advance()

    def _sum(self) -> tuple[dict[int, float], float]:
        """The terms and the constant. It may be empty."""
        words, constant = self.words, 0.0
        terms: dict[int, float] = {}
        is_first = words.kind in (NUMBER, NAME)
        while is_first or words.kind == SIGN:
            is_first, factor = False, self._sign()
            if words.kind == NUMBER or self._is_at_infinity():
                factor *= read_number(words.advance())
                if words.kind != NAME:
                    constant += factor
                    continue
            line, column = words.line, self._column()
            total = terms[column] = terms.get(column, 0.0) + factor
            if not -HUGE < total < HUGE:
                raise Fault(f"a coefficient must be less than {HUGE:g} in size", line)
        if constant != constant:
            raise Fault("infinite constants cannot be added up")
        return terms, constant

    def _objective(self) -> None:
        draft = self._draft
        draft.problem._objective_name = self._label()
        terms, constant = self._sum()
        draft.problem._constant = finite(constant, "the objective's constant")
        for column, cost in terms.items():
            draft.columns[column].cost = cost

    def _row(self) -> None:
        words, line = self.words, self.words.line
        name = self._label()
        is_empty = words.kind == RELATION
        terms, constant = self._sum()
        left: Sides = (None, None)
        if not terms and not is_empty:
            left = _sides(self._relation(), constant, is_reversed=True)
            terms, constant = self._sum()
        right: Sides = (None, None)
        if left == (None, None) or words.kind == RELATION:
            relation = self._relation()
            right = _sides(relation, self._number())
        if words.line == words.last_line and words.kind not in (LABEL, END):
            if right != (None, None) and words.kind in (NAME, SIGN):
                raise Fault("only a number may stand on the right of a row")
            raise self._unexpected("the end of the row")
        try:
            lower, upper = _joined(left, right)
            finite(constant, "a row's constant")
            self._store(
                name,
                terms,
                -inf if lower is None else lower - constant,
                inf if upper is None else upper - constant,
            )
        except Fault as fault:
            raise Fault(str(fault), line) from None

    def _store(self, name: str | None, terms: dict[int, float], lower: float, upper: float) -> None:
        draft = self._draft
        last = draft.rows[-1] if draft.rows else None
        is_upper_side = last is not None and name == f"{last.name}{UPPER_SIDE}" and lower == -inf
        if last and is_upper_side and last.upper == inf and terms == self._last_terms:
            last.lower, last.upper = checked_bounds(last.lower, upper, name)
            return
        row, self._last_terms = draft.add_row(name, lower, upper), terms
        for column in terms:
            draft.places.extend((row, column, 0))
        draft.values.extend(terms.values())

    def _bound(self) -> None:
        words, line = self.words, self.words.line
        left: Sides = (None, None)
        if words.kind != NAME or self._is_at_infinity():
            number = self._number()
            left = _sides(self._relation(), number, is_reversed=True)
        column = self._column()
        right: Sides = (None, None)
        if left == (None, None) and words.kind == NAME and words.word.lower() == "free":
            words.advance()
            right = (-inf, inf)
        elif left == (None, None) or words.kind == RELATION:
            relation = self._relation()
            right = _sides(relation, self._number())
        try:
            self._draft.bound(column, *_joined(left, right), line)
        except Fault as fault:
            raise Fault(str(fault), line) from None
