"""The node and the tree that hooks are given."""

from collections.abc import Callable, Iterator, MutableMapping
from dataclasses import dataclass
from functools import partial
from math import inf, isnan
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.callback import Reason
from pyomo_glpk_bc.engine.interface.problem import HUGE, Floats
from pyomo_glpk_bc.engine.interface.result import relative_gap
from pyomo_glpk_bc.engine.search.tree_view import TreeView
from pyomo_glpk_bc.errors import ArgumentError, StateError
from pyomo_glpk_bc.hooks.linear_view import LinearView
from pyomo_glpk_bc.hooks.reading import read_quantities, read_solution
from pyomo_glpk_bc.hooks.rows import Row
from pyomo_glpk_bc.hooks.scope import Scope, glp_tree

# Smaller values are the LP's rounding noise.
_ZERO = 1e-9


@dataclass(frozen=True)
class Submission:
    """The answer to ``node.submit``. It is true if the solution became the incumbent."""

    accepted: bool
    #: Why not, in words; ``"accepted"`` if it did.
    reason: str

    def __bool__(self) -> bool:
        return self.accepted


class Node:
    """A node of the search, valid until the hook returns.

    Objective values are in the model's own sense, with its constant. Nodes other than the
    current one offer ``id``, ``depth``, ``parent``, ``bound`` and ``data``.

    A method that takes one variable or constraint also takes a collection: an indexed component,
    a slice, a Reference, a list or a dictionary. It then gives an array in that collection's order.
    """

    __slots__ = ("_id", "_scope")

    def __init__(self, scope: Scope, id: int) -> None:
        self._scope = scope
        self._id = id

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Node) and (
            other._id == self._id and other._scope.session is self._scope.session
        )

    def __hash__(self) -> int:
        return hash(self._id)

    def __repr__(self) -> str:
        return f"<Node {self._id}>"

    def _in_tree(self) -> TreeView:
        context = self._scope.context
        if self._id == 0:
            raise StateError("there is no current node while the next one is being selected")
        return context.tree_view

    def _current(self, action: str) -> Scope:
        self._in_tree()
        if self._scope.context.current_node != self._id:
            raise StateError(f"{action} works on the current node only, not on node {self._id}")
        return self._scope

    def _point(self, action: str) -> Floats:
        return self._current(action).point(action)

    def _lp(self, action: str) -> LinearView:
        point = self._point(action)
        self._scope.need_whole_problem(action)
        return self._scope.linear_view(point)

    def _for_each(self, things: Any, measure: Callable[[Any], Any]) -> Any:
        translation = self._scope.translation
        if translation.is_single(things) or not np.iterable(things) or isinstance(things, str):
            return measure(things)
        return np.array([*map(measure, translation.items_of(things)[1])])

    @property
    def reason(self) -> int:
        """Why the hook was called: one of the ``GLP_I*`` codes."""
        return self._scope.context.reason

    @property
    def id(self) -> int:
        """The root is 1. No number is used twice in a solve."""
        self._scope.check()
        return self._id

    @property
    def depth(self) -> int:
        """The root's is 0."""
        return self._in_tree().node_depth(self._id)

    @property
    def parent(self) -> "Node | None":
        """None for the root."""
        parent = self._in_tree().node_parent(self._id)
        return Node(self._scope, parent) if parent else None

    @property
    def bound(self) -> float:
        """No solution in this node's subtree is better."""
        return self._scope.sense * self._in_tree().node_bound(self._id)

    @property
    def data(self) -> dict[Any, Any]:
        """A dictionary of your own, which lives as long as the node or any of its descendants."""
        return self._in_tree().node_data(self._id)

    @property
    def tree(self) -> "Tree":
        """The search as a whole."""
        self._scope.check()
        return Tree(self._scope)

    @property
    def glp_tree(self) -> glp_tree:
        """The handle for the ``glp_ios_*`` routines."""
        return self.tree.glp_tree

    @property
    def objective(self) -> float:
        """The objective value of the point."""
        self._point("node.objective")
        return self._scope.sense * self._scope.context.objective

    @property
    def is_integral(self) -> bool:
        """Whether the point is a candidate solution, whose integer variables are exact."""
        return self._current("node.is_integral").context.is_candidate

    def column(self, variable: Any) -> Any:
        """The variable's column number for the ``glp_*`` routines, counted from 1."""
        self._scope.check()
        return self._for_each(variable, self._scope.translation.column) + 1

    def value(self, expression: Any) -> Any:
        """The value of a variable or an expression at the point."""
        point, translation = self._point("node.value"), self._scope.translation
        if translation.is_variable(expression):
            return float(point[translation.column(expression)])
        return self._for_each(expression, lambda each: translation.value(each, point))

    def values(self, variables: Any) -> Floats:
        """The values of a collection of variables, in its own order."""
        point = self._point("node.values")
        return self._scope.translation.gather(point, variables)

    def support(self, variables: Any) -> dict[Any, float]:
        """``{index: value}`` for the members of a collection that are not zero."""
        point = self._point("node.support")
        keys, columns = self._scope.translation.members(variables)
        values = point.take(columns)
        places = np.flatnonzero(np.abs(values) > _ZERO)
        return {keys[k]: v for k, v in zip(places.tolist(), values[places].tolist(), strict=True)}

    def fractional(self) -> list[Any]:
        """The integer variables whose values are fractional."""
        self._point("node.fractional")
        variables = self._scope.translation.variables
        return [variables[column] for column in self._scope.context.lp_view.fractional_columns()]

    def bounds(self, variable: Any) -> tuple[Any, Any]:
        """The variable's lower and upper bound at this node; infinite where it has none."""
        scope = self._current("node.bounds")

        def bounds_of(each: Any) -> tuple[float, float]:
            column, decomposition = scope.translation.column(each), scope.session.decomposition
            in_block = decomposition and decomposition.bounds_in_block(column)
            return in_block or scope.column_bounds(column)

        found = self._for_each(variable, bounds_of)
        return found if isinstance(found, tuple) else tuple(found.reshape(-1, 2).T)

    def reduced_cost(self, variable: Any) -> Any:
        """The objective's change for each unit that the variable rises."""
        view, translation = self._lp("node.reduced_cost"), self._scope.translation
        return self._for_each(variable, lambda each: view.reduced_cost(translation.column(each)))

    def dual(self, constraint: Any) -> Any:
        """The objective's change for each unit that the constraint's bound rises."""
        return self._for_each(constraint, partial(self._dual, self._lp("node.dual")))

    def _dual(self, view: LinearView, constraint: Any) -> float:
        row, own = self._scope.translation.row(constraint), len(view.problem.rows)
        if row >= own:
            row = (
                -1 if view.program is None else self._scope.context.lp_view.held_back_row(row - own)
            )
        return view.reduced_cost(view.column_count + row) if row >= 0 else 0.0

    def tableau_row(self, variable: Any) -> MutableMapping[Any, float]:
        """A basic variable as a sum of multiples of the nonbasic variables and row activities.

        The keys are variables, constraints, and a ``Row`` for each added row. A row's activity
        is the sum of its linear terms, without a constant.
        """
        view, translation = self._lp("node.tableau_row"), self._scope.translation
        column = translation.column(variable)
        if not view.is_basic(column):
            raise ArgumentError(f"{variable.name} is not basic here, so it has no tableau row")
        entries = translation.new_map()
        for other, coefficient in view.tableau_row(column):
            row = other - view.column_count
            if row < 0:
                entries[translation.variables[other]] = coefficient
            elif row < len(view.problem.rows):
                entries[translation.constraints[row]] = coefficient
            else:
                columns, values, lower, upper = view.row(row)
                members = [translation.variables[k] for k in columns]
                entries[Row(members, values, lower, upper)] = coefficient
        return entries

    def submit(self, solution: Any) -> Submission:
        """Offer a solution, which may be partial. It passes the same checks as any other."""
        self._point("node.submit")
        verdict = self._scope.submit(read_solution(self._scope.translation, solution))
        return Submission(verdict.is_accepted, self._scope.translation.explain(verdict))

    def reject(self) -> None:
        """In a lazy hook at a candidate: no solution has these values of the integer variables.

        It is for a check that has no row to give. The search never offers those values again.
        """
        context = self._current("node.reject").context_for("node.reject", Reason.ROW_GENERATION)
        if not context.is_candidate:
            raise StateError("node.reject needs a candidate, and this point is fractional")
        if not self._scope.translation.problem.is_integer.any():
            raise StateError(
                "node.reject rules out values of the integer variables, and this solve has none; "
                "yield a row instead"
            )
        context.reject()

    def tighten(self, variable: Any, lb: Any = None, ub: Any = None) -> None:
        """Narrow a variable's bounds in this subtree. A looser bound changes nothing.

        For a collection, a bound is one number for all, one for each, or numbers by label.
        """
        context = self._current("node.tighten").context_for("node.tighten", Reason.PREPROCESSING)
        translation, ends = self._scope.translation, dict[int, list[float]]()
        variable = list(variable) if isinstance(variable, Iterator) else variable
        for side, given in enumerate((lb, ub)):
            columns, bounds = read_quantities(translation, variable, given, "node.tighten")
            for column, bound in zip(columns.tolist(), bounds.tolist(), strict=True):
                if isnan(bound):
                    name = translation.column_name(column)
                    raise ArgumentError(f"node.tighten got a NaN bound for {name}")
                ends.setdefault(column, [-inf, inf])[side] = bound
        for column, (lower, upper) in ends.items():
            context.steering.tighten(
                column, -inf if lower <= -HUGE else lower, inf if upper >= HUGE else upper
            )

    def relax(self, constraint: Any) -> None:
        """Leave a redundant constraint out of this subtree's LPs. Solutions must still obey it."""
        context = self._current("node.relax").context_for("node.relax", Reason.PREPROCESSING)
        rows = np.ravel(self._for_each(constraint, self._scope.translation.row)).tolist()
        self._scope.need_whole_problem("node.relax", can_wait=True)
        for row in rows:
            if row < len(self._scope.translation.problem.rows) and not context.lp_view.is_reduced:
                context.steering.relax(row)

    def prune(self) -> None:
        """Drop this node and all that lies below it."""
        self._current("node.prune").context_for("node.prune", Reason.PREPROCESSING).steering.prune()


