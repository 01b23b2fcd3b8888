"""Big Ms, tiny entries and narrow verdicts, with presolve, without it, and with hooks."""

from fractions import Fraction
from math import inf

import numpy as np
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.engine.lp.refinement import refined
from pyomo_glpk_bc.engine.support.clock import Clock
from tests.awkward_models import general
from tests.delicate_models import BIG_M_KINDS, SMALL_M, planted, with_tiny_entries
from tests.differential import by_highs, oracle
from tests.random_models import as_pyomo, make_problem, row_of, solve

WAYS = ("plain", "no presolve", "marked", "hook", "idle hook")


def solved(problem, way, is_hidden=lambda coefficients: True, **options):
    """The objective, infinite as for a minimisation, and the model."""
    rows = range(len(problem.rows))
    chosen = [row for row in rows if is_hidden(problem.rows.row(row)[1])]
    m = as_pyomo(problem, hidden=chosen if way == "hook" else ())
    for row in chosen if way == "marked" else ():
        # An older Pyomo leaves out a row that always holds.
        if row in m.rows:
            bc.lazy_constraint(m.rows[row])
    if "hook" in way:
        bc.lazy_constraint(m)(
            lambda m, node: [row_of(m, problem, row) for row in chosen if way == "hook"]
        )
    statistics = solve(m, presolve=way != "no presolve", node_limit=50_000, **options)
    return {"optimal": statistics.objective, "infeasible": inf, "unbounded": -inf}[
        statistics.status
    ], m


def exact_excess(problem, m):
    excess = 0
    for row in range(len(problem.rows)):
        columns, values, lower, upper = problem.rows.row(row)
        terms = (Fraction(a) * Fraction(m.x[j].value) for j, a in zip(columns, values, strict=True))
        activity = sum(terms)
        for sign, side in ((-1, lower), (1, upper)):
            excess = max(excess, sign * (activity - Fraction(side)) if abs(side) < inf else 0)
    return float(excess)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("kind", BIG_M_KINDS)
def test_big_m_models_are_solved_with_their_rows_held_to_the_tolerance(kind, way):
    for seed, big in enumerate([1e7, 1e8, 1e9, 987654321.5] * 2):
        problem = kind(np.random.default_rng(seed), big)
        expected = by_highs(kind(np.random.default_rng(seed), SMALL_M), "on")
        found, m = solved(problem, way, lambda values: np.abs(values).max() > 1e5)
        assert found == pytest.approx(expected, abs=2e-4), seed
        assert expected == inf or exact_excess(problem, m) < 1.2e-6, seed


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("big", [1e10, 1e12, 1e15])
def test_a_huge_m_does_not_loosen_its_row(big, way):
    problem = make_problem([-1, -10], [0, 0], [1, 1], [0, 1], [[1, big]], [-inf], [big])
    assert solved(problem, way)[0] == pytest.approx(-10, abs=1e-6)


@pytest.mark.parametrize("way", WAYS)
def test_tiny_entries_change_nothing(way):
    for seed in range(80):
        rng = np.random.default_rng(seed)
        problem = general(rng)
        expected = oracle(problem, "off")
        if expected is not None:
            found = solved(with_tiny_entries(rng, problem), way)[0]
            assert found == pytest.approx(expected, abs=1e-4), seed


@pytest.mark.parametrize("way", WAYS)
def test_a_planted_point_is_never_lost_to_a_wide_range(way):
    for seed in range(150):
        problem, point = planted(np.random.default_rng(seed))
        assert solved(problem, way)[0] <= problem.cost @ point + 1e-3, seed


