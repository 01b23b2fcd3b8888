"""What a search falls back on where its own LP does not settle a node."""

from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.core.host import Host
from pyomo_glpk_bc.engine.core.subproblem import ParentGate, auxiliary
from pyomo_glpk_bc.engine.lp.refinement import refined
from pyomo_glpk_bc.engine.problem import Floats, Rows
from pyomo_glpk_bc.engine.result import Status

# A node is solved apart within these limits; convex rows take many refusals.
_NODES_APART = 1000
_REFUSALS_APART = 2000
# After this many nodes that could not be solved apart either, it is evidently no cure.
_MOST_FAILURES = 20


class Recovery:
    def __init__(self, host: Host, clock: Clock) -> None:
        self._host = host
        self._searched = host.task.problem
        self._settings = host.task.settings
        self._solver = host.task.solver
        self._clock = clock
        self._failures = 0

    def _required_rows(self) -> Rows:
        return Rows.of(self._host.required_rows(), len(self._searched.cost))

    def refine(self, point: Floats) -> Floats | None:
        """Mend a point of the original problem."""
        problem = self._host.task.original
        added = self._required_rows()
        if self._host.task.mapping is not None:
            added = Rows.of(self._host.ledger.archive.rows_from(0), len(point))
        rows = Rows.joined(problem.rows, added)
        return refined(problem, rows, point, self._settings.feasibility_tolerance, self._clock)

    def settle(self, lower: Floats, upper: Floats) -> bool:
        """Search these bounds apart; return whether they hold no better solution now.

        There the fixed columns are gone, and with them the big Ms.
        """
        if self._settings.is_auxiliary or self._failures >= _MOST_FAILURES:
            return False
        host = self._host
        rows = Rows.joined(self._searched.rows, self._required_rows())
        problem = replace(
            self._searched, lower=lower, upper=upper, rows=rows, lazy_rows=None, cut_rows=None
        )
        # Even without lazy rows, a point that the gate turns down must not count as a solution.
        gate = ParentGate(
            lambda found: host.offer_reduced(found, "LP"),
            host.remembered_rows,
            host.remembered_count,
            True,
            _REFUSALS_APART,
        )
        settings = replace(
            auxiliary(self._settings, _NODES_APART), presolve=True, cutoff=host.cutoff
        )
        result = self._solver(problem, settings, gate)
        host.discard(result.bound if result.status == Status.OPTIMAL else np.inf)
        is_settled = result.status in (Status.OPTIMAL, Status.INFEASIBLE)
        self._failures += not is_settled
        return is_settled

    def find_point(self, node_limit: int) -> tuple[bool, Floats | None]:
        """Whether the rows known at this node have no solution; and one, if it was found."""
        problem = replace(
            self._searched,
            cost=np.zeros_like(self._searched.cost),
            rows=Rows.joined(self._searched.rows, self._required_rows()),
            lazy_rows=None,
            cut_rows=None,
        )
        settings = replace(auxiliary(self._settings, node_limit), presolve=True, cutoff=np.inf)
        result = self._solver(problem, settings, None)
        return result.status == Status.INFEASIBLE, result.solution
