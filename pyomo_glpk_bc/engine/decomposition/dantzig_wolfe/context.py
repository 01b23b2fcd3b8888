"""What a callback is given in branch-and-price. It has the names of the engine's own context."""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import inf
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.node import Node, narrowed
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.patterns import are_fractional
from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.structure import Structure
from pyomo_glpk_bc.engine.interface.callback import Reason
from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.problem import Floats, Integers, LinearRow
from pyomo_glpk_bc.engine.interface.verdicts import Verdict
from pyomo_glpk_bc.engine.support.clock import Clock


@dataclass
class SearchState:
    """It is also the callback's view of the tree."""

    structure: Structure
    history: SolveHistory
    clock: Clock
    tolerance: float
    #: The one that is being solved.
    node: Node
    #: A heap of the others, each after its bound and minus its number.
    waiting: list[tuple[float, int, Node]] = field(default_factory=list)

    @property
    def lower_bound(self) -> float:
        least = min(self.node.bound, self.waiting[0][0] if self.waiting else inf)
        return min(least, self.history.incumbents.objective)

    def _active(self) -> list[Node]:
        return [self.node, *(node for *_, node in self.waiting)]

    def _find(self, number: int) -> Node:
        node: Node | None
        for node in self._active() if number != self.node.id else [self.node]:
            while node is not None and node.id > number:
                node = node.parent
            if node is not None and node.id == number:
                return node
        raise KeyError(number)

    def active_nodes(self) -> list[int]:
        return sorted(node.id for node in self._active())

    @property
    def best_node(self) -> int:
        return min(self._active(), key=lambda node: node.bound).id

    def node_parent(self, number: int) -> int:
        parent = self._find(number).parent
        return 0 if parent is None else parent.id

    def node_depth(self, number: int) -> int:
        return self._find(number).depth

    def node_bound(self, number: int) -> float:
        return self._find(number).bound

    def node_data(self, number: int) -> dict[Any, Any]:
        return self._find(number).data


class Context:
    """It is also the callback's view of the LP."""

    is_reduced = False

    def __init__(
        self,
        state: SearchState,
        reason: Reason,
        point: Floats,
        objective: float,
        is_candidate: bool,
        is_lp_optimum: bool,
        complete: Callable[[Floats, str], Verdict],
    ) -> None:
        self.tree_view, self.history, self.clock = state, state.history, state.clock
        self.reason, self._point, self.objective, self.complete = reason, point, objective, complete
        self.is_candidate, self.is_lp_optimum = is_candidate, is_lp_optimum
        self.current_node, self.depth = state.node.id, state.node.depth
        self.is_refused = self.is_rejected = False
        #: Each with its source, whether it is lazy, and whether it is local.
        self.rows: list[tuple[LinearRow, int, bool, bool]] = []

    @property
    def lp_view(self) -> "Context":
        return self

    @property
    def is_stopping(self) -> bool:
        return self.clock.interrupted

    @property
    def elapsed(self) -> float:
        return self.clock.elapsed

    def point(self) -> Floats:
        return self._point.copy()

    def terminate(self) -> None:
        self.clock.interrupted = True

    def need_one_searcher(self, cause: str) -> bool:
        return False

    def reject(self) -> None:
        self.is_rejected = True

    def add_row(
        self,
        columns: Integers,
        entries: Floats,
        lower: float,
        upper: float,
        source: int,
        klass: int = 0,
        is_local: bool = False,
    ) -> int:
        activity = float(entries @ self._point[columns])
        allowed = self.tree_view.tolerance * min(np.abs(entries).max(initial=0) or 1, 1)
        is_violated = max(lower - activity, activity - upper) > allowed
        is_lazy, self.is_refused = (
            self.reason == Reason.ROW_GENERATION,
            self.is_refused or is_violated,
        )
        if is_lazy or is_violated:
            self.rows.append(((columns, entries, lower, upper), source, is_lazy, is_local))
        return 0

    add_cut = add_row

    def fractional_columns(self) -> list[int]:
        is_integer = self.tree_view.structure.whole.is_integer
        return np.flatnonzero(is_integer & are_fractional(self._point)).tolist()

    def column_bounds(self, column: int) -> tuple[float, float]:
        whole, variable = self.tree_view.structure.whole, self.tree_view.structure.place[column]
        box = tuple((0, low, high) for j, low, high in self.tree_view.node.bounds if j == variable)
        lower, upper = narrowed(whole.lower[[column]], whole.upper[[column]], box)
        return float(lower[0]), float(upper[0])
