"""Finds an irreducible infeasible set of rows, bounds and ordered sets.

Members are dropped for as long as the rest stays infeasible: many at a time while that succeeds,
and at last one by one (Chinneck's deletion filter). Whenever the LP relaxation is infeasible, its
proof drops all that it does not use. Integrality is no member, and always holds.
"""

from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import product

import numpy as np

from pyomo_glpk_bc.engine.interface.indicators import Indicators
from pyomo_glpk_bc.engine.interface.ordered_sets import OrderedSet, set_constraints
from pyomo_glpk_bc.engine.interface.problem import Booleans, Integers, Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.linear.farkas import solve_for_proof, summed_row, tidied
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from pyomo_glpk_bc.engine.solve import solve
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import take_columns
from pyomo_glpk_bc.engine.units.choice import Choice, is_ordinary
from pyomo_glpk_bc.engine.units.restatement import Restatement

# A search over integers without bounds may never end, so its test is given up after so many nodes.
_NODES_WITHOUT_BOUNDS = 20_000
# The LP's word on infeasibility is taken if it holds for this many times the tolerance.
_CLEAR = 10
_CLEAR_SHARE = 1e-6


class _Answer(Enum):
    FEASIBLE = auto()
    INFEASIBLE = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class InfeasibleSet:
    """By number: its rows, the columns whose lower or upper bounds it holds, and its sets."""

    rows: Integers
    lower: Integers
    upper: Integers
    ordered_sets: Integers
    #: For each of its rows: 1 if its lower side is enough, -1 if its upper is, and else 0.
    sides: Integers
    is_irreducible: bool = False
    #: False if not even the whole was shown to be infeasible.
    is_proved: bool = True

    def without(self, other: "InfeasibleSet") -> "InfeasibleSet":
        is_own = ~np.isin(self.rows, other.rows)
        return replace(
            self,
            rows=self.rows[is_own],
            lower=np.setdiff1d(self.lower, other.lower),
            upper=np.setdiff1d(self.upper, other.upper),
            ordered_sets=np.setdiff1d(self.ordered_sets, other.ordered_sets),
            sides=self.sides[is_own],
        )


def _infeasible_set(problem: Problem, is_kept: Booleans, **flags: bool) -> InfeasibleSet:
    rows, sets, lower, upper = map(np.flatnonzero, _parts(problem, is_kept))
    return InfeasibleSet(rows, lower, upper, sets, np.zeros(len(rows), int), **flags)


def _parts(problem: Problem, is_kept: Booleans) -> list[Booleans]:
    """Members count the rows, the ordered sets, the lower bounds, and the upper ones."""
    sizes = [len(problem.rows), len(problem.ordered_sets), len(problem.cost)]
    return np.split(is_kept, np.cumsum(sizes))


def _all_members(problem: Problem) -> Booleans:
    rows, sets = problem.rows, np.ones(len(problem.ordered_sets), bool)
    is_bounded = (rows.lower > -np.inf) | (rows.upper < np.inf)
    return np.concatenate([is_bounded, sets, problem.lower > -np.inf, problem.upper < np.inf])


def with_sets_for(indicators: Indicators, problem: Problem) -> Problem:
    """Each becomes an ordered set of its slack, and of a new column that is 1 while it is on."""
    count, added = len(problem.cost), len(indicators.switches)
    rows, sets = [], list(problem.ordered_sets)
    for k, (switch, is_one, slack) in enumerate(
        zip(indicators.switches, indicators.active_values, indicators.slacks, strict=True)
    ):
        side = 0.0 if is_one else 1.0
        rows.append((np.array([switch, count + k]), np.array([2 * side - 1, 1]), side, side))
        sets.append(OrderedSet(1, np.array([slack, count + k], np.intc)))
    extended = problem.extended(np.zeros(added), np.ones(added), Rows.of(rows, count + added))
    return replace(extended, constraints=set_constraints(sets))


def everything(problem: Problem) -> InfeasibleSet:
    return _infeasible_set(problem, _all_members(problem), is_proved=False)


def irreducible_set(
    problem: Problem, settings: Settings, clock: Clock, given: InfeasibleSet | None = None
) -> InfeasibleSet | None:
    """Of a problem that has no held-back rows; None if it is feasible.

    The given members hold throughout, and are in the result.
    """
    is_given = np.zeros_like(_all_members(problem))
    if given is not None:
        numbers = given.rows, given.ordered_sets, given.lower, given.upper
        for part, members in zip(_parts(problem, is_given), numbers, strict=True):
            part[members] = True
    problem = replace(problem, cost=np.zeros_like(problem.cost))
    if not is_ordinary(problem):
        problem = Restatement(problem, Choice(problem).units).problem
    return _Filter(problem, settings, clock, is_given).run()


