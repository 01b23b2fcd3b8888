"""The same answer in any units and from any origin."""

from dataclasses import replace
from itertools import combinations, permutations

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import linprog

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.engine.units.sizes import Sizes, nearest_to_zero
from tests import differential
from tests.delicate_models import SMALL_M, facilities
from tests.front_door import cases
from tests.random_models import solve
from tests.restating import Change

NOW = 1_700_000_000


def schedule(seed, origin=0, unit=1, spelling="bounds", count=5):
    """Jobs on one machine, and their least weighted wait by enumeration."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()
    length, release, weight = rng.integers([[1], [0], [1]], [[25], [20], [6]], (3, count)).tolist()
    horizon, jobs = sum(length) + 20, range(count)
    m.start = pyo.Var(jobs, domain=pyo.NonNegativeReals)
    m.first = pyo.Var(list(combinations(jobs, 2)), domain=pyo.Binary)
    m.rows = pyo.ConstraintList()
    for i in jobs:
        if spelling == "rows":
            m.rows.add(m.start[i] >= origin + unit * release[i])
        else:
            m.start[i].bounds = origin + unit * release[i], origin + unit * horizon

    def apart(m, node=None):
        for (i, j), first in m.first.items():
            yield m.start[i] + unit * length[i] <= m.start[j] + 2 * unit * horizon * (1 - first)
            yield m.start[j] + unit * length[j] <= m.start[i] + 2 * unit * horizon * first

    if spelling == "hook":
        bc.lazy_constraint(m)(apart)
    for row in () if spelling == "hook" else apart(m):
        m.rows.add(row)
    m.wait = pyo.Objective(
        expr=sum(weight[i] * ((m.start[i] - origin) / unit - release[i]) for i in jobs)
    )

    def wait_of(order):
        clock = total = 0
        for job in order:
            clock = max(clock, release[job]) + length[job]
            total += weight[job] * (clock - length[job] - release[job])
        return total

    return m, min(map(wait_of, permutations(jobs)))


@pytest.mark.parametrize("spelling", ["bounds", "rows", "hook"])
@pytest.mark.parametrize(("origin", "unit"), [(NOW, 1), (1000 * NOW, 1000), (0, 1e-6), (0, 1e9)])
def test_a_schedule_in_any_units(spelling, origin, unit):
    for seed in range(6):
        m, best = schedule(seed, origin, unit, spelling)
        found = solve(m)
        assert found.status == "optimal"
        assert (found.objective, found.bound, m.wait()) == approx((best,) * 3, abs=1e-5)


def test_tenths_of_seconds_leave_the_rows_as_exact_as_doubles_allow():
    m, best = schedule(1, NOW, 0.1)
    assert solve(m).objective == approx(best, abs=1e-4)
    assert min(row.slack() for row in m.rows.values()) > -5e-7


def test_threads_and_a_warm_start_from_a_far_origin():
    m, best = schedule(0, NOW, spelling="hook", count=7)
    solver = pyo.SolverFactory("glpk_bc")
    solver.solve(m, options={"threads": 2})
    assert m.wait() == approx(best, abs=1e-5)
    solver.solve(m, warmstart=True, options={"node_limit": 0})
    assert solver.statistics.objective == approx(best, abs=1e-5)


def test_the_solve_says_where_doubles_are_too_coarse():
    m, _ = schedule(0, 2e9, 1e-6)
    with pytest.warns(bc.SolverWarning, match=r"not proved: start\[\d\] has values near 2e\+09"):
        assert solve(m).status == "numerical trouble"


@pytest.mark.parametrize("unit", [1e-6, 1e8, 1e9])
def test_benders_with_flows_in_other_units(unit):
    fixed, capacity, price = [29, 15, 39, 29], [15, 14, 15, 13], [[4, 6], [3, 3], [7, 3], [3, 5]]
    m = pyo.ConcreteModel()
    m.open = pyo.Var(range(4), domain=pyo.Binary)

    @m.Block([(10, 6), (7, 8)])
    def scenario(b, *demand):
        b.flow = pyo.Var(range(4), range(2), bounds=(0, None))
        b.served = pyo.Constraint([0, 1], rule=lambda b, j: sum(b.flow[:, j]) >= demand[j] * unit)
        b.fits = pyo.Constraint(
            range(4), rule=lambda b, i: sum(b.flow[i, :]) <= capacity[i] * unit * m.open[i]
        )

    flows = [price[i][j] / unit * x for b in m.scenario.values() for (i, j), x in b.flow.items()]
    m.cost = pyo.Objective(expr=sum(fixed[i] * m.open[i] for i in m.open) + sum(flows))
    bc.benders_subproblem(m.scenario)
    seen = []
    bc.on_incumbent(m, name="watch")(lambda m, node: seen.append(m.cost()))
    found = solve(m)
    assert (found.objective, found.bound, m.cost(), seen[-1]) == approx((137,) * 4)


@pytest.mark.parametrize("seed", range(10))
def test_no_heuristic_shaves_a_tolerance_off_the_optimum(seed):
    profit, price = np.random.default_rng(seed).integers(1, 101, (2, 14))
    m = pyo.ConcreteModel()
    m.x, m.z = pyo.Var(range(14), domain=pyo.Binary), pyo.Var()
    m.loss = pyo.Objective(expr=m.z)
    m.budget = pyo.Constraint(expr=sum(price[j] * m.x[j] for j in m.x) <= price.sum() * 0.3)

    def best_five():
        return sorted((j for j in m.x if m.x[j].value < 0.5), key=lambda j: -profit[j])[:5]

    @bc.lazy_constraint(m)
    def follower(m, node):
        if profit[best_five()].sum() > m.z.value + 1e-6:
            yield m.z >= sum(profit[j] * (1 - m.x[j]) for j in best_five())

    solve(m)
    assert m.z.value == approx(profit[best_five()].sum(), abs=1e-9)


def blend(origin, unit, factor, domain=pyo.Reals):
    """x = 5 and y = 2.5 in its first units, where the row's dual is 1.5."""
    m = pyo.ConcreteModel()
    m.x, m.y = (pyo.Var(bounds=(origin, origin + 5 * unit)) for _ in range(2))
    m.on = pyo.Var(domain=domain, bounds=(1, 2))
    x, y = (m.x - origin) / unit, (m.y - origin) / unit
    m.enough = pyo.Constraint(expr=factor * (x + 2 * y) >= factor * 10)
    m.cost = pyo.Objective(expr=x + 3 * y + m.on)
    m.dual, m.rc, m.farkas = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(3))
    return m


