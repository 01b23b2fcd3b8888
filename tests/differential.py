"""A differential tester: awkward random models and options, against independent answers.

    python -m tests.differential 100000 [--first-seed N] [--jobs 2] [--restated]

Enumeration gives the answer where it can; otherwise HiGHS does, and exact arithmetic settles a
disagreement. The solver sees a permuted and rescaled copy, which must not change the optimum.
With --restated the copy is in other units and from another origin, as far apart as doubles allow.
A failing model is shrunk before it is printed.
"""

import argparse
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from itertools import permutations
from math import inf

import highspy
import numpy as np
from scipy.sparse import csr_array

from pyomo_glpk_bc.engine.branching.catalogue import NODE_SELECTIONS, RULE_NAMES
from pyomo_glpk_bc.engine.cuts.catalogue import FAMILY_NAMES
from pyomo_glpk_bc.engine.heuristics.catalogue import HEURISTICS
from pyomo_glpk_bc.engine.interface.callback import CallbackRequirements, Reason
from pyomo_glpk_bc.engine.interface.history import FIRST_HOOK_SOURCE
from pyomo_glpk_bc.engine.interface.ordered_sets import OrderedSet, set_constraints
from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.propagation.catalogue import PROPAGATORS
from pyomo_glpk_bc.engine.solve import solve
from pyomo_glpk_bc.engine.units.cleaning import cleaned
from tests.awkward_models import KINDS
from tests.delicate_models import BIG_M_KINDS, SMALL_M
from tests.modes import MODES, run_in_modes
from tests.random_models import integer_points
from tests.reducible_models import REDUCIBLE_KINDS
from tests.restating import Change
from tests.threads import run_with_threads

FIRST_REDUCIBLE_SEED = 1_000_000


@dataclass(frozen=True)
class Case:
    #: What the oracle sees.
    problem: Problem
    settings: Settings
    #: Decides the disguise, and which rows hide behind a hook.
    seed: int
    is_restated: bool = False


def draw_case(seed, is_restated=False):
    rng = np.random.default_rng(seed)
    kinds = (*KINDS, *(partial(kind, big=SMALL_M) for kind in BIG_M_KINDS if is_restated))
    problem = kinds[rng.integers(len(kinds))](rng)
    # Seeds that tests name keep their models.
    if seed >= FIRST_REDUCIBLE_SEED and seed % 4 == 0:
        problem = REDUCIBLE_KINDS[rng.integers(len(REDUCIBLE_KINDS))](rng)
    settings = Settings(seed=seed, node_limit=20_000, investment=rng.choice([0, 0, 1e7]))
    if rng.random() < 0.6:
        switches = {name: rng.random() < 0.5 for name in FAMILY_NAMES}
        switches |= {each.name: rng.random() < 0.3 for each in HEURISTICS}
        switches |= {each.name: rng.random() < 0.6 for each in PROPAGATORS}
        settings = replace(
            settings,
            **{name: bool(rng.random() < 0.6) for name in ("presolve", "restarts", "propagation")},
            switches=switches,
            branching=str(rng.choice(RULE_NAMES)),
            node_selection=str(rng.choice(NODE_SELECTIONS)),
        )
    return Case(problem, settings, seed, is_restated)


def by_highs(problem, presolve, tolerance=1e-6):
    """The optimum, inf, -inf; or None if HiGHS cannot tell."""
    highs = highspy.Highs()
    highs.silent()
    options = {"mip_rel_gap": 0.0, "mip_max_nodes": 3000, "time_limit": 2.0}
    for name, value in {
        **options,
        "presolve": presolve,
        "mip_feasibility_tolerance": tolerance,
        "mip_heuristic_run_feasibility_jump": False,
    }.items():
        highs.setOptionValue(name, value)
    count, rows = len(problem.cost), problem.rows
    highs.addVars(count, problem.lower, problem.upper)
    highs.changeColsCost(count, np.arange(count), problem.cost)
    highs.changeColsIntegrality(count, np.arange(count), problem.is_integer.astype(np.uint8))
    matrix = rows.matrix
    highs.addRows(
        len(rows),
        rows.lower,
        rows.upper,
        matrix.nnz,
        matrix.indptr[:-1],
        matrix.indices,
        matrix.data,
    )
    highs.run()
    status = highs.modelStatusToString(highs.getModelStatus())
    if "nbounded" in status:
        feasibility = (
            by_highs(replace(problem, cost=0 * problem.cost), presolve)
            if problem.cost.any()
            else None
        )
        return {0: -inf, inf: inf}.get(feasibility)
    return {"Optimal": highs.getObjectiveValue(), "Infeasible": inf}.get(status)


