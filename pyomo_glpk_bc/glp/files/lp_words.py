"""The words of the LP format."""

import re
from collections import deque
from collections.abc import Container, Iterator
from itertools import islice

from pyomo_glpk_bc.glp.files.draft import finite, read_number
from pyomo_glpk_bc.glp.files.text import Fault, Text

HEADINGS = {
    spelling: section
    for section, spellings in {
        "minimize": "minimize,minimise,minimum,min",
        "maximize": "maximize,maximise,maximum,max",
        "subject to": "subject to,such that,s.t.,st.,st,lazy constraints,user cuts,delayed rows,"
        "model cuts",
        "bounds": "bounds,bound",
        "general constraints": "general constraints,general constraint,gencons,g.c.",
        "general": "generals,general,gen,integers,integer,int",
        "binary": "binaries,binary,bin",
        "semi-continuous": "semi-continuous,semi continuous,semis,semi,s.c.",
        "semi-integer columns as Xpress writes them": "semi integers",
        "partial integers": "partial integers",
        "special ordered sets": "sos",
        "piecewise-linear functions": "pwlobj,pwl",
        "several scenarios": "scenario",
        "end": "end",
    }.items()
    for spelling in spellings.split(",")
}
#: What some program may take for a heading, or for its start.
KEYWORDS = {each.split()[0] for each in HEADINGS} - {"delayed", "model", "partial", "scenario"}
INFINITIES = ("inf", "infinity")
#: Ends the name of a row that holds the upper side of the row before it.
UPPER_SIDE = "~upper"
#: A comment before the name of the column that stands for the objective's constant.
CONSTANT_REMARK = " The objective's constant is the cost of the fixed column "
# The kinds of word. The last three are not among the groups of the pattern.
NUMBER, LABEL, NAME, SIGN, RELATION, OTHER, HEADING, END, ARROW = range(1, 10)

_NUMBER = r"(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?\d++)?+"
_RELATION = r"[<>]=?|=[<>=]?"
# An index in brackets may hold any character, as in ship[Lyon,Saint-Malo].
_NAME = r"[^\s\d.+\-*^<>=:\[\]](?:\[[^\s\[\]]*+\]|\([^\s()]*+\)|[^\s+\-*^<>=:])*+"
_WORD = re.compile(rf"({_NUMBER}(?!\.))|({_NAME})\s*+:|({_NAME})|([+-])|({_RELATION})|(\S)")
# For writers that part all words by spaces, and so allow names such as a+b and 1st.
_SPACED_WORD = re.compile(
    rf"({_NUMBER})(?!\S)|(\S+):(?!\S)|((?![+\-\[\]*^]|(?:{_RELATION})(?!\S))\S++)"
    rf"|([+-])|({_RELATION})|(\S)"
)
# Programs write the name of a row as they were given it, such as "1a" or "a-b".
_LOOSE_LABEL = re.compile(r"\s*+((?:\[[^\s\[\]]*+\]|[^\s:<>=])++)\s*+:")
_SPACED_LABEL = re.compile(r"\s*+(\S+):(?!\S)")
_HEADING = re.compile(
    r"\s*+({})(?!\S)(?!\s*+[:<>=])".format(
        "|".join(re.escape(each).replace(r"\ ", r"\s++") for each in HEADINGS)
    ),
    re.IGNORECASE | re.ASCII,
)
# These words are headings only in a few programs, and so only at the margin.
_RARE_HEADINGS = ("pwlobj", "pwl", "scenario", "gencons", "g.c.", "s.c.")
_LAZY_LEVEL = re.compile(r"(?<=constraints)\s+\d\s*$", re.IGNORECASE)
_SEVERAL_OBJECTIVES = re.compile(r"\s+multi-objectives?\s*$", re.IGNORECASE)
_EQUIVALENCE = re.compile(r"=\s*[01]\s*(?:<->|<-\s)")
_CONDITION_END = re.compile(r"=\s*+[\d.]++\s*+$")
_XPRESS_SET = re.compile(r"=\s*S[12]\s*$")
_GOES_ON = re.compile(r"\s*+(?:[+-]|free(?!\S))", re.IGNORECASE)
_GLPK_CONSTANT = re.compile(r"\*\s+constant\s+term\s+=\s+(\S+)\s+\*\\")