class Tree:
    """The search, valid until the hook returns. Objective values are in the model's own sense."""

    __slots__ = ("_scope",)

    def __init__(self, scope: Scope) -> None:
        self._scope = scope

    @property
    def incumbent_objective(self) -> float | None:
        """That of the best solution so far; None if there is none."""
        objective = self._scope.context.history.incumbents.objective
        return self._scope.sense * objective if objective < inf else None

    @property
    def best_bound(self) -> float:
        """No solution is better."""
        return self._scope.sense * self._scope.context.tree_view.lower_bound

    @property
    def gap(self) -> float:
        """``|incumbent - bound| / |incumbent|``; infinite without an incumbent."""
        context = self._scope.context
        return relative_gap(context.history.incumbents.objective, context.tree_view.lower_bound)

    @property
    def elapsed(self) -> float:
        """Seconds since the solve began."""
        return self._scope.context.elapsed

    @property
    def time_left(self) -> float:
        """Seconds until the time limit; infinite without one."""
        return max(self._scope.context.clock.remaining, 0.0)

    @property
    def node_count(self) -> int:
        """The nodes processed so far, the current one included."""
        return self._scope.context.history.counters.nodes

    @property
    def active_nodes(self) -> list[Node]:
        """The open nodes, oldest first. The current node counts as one."""
        self._scope.need_whole_tree("active_nodes")
        return [Node(self._scope, node) for node in self._scope.context.tree_view.active_nodes()]

    @property
    def best_node(self) -> Node | None:
        """The active node with the best bound."""
        self._scope.need_whole_tree("best_node")
        node = self._scope.context.tree_view.best_node
        return Node(self._scope, node) if node else None

    @property
    def glp_tree(self) -> glp_tree:
        """The handle for the ``glp_ios_*`` routines."""
        self._scope.need_whole_tree("glp_tree")
        self._scope.need_whole_problem("glp_tree")
        return glp_tree(self._scope)

    def terminate(self) -> None:
        """Stop the search when the hook returns. A candidate under review is not accepted."""
        self._scope.context.terminate()
