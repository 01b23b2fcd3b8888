"""How far each cost and each row's bound of an LP can move before its optimal basis changes."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import hstack, identity
from scipy.sparse.linalg import splu

from pyomo_glpk_bc.engine.interface.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Basis, Result, Status
from pyomo_glpk_bc.engine.linear.optimum import program_at
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import to_scipy
from pyomo_glpk_bc.engine.units.restatement import Restatement, units_of

# An entry of the tableau below this share of its line's largest is a rounding error.
_NOISE = 1e-11
_ENTRIES_A_BATCH = 2_000_000


@dataclass(frozen=True)
class Ranges:
    """Each has a line for each column or row, with the change downwards and upwards."""

    costs: Floats
    bounds: Floats
    #: By row: whether the bound in question is its upper one.
    is_upper: np.ndarray


def ranges(problem: Problem, result: Result, clock: Clock) -> Ranges | None:
    """None for anything but an LP's optimum, or if the time is up."""
    if result.status != Status.OPTIMAL or problem.is_discrete or problem.constraints:
        return None
    assert result.solution is not None
    rows = Rows.joined(problem.all_rows(), result.generated_rows)
    # A free row is always basic, and spares the case of an empty basis.
    rows = Rows.joined(
        rows, Rows.of([(np.empty(0, int), np.empty(0), -np.inf, np.inf)], len(problem.cost))
    )
    whole = replace(problem, rows=rows, lazy_rows=None, cut_rows=None)
    restatement = Restatement(whole, units_of(result))
    own, point = restatement.problem, restatement.point(result.solution)
    lower, upper = np.append(own.lower, own.rows.lower), np.append(own.upper, own.rows.upper)
    values = np.append(point, own.rows.matrix @ point)
    is_basic = np.minimum(values - lower, upper - values) > 1e-7
    if result.optimum is not None:
        is_basic = np.append(result.optimum.basis().is_basic, True)
    program = program_at(own, Basis(is_basic, point), clock)
    if program.solve() != "optimal":
        return None
    found = _of_basis(own, program.basis, program.solution, program.duals, clock)
    return found and Ranges(
        found.costs / restatement.units.scale[:, None],
        found.bounds / restatement.row_factors[:, None],
        found.is_upper,
    )


def _of_basis(
    problem: Problem, basis: np.ndarray, point: Floats, duals: Floats, clock: Clock
) -> Ranges | None:
    """The variables are the columns and the rows' activities, tied by ``matrix @ x - r = 0``."""
    count, rows = len(point), problem.rows
    matrix = hstack([to_scipy(rows.matrix), -identity(len(rows))], format="csc")
    lower, upper = np.append(problem.lower, rows.lower), np.append(problem.upper, rows.upper)
    values = np.append(point, rows.matrix @ point)
    reduced = np.append(problem.cost - rows.matrix.T @ duals, duals)
    is_upper = np.abs(upper - values) < np.abs(values - lower)
    # How far each reduced cost may fall, and rise.
    is_free = np.isinf(lower) & np.isinf(upper)
    rooms = np.where([~is_upper, is_upper | is_free], np.maximum([reduced, -reduced], 0), np.inf)
    rooms[:, lower == upper] = rooms[:, basis] = np.inf
    costs = np.column_stack([-rooms[0, :count], rooms[1, :count]])
    # A row that is not tight keeps its dual of zero until its bound reaches its activity.
    falls, rises = np.maximum(values - lower, 0), np.maximum(upper - values, 0)
    bounds = np.where(is_upper, [-rises, np.inf + 0 * values], [0 * values - np.inf, falls]).T
    bounds[lower == upper] = 0
    factors: Any = splu(matrix[:, basis].tocsc())
    size = max(_ENTRIES_A_BATCH // len(values), 1)
    places = np.flatnonzero(basis < count)
    for batch in (places[k : k + size] for k in range(0, len(places), size)):
        if clock.has_expired():
            return None
        tableau = matrix.T @ factors.solve(_unit_columns(len(rows), batch), trans="T")
        costs[basis[batch]] = _steps(-tableau, *rooms)
    places = np.setdiff1d(np.arange(count, len(values)), basis)
    for batch in (places[k : k + size] for k in range(0, len(places), size)):
        if clock.has_expired():
            return None
        rates = factors.solve(_unit_columns(len(rows), batch - count))
        bounds[batch] = _steps(rates, falls[basis], rises[basis])
    # One bound of a range cannot pass the other.
    width = np.where(lower < upper, upper - lower, np.inf)
    bounds[is_upper, 0] = np.maximum(bounds[:, 0], -width)[is_upper]
    bounds[~is_upper, 1] = np.minimum(bounds[:, 1], width)[~is_upper]
    return Ranges(costs, bounds[count:], is_upper[count:])


def _unit_columns(height: int, places: np.ndarray) -> Floats:
    units = np.zeros((height, len(places)), order="F")
    units[places, np.arange(len(places))] = 1
    return units


def _steps(rates: Floats, falls: Floats, rises: Floats) -> Floats:
    """For each column of rates: the least and the greatest step that all values have room for."""
    sizes = np.abs(rates)
    lines, columns = np.nonzero(sizes > _NOISE * sizes.max(axis=0))
    is_rising, steps = rates[lines, columns] > 0, np.full((2, rates.shape[1]), np.inf)
    for step, goes_up in zip(steps, (~is_rising, is_rising), strict=True):
        room = np.where(goes_up, rises[lines], falls[lines])
        np.minimum.at(step, columns, room / sizes[lines, columns])
    return np.column_stack([-steps[0], steps[1]])
