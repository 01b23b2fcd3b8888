"""A problem as the writers see it: every row and column has a name that the format allows."""

from collections.abc import Callable, Sequence

from pyomo_glpk_bc.glp.conditions import switches_of
from pyomo_glpk_bc.glp.problem import glp_prob, row_at, row_count


class Listing:
    def __init__(self, problem: glp_prob, is_allowed: Callable[[str], object]) -> None:
        self.problem = problem
        self.columns = problem._columns
        self.rows = [row_at(problem, i, "") for i in range(1, row_count(problem) + 1)]
        self.column_names = _usable([each.name for each in self.columns], is_allowed, "C", 1)
        given = [problem._objective_name, *(each.name for each in self.rows)]
        self.objective_name, *self.row_names = _usable(given, is_allowed, "R", 0)
        #: By indicator row: its binary's name, and the value at which it holds.
        self.conditions = {
            row: (self.column_names[column], int(value))
            for row, (column, value) in switches_of(problem).items()
        }
        self.title = "_".join((problem._name or "").split()).encode(errors="replace").decode()


def _usable(
    names: Sequence[str | None], is_allowed: Callable[[str], object], letter: str, first: int
) -> list[str]:
    """One that is missing, repeated or not allowed becomes the letter and its number."""
    kept = {name for name in names if name and is_allowed(name)}
    unused, spare, usable = set(kept), first + len(names), []
    for number, name in enumerate(names, first):
        if name is None or name not in unused:
            name = f"{letter}{number}"
            while name in kept:
                name, spare = f"{letter}{spare}", spare + 1
        unused.discard(name)
        usable.append(name)
    return usable


def exact(number: float) -> str:
    """The shortest text that reads back as this number."""
    return repr(float(number) + 0.0).removesuffix(".0")
