"""The validator's answer to an offered solution, and its wording."""

from collections.abc import Callable
from typing import NamedTuple

from pyomo_glpk_bc.engine.interface.problem import Problem

# In the order of `state/verdict.pxd`, and then what only a completion can end in.
_EXPLANATIONS = {
    "accepted": "accepted",
    "not better": "it is no better than the incumbent or the cutoff",
    "not integral": "the integer variable {column} has a fractional value",
    "bound": "{column} is outside its bounds",
    "row": "it violates the constraint {row}",
    "constraint": "it violates {constraint}",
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
    #: The column, the row or the entry of `Problem.constraints` that the kind speaks of.
    culprit: int

    @property
    def is_accepted(self) -> bool:
        return self.kind == "accepted"

    def explained(
        self, column_name: Callable[[int], str], row_name: Callable[[int], str], problem: Problem
    ) -> str:
        text = _EXPLANATIONS[self.kind]
        return text.format(
            column=column_name(self.culprit) if "{column}" in text else "",
            row=row_name(self.culprit) if "{row}" in text else "",
            constraint=problem.constraints[self.culprit].singular if "{constraint}" in text else "",
        )
