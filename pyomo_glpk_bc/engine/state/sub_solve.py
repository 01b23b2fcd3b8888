"""The one place that starts a solve within a solve."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum
from math import inf
from types import MappingProxyType
from typing import Any

from pyomo_glpk_bc.engine.interface.callback import Callback, CallbackRequirements, Reason
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats, LinearRow, Problem
from pyomo_glpk_bc.engine.interface.result import Result
from pyomo_glpk_bc.engine.interface.settings import Role, Settings
from pyomo_glpk_bc.engine.interface.task import Solver
from pyomo_glpk_bc.engine.interface.verdicts import Verdict


class Purpose(Enum):
    """Why a search starts another. The value has the settings in which that one differs."""

    #: The values that a start or a hook's solution leaves open.
    COMPLETION = MappingProxyType({"role": Role.HELPER, "node_limit": 500})
    #: A node whose LP has no reliable answer, presolved and scaled afresh.
    NODE_APART = MappingProxyType({"role": Role.HELPER, "node_limit": 1000, "presolve": True})
    #: Any solution, from which to follow a ray.
    ANY_POINT = MappingProxyType({"role": Role.HELPER, "presolve": True, "cutoff": inf})
    #: A part of the problem that shares no row with the rest.
    COMPONENT = MappingProxyType({"role": Role.MAIN, "rel_gap": 0, "abs_gap": 0, "cutoff": inf})
    #: A block of a decomposition.
    BLOCK = MappingProxyType({"role": Role.HELPER, "rel_gap": 0, "abs_gap": 0, "cutoff": inf})
    #: The neighbourhood of a heuristic.
    NEIGHBOURHOOD = MappingProxyType(
        {
            "role": Role.NEIGHBOURHOOD,
            "presolve": True,
            "restarts": False,
            "branching": "pseudocost",
            "node_selection": "plunging",
        }
    )


def sub_solve(
    purpose: Purpose,
    solver: Solver,
    problem: Problem,
    settings: Settings,
    callback: Callback | None = None,
    **changes: Any,
) -> Result:
    """`settings` are those of the search that it works for, and `changes` override them."""
    alone = replace(settings, threads=1, client=None, distinguishing=None, investment=0.0)
    unwatched = replace(
        alone, node_limit=inf, solution_limit=inf, debug_solution=None, record=False
    )
    own: dict[str, Any] = purpose.value | changes
    return solver(problem, replace(unwatched, **own), callback)


class ParentCallback:
    """The callback of a sub-search. To it, the main search's validator is a lazy hook."""

    sees_fractional_points = False

    def __init__(
        self,
        offer: Callable[[Floats], Verdict],
        rows_from: Callable[[int], list[LinearRow]],
        rows_known: int,
        has_lazy_rows: bool,
        most_refusals: int,
        exposed: Booleans | bool = True,
    ) -> None:
        """`rows_from` gives the main search's lazy rows, in the columns of the sub-search."""
        self.reasons = [Reason.ROW_GENERATION if has_lazy_rows else Reason.INCUMBENT]
        self.requirements = CallbackRequirements(exposed=exposed if has_lazy_rows else False)
        self.verdict = Verdict("no completion", -1)
        self._offer = offer
        self._rows_from = rows_from
        self._rows_known = rows_known
        self._refusals_left = most_refusals

    def __call__(self, context: Any) -> None:
        verdict = self._offer(context.point())
        if not self.verdict.is_accepted:
            self.verdict = verdict
        if verdict.is_accepted or context.reason == Reason.INCUMBENT:
            return
        for row in self._rows_from(self._rows_known):
            context.add_row(*row, source=0)
            self._rows_known += 1
        if verdict.kind != "not better":
            (context.reject if verdict.kind == "rejected" else context.refuse)()
            self._refusals_left -= 1
        if self._refusals_left <= 0:
            context.give_up()
