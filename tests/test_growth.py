"""Ten times the size must not take a hundred times the work."""

import tracemalloc
from math import inf

import numpy as np
import pyomo.environ as pyo
import pytest
from scipy import sparse

from pyomo_glpk_bc import benders_subproblem, explain_infeasibility, glp
from pyomo_glpk_bc.analysis import infeasible_set
from pyomo_glpk_bc.engine.heuristics.regions import Regions
from pyomo_glpk_bc.engine.interface.model import Model
from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.presolve.driver import presolve
from pyomo_glpk_bc.engine.solve import solve
from pyomo_glpk_bc.engine.support.clock import Clock
from tests.differential import by_highs
from tests.engine.shared import Finders, only
from tests.modes import expensive_nodes, large


def accounting(hours):
    """Output, fuel and imports by the hour, and one row that sums their costs."""
    rng, one = np.random.default_rng(0), sparse.eye_array(hours)
    prices = [*rng.uniform(1, 2, (3, 1, hours)), -np.ones((1, 1))]
    matrix = sparse.block_array([[-2.5 * one, one, None, None], [one, None, one, None], prices])
    rows = Rows(
        matrix.tocsr(), np.r_[[0] * hours, [1] * hours, 0.0], np.r_[[0] * hours, [inf] * hours, 0]
    )
    cost = np.r_[np.zeros(3 * hours), 1]
    return Problem(cost, 0 * cost, cost + 1e6, cost < 0, rows)


def test_presolve_substitutes_beside_a_long_row():
    def work_of(hours):
        problem = accounting(hours)
        found = presolve(problem, Model(problem), Settings(), problem.is_integer, Clock())
        assert len(found.problem.rows) <= hours + 1
        return found.work

    assert work_of(5000) < 12 * work_of(500)
    problem = accounting(500)
    assert solve(problem, Settings()).objective == pytest.approx(by_highs(problem, "on"))


def test_one_pivot_passes_thousands_of_bounds():
    size, price = np.random.default_rng(0).uniform(1, 10, (2, 20_000))
    need, order = 0.6 * size.sum(), np.argsort(price / size)
    rows = Rows(sparse.csr_array(size[None]), np.array([need]), np.array([inf]))
    result = solve(Problem(price, 0 * price, 0 * price + 1, price < 0, rows), only())
    expected = np.interp(need, size[order].cumsum(), price[order].cumsum())
    assert (
        result.objective == pytest.approx(expected) and result.history.counters.lp_iterations < 20
    )


def test_rounding_does_not_sum_a_long_objective_for_each_column():
    def work_of(periods):
        rng, units = np.random.default_rng(0), 20 * periods
        places = np.repeat(np.arange(periods), 20), np.arange(units)
        supply = sparse.csr_array((rng.uniform(1, 10, units), places))
        matrix = sparse.hstack([supply, np.ones((periods, 1))], format="csr")
        cost = np.r_[rng.uniform(1, 10, units), 1e6]
        rows = Rows(matrix, 0.6 * supply.sum(axis=1), np.full(periods, inf))
        problem = Problem(cost, 0 * cost, np.where(cost < 99, 1, inf), cost < 99, rows)
        result = solve(problem, only("rounding", "feasibility_jump", node_limit=1))
        assert result.solution is not None
        return result.history.counters.work

    assert work_of(500) < 30 * work_of(50)


def test_a_chain_is_explained_without_a_test_for_each_row(monkeypatch):
    m, tests, test = pyo.ConcreteModel(), [], infeasible_set._Filter._test
    m.x = pyo.Var(range(1500), bounds=(0, 1498))
    m.step = pyo.Constraint(range(1499), rule=lambda m, i: m.x[i + 1] >= m.x[i] + 1)
    monkeypatch.setattr(
        infeasible_set._Filter, "_test", lambda *both: tests.append(1) or test(*both)
    )
    conflict = explain_infeasibility(m)
    assert conflict.is_irreducible and len(conflict.constraints) == 1499 and len(tests) < 5


def test_independent_sets_are_searched_apart():
    m, items = pyo.ConcreteModel(), range(40)
    m.made, m.cost = pyo.Var(items, bounds=(0, 4)), pyo.Var(items)
    m.curve = pyo.Piecewise(
        *(items, m.cost, m.made),
        pw_pts=[0, 1, 2, 3, 4],
        pw_constr_type="EQ",
        f_rule=lambda m, i, x: x**0.5,
    )
    m.need = pyo.Constraint(items, rule=lambda m, i: m.made[i] >= 1 + i % 3)
    m.total = pyo.Objective(expr=sum(m.cost.values()))
    assert pyo.check_optimal_termination(
        pyo.SolverFactory("glpk_bc").solve(m, options={"node_limit": 1000})
    )
    assert m.total() == pytest.approx(sum((1 + i % 3) ** 0.5 for i in items))