class _Part:
    """Some members of a problem, as a problem of their own in the columns that they touch."""

    def __init__(self, problem: Problem, is_kept: Booleans) -> None:
        has_row, has_set, has_lower, has_upper = _parts(problem, is_kept)
        numbers = np.flatnonzero(has_row)
        rows = problem.rows.take(numbers)
        sets = [problem.ordered_sets[number] for number in np.flatnonzero(has_set)]
        is_touched = has_lower | has_upper
        is_touched[np.concatenate([rows.matrix.indices, *(each.columns for each in sets)])] = True
        columns = np.flatnonzero(is_touched)
        self.problem = Problem(
            problem.cost[columns],
            np.where(has_lower, problem.lower, -np.inf)[columns],
            np.where(has_upper, problem.upper, np.inf)[columns],
            problem.is_integer[columns],
            Rows(take_columns(rows.matrix, columns), rows.lower, rows.upper),
            constraints=set_constraints(
                OrderedSet(each.width, np.searchsorted(columns, each.columns)) for each in sets
            ),
        )
        first_lower = len(has_row) + len(has_set)
        #: The members that its rows, its lower bounds and its upper bounds are.
        self.members = numbers, first_lower + columns, first_lower + len(has_lower) + columns
        self.size = int(is_kept.sum())


class _Relaxation:
    """The LP of a part, kept warm while members leave it and return."""

    def __init__(self, part: _Part, clock: Clock) -> None:
        self.part = part
        self._clock = clock
        self._program = LinearProgram(part.problem, clock)
        self._program.set_give(0)

    def solve(self, is_kept: Booleans) -> tuple[str, float]:
        """The status, and after "infeasible" the proof's margin."""
        problem = self.part.problem
        has_row, has_lower, has_upper = (is_kept[members] for members in self.part.members)
        lower = np.where(has_row, problem.rows.lower, -np.inf)
        self._rows = Rows(problem.rows.matrix, lower, np.where(has_row, problem.rows.upper, np.inf))
        tried = replace(
            problem,
            lower=np.where(has_lower, problem.lower, -np.inf),
            upper=np.where(has_upper, problem.upper, np.inf),
            rows=self._rows,
        )
        self._program.reload(tried, self._clock)
        is_cold = self._program.iterations == 0
        status = (
            solve_for_proof(self._program, tried, self._clock) if is_cold else self._program.solve()
        )
        return status, self._program.proof_margin

    def is_whole(self) -> bool:
        """Whether the last optimum has no need of a search."""
        problem = self.part.problem
        values = self._program.solution[problem.is_integer]
        return not problem.ordered_sets and bool((np.abs(values - values.round()) <= 1e-12).all())

    def sides_in_proof(self, rows: Integers) -> Integers:
        multipliers = tidied(self._rows, self._program.farkas_multipliers())
        return np.sign(multipliers[np.searchsorted(self.part.members[0], rows)]).astype(int)

    def has_clear_proof(self) -> bool:
        """Whether no member of the proof could be there by a rounding error."""
        multipliers = tidied(self._rows, self._program.farkas_multipliers())
        total, terms = (
            summed_row(self._rows, multipliers),
            abs(self._rows.matrix).T @ abs(multipliers),
        )
        weights = np.abs(multipliers) * self._rows.largest_entries()
        are_rows_clear = (weights == 0) | (weights > _CLEAR_SHARE * weights.max(initial=0))
        return bool(
            are_rows_clear.all() and ((total == 0) | (abs(total) > _CLEAR_SHARE * terms)).all()
        )

    def used_by_proof(self) -> Integers:
        multipliers = tidied(self._rows, self._program.farkas_multipliers())
        total, (rows, lower, upper) = summed_row(self._rows, multipliers), self.part.members
        return np.concatenate([rows[multipliers != 0], lower[total < 0], upper[total > 0]])


