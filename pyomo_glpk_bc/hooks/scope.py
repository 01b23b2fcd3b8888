"""One run of one hook: what its node and tree may touch, and for how long."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from pyomo_glpk_bc.engine.interface.callback import Reason
from pyomo_glpk_bc.engine.interface.history import FIRST_HOOK_SOURCE
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats, LinearRow
from pyomo_glpk_bc.engine.interface.verdicts import Verdict
from pyomo_glpk_bc.engine.search.callback_context import CallbackContext
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.errors import ArgumentError, ExpiredError, StateError
from pyomo_glpk_bc.hooks.given_rows import GivenRow
from pyomo_glpk_bc.hooks.linear_view import LinearView
from pyomo_glpk_bc.hooks.nesting import CallAbandoned
from pyomo_glpk_bc.hooks.nonlinear_rows import Label, NonlinearRows
from pyomo_glpk_bc.hooks.specification import REASON_OF_KIND, BoundHook
from pyomo_glpk_bc.hooks.translation import ModelAdapter

if TYPE_CHECKING:
    from pyomo_glpk_bc.engine.decomposition.base import Decomposition

REASON_CODES = {
    Reason.ROW_GENERATION: "GLP_IROWGEN",
    Reason.INCUMBENT: "GLP_IBINGO",
    Reason.HEURISTIC: "GLP_IHEUR",
    Reason.CUT_GENERATION: "GLP_ICUTGEN",
    Reason.BRANCHING: "GLP_IBRANCH",
    Reason.SELECTION: "GLP_ISELECT",
    Reason.PREPROCESSING: "GLP_IPREPRO",
}
_KIND_OF_REASON = {reason: kind for kind, reason in REASON_OF_KIND.items()}


class _AddedRows(Sequence[LinearRow]):
    """The LP's rows beyond the model's. Each is copied out of the engine only when it is read."""

    def __init__(self, context: CallbackContext) -> None:
        self._context = context

    def __len__(self) -> int:
        return 0 if self._context.lp_view.is_reduced else self._context.lp_view.added_row_count

    def __getitem__(self, place: Any) -> Any:
        if not 0 <= place < len(self):
            raise IndexError(place)
        return self._context.lp_view.added_row(place)


class Session:
    """What the hooks of one solve share."""

    def __init__(
        self, translation: ModelAdapter, declared: list[Booleans | None], sees_nodes: bool
    ) -> None:
        self.translation = translation
        #: By hook: the columns of its ``variables``.
        self.declared = declared
        #: False if the hooks only observe incumbents.
        self.sees_nodes = sees_nodes
        #: The innermost hook that is running.
        self.scope: Scope | None = None
        #: The names that hooks gave to rows, by the rows' serials.
        self.row_names: dict[int, str] = {}
        self.nonlinear_rows = NonlinearRows()
        #: The hooks that have drawn a warning for returning a truth value.
        self.warned: set[int] = set()
        #: The problem object of the GLPK-style layer, made on first use.
        self.glp_problem: Any = None
        #: The size of the block of bytes that that layer keeps for each node.
        self.node_bytes = 0
        self.decomposition: Decomposition | None = None
        #: Why one searcher must hold all open nodes, if a hook has shown that at run time.
        self.one_thread: str | None = None
        #: By hook: the global rows that it gave, repeats included.
        self.given_rows: list[list[GivenRow]] = [[] for _ in declared]
        #: Whether the time limit has ended a nested solve, and with it the search.
        self.ran_out_of_time = False

    def add_row(self, context: CallbackContext, row: LinearRow, label: Label) -> None:
        """A lazy row or a cut, as the reason of the call says."""
        is_lazy = context.reason == Reason.ROW_GENERATION
        serial = (context.add_row if is_lazy else context.add_cut)(*row, *label[:3])
        if label.name:
            self.row_names[serial] = label.name
        if not label.is_local:
            given = GivenRow(row, label.name, is_lazy)
            self.given_rows[label.source - FIRST_HOOK_SOURCE].append(given)


class Scope:
    def __init__(
        self,
        session: Session,
        context: CallbackContext,
        hook: BoundHook,
        source: int,
        reason: Reason,
        point: Floats | None,
        is_decided: bool,
    ) -> None:
        self.session = session
        self.translation: Any = session.translation
        self.sense = session.translation.sense
        self.hook = hook
        #: The number under which the engine counts this hook's rows.
        self.source = source
        self.reason = reason
        self.optional_point = point
        #: Whether an earlier hook has already chosen the branching or the node.
        self.was_decided = is_decided
        self.decides = False
        #: To be done when the hook returns normally.
        self.epilogue: list[Callable[[], None]] = []
        self.is_abandoned = False
        self._context = context

    @property
    def clock(self) -> Clock:
        return self._context.clock

    def abandon(self, by_time_limit: bool) -> None:
        """End the search. Even a hook that catches the exception can then do nothing more."""
        self.is_abandoned = True
        self.session.ran_out_of_time |= by_time_limit
        self._context.terminate()

    def check(self) -> None:
        if self.is_abandoned:
            raise CallAbandoned
        if self.session.scope is not self:
            raise ExpiredError(
                f"the node or tree given to the hook {self.hook.name!r} is valid only during that "
                "call; keep the values you need, or use node.data"
            )

    @property
    def context(self) -> CallbackContext:
        self.check()
        return self._context

    def context_for(self, action: str, *reasons: Reason) -> CallbackContext:
        """The control, if the action is allowed for the current reason."""
        context = self.context
        if self.reason not in reasons:
            allowed = " or ".join(f"{_KIND_OF_REASON[r]} ({REASON_CODES[r]})" for r in reasons)
            raise StateError(
                f"{action} is possible only in {allowed}, but the hook {self.hook.name!r} "
                f"was called for {REASON_CODES[self.reason]}"
            )
        return context

    def point(self, action: str) -> Floats:
        self.check()
        if self.optional_point is None:
            raise StateError(
                f"{action} needs a point, and the hook {self.hook.name!r} has none: it was called "
                f"for {REASON_CODES[self.reason]}, before an LP was solved"
            )
        return self.optional_point

    def need_whole_problem(self, action: str, can_wait: bool = False) -> None:
        """For what speaks of the model's own LP. An incumbent is shown as a heuristic's is."""
        context, cause = self.context, f"the hook {self.hook.name!r} uses {action}"
        if self.session.decomposition is not None:
            self.session.decomposition.give_way_to(cause)
        if self.session.sees_nodes and context.lp_view.is_reduced:
            context.need_whole_problem(cause)
            if not (can_wait or self.reason == Reason.INCUMBENT):
                raise CallAbandoned

    def need_whole_tree(self, action: str) -> None:
        """For what speaks of all open nodes."""
        cause = self.session.one_thread = f"the hook {self.hook.name!r} uses {action}"
        if self.context.need_one_searcher(cause) and self.reason != Reason.INCUMBENT:
            raise CallAbandoned

    def column_bounds(self, column: int) -> tuple[float, float]:
        context, problem = self.context, self.translation.problem
        if context.lp_view.is_reduced and not self.session.sees_nodes:
            return float(problem.lower[column]), float(problem.upper[column])
        return context.lp_view.column_bounds(column)

    def linear_view(self, point: Floats) -> LinearView:
        context = self.context
        has_basis = context.is_lp_optimum and not context.lp_view.is_reduced
        return LinearView(
            self.translation.problem,
            self.sense,
            _AddedRows(context),
            point,
            context.lp_view.program if has_basis else None,
        )

    def submit(self, partial: Floats) -> Verdict:
        """Take a solution to the gate, whose hooks may show the variables other points."""
        context, decomposition = self.context, self.session.decomposition
        if decomposition is not None:
            partial = decomposition.offered(partial)
        try:
            return context.complete(partial, self.hook.name)
        finally:
            if self.optional_point is not None:
                self.translation.show(self.optional_point)

    def branch_on(self, column: int, direction: int) -> None:
        context = self.context
        if not context.lp_view.is_fractional(column):
            raise ArgumentError(
                f"cannot branch on {self.translation.column_name(column)}, which is "
                f"{self.point('branching')[column]:g} here: that would exclude nothing, as it is "
                "not an integer variable with a fractional value"
            )
        if self._may_decide("the branching"):
            context.steering.branch_on(column, direction)

    def branch(self, children: list[list[LinearRow]]) -> None:
        context = self.context
        if (
            self._may_decide("the branching")
            and (idle := context.steering.branch(children)) is not None
        ):
            raise ArgumentError(
                f"child {idle + 1} of the Branches excludes nothing: it neither cuts off the LP's "
                "point nor narrows an integer variable, so the search would never end"
            )

    def select(self, node: int) -> None:
        context = self.context
        if not context.tree_view.is_active(node):
            raise ArgumentError(f"node {node} cannot be selected, as it is not an active node")
        if self._may_decide("the next node"):
            context.steering.select(node)

    def _may_decide(self, what: str) -> bool:
        if self.decides:
            raise StateError(f"the hook {self.hook.name!r} has already chosen {what}")
        self.decides = True
        return not self.was_decided


class glp_tree:
    """The handle on a search that the ``glp_ios_*`` routines take. It lasts for one call."""

    __slots__ = ("_scope",)

    def __init__(self, scope: Scope) -> None:
        self._scope = scope
