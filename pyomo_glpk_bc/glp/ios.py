"""The 22 routines that a callback uses on its search."""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from pyomo_glpk_bc.engine.cuts.catalogue import FAMILY_NAMES
from pyomo_glpk_bc.engine.interface.callback import Reason
from pyomo_glpk_bc.engine.search.tree_view import TreeView
from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.glp import arguments, constants
from pyomo_glpk_bc.glp.getters import finite
from pyomo_glpk_bc.glp.problem import glp_prob, place_of, problem_of, row_count
from pyomo_glpk_bc.hooks.reading import without_idle_terms
from pyomo_glpk_bc.hooks.scope import Scope, glp_tree
from pyomo_glpk_bc.hooks.specification import is_user_klass, is_whole

# The key of a node's bytearray in the dictionary that the engine keeps for it.
_BLOCK = object()


class glp_attr(NamedTuple):
    """Where a row came from."""

    #: The depth of the node that made it; 0 for the original rows and the root's.
    level: int
    #: ``GLP_RF_REG``, ``GLP_RF_LAZY`` or ``GLP_RF_CUT``.
    origin: int
    #: The user's class, or the number of a built-in family.
    klass: int


def _scope(tree: glp_tree) -> Scope:
    if not isinstance(tree, glp_tree):
        raise ArgumentError(f"expected a tree handle, such as node.glp_tree, not {tree!r}")
    tree._scope.check()
    return tree._scope


def _with_node(tree: glp_tree, p: int, routine: str, must_be_active: bool = False) -> TreeView:
    view = _scope(tree).context.tree_view
    is_known = is_whole(p) and 0 < p < 2**63
    if not (is_known and (view.is_active(p) if must_be_active else view.is_alive(p))):
        raise ArgumentError(
            f"{routine}: {p!r} is not {'an active' if must_be_active else 'a live'} node"
        )
    return view


def _column(scope: Scope, j: int, routine: str) -> int:
    return place_of(j, len(scope.translation.problem.cost), "column", routine)


def glp_ios_reason(tree: glp_tree) -> int:
    """The reason for this call."""
    return int(_scope(tree).reason)


def glp_ios_get_prob(tree: glp_tree) -> glp_prob:
    """The problem object, which shows the current node's bounds, rows and LP solution."""
    return problem_of(_scope(tree))


def glp_ios_row_attr(tree: glp_tree, i: int) -> glp_attr:
    """The ``level``, ``origin`` and ``klass`` of row ``i``."""
    scope, problem = _scope(tree), glp_ios_get_prob(tree)
    place = place_of(i, row_count(problem), "row", "glp_ios_row_attr") - len(problem._rows)
    if place < 0:
        return glp_attr(0, constants.GLP_RF_REG, 0)
    if place >= scope.context.lp_view.added_row_count:
        level, is_lazy, klass = scope.context.depth, scope.reason == Reason.ROW_GENERATION, 0
    else:
        row = scope.context.lp_view.added_row_attributes(place)
        level, is_lazy = row["level"], bool(row["is_lazy"])
        klass = row["source"] if row["source"] <= len(FAMILY_NAMES) else row["klass"]
    return glp_attr(level, constants.GLP_RF_LAZY if is_lazy else constants.GLP_RF_CUT, klass)


def glp_ios_mip_gap(tree: glp_tree) -> float:
    """``|best_mip - best_bnd| / (|best_mip| + DBL_EPSILON)``; ``DBL_MAX`` with no incumbent."""
    context = _scope(tree).context
    incumbent = context.history.incumbents.objective
    if incumbent == inf:
        return constants.DBL_MAX
    best = context.tree_view.best_node
    bound = context.tree_view.node_bound(best) if best else incumbent
    return finite(abs(incumbent - bound) / (abs(incumbent) + constants.DBL_EPSILON))


def glp_ios_node_data(tree: glp_tree, p: int) -> bytearray | None:
    """The ``cb_size`` bytes of a live node, zero at first; None if ``cb_size`` is 0."""
    view, size = _with_node(tree, p, "glp_ios_node_data"), _scope(tree).session.node_bytes
    return view.node_data(p).setdefault(_BLOCK, bytearray(size)) if size else None


def glp_ios_select_node(tree: glp_tree, p: int) -> None:
    """For ``GLP_ISELECT``: continue from active node ``p``."""
    _scope(tree).context_for("glp_ios_select_node", Reason.SELECTION)
    _with_node(tree, p, "glp_ios_select_node", must_be_active=True)
    _scope(tree).select(p)


def glp_ios_heur_sol(tree: glp_tree, x: Sequence[float]) -> int:
    """For ``GLP_IHEUR``: offer ``x[1..n]``. Return 0 if it becomes the incumbent, else 1."""
    scope, routine = _scope(tree), "glp_ios_heur_sol"
    scope.context_for(routine, Reason.HEURISTIC)
    point = arguments.read_array(x, len(scope.translation.problem.cost), "x", routine).astype(float)
    for column in np.flatnonzero(~np.isfinite(point))[:1]:
        raise ArgumentError(f"{routine}: x[{column + 1}] is {point[column]}")
    return 0 if scope.submit(point).is_accepted else 1


