"""``milp``: the solver for problems given as arrays, as SciPy's is."""

import sys
from collections.abc import Mapping
from math import inf
from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_glpk_bc.engine.interface.ordered_sets import OrderedSet, set_constraints
from pyomo_glpk_bc.engine.interface.problem import HUGE, Floats, LinearRow, Problem, Rows, widened
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.support.matrix import Matrix, with_width, without_entries
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.hooks.translation import ModelAdapter
from pyomo_glpk_bc.session.options import read_options
from pyomo_glpk_bc.session.runner import run

if TYPE_CHECKING:
    from scipy.optimize import OptimizeResult

_ENDINGS = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.NODE_LIMIT: (1, "Node limit reached."),
    Status.SOLUTION_LIMIT: (1, "Solution limit reached."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
}


class _Arrays(ModelAdapter):
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.sense = 1

    def column_name(self, column: int) -> str:
        return f"x[{column}]"

    def row_name(self, row: int) -> str:
        return f"row {row} of the constraints"


def milp(
    c: Any,
    *,
    integrality: Any = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
) -> "OptimizeResult":
    """Minimise ``c @ x``, with the arguments and result fields of ``scipy.optimize.milp``.

    ``options`` takes SciPy's ``disp``, ``presolve``, ``node_limit``, ``time_limit`` and
    ``mip_rel_gap``, and every option of the Pyomo solver.
    """
    # Importing scipy.optimize takes longer than importing this whole package.
    from scipy.optimize import OptimizeResult

    given = dict(options or {})
    streams = [sys.stdout] if given.pop("disp", False) else []
    checked = read_options(given)
    cost = _read_cost(c)
    kinds = _read_integrality(integrality, len(cost))
    lower, upper = _read_bounds(bounds, len(cost))
    problem = Problem(cost, lower, upper, kinds % 2 == 1, _read_constraints(constraints, len(cost)))
    arrays = _Arrays(_with_semicontinuous(problem, np.flatnonzero(kinds >= 2).tolist()))
    result = run(lambda clock: arrays, checked, streams).result
    status, message = _ENDINGS.get(result.status, (4, f"Stopped: {result.status.value}."))
    has_solution = result.solution is not None
    has_search = bool(kinds.any()) and (has_solution or status == 1)
    fields = {
        "status": status,
        "success": status == 0,
        "message": message,
        "x": None if result.solution is None else result.solution[: len(cost)],
        "fun": result.objective if has_solution else None,
        "mip_node_count": result.history.counters.nodes if has_search else None,
        "mip_dual_bound": result.bound if has_search else None,
        "mip_gap": result.gap if has_search else None,
    }
    return OptimizeResult(**fields)


def _is_sparse(candidate: Any) -> bool:
    return hasattr(candidate, "tocsr")


def _spread(given: Any, count: int) -> Any:
    given = np.asarray(given)
    return given if given.shape == (count,) else np.broadcast_to(given, (count,))


def _read_cost(c: Any) -> Floats:
    if _is_sparse(c):
        raise ModelError("`c` must be a dense array.")
    cost = np.atleast_1d(np.asarray(c, float))
    if cost.ndim != 1 or cost.size == 0 or not np.isfinite(cost).all():
        raise ModelError(
            "`c` must be a one-dimensional array of finite numbers with at least one element."
        )
    return cost


def _read_integrality(integrality: Any, count: int) -> Any:
    if _is_sparse(integrality):
        raise ModelError("`integrality` must be a dense array.")
    complaint = "`integrality` must contain integers 0-3 and be broadcastable to `c.shape`."
    try:
        kinds = _spread(0 if integrality is None else integrality, count)
    except ValueError as error:
        raise ModelError(complaint) from error
    if not set(kinds.tolist()) <= {0, 1, 2, 3}:
        raise ModelError(complaint)
    return kinds.astype(int)