def oracle(problem, presolve="on"):
    if problem.ordered_sets:
        (ordered_set,) = problem.ordered_sets
        answers = []
        for first in range(max(len(ordered_set.columns) - ordered_set.width + 1, 1)):
            zeros = np.delete(ordered_set.columns, slice(first, first + ordered_set.width))
            lower, upper = problem.lower.copy(), problem.upper.copy()
            lower[zeros], upper[zeros] = lower[zeros].clip(min=0), upper[zeros].clip(max=0)
            answers.append(
                oracle(replace(problem, lower=lower, upper=upper, constraints=()), presolve)
            )
        return None if None in answers else min(answers)
    if (problem.lower > problem.upper).any():
        return inf
    if problem.is_integer.all() and np.prod(problem.upper - problem.lower + 1) <= 20_000:
        return (integer_points(problem) @ problem.cost).min(initial=inf)
    return by_highs(problem, presolve)


def _disguised(problem, rng):
    """The same problem, permuted and rescaled; the order of its columns; and their change."""
    count, rows = len(problem.cost), problem.rows
    matrix = rows.matrix.toarray()
    spread = rng.choice([0, 0, 2, 6])
    # Negation would hide binaries, networks and symmetry from the techniques that look for them.
    signs = [-1, 1] if rng.random() < 0.4 else [1]
    row_scale = rng.choice(signs, len(rows)) * 10.0 ** rng.integers(-spread, spread + 1, len(rows))
    # An empty row has no scale of its own, so scaling it down would bring it within tolerance.
    row_scale[~matrix.any(axis=1)] = 1
    is_scalable = ~problem.is_integer & (not problem.ordered_sets) & (0 < spread < 6)
    scale = rng.choice(signs, count) * np.where(is_scalable, 2.0 ** rng.integers(-4, 5, count), 1)
    pairs = np.flatnonzero(np.count_nonzero(matrix, axis=1) == 2) if spread == 0 else ()
    for row, j, k in ((i, *two) for i in pairs for two in permutations(matrix[i].nonzero()[0])):
        # x <= u y with x <= u and binary y is the same constraint with any larger multiple of y.
        is_link = matrix[row, j] == 1 and matrix[row, k] == -problem.upper[j] < 0
        if is_link and (rows.lower[row], rows.upper[row]) == (-inf, 0):
            if problem.is_integer[k] and (problem.lower[k], problem.upper[k]) == (0, 1):
                matrix[row, k] = -(10.0 ** rng.integers(2, 10))
    order = rng.permutation(count)
    place = np.argsort(order)
    bounds = np.sort([problem.lower / scale, problem.upper / scale], axis=0)[:, order]
    sides = np.sort([rows.lower * row_scale, rows.upper * row_scale], axis=0)
    matrix = csr_array((row_scale[:, None] * matrix * scale)[:, order])
    sets = set_constraints(
        OrderedSet(each.width, place[each.columns]) for each in problem.ordered_sets
    )
    cost = (problem.cost * scale)[order]
    return (
        Problem(cost, *bounds, problem.is_integer[order], Rows(matrix, *sides), constraints=sets),
        place,
        replace(Change.none(count, len(rows)), unit=1 / scale),
    )


def _restated(problem, rng):
    # A big M times a far origin would leave no digits for the rest of its side.
    may_shift = np.where(problem.upper - problem.lower == 1, rng.choice([0, 0, 0, 1e-3]), 1.0)
    for each in problem.ordered_sets:
        may_shift[each.columns] = 0
    change = Change.drawn(rng, problem.is_integer, may_shift, len(problem.rows))
    return change.applied_to(problem), np.arange(len(may_shift)), change


class HiddenRows:
    """An engine callback that reveals rows when a point violates them."""

    reasons = (Reason.ROW_GENERATION,)

    def __init__(self, rows, sees_fractional_points, exposed=True):
        self.requirements = CallbackRequirements(exposed=exposed, sees_nodes=True)
        self.rows = rows
        self.sees_fractional_points = sees_fractional_points

    def __call__(self, context):
        point = context.point()
        for columns, values, lower, upper in self.rows:
            if not lower <= values @ point[columns] <= upper:
                context.add_row(columns, values, lower, upper, FIRST_HOOK_SOURCE)


def _exact_excess(problem, point):
    exact = [Fraction(value) for value in point]
    excess = max(np.maximum(problem.lower - point, point - problem.upper), default=0)
    for number in range(len(problem.rows)):
        columns, values, lower, upper = problem.rows.row(number)
        activity = float(
            sum(Fraction(value) * exact[j] for j, value in zip(columns, values, strict=True))
        )
        excess = max(
            excess, (max(lower - activity, activity - upper)) / max(abs(values), default=1)
        )
    for each in problem.ordered_sets:
        nonzeros = np.flatnonzero(np.abs(point[each.columns]) > 2e-6)
        excess = max(excess, len(nonzeros) and np.ptp(nonzeros) >= each.width)
    return max(excess, np.abs(point - point.round())[problem.is_integer].max(initial=0))