UNITS = pytest.mark.parametrize(
    ("origin", "unit", "factor"), [(NOW, 1, 1e-6), (0, 1e9, 1), (0, 1e-6, 1e9), (-1e9, 1e3, 1e-4)]
)


@UNITS
@pytest.mark.parametrize("domain", [pyo.Reals, pyo.Integers])
def test_duals_are_in_the_users_units(origin, unit, factor, domain):
    m, solver = blend(origin, unit, factor, domain), pyo.SolverFactory("glpk_bc_persistent")
    for price in (3, 4):
        m.cost.expr += (price - 3) * (m.y - origin) / unit
        solver.solve(m)
        assert (m.y.value - origin) / unit == approx(2.5, abs=1e-5)
        assert m.dual[m.enough] * factor == approx(price / 2)
        assert m.rc[m.x] * unit == approx(1 - price / 2)


@UNITS
def test_a_hook_sees_the_lp_in_the_users_units(origin, unit, factor):
    m, seen = blend(origin, unit, factor), []

    @bc.lazy_constraint(m)
    def look(m, node):
        slopes = node.tableau_row(m.y)
        seen.append((node.dual(m.enough) * factor, node.reduced_cost(m.x) * unit, slopes[m.x]))
        assert slopes[m.enough] * factor / unit == approx(0.5)
        assert node.bounds(m.x)[1] == m.x.ub

    solve(m, heuristics=False, propagation=False)
    assert seen[-1] == approx((1.5, -0.5, -0.5))


@UNITS
def test_infeasibility_is_explained_in_any_units(origin, unit, factor):
    m = blend(origin, unit, factor)
    m.y.setub(origin + 2 * unit)
    assert solve(m).status == "infeasible"
    assert m.farkas[m.enough] == 1
    found = bc.explain_infeasibility(m)
    assert found.constraints == [m.enough] and found.is_irreducible
    assert {(each.name, side) for each, side in found.bounds} == {("x", "upper"), ("y", "upper")}


def test_bounds_that_cross_by_half_a_small_unit_are_infeasible():
    m = blend(0, 1e-6, 1)
    m.x.bounds = 3e-6, 2.5e-6
    assert solve(m).status == "infeasible"


def test_a_coefficient_that_is_tiny_for_its_units_is_no_residue():
    m = pyo.ConcreteModel()
    m.grams, m.tonnes = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, 1e-6))
    m.total = pyo.Constraint(expr=1e-15 * m.grams + m.tonnes >= 3e-6)
    m.room = pyo.Constraint(expr=m.grams <= 9e9)
    m.cost = pyo.Objective(expr=1e-9 * m.grams + 2e6 * m.tonnes)
    assert solve(m).objective == approx(3)


def test_sizes_change_just_as_the_units_do():
    rng = np.random.default_rng(0)
    problem = facilities(rng, SMALL_M)
    units = np.where(problem.is_integer, 1, 2.0 ** rng.integers(-20, 30, len(problem.cost)))
    factors = 2.0 ** rng.integers(-20, 20, len(problem.rows))
    other = replace(Change.none(len(units), 0), unit=units, row_factors=factors).applied_to(problem)
    first, second = (Sizes(each, each.rows, nearest_to_zero(each)) for each in (problem, other))
    assert second.typical == approx(first.typical * units)
    assert second.least == approx(first.least * units)