def _read_bounds(bounds: Any, count: int) -> tuple[Floats, Floats]:
    from scipy.optimize import Bounds

    try:
        if not isinstance(bounds, Bounds):
            bounds = Bounds(0, inf) if bounds is None else Bounds(*bounds)
    except TypeError as error:
        raise ModelError(
            "`bounds` must be convertible into an instance of `scipy.optimize.Bounds`."
        ) from error
    try:
        lower, upper = (_spread(side, count).astype(float) for side in (bounds.lb, bounds.ub))
    except (TypeError, ValueError) as error:
        raise ModelError(
            "`bounds.lb` and `bounds.ub` must contain reals and be broadcastable to `c.shape`."
        ) from error
    return widened(lower), widened(upper)


def _is_constraint(candidate: Any) -> bool:
    if isinstance(candidate, tuple | list):
        return len(candidate) > 0 and (_is_sparse(candidate[0]) or np.ndim(candidate[0]) > 0)
    return hasattr(candidate, "lb")


def _read_constraints(constraints: Any, count: int) -> Rows:
    from scipy.optimize import LinearConstraint

    complaint = (
        "`constraints` (or each element within `constraints`) must be convertible into an "
        "instance of `scipy.optimize.LinearConstraint`."
    )
    if constraints is None or isinstance(constraints, LinearConstraint):
        constraints = [] if constraints is None else [constraints]
    try:
        constraints = list(constraints)
        # Three items are either one (A, lb, ub), or three constraints.
        if len(constraints) == 3 and not all(map(_is_constraint, constraints)):
            constraints = [constraints]
        constraints = [
            each if isinstance(each, LinearConstraint) else LinearConstraint(*each)
            for each in constraints
        ]
    except (TypeError, ValueError) as error:
        raise ModelError(complaint) from error
    parts = []
    for constraint in constraints:
        matrix = _read_matrix(constraint.A)
        if matrix.shape[1] != count:
            raise ModelError("The shape of `A` must be (len(b_l), len(c)).")
        lower, upper = (
            widened(_spread(side, matrix.shape[0]).astype(float))
            for side in (constraint.lb, constraint.ub)
        )
        parts.append(Rows(matrix, lower, upper))
    return Rows.joined(*parts) if any(parts) else Rows.of([], count)


def _read_matrix(given: Any) -> Matrix:
    from scipy.sparse import csr_array

    if type(given) is not csr_array or given.ndim != 2 or not given.has_canonical_format:
        given = csr_array(given, dtype=float, copy=True)
        given.sum_duplicates()
    matrix = Matrix(given.data.astype(float), given.indices, given.indptr, given.shape[-1])
    return matrix if matrix.data.all() else without_entries(matrix, matrix.data == 0)


def _with_semicontinuous(problem: Problem, columns: list[int]) -> Problem:
    """Let these columns also be zero, each by a binary `off` that shares an SOS1 set with it.

    The rows hold x to l (1 - off) <= x <= u (1 - off), where those bounds are finite.
    """
    if not columns:
        return problem
    count, extra = len(problem.cost), len(columns)
    lower, upper = np.append(problem.lower, [0.0] * extra), np.append(problem.upper, [1.0] * extra)
    links: list[LinearRow] = []
    sets = []
    for off, column in enumerate(columns, count):
        pair = np.array([column, off])
        for bound, sign in ((lower[column], 1.0), (upper[column], -1.0)):
            if 0 < abs(bound) < HUGE:
                links.append((pair, sign * np.array([1.0, bound]), sign * bound, inf))
        sets.append(OrderedSet(1, pair))
        lower[column], upper[column] = np.minimum(lower[column], 0), np.maximum(upper[column], 0)
    matrix = with_width(problem.rows.matrix, count + extra)
    rows = Rows.joined(
        Rows(matrix, problem.rows.lower, problem.rows.upper), Rows.of(links, count + extra)
    )
    cost, is_integer = (
        np.append(problem.cost, [0.0] * extra),
        np.append(problem.is_integer, [True] * extra),
    )
    return Problem(cost, lower, upper, is_integer, rows, constraints=set_constraints(sets))
