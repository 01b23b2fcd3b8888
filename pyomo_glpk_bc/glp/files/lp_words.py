"""The words of the LP format."""

import re
from collections.abc import Container, Iterator

from pyomo_glpk_bc.glp.files.draft import finite, read_number
from pyomo_glpk_bc.glp.files.text import Fault, Text

HEADINGS = {
    spelling: section
    for section, spellings in {
        "minimize": "minimize,minimise,minimum,min",
        "maximize": "maximize,maximise,maximum,max",
        "subject to": "subject to,such that,s.t.,st.,st,lazy constraints,user cuts",
        "bounds": "bounds,bound",
        "general": "generals,general,gen,integers,integer,int",
        "binary": "binaries,binary,bin",
        "semi-continuous columns": "semi-continuous,semis,semi",
        "special ordered sets": "sos",
        "end": "end",
    }.items()
    for spelling in spellings.split(",")
}
INFINITIES = ("inf", "infinity")
#: Ends the name of a row that holds the upper side of the row before it.
UPPER_SIDE = "~upper"
# The kinds of word. The last two are not among the groups of the pattern.
NUMBER, LABEL, NAME, SIGN, RELATION, OTHER, HEADING, END = range(1, 9)

_NAME = r"[^\s\d.+\-*^<>=:\[\]][^\s+\-*^<>=:]*+"
_WORD = re.compile(
    rf"((?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?\d++)?+(?!\.))|({_NAME})\s*+:|({_NAME})"
    r"|([+-])|([<>]=?|=[<>=]?)|(\S)"
)
# Programs write the name of a row as they were given it, such as "1a" or "a-b".
_LOOSE_LABEL = re.compile(r"\s*+([^\s:<>=]++)\s*+:")
_HEADING = re.compile(
    r"\s*+({})(?!\S)(?!\s*+[:<>=])".format(
        "|".join(re.escape(each).replace(r"\ ", r"\s++") for each in HEADINGS)
    ),
    re.IGNORECASE | re.ASCII,
)
_GLPK_CONSTANT = re.compile(r"\*\s+constant\s+term\s+=\s+(\S+)\s+\*\\")


class Words:
    """Holds the current word. `columns` are those known so far, whose names may be keywords."""

    def __init__(self, text: Text, columns: Container[str]) -> None:
        #: Of the current word, and of the one before.
        self.line = self.last_line = 1
        #: GLPK writes the objective's constant as a comment.
        self.constant = 0.0
        self.kind, self.word = OTHER, ""
        self._columns = columns
        self._lists_at_margin = False
        self._rest = self._scan(text)

    def advance(self) -> str:
        """Return the word that it leaves."""
        word, self.last_line = self.word, self.line
        self.kind, self.word = next(self._rest, (END, "the end of the file"))
        return word

    def _scan(self, text: Text) -> Iterator[tuple[int, str]]:
        for self.line, whole in text.lines():
            line, _, comment = whole.partition("\\")
            if comment and (found := _GLPK_CONSTANT.match(comment)):
                self.constant = finite(read_number(found[1]), "the objective's constant")
            start = 0
            if (found := _HEADING.match(line)) and self._is_heading(found, line):
                start = found.end()
                self._lists_at_margin = found[1] in ("Generals", "Binaries")
                yield HEADING, HEADINGS[" ".join(found[1].lower().split())]
            elif ":" in line and (found := _LOOSE_LABEL.match(line)):
                start = found.end()
                yield LABEL, found[1]
            for found in _WORD.finditer(line, start):
                kind = found.lastindex or OTHER
                if kind == OTHER and found[kind] in "[^*":
                    raise Fault("a problem object cannot hold quadratic terms or products")
                if kind == NAME and found[kind][0] == "," and line[found.start() - 1].isdigit():
                    raise Fault("a number has a comma; the decimal mark is a point")
                yield kind, found[kind]

    def _is_heading(self, found: re.Match[str], line: str) -> bool:
        """PuLP lists integer columns at the margin, under headings spelled in one way."""
        is_column = found[1] in self._columns
        if found.start(1) == 0:
            return not (is_column and self._lists_at_margin)
        return not is_column and not line[found.end() :].strip()
