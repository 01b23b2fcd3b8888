"""The duals and the basis of an LP's optimum, in the rows and columns of the original."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats, Integers, Problem
from pyomo_glpk_bc.engine.interface.result import Basis
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from pyomo_glpk_bc.engine.presolve.outcome import Presolved
from pyomo_glpk_bc.engine.presolve.postsolve import PostsolveStack
from pyomo_glpk_bc.engine.support.clock import Clock

# Postsolved duals may have the wrong sign by this share of an ordinary cost.
_DUAL_TOLERANCE = 1e-6
# And a reduced cost by this share of its terms, which rounding can explain.
_ROUNDING = 1e-10
_INTERIOR_NOISE = 1e-8
_AT_BOUND = 1e-6


def program_at(problem: Problem, basis: Basis, clock: Clock, seed: int = 0) -> LinearProgram:
    if isinstance(basis.program, LinearProgram):
        basis.program.reload(problem, clock)
        return basis.program
    program = LinearProgram(problem, clock, seed)
    program.set_basis(np.flatnonzero(basis.is_basic))
    program.place_near(np.append(basis.point, problem.rows.matrix @ basis.point))
    return program


def basic_flags(problem: Problem, program: LinearProgram) -> Booleans:
    is_basic = np.zeros(len(problem.cost) + len(problem.rows), bool)
    is_basic[program.basis] = True
    return is_basic


class Direct:
    """The optimum of a program that holds the original. The program may go on to other data."""

    def __init__(self, problem: Problem, program: LinearProgram) -> None:
        self._basis = Basis(basic_flags(problem, program), program.solution, program)
        self._duals = program.duals

    def basis(self) -> Basis:
        return self._basis

    def duals(self, clock: Clock) -> Floats:
        return self._duals


@dataclass(eq=False, repr=False)
class Postsolved:
    problem: Problem
    point: Floats
    reduction: Presolved
    postsolve: PostsolveStack
    reduced_duals: Floats
    reduced_basis: Booleans

    @cached_property
    def _undone(self) -> tuple[Floats, Booleans]:
        return self.postsolve.undo(
            self.point, self.reduction, self.reduced_duals, self.reduced_basis
        )

    def basis(self) -> Basis:
        return Basis(self._undone[1], self.point)

    def duals(self, clock: Clock) -> Floats | None:
        """They are checked on the original. If they fail, the simplex goes on from their basis."""
        if proves_optimality(self.problem, self.point, self._undone[0]):
            return self._undone[0]
        program = program_at(self.problem, self.basis(), clock)
        return program.duals if program.solve() == "optimal" else None


class Interior:
    """An optimum without a basis. It is given in the terms of the LP that was solved."""

    def __init__(
        self,
        problem: Problem,
        values: Floats,
        duals: Floats,
        sides: Integers,
        way_back: tuple[Presolved, PostsolveStack] | None,
    ) -> None:
        self._problem, self._duals, self._is_inside = problem, duals, sides == 0
        self.point = values
        if way_back is None:
            return
        reduction, postsolve = way_back
        reduced, mapping = reduction.problem, reduction.mapping
        self.point = mapping.matrix @ values + mapping.shift
        # Postsolve tells by the values which bounds are active, so they must be exactly there.
        own = sides[: len(values)]
        exact = np.select([own > 0, own < 0], [reduced.lower, reduced.upper], values)
        self._duals, self._is_inside = postsolve.undo(
            mapping.matrix @ exact + mapping.shift, reduction, duals, self._is_inside
        )

    def basis(self) -> Basis:
        return Basis(self._is_inside, self.point)

    def duals(self, clock: Clock) -> Floats | None:
        """They are checked on the original. If they fail, the simplex finds others."""
        if closes_gap(self._problem, self.point, self._duals):
            return self._duals
        program = program_at(self._problem, self.basis(), clock)
        return program.duals if program.solve() == "optimal" else None


def closes_gap(problem: Problem, point: Floats, duals: Floats) -> bool:
    """Whether the duals are feasible, and their objective is that of the point.

    At an interior point, no single value or dual need be zero. Only their products are small.
    """
    rows, size, gap = problem.rows, np.abs(problem.cost), 0.0
    terms = size + abs(rows.matrix).T @ np.abs(duals)
    tolerance = _DUAL_TOLERANCE * min(1.0, size.max(initial=0)) or 1e-9
    reduced, allowed = problem.cost - rows.matrix.T @ duals, tolerance + _INTERIOR_NOISE * terms
    for pushes, noise, values, lower, upper in (
        (reduced, allowed, point, problem.lower, problem.upper),
        (duals, tolerance, rows.matrix @ point, rows.lower, rows.upper),
    ):
        room = np.abs(np.where(pushes > 0, values - lower, upper - values))
        gap += float(np.abs(pushes) @ np.where(np.abs(pushes) > noise, room, 0.0))
    return gap <= _DUAL_TOLERANCE * max(1.0, float(size @ np.abs(point)))


def proves_optimality(problem: Problem, point: Floats, duals: Floats) -> bool:
    """Whether each dual and each reduced cost pushes only against a bound that the point is at."""
    rows, size = problem.rows, np.abs(problem.cost)
    transposed, tolerance = rows.matrix.T, _DUAL_TOLERANCE * min(1.0, size.max(initial=0)) or 1e-9
    noise = _ROUNDING * (size + abs(rows.matrix).T @ np.abs(duals))
    for pushes, allowed, values, lower, upper in (
        (problem.cost - transposed @ duals, tolerance + noise, point, problem.lower, problem.upper),
        (duals, tolerance, rows.matrix @ point, rows.lower, rows.upper),
    ):
        room = np.where(pushes > 0, values - lower, upper - values)
        if not ((np.abs(pushes) <= allowed) | (room <= _AT_BOUND * (1 + np.abs(values)))).all():
            return False
    return True