@pytest.mark.parametrize("run_seed", [differential.run_seed, cases.run_seed])
def test_restated_models(run_seed):
    outcomes = {seed: run_seed(seed, is_restated=True) for seed in range(300)}
    assert not {
        seed: each for seed, each in outcomes.items() if each not in ("agreed", "undecided")
    }
    assert sum(each == "agreed" for each in outcomes.values()) >= 290


@pytest.mark.parametrize(
    "seed",
    [10859, 14200, 14448, 14699, 15262, 20173, 24209, 30081, 30687, 30790, 33939, 50533, 53179],
)
def test_restated_models_that_were_once_wrong(seed):
    assert cases.run_seed(seed, None, True) == "agreed"


@pytest.mark.parametrize(
    "seed", [11560, 15726, 17307, 32701, 1411416, 2021616, 3008952, 3009164, 3013444]
)
def test_restated_arrays_that_were_once_wrong(seed):
    assert differential.run_seed(seed, True) == "agreed"


def test_a_column_that_only_rows_hold_far_out_is_shifted_where_its_terms_are_large():
    assert differential.run_seed(519300, is_restated=True) == "agreed"


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(1501855, id="a hook's tiny entry on a column with a tiny cost"),
        pytest.param(501900, id="a ray from an inexact point"),
        pytest.param(503621, id="a size beyond the bounds"),
        pytest.param(505943, id="an origin that cancels with its variable"),
        pytest.param(507827, id="tangents as evidence of a size"),
        pytest.param(5101792, id="small columns beside large ones"),
        pytest.param(6101709, id="a side that is rounded to a huge multiple"),
    ],
)
def test_a_restated_model_keeps_its_answer(seed):
    assert cases.run_seed(seed, is_restated=True) == "agreed"


@pytest.mark.parametrize("seed", [602369, 604660])
def test_a_tiny_cost_moves_a_column_with_a_long_way_to_go(seed):
    assert cases.run_seed(seed, is_restated=True) == "agreed"


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(1403491, id="a fixing that leaves only rounding of a huge side"),
        pytest.param(1405398, id="sizes that only a hook's rows show"),
        pytest.param(1403568, id="a solution that fails in the units that it suggests"),
        pytest.param(2017692, id="a small column that only the solution shows"),
        pytest.param(2007936, id="units so fine that they hide a cost"),
        pytest.param(607058, id="a tiny cost"),
        pytest.param(5004608, id="a column that is tiny throughout"),
        pytest.param(5009853, id="a small column beside large ones in a hook's row"),
        pytest.param(5014371, id="a small column beside large ones in a shifted row"),
        pytest.param(6016681, id="a small column beside ones of middling size"),
        pytest.param(7008588, id="a last LP that uses up its tolerance"),
        pytest.param(5021128, id="the costs of small columns beside large ones"),
        pytest.param(616458, id="a huge entry that is nearly a multiple of the others"),
    ],
)
def test_restated_arrays_keep_their_answer(seed):
    assert differential.run_seed(seed, is_restated=True) == "agreed"


@pytest.mark.parametrize("seed", range(10))
def test_sides_that_are_rounded_zeros_say_nothing_of_units(seed):
    rng, count = np.random.default_rng(seed), 40
    arcs = np.r_[[(k, (k + 1) % count) for k in range(count)], rng.integers(count, size=(80, 2))]
    matrix = np.eye(count)[arcs[:, 0]].T - np.eye(count)[arcs[:, 1]].T
    cost, exact = rng.uniform(1, 9, len(arcs)), np.eye(count)[0] - np.eye(count)[count // 2]
    noisy = exact + rng.uniform(-1e-15, 1e-15, count)
    found = bc.milp(cost, constraints=(matrix, noisy, noisy))
    assert found.fun == pytest.approx(linprog(cost, A_eq=matrix, b_eq=exact).fun)


def test_a_small_bound_keeps_a_column_in_no_row_from_being_scaled_up(capsys):
    """Its cost alone suggests a size of millions, which would take a second solve to put right."""
    m = pyo.ConcreteModel()
    m.open = pyo.Var(range(2), domain=pyo.Binary)
    m.service = pyo.Var(bounds=(300, None))
    m.some = pyo.Constraint(expr=m.open[0] + m.open[1] >= 1)
    m.cost = pyo.Objective(expr=2_000_000 * m.open[0] + 2_000_100 * m.open[1] + m.service)

    @bc.lazy_constraint(m)
    def serves(m, node):
        if node.value(m.service + 400 * m.open[1]) < 700 - 1e-6:
            yield m.service + 400 * m.open[1] >= 700

    pyo.SolverFactory("glpk_bc").solve(m, tee=True)
    assert pyo.value(m.cost) == 2_000_400
    assert "Solving again" not in capsys.readouterr().out
