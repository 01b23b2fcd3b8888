"""Small searches over a part of a problem, whose solutions go to the main search's gate."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.callback import Needs, Reason
from pyomo_glpk_bc.engine.core.host import Host
from pyomo_glpk_bc.engine.problem import Booleans, Floats, LinearRow, Rows
from pyomo_glpk_bc.engine.settings import Role, Settings
from pyomo_glpk_bc.engine.verdicts import Verdict

COMPLETION_NODES = 500
# Each refusal costs a call of the user's hooks, so a completion must not go on asking.
COMPLETION_REFUSALS = 200


def auxiliary(settings: Settings, node_limit: int, role: Role = Role.HELPER) -> Settings:
    """The settings of a search that works for another."""
    return replace(
        settings,
        node_limit=node_limit,
        solution_limit=np.inf,
        role=role,
        threads=1,
        client=None,
        investment=0.0,
        debug_solution=None,
        record=False,
    )


class ParentGate:
    """The callback of a sub-search. To it, the main search's gate is a lazy hook."""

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
        self.needs = Needs(exposed=exposed if has_lazy_rows else False)
        self.verdict = Verdict("no completion", -1)
        self._offer = offer
        self._rows_from = rows_from
        self._rows_known = rows_known
        self._refusals_left = most_refusals

    def __call__(self, control: Any) -> None:
        verdict = self._offer(control.point())
        if not self.verdict.is_accepted:
            self.verdict = verdict
        if verdict.is_accepted or control.reason == Reason.INCUMBENT:
            return
        for row in self._rows_from(self._rows_known):
            control.add_row(*row, source=0)
            self._rows_known += 1
        if verdict.kind != "not better":
            (control.reject if verdict.kind == "rejected" else control.refuse)()
            self._refusals_left -= 1
        if self._refusals_left <= 0:
            control.give_up()


def complete(host: Host, given: Floats, finder: str) -> Verdict:
    """Offer a solution of the original problem, after filling in its NaN entries."""
    task = host.task
    problem, settings = task.original, task.settings
    point = np.where(np.isnan(given) & (problem.lower == problem.upper), problem.lower, given)
    is_given = ~np.isnan(point)
    if is_given.all():
        return host.offer(point, finder)
    rounded = np.where(problem.is_integer, np.round(point), point)
    inside = np.clip(rounded, problem.lower, problem.upper)
    for kind, error, tolerance in (
        ("not integral", rounded - point, settings.integrality_tolerance),
        ("bound", inside - rounded, settings.feasibility_tolerance),
    ):
        if (is_wrong := np.abs(error) > tolerance).any():
            return Verdict(kind, int(is_wrong.argmax()))
    archive = host.ledger.archive
    known = archive.rows_from(0)
    restricted = replace(
        problem,
        lower=np.where(is_given, inside, problem.lower),
        upper=np.where(is_given, inside, problem.upper),
        lazy_rows=Rows.of(known, len(point)) if known else None,
        cut_rows=None,
    )
    gate = ParentGate(
        partial(host.offer, finder=finder),
        archive.rows_from,
        len(known),
        task.has_lazy_rows,
        COMPLETION_REFUSALS,
    )
    task.solver(
        restricted, replace(auxiliary(settings, COMPLETION_NODES), cutoff=host.cutoff), gate
    )
    return gate.verdict