def run_case(case):
    """ "agreed"; "undecided" if a limit was hit or the oracle cannot tell; or a fault in words."""
    rng = np.random.default_rng(case.seed + 1)
    problem, place, change = (_restated if case.is_restated else _disguised)(case.problem, rng)
    callback = None
    if rng.random() < 0.3:
        rows = [problem.rows.row(number) for number in range(len(problem.rows))]
        shown = rng.integers(len(rows) + 1)
        exposed = problem.rows.matrix[shown:].toarray().any(axis=0) | (rng.random() < 0.5)
        callback = HiddenRows(rows[shown:], rng.random() < 0.5, exposed)
        problem = replace(problem, rows=Rows.of(rows[:shown], len(problem.cost)))
    result = solve(cleaned(problem, 1e-6), case.settings, callback)
    point = None if result.solution is None else change.back(result.solution[place])
    # A column that is not very small keeps its units, and so its absolute tolerance.
    allowed = max(2e-5, min(1e-6 / change.unit.min(initial=1), 2e-4))
    # The side of a row was rounded once for each of its far terms.
    longest = np.diff(case.problem.rows.matrix.indptr).max(initial=0)
    allowed += 2e-14 * change.distance * max(1, longest / 10)
    if point is not None and _exact_excess(case.problem, point) > allowed:
        return "the solution is infeasible"
    value = {Status.UNBOUNDED: -inf}.get(result.status, result.objective / change.objective_factor)
    bound = result.bound / change.objective_factor
    is_final = result.status in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)
    answers = []
    for presolve in ("on", "off"):
        expected = oracle(case.problem, presolve)
        if expected is None:
            return "undecided"
        margin = change.margin(expected, np.abs(case.problem.cost).sum())
        if not is_final and bound <= expected + margin:
            return "undecided" if result.status == Status.NODE_LIMIT else "gave up"
        if is_final and expected - margin <= value <= expected + margin:
            return "agreed"
        answers.append(expected)
    if result.status == Status.OPTIMAL and value < min(answers):
        if _exact_excess(case.problem, point) < 1e-9:
            return "agreed"
    return f"{result.status.value} {value}, bound {bound}; the oracle says {answers}"


def is_fault(outcome):
    return outcome not in ("agreed", "undecided", "gave up")


def shrink(case):
    """Drop rows and columns for as long as the case still fails."""

    def smaller(problem):
        rows = problem.rows
        for row in range(len(rows)):
            keep = np.arange(len(rows)) != row
            yield replace(
                problem,
                rows=Rows(rows.matrix[np.flatnonzero(keep)], rows.lower[keep], rows.upper[keep]),
            )
        for column in range(
            len(problem.cost) if len(problem.cost) > 1 and not problem.ordered_sets else 0
        ):
            keep = np.flatnonzero(np.arange(len(problem.cost)) != column)
            sides = (problem.cost, problem.lower, problem.upper, problem.is_integer)
            yield Problem(
                *(side[keep] for side in sides), replace(rows, matrix=rows.matrix[:, keep])
            )

    while True:
        candidates = (replace(case, problem=problem) for problem in smaller(case.problem))
        failing = next((each for each in candidates if is_fault(run_case(each))), None)
        if failing is None:
            return case
        case = failing


def run_seed(seed, is_restated=False):
    return run_case(draw_case(seed, is_restated))


def _show_shrunk(seed, is_restated):
    small = shrink(draw_case(seed, is_restated)).problem
    print(replace(small, rows=replace(small.rows, matrix=small.rows.matrix.toarray())))


def run_seeds(run, description, on_first_fault=lambda seed, is_restated: None):
    """The command line of a tester."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("count", type=int)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--threads", type=int, nargs="+", help="to be used in turn, and at once")
    parser.add_argument("--restated", action="store_true")
    parser.add_argument("--modes", nargs="+", default=[], choices=MODES)
    arguments = parser.parse_args()
    run = partial(run_in_modes, partial(run, is_restated=arguments.restated), arguments.modes)
    if arguments.threads:
        run = partial(run_with_threads, run, arguments.threads)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.count)
    tally = dict.fromkeys(("agreed", "undecided", "gave up", "faults"), 0)
    # Unlike multiprocessing's own pool, this one reports a worker that crashes.
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        for seed, outcome in zip(seeds, pool.map(run, seeds, chunksize=50), strict=True):
            tally["faults" if is_fault(outcome) else outcome] += 1
            if outcome not in ("agreed", "undecided"):
                print(f"seed {seed}: {outcome}", flush=True)
            if is_fault(outcome) and tally["faults"] == 1:
                on_first_fault(seed, arguments.restated)
    print(tally)
    raise SystemExit(tally["faults"] > 0)


if __name__ == "__main__":
    run_seeds(run_seed, __doc__, _show_shrunk)
