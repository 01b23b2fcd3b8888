"""The gate's answer to an offered solution, and its wording."""

from collections.abc import Callable
from typing import NamedTuple

# In the order of the gate's enumeration, and then what only a completion can end in.
_EXPLANATIONS = {
    "accepted": "accepted",
    "not better": "it is no better than the incumbent or the cutoff",
    "not integral": "the integer variable {column} has a fractional value",
    "bound": "{column} is outside its bounds",
    "row": "it violates the constraint {row}",
    "set": "it violates a special ordered set",
    "curve": "it violates a nonlinear constraint",
    "lazy row": "it violates a lazy constraint",
    "hook": "a lazy hook rejected it",
    "rejected": "a lazy hook rejected its values of the integer variables",
    "unchecked": "the search is stopping",
    "circular": "it was submitted while the hooks were being asked about it, or too deep in hooks",
    "no completion": "no feasible completion better than the incumbent was found",
}
KINDS = tuple(_EXPLANATIONS)


class Verdict(NamedTuple):
    kind: str
    #: The column or row that the kind speaks of.
    culprit: int

    @property
    def is_accepted(self) -> bool:
        return self.kind == "accepted"

    def explained(self, column_name: Callable[[int], str], row_name: Callable[[int], str]) -> str:
        text = _EXPLANATIONS[self.kind]
        return text.format(
            column=column_name(self.culprit) if "{column}" in text else "",
            row=row_name(self.culprit) if "{row}" in text else "",
        )
