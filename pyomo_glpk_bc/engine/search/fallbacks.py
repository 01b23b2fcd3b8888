"""The solves of their own with which `Recovery` settles a node."""

from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Rows
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.lp.refinement import refined
from pyomo_glpk_bc.engine.state.parent_search import ParentSearch
from pyomo_glpk_bc.engine.state.sub_solve import ParentCallback, Purpose, sub_solve
from pyomo_glpk_bc.engine.support.clock import Clock

# A node that is solved apart may draw this many, as convex rows take many.
_REFUSALS_APART = 2000
# After this many nodes that could not be solved apart either, it is evidently no cure.
_MOST_FAILURES = 20


class Fallbacks:
    def __init__(self, parent_search: ParentSearch, clock: Clock) -> None:
        self._parent_search = parent_search
        self._searched = parent_search.task.problem
        self._settings = parent_search.task.settings
        self._solver = parent_search.task.solver
        self._clock = clock
        self._failures = 0

    def _required_rows(self) -> Rows:
        return Rows.of(self._parent_search.required_rows(), len(self._searched.cost))

    def refine(self, point: Floats) -> Floats | None:
        """Mend a point of the original problem."""
        problem = self._parent_search.task.original
        added = self._required_rows()
        if self._parent_search.task.mapping is not None:
            added = Rows.of(self._parent_search.history.archive.rows_from(0), len(point))
        rows = Rows.joined(problem.rows, added)
        return refined(problem, rows, point, self._settings.feasibility_tolerance, self._clock)

    def settle(self, lower: Floats, upper: Floats) -> bool:
        """Search these bounds apart; return whether they hold no better solution now.

        There the fixed columns are gone, and with them the big Ms.
        """
        if self._settings.is_auxiliary or self._failures >= _MOST_FAILURES:
            return False
        parent_search = self._parent_search
        rows = Rows.joined(self._searched.rows, self._required_rows())
        problem = replace(
            self._searched, lower=lower, upper=upper, rows=rows, lazy_rows=None, cut_rows=None
        )
        # Even without lazy rows, a point that the validator turns down must not count as a
        # solution.
        callback = ParentCallback(
            lambda found: parent_search.offer_reduced(found, "LP"),
            parent_search.lazy_rows,
            parent_search.lazy_count,
            True,
            _REFUSALS_APART,
        )
        result = sub_solve(
            Purpose.NODE_APART,
            self._solver,
            problem,
            self._settings,
            callback,
            cutoff=parent_search.cutoff,
        )
        parent_search.discard(result.bound if result.status == Status.OPTIMAL else np.inf)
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
        result = sub_solve(
            Purpose.ANY_POINT, self._solver, problem, self._settings, node_limit=node_limit
        )
        return result.status == Status.INFEASIBLE, result.solution