def test_benders_keeps_only_each_blocks_own_links():
    def peak_of(count):
        m = pyo.ConcreteModel()
        m.stock = pyo.Var(range(count), domain=pyo.Integers, bounds=(0, 9))

        @m.Block(range(count))
        def site(b, i):
            b.short = pyo.Var(bounds=(0, None))
            b.served = pyo.Constraint(expr=m.stock[i] + b.short >= 1 + i % 7)

        m.cost = pyo.Objective(expr=sum(m.stock[i] + 3 * m.site[i].short for i in m.stock))
        benders_subproblem(m.site)
        tracemalloc.start()
        try:
            pyo.SolverFactory("glpk_bc").solve(m)
            return tracemalloc.get_traced_memory()[1], m.cost()
        finally:
            tracemalloc.stop()

    _, (small, _), (big, cost) = map(peak_of, (3, 70, 700))
    assert big < 15 * small and cost == pytest.approx(2800)


def test_glp_rows_and_columns_stay_in_step():
    rng, dense, problem = np.random.default_rng(0), np.zeros((6, 8)), glp.glp_create_prob()
    glp.glp_add_rows(problem, 6)
    glp.glp_add_cols(problem, 8)
    ways = (
        (dense, glp.glp_set_mat_row, glp.glp_get_mat_row),
        (dense.T, glp.glp_set_mat_col, glp.glp_get_mat_col),
    )
    for _ in range(300):
        (table, set_line, _), (other, _, get_line) = (ways[rng.integers(2)] for _ in range(2))
        line = rng.integers(len(table))
        table[line] = rng.integers(3, size=table.shape[1])
        places = np.flatnonzero(table[line])
        set_line(problem, line + 1, len(places), [0, *places + 1], [0, *table[line, places]])
        line = rng.integers(len(other))
        count, places, values = get_line(problem, line + 1)
        found = dict(zip(places[1 : count + 1], values[1 : count + 1], strict=True))
        assert found == {k + 1: value for k, value in enumerate(other[line]) if value}


def commitment(hours, units=4):
    """By the hour: whether each unit is on, its output, and its start."""
    rng, one, each = (
        np.random.default_rng(0),
        sparse.eye_array(hours * units),
        sparse.eye_array(hours),
    )
    sizes = np.tile(rng.integers(3, 9, units), hours)
    most, before = sparse.diags_array(sizes * 1.0), sparse.eye_array(hours * units, k=-units)
    total = sparse.kron(each, np.ones((1, units)))
    blocks = [
        [most, -one, None],
        [-most / 2, one, None],
        [before - one, None, one],
        [None, total, None],
    ]
    lower = np.r_[np.zeros(3 * len(sizes)), rng.uniform(3, 12, hours)]
    cost = np.r_[sizes + 2, np.tile(rng.uniform(1, 3, units), hours), sizes]
    is_on = np.arange(len(cost)) < len(sizes)
    matrix = sparse.block_array(blocks, format="csr")
    matrix.eliminate_zeros()
    return Problem(cost, 0 * cost, np.where(is_on, 1, inf), is_on, Rows(matrix, lower, lower + inf))


def test_a_region_is_a_window_of_time():
    region = Regions(Model(commitment(200))).around(400, 240)
    assert len(region) == 240 and np.ptp(region % 800 // 4) < 45


def test_the_heuristics_for_large_models_come_near_the_optimum():
    problem, finders = commitment(24), Finders()
    with large():
        result = solve(problem, only("large_search", node_limit=3000), monitor=finders)
    assert result.objective <= 1.02 * solve(problem, Settings()).objective
    assert {"relax and fix", "fix and solve"} & set(finders.seen)
    assert {"fix and optimise", "RINS", "one-opt"} & set(finders.seen)


def test_a_small_model_gets_those_heuristics_only_if_its_nodes_are_expensive():
    problem, settings = commitment(24), only("large_search", node_limit=10)
    assert solve(problem, settings).solution is None
    with expensive_nodes():
        assert solve(problem, settings).objective <= 1.2 * by_highs(problem, "on")