class Words:
    """Holds the current word. `columns` are those known so far, whose names may be keywords."""

    def __init__(self, text: Text, columns: Container[str], are_spaced: bool) -> None:
        #: Of the current word, and of the one before.
        self.line = self.last_line = 1
        #: GLPK writes the objective's constant as a comment.
        self.constant = 0.0
        self.constant_column: str | None = None
        self.kind, self.word = OTHER, ""
        self._columns, self._are_spaced = columns, are_spaced
        self._lists_at_margin = False
        self._scanned_line, self._scanned_kind = 1, END
        self._ahead: deque[tuple[int, str, int]] = deque()
        self._rest = self._scan(text)

    def advance(self) -> str:
        """Return the word that it leaves."""
        word, self.last_line = self.word, self.line
        following = self._ahead.popleft() if self._ahead else next(self._rest, None)
        self.kind, self.word, self.line = following or self._end()
        return word

    def ahead(self, count: int) -> list[tuple[int, str, int]]:
        """The kind, the text and the line of each of the next words."""
        self._ahead.extend(islice(self._rest, max(count - len(self._ahead), 0)))
        return [*self._ahead, *[self._end()] * count][:count]

    def _end(self) -> tuple[int, str, int]:
        return END, "the end of the file", self._scanned_line

    def _scan(self, text: Text) -> Iterator[tuple[int, str, int]]:
        for self._scanned_line, whole in text.lines():
            try:
                for kind, word in self._words_of(whole):
                    self._scanned_kind = kind
                    yield kind, word, self._scanned_line
            except Fault as fault:
                raise Fault(str(fault), self._scanned_line) from None

    def _words_of(self, whole: str) -> Iterator[tuple[int, str]]:
        line, _, comment = whole.partition("\\")
        if comment and (found := _GLPK_CONSTANT.match(comment)):
            self.constant = finite(read_number(found[1]), "the objective's constant")
        if comment.startswith(CONSTANT_REMARK):
            self.constant_column = comment.removeprefix(CONSTANT_REMARK).strip()
        if "=" in line and (_EQUIVALENCE.search(line) or _XPRESS_SET.search(line)):
            is_set = _XPRESS_SET.search(line)
            what = "special ordered sets" if is_set else "rows that imply their indicator"
            raise Fault(f"a problem object cannot hold {what}")
        start, label = 0, _SPACED_LABEL if self._are_spaced else _LOOSE_LABEL
        if (found := _HEADING.match(line)) and self._is_heading(found, line):
            if _SEVERAL_OBJECTIVES.match(line, found.end()):
                raise Fault("a problem object cannot hold several objectives")
            start = (_LAZY_LEVEL.match(line, found.end()) or found).end()
            self._lists_at_margin = found[1] in ("Generals", "Binaries")
            yield HEADING, HEADINGS[" ".join(found[1].lower().split())]
        elif ":" in line and (found := label.match(line)):
            start = found.end()
            yield LABEL, found[1]
        condition, arrow, rest = line[start:].partition("->")
        if arrow and (_CONDITION_END.search(condition) or not condition.strip()):
            yield from self._plain_words(condition, 0)
            yield ARROW, arrow
            line, start = rest, 0
        yield from self._plain_words(line, start)

    def _plain_words(self, line: str, start: int) -> Iterator[tuple[int, str]]:
        for found in (_SPACED_WORD if self._are_spaced else _WORD).finditer(line, start):
            kind = found.lastindex or OTHER
            if kind == OTHER and found[kind] in "[^*":
                raise Fault("a problem object cannot hold quadratic terms or products")
            if kind == NAME and found[kind][0] == "," and line[found.start() - 1].isdigit():
                raise Fault("a number has a comma; the decimal mark is a point")
            yield kind, found[kind]

    def _is_heading(self, found: re.Match[str], line: str) -> bool:
        """PuLP lists integer columns at the margin, under headings spelled in one way."""
        is_column = all(word in self._columns for word in found[1].split())
        is_at_margin = found.start(1) == 0
        is_name = self._scanned_kind in (SIGN, LABEL) or bool(_GOES_ON.match(line, found.end()))
        if found[1].lower() in _RARE_HEADINGS:
            return is_at_margin and not (is_column or is_name)
        if is_at_margin:
            return not (is_column and self._lists_at_margin)
        is_first = self._scanned_kind == END
        return not is_column and (is_first or not is_name or not line[found.end() :].strip())