NARROW = {
    "bounds": lambda gap: make_problem(
        [1, 1], [1 + gap, 0], [1, 1], [0, 1], [[1, 1]], [1.5], [inf]
    ),
    "row and bound": lambda gap: make_problem(
        [1, 1], [0, 0], [1, 1], [0, 1], [[1, 1]], [2 + gap], [inf]
    ),
    "two rows": lambda gap: make_problem(
        [1, 1], [0, 0], [9, 9], [0, 0], [[1, 1], [-1, -1]], [2 + gap, -2], [inf, inf]
    ),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("shape", NARROW)
def test_a_verdict_depends_on_the_tolerance_alone(shape, way):
    for gap, tolerance, expected in (
        (1e-8, 1e-6, 2),
        (6e-7, 1e-6, 2),
        (5e-6, 1e-6, inf),
        (5e-4, 1e-3, 2),
    ):
        found = solved(NARROW[shape](gap), way, feasibility_tolerance=tolerance)[0]
        assert found == pytest.approx(expected, abs=3 * tolerance), gap


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("heuristics", [True, False])
def test_an_unbounded_milp_ends(way, heuristics):
    problem = make_problem([-2, -4, 4], [0] * 3, [inf] * 3, [0, 1, 1], [[6, 3, -6]], [-inf], [5])
    assert solved(problem, way, heuristics=heuristics)[0] == -inf


@pytest.mark.parametrize("way", ["plain", "idle hook"])
@pytest.mark.parametrize("cost", [[0, 0], [1, 1]])
def test_free_integers_that_no_point_fits(way, cost):
    problem = make_problem(cost, [-inf] * 2, [inf] * 2, [1, 1], [[2, -2]], [1], [1])
    assert solved(problem, way)[0] == inf


def test_a_point_that_narrowly_fails_is_refined():
    # Putting column 0 back on its bound has cost the first row 1e-5.
    rows = [[1e5, 1, 0], [0, 1, 1]]
    problem = make_problem([1, 1, 1], [0] * 3, [inf] * 3, [0] * 3, rows, [3, 5], [3, 5])
    point = refined(problem, problem.rows, np.array([0, 3 + 1e-5, 2 - 1e-5]), 1e-6, Clock())
    assert problem.rows.matrix @ point == pytest.approx([3, 5], abs=1e-7) and point.min() >= 0


@pytest.mark.parametrize(("gap", "expected"), [(1e-8, 2), (1e-4, None)])
def test_the_sides_of_a_row_may_cross_within_the_tolerance(gap, expected):
    assert bc.milp([1, 1], constraints=([[1, 1]], 2 + gap, 2)).fun == pytest.approx(expected)
    m = as_pyomo(make_problem([1, 1], [0, 0], [9, 9], [0, 0], [], [], []))
    bc.lazy_constraint(m)(lambda m, node: bc.Row(m.x, 1, 2 + gap, 2))
    assert solve(m).objective == pytest.approx(expected)


@pytest.mark.parametrize("is_lazy", [False, True])
def test_a_residue_beside_fixed_variables_that_cancel(is_lazy):
    m = as_pyomo(make_problem([-1, 0], [0, 0], [5, 2], [0, 0], [[1, 0]], [0], [inf]))
    m.x[1].fix(1.9)
    row = np.cos(np.pi / 2) * m.x[0] - 1.5 * m.x[1] == -2.85
    if is_lazy:
        bc.lazy_constraint(m)(lambda m, node: row)
    else:
        m.rows[0].set_value(row)
    assert solve(m).objective == -5


@pytest.mark.parametrize("residue", [np.cos(np.pi / 2), 0.1 + 0.2 - 0.3, 1e-13])
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("is_integer", [0, 1])
def test_a_side_that_is_a_residue_may_cross_a_bound(residue, sign, is_integer):
    lower, upper = sorted([0, 2 * sign])
    matrix = [[-0.5 * sign, 0], [sign, 0], [0, 1]]
    problem = make_problem(
        [9 * sign, 1], [lower, 0], [upper, 5], [0, is_integer], matrix, [residue, -3, 2], [inf] * 3
    )
    assert solve(as_pyomo(problem)).objective == pytest.approx(2)


@pytest.mark.parametrize("scale", [1e-16, 3e-15, 2.0**-52])
def test_a_row_that_is_scaled_down_to_the_size_of_residues_holds(scale):
    problem = make_problem([-1], [0], [5], [0], [[scale]], [-inf], [2 * scale])
    assert solved(problem, "plain")[0] == pytest.approx(-2)