def glp_ios_can_branch(tree: glp_tree, j: int) -> int:
    """Nonzero if column ``j`` is integer, and fractional at the current point."""
    scope = _scope(tree)
    return int(scope.context.lp_view.is_fractional(_column(scope, j, "glp_ios_can_branch")))


def glp_ios_branch_upon(tree: glp_tree, j: int, sel: int) -> None:
    """For ``GLP_IBRANCH``: branch on column ``j``; ``sel`` names the child to visit next."""
    scope, routine = _scope(tree), "glp_ios_branch_upon"
    scope.context_for(routine, Reason.BRANCHING)
    directions = {constants.GLP_NO_BRNCH: 0, constants.GLP_DN_BRNCH: -1, constants.GLP_UP_BRNCH: 1}
    direction = directions[arguments.read_choice(sel, tuple(directions), "sel", routine)]
    scope.branch_on(_column(scope, j, routine), direction)


def glp_ios_terminate(tree: glp_tree) -> None:
    """Stop the search when the callback returns."""
    _scope(tree).context.terminate()


def glp_ios_tree_size(tree: glp_tree) -> tuple[int, int, int]:
    """The numbers of active nodes, of active and inactive ones, and of all ever created."""
    return _scope(tree).context.tree_view.size()


def glp_ios_curr_node(tree: glp_tree) -> int:
    """The current node, or 0."""
    return _scope(tree).context.current_node


def glp_ios_next_node(tree: glp_tree, p: int) -> int:
    """The active node created next after ``p``; the first for 0; and 0 at the end."""
    view = (
        _scope(tree).context.tree_view if p == 0 else _with_node(tree, p, "glp_ios_next_node", True)
    )
    return view.next_node(p)


def glp_ios_prev_node(tree: glp_tree, p: int) -> int:
    """The active node created last before ``p``; the last for 0; and 0 at the start."""
    view = (
        _scope(tree).context.tree_view if p == 0 else _with_node(tree, p, "glp_ios_prev_node", True)
    )
    return view.previous_node(p)


def glp_ios_up_node(tree: glp_tree, p: int) -> int:
    """The parent of a live node; 0 for the root."""
    return _with_node(tree, p, "glp_ios_up_node").node_parent(p)


def glp_ios_node_level(tree: glp_tree, p: int) -> int:
    """The depth of a live node."""
    return _with_node(tree, p, "glp_ios_node_level").node_depth(p)


def glp_ios_node_bound(tree: glp_tree, p: int) -> float:
    """The local bound of a live node."""
    return finite(_scope(tree).sense * _with_node(tree, p, "glp_ios_node_bound").node_bound(p))


def glp_ios_best_node(tree: glp_tree) -> int:
    """The active node with the best bound, or 0."""
    return _scope(tree).context.tree_view.best_node


def glp_ios_pool_size(tree: glp_tree) -> int:
    """For ``GLP_ICUTGEN``: the number of cuts in the pool."""
    return _scope(tree).context_for("glp_ios_pool_size", Reason.CUT_GENERATION).cut_count


def glp_ios_add_row(
    tree: glp_tree,
    name: str | None,
    klass: int,
    flags: int,
    len: int,
    ind: Sequence[int] | None,
    val: Sequence[float] | None,
    type: int,
    rhs: float,
) -> int:
    """For ``GLP_ICUTGEN``: append a cut, valid in the current subtree, and return its number."""
    scope, routine = _scope(tree), "glp_ios_add_row"
    context = scope.context_for(routine, Reason.CUT_GENERATION)
    name = arguments.read_name(name, routine)
    if not is_user_klass(klass):
        raise ArgumentError(f"{routine}: klass must be 0, or 101 to 200, not {klass!r}")
    arguments.read_choice(flags, (0,), "value of flags, which must be 0", routine)
    count = scope.translation.problem.cost.size
    columns, coefficients = arguments.read_sparse(len, ind, val, count, "column", routine)
    type = arguments.read_choice(type, (constants.GLP_LO, constants.GLP_UP), "cut type", routine)
    rhs = arguments.read_finite(rhs, "rhs", routine)
    lower, upper = (rhs, inf) if type == constants.GLP_LO else (-inf, rhs)
    row = without_idle_terms(scope.translation, (columns, coefficients, lower, upper))
    serial = context.add_cut(*row, scope.source, klass, True)
    if name:
        scope.session.row_names[serial] = name
    return context.cut_count


def glp_ios_del_row(tree: glp_tree, i: int) -> None:
    """For ``GLP_ICUTGEN``: delete cut ``i``. The later ones move up, in order."""
    context = _scope(tree).context_for("glp_ios_del_row", Reason.CUT_GENERATION)
    context.delete_cut(place_of(i, context.cut_count, "cut", "glp_ios_del_row"))


def glp_ios_clear_pool(tree: glp_tree) -> None:
    """For ``GLP_ICUTGEN``: empty the pool."""
    _scope(tree).context_for("glp_ios_clear_pool", Reason.CUT_GENERATION).clear_cuts()