class _Filter:
    def __init__(
        self, problem: Problem, settings: Settings, clock: Clock, is_given: Booleans
    ) -> None:
        self._problem = problem
        self._is_given = is_given & _all_members(problem)
        self._settings = settings
        self._clock = clock
        self._relaxation: _Relaxation | None = None
        #: The smallest set that is known to be infeasible.
        self._is_kept = _all_members(problem)
        self._is_irreducible = False

    def run(self) -> InfeasibleSet | None:
        answer = self._test(self._is_kept)
        if answer != _Answer.INFEASIBLE:
            return None if answer == _Answer.FEASIBLE else everything(self._problem)
        is_needed, is_undecided = self._is_given.copy(), np.zeros_like(self._is_kept)
        first_bound = len(self._problem.rows) + len(self._problem.ordered_sets)
        count = 1
        while not self._clock.has_expired():
            is_needed |= self._is_kept & self._is_irreducible
            waiting = np.flatnonzero(self._is_kept & ~is_needed & ~is_undecided)
            if len(waiting) == 0:
                break
            # Bounds go last, since they keep the searches finite.
            is_row = waiting < first_bound
            tried = (waiting[is_row] if is_row.any() else waiting)[:count]
            is_left = self._is_kept.copy()
            is_left[tried] = False
            answer = self._test(is_left)
            if answer != _Answer.INFEASIBLE and len(tried) == 1:
                (is_needed if answer == _Answer.FEASIBLE else is_undecided)[tried] = True
            count = 2 * len(tried) if answer == _Answer.INFEASIBLE else max(len(tried) // 2, 1)
        # What stayed undecided may be easy now that the set is small.
        for member in np.flatnonzero(self._is_kept & is_undecided):
            if self._is_kept[member] and not self._clock.has_expired():
                is_left = self._is_kept & (np.arange(len(is_needed)) != member)
                is_needed[member] = self._test(is_left) == _Answer.FEASIBLE
        is_irreducible = not (self._is_kept & ~is_needed).any()
        found = _infeasible_set(self._problem, self._is_kept, is_irreducible=is_irreducible)
        return replace(found, sides=self._guilty_sides(found.rows))

    def _guilty_sides(self, numbers: Integers) -> Integers:
        """The LP's proof tells them all at once. Otherwise each side is left out in turn."""
        rows, sides = self._problem.rows, np.zeros(len(numbers), int)
        two_sided = np.flatnonzero(np.isfinite(rows.upper[numbers] - rows.lower[numbers]))
        if len(two_sided) and self._test_relaxation(self._is_kept) == _Answer.INFEASIBLE:
            assert self._relaxation is not None
            return self._relaxation.sides_in_proof(numbers)
        for place, side in product(two_sided.tolist(), (1, -1)):
            if sides[place] or self._clock.has_expired():
                continue
            whole = self._problem
            lower, upper = whole.rows.lower.copy(), whole.rows.upper.copy()
            (upper if side > 0 else lower)[numbers[place]] = side * np.inf
            self._problem = replace(whole, rows=Rows(rows.matrix, lower, upper))
            if self._search(self._is_kept) == _Answer.INFEASIBLE:
                sides[place] = side
            else:
                self._problem = whole
        return sides

    def _test(self, is_kept: Booleans) -> _Answer:
        """If these members are infeasible, they or some of them become the set."""
        answer = self._test_relaxation(is_kept)
        if answer == _Answer.INFEASIBLE:
            self._follow_proof(is_kept)
        elif answer == _Answer.UNKNOWN or not (self._relaxation and self._relaxation.is_whole()):
            answer = self._search(is_kept)
            if answer == _Answer.INFEASIBLE:
                self._is_kept = is_kept
        return answer

    def _test_relaxation(self, is_kept: Booleans) -> _Answer:
        if self._relaxation is None or self._relaxation.part.size > 2 * self._is_kept.sum():
            part = _Part(self._problem, self._is_kept)
            if not part.problem.has_sound_bounds():
                return _Answer.UNKNOWN
            self._relaxation = _Relaxation(part, self._clock)
        status, margin = self._relaxation.solve(is_kept)
        if status == "infeasible" and margin > _CLEAR * self._settings.feasibility_tolerance:
            return _Answer.INFEASIBLE
        return _Answer.FEASIBLE if status == "optimal" else _Answer.UNKNOWN

    def _follow_proof(self, is_kept: Booleans) -> None:
        """What the proof uses is tested again, as telling its zeros from noise is a guess.

        A proof from a basis combines one member with independent others. So without any of them
        the rest of an LP is feasible (Gleeson and Ryan, 1990).
        """
        assert self._relaxation is not None
        is_used = np.zeros_like(is_kept)
        is_used[self._relaxation.used_by_proof()] = True
        # Given members that the proof leaves out may make some of its own needless.
        is_clear = not (self._problem.is_discrete or (self._is_given & ~is_used).any())
        is_clear = is_clear and self._relaxation.has_clear_proof()
        is_used = is_used & is_kept | self._is_given
        is_smaller = is_used.sum() < is_kept.sum()
        is_enough = is_smaller and self._test_relaxation(is_used) == _Answer.INFEASIBLE
        self._is_kept = is_used if is_enough else is_kept
        self._is_irreducible = is_clear and (is_enough or not is_smaller)

    def _search(self, is_kept: Booleans) -> _Answer:
        problem, settings = _Part(self._problem, is_kept).problem, self._settings
        ends = np.append(problem.lower[problem.is_integer], problem.upper[problem.is_integer])
        if not np.isfinite(ends).all():
            settings = replace(settings, node_limit=_NODES_WITHOUT_BOUNDS)
        result = solve(problem, settings, clock=self._clock)
        if result.status == Status.INFEASIBLE:
            return _Answer.INFEASIBLE
        return _Answer.UNKNOWN if result.solution is None else _Answer.FEASIBLE
