"""Certificates of infeasibility.

Multipliers y, positive on lower sides and negative on upper ones, sum the rows to y'A x >= y'b.
They are a certificate if no point within the columns' bounds satisfies that sum.
"""

from collections.abc import Iterator

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Problem, Rows
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.lp.method_choice import MethodChoice
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import Matrix, side_by_side
from pyomo_glpk_bc.engine.units.restatement import Restatement

# A sum below this share of its terms' magnitudes is zero.
_NOISE = 1e-9
# A multiplier below this share of the largest is zero.
_NEGLIGIBLE = 1e-13
_GOLDEN_RATIO = (1 + 5**0.5) / 2
_LONG_PROOF = 1000


def certificate(problem: Problem, clock: Clock, solved: Restatement | None = None) -> Floats | None:
    """One for all of a problem's rows, with 1 as its largest entry. None if none was found."""
    if solved is not None:
        restatement = Restatement(problem, solved.units)
        if (found := certificate(restatement.problem, clock)) is None:
            return None
        found *= restatement.row_factors
        return found / (np.abs(found).max(initial=0) or 1.0)
    rows = problem.all_rows()
    relaxed = Problem(
        np.zeros_like(problem.cost), problem.lower, problem.upper, problem.is_integer & False, rows
    )
    if not relaxed.has_sound_bounds():
        return np.zeros(len(rows)) if (problem.lower > problem.upper).any() else None
    for candidate in _candidates(relaxed, clock):
        multipliers = tidied(rows, candidate)
        if _is_certificate(relaxed, multipliers):
            return multipliers
    return None


def tidied(rows: Rows, multipliers: Floats) -> Floats:
    """Without the entries that are noise, or that ask for a side which the row has not."""
    is_usable = np.isfinite(np.where(multipliers > 0, rows.lower, rows.upper))
    multipliers = np.where(is_usable, multipliers, 0.0)
    multipliers /= np.abs(multipliers).max(initial=0) or 1.0
    return np.where(np.abs(multipliers) > _NEGLIGIBLE, multipliers, 0.0)


def summed_row(rows: Rows, multipliers: Floats) -> Floats:
    """y'A, with what cancels made zero."""
    total, terms = rows.matrix.T @ multipliers, abs(rows.matrix).T @ np.abs(multipliers)
    return np.where(np.abs(total) > _NOISE * terms + _NEGLIGIBLE, total, 0.0)


def _is_certificate(problem: Problem, multipliers: Floats) -> bool:
    rows, total = problem.rows, summed_row(problem.rows, multipliers)
    sides = np.select([multipliers > 0, multipliers < 0], [rows.lower, rows.upper])
    bounds = np.select([total > 0, total < 0], [problem.upper, problem.lower])
    terms = np.append(multipliers * sides, -total * bounds)
    return bool(terms.sum() > 1e-14 * np.abs(terms).sum())


def solve_for_proof(program: LinearProgram, problem: Problem, clock: Clock) -> str:
    """For a program that holds the problem, has no costs, and has not been solved.

    A long proof takes a pivot for each of its rows, and each pivot costs as much as the proof. So
    a large problem goes on from the basis of its least violation, which any method may find.
    """
    if (status := program.solve(iteration_limit=_LONG_PROOF)) != "iteration limit":
        return status
    relaxed = LinearProgram(_least_violation(problem), clock)
    with MethodChoice(relaxed, Settings(), clock):
        status = relaxed.solve()
    if status == "optimal":
        count, basis, point = (
            len(problem.cost),
            relaxed.basis,
            relaxed.solution[: len(problem.cost)],
        )
        # Where a violation is basic, so is its row.
        program.set_basis(
            np.where(basis < count, basis, count + (basis - count) % len(problem.rows))
        )
        program.place_near(np.append(point, problem.rows.matrix @ point))
    return program.solve()


def _candidates(problem: Problem, clock: Clock) -> Iterator[Floats]:
    program = LinearProgram(problem, clock)
    program.set_give(0)
    status = solve_for_proof(program, problem, clock)
    if status == "infeasible":
        yield program.farkas_multipliers()
    if status in ("infeasible", "failed"):
        # The duals of the least violation are bounded, and so better conditioned than a ray.
        program = LinearProgram(_least_violation(problem), clock)
        if program.solve() == "optimal":
            yield program.duals


def _least_violation(problem: Problem) -> Problem:
    rows, count = problem.rows, 2 * len(problem.rows)
    sizes, places = rows.largest_entries(), np.arange(len(rows) + 1)
    units = (Matrix(sign * sizes, places[:-1], places, len(rows)) for sign in (1, -1))
    matrix = side_by_side([rows.matrix, *units])
    # With equal prices the violation could be shared out in any way, and a crossover would have to
    # gather it row by row.
    prices = 1 + np.arange(count) * _GOLDEN_RATIO % 1
    return Problem(
        np.append(problem.cost, prices),
        np.append(problem.lower, np.zeros(count)),
        np.append(problem.upper, np.full(count, np.inf)),
        np.zeros(matrix.shape[1], bool),
        Rows(matrix, rows.lower, rows.upper),
    )
