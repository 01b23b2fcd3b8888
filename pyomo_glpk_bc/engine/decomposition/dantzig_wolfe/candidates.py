"""Judges the solutions of branch-and-price on the whole problem, and lets the hooks speak."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.context import Context, SearchState
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.incumbent import Incumbent
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.patterns import Patterns
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.structure import Structure
from pyomo_glpk_bc.engine.interface.callback import Callback, Reason
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.problem import Floats, LinearRow, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Result
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.interface.verdicts import Verdict
from pyomo_glpk_bc.engine.solve import solve_as_stated
from pyomo_glpk_bc.engine.state.sub_solve import Purpose, sub_solve

# Hooks may offer solutions while they judge others, but not deeper than this.
_DEEPEST = 4


class BlocksDiffer(Exception):
    """A hook has told apart blocks that were taken as identical."""


class Candidates:
    def __init__(
        self,
        structure: Structure,
        state: SearchState,
        settings: Settings,
        hooks: Callback | None,
        given: list[LinearRow],
        on_incumbent: Callable[[Floats, list[Patterns] | None, str], None],
    ) -> None:
        """`given` has the hooks' global lazy rows, and gains the new ones."""
        self._structure, self._state, self._settings, self._hooks = (
            structure,
            state,
            settings,
            hooks,
        )
        self._given, self._on_incumbent = given, on_incumbent
        self.incumbent = Incumbent(
            replace(structure.whole, constraints=()), settings, state.history
        )
        #: The hooks' global rows in the structure's variables.
        self.rows: dict[Hashable, LinearRow] = {}
        self._is_lazy = hooks is not None and Reason.ROW_GENERATION in hooks.reasons
        self._depth, self._blocks_differ = 0, False
        for row in given:
            self._take(row, 0, True, False)

    def offer(
        self, point: Floats, patterns: list[Patterns] | None, finder: str, is_lp: bool = False
    ) -> Verdict:
        whole, history = self._structure.whole, self._state.history
        if not (verdict := self.incumbent.checker.verdict(point)).is_accepted:
            return verdict
        point = np.where(whole.is_integer, point.round(), point) + 0.0
        held_back = Rows.joined(Rows.of(self._given, len(point)), whole.lazy_rows, whole.cut_rows)
        objective = float(whole.cost @ point + whole.offset)
        if not self.incumbent.improves(objective):
            return Verdict("not better", -1)
        if not (is_lp or self._satisfies(held_back, point)):
            return Verdict("lazy row", -1)
        if self._depth >= _DEEPEST:
            return Verdict("circular", -1)
        key = point[whole.is_integer].tobytes()
        if self._is_lazy and key not in history.rejected:
            context = self.call(Reason.ROW_GENERATION, point, objective, True, is_lp)
            if context.is_rejected:
                history.rejected.add(key)
                self._blocks_differ |= self._structure.is_merged
                self.check_blocks()
            elif context.is_refused:
                return Verdict("hook", -1)
            elif self._state.clock.interrupted:
                return Verdict("unchecked", -1)
        if key in history.rejected:
            return Verdict("rejected", -1)
        if not self.incumbent.improves(objective):
            return Verdict("not better", -1)
        self.incumbent.record(point, objective)
        self._on_incumbent(point, patterns, finder)
        self.call(Reason.INCUMBENT, point, objective, True, is_lp)
        return verdict

    def _satisfies(self, rows: Rows, point: Floats) -> bool:
        activity = rows.matrix @ point
        allowed = self._settings.feasibility_tolerance * rows.largest_entries().clip(max=1)
        return bool((np.maximum(rows.lower - activity, activity - rows.upper) <= allowed).all())

    def call(
        self, reason: Reason, point: Floats, objective: float, is_candidate: bool, is_lp: bool
    ) -> Context:
        context = Context(self._state, reason, point, objective, is_candidate, is_lp, self.complete)
        if self._hooks is None or reason not in self._hooks.reasons:
            return context
        self._depth += 1
        try:
            self._hooks(context)
        finally:
            self._depth -= 1
            for row, source, is_lazy, is_local in context.rows:
                self._given += [row] * (is_lazy and not is_local)
                if is_lp or not is_local:
                    self._take(row, source, is_lazy, is_local)
        self.check_blocks()
        return context

    def check_blocks(self) -> None:
        if self._blocks_differ and not self._depth:
            raise BlocksDiffer

    def _take(self, whole: LinearRow, source: int, is_lazy: bool, is_local: bool) -> None:
        """A cut that tells identical blocks apart is not worth pricing each of them."""
        if (row := self._structure.row(whole)) is None:
            self._blocks_differ |= is_lazy
            return
        node, key = self._state.node, (row[0].tobytes(), row[1].tobytes(), *row[2:])
        is_new = key not in self.rows and key not in node.rows
        if is_new and is_local:
            node.rows = {**node.rows, key: row}
        elif is_new:
            self.rows[key] = row
        if source:
            counts = {
                "offered": 1,
                "duplicate": not is_new,
                "used": is_new,
                "calls": 0,
                "seconds": 0,
            }
            self._state.history.counters.add_counts([dict.fromkeys(counts, 0)] * source + [counts])

    def complete(self, partial: Floats, finder: str, **limits: Any) -> Verdict:
        """Offer a point of the whole problem, after filling in its NaN entries in one piece."""
        whole, is_open = self._structure.whole, np.isnan(partial)
        # Totals do not show whether they can be dealt out to copies, or to a pricer's solutions.
        if self._structure.is_implicit:
            return Verdict("no completion", -1)
        if not is_open.any():
            return self.offer(partial, None, finder)
        given = Rows.of(self._given, len(partial))
        restricted = replace(
            whole,
            lower=np.where(is_open, whole.lower, partial),
            upper=np.where(is_open, whole.upper, partial),
            lazy_rows=Rows.joined(given, whole.lazy_rows) or None,
        )
        verdict = Verdict("no completion", -1)
        for point in self.solutions_of(restricted, Purpose.COMPLETION, **limits):
            verdict = self.offer(point, None, finder)
        return verdict

    def solutions_of(self, problem: Problem, purpose: Purpose, **limits: Any) -> list[Floats]:
        """Those of a limited search for something better than the incumbent; the best is last."""
        clock, counters = self._state.clock, self._state.history.counters

        def solver(problem: Problem, settings: Settings, callback: Callback | None) -> Result:
            return solve_as_stated(problem, settings, clock=clock)

        cutoff = self.incumbent.threshold
        result = sub_solve(purpose, solver, problem, self._settings, cutoff=cutoff, **limits)
        counters.work += result.history.counters.work
        counters.lp_iterations += result.history.counters.lp_iterations
        if result.solution is None and clock.has_expired() and not self._depth:
            raise OutOfTime
        found = [point for _, point in result.history.incumbents.latest]
        return found if self._is_lazy else found[-1:]
