"""What surrounds a hook: its rows, its rounds, progress, interruption and nested solves."""

import pickle
import random
import threading
import time
from collections import Counter
from itertools import pairwise

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.pulp import GLPK_BC
from pyomo_glpk_bc.pyomo_versions import SolverFactory
from tests.threads import eager


def solve(m, **options):
    solver = pyo.SolverFactory("glpk_bc")
    solver.solve(m, options=options, load_solutions="time_limit" not in options)
    return solver.statistics


def market_split(rows=6):
    """No solver proves it in minutes."""
    draw, m = random.Random(1), pyo.ConcreteModel()
    m.x = pyo.Var(range(10 * rows - 10), domain=pyo.Binary)
    m.over, m.split = pyo.Var(range(rows), bounds=(0, None)), pyo.ConstraintList()
    for i in range(rows):
        weights = [draw.randint(0, 99) for _ in m.x]
        m.split.add(sum(weights[j] * m.x[j] for j in m.x) + m.over[i] == sum(weights) // 2)
    m.miss = pyo.Objective(expr=-sum(m.over.values()), sense=pyo.maximize)
    return m


def priced_model(unit, sense, is_mixed):
    rng, m = np.random.default_rng(4), pyo.ConcreteModel()
    m.x = pyo.Var(range(6), bounds=(0, 50 * unit))
    m.x[0].domain = pyo.Integers if is_mixed else pyo.Reals
    m.gain = pyo.Objective(
        expr=-sense * sum(rng.uniform(1, 2) * x for x in m.x.values()), sense=sense
    )
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    table = rng.uniform(0, 1, (30, 6))

    def row(m, k):
        total = sum(a * x for a, x in zip(table[k], m.x.values(), strict=True))
        return total <= 20 * unit if k % 2 else -3 * total >= -60 * unit

    return m, row


@pytest.mark.parametrize("unit", [1, 1e7])
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("is_mixed", [False, True])
def test_the_duals_of_rows_are_those_of_the_model_written_out(unit, sense, is_mixed):
    (m, row), (whole, _) = priced_model(unit, sense, is_mixed), priced_model(unit, sense, False)

    @bc.lazy_constraint(m)
    def limits(m, node):
        return [bc.Row(row(m, k), name=str(k)) for k in range(30) if not pyo.value(row(m, k))] * 2

    assert limits.rows == []
    solve(m)
    whole.rows = pyo.Constraint(range(30), rule=row)
    if is_mixed:
        whole.x[0].fix(m.x[0].value)
    pyo.SolverFactory("highs").solve(whole)
    duals = {int(each.name): each.dual for each in limits.rows}
    assert len(duals) == len(limits.rows) and any(duals.values())
    assert [duals.get(k, 0) for k in range(30)] == pytest.approx(
        [*map(whole.dual.get, whole.rows.values())], abs=1e-7
    )
    for each in limits.rows:
        assert each.slack == pytest.approx(whole.rows[int(each.name)].slack(), abs=1e-6 * unit)
    m.kept, best = pyo.ConstraintList(), m.gain()
    for each in limits.rows:
        m.kept.add(each.expr)
    assert m.clone().limits.rows == []
    limits.deactivate()
    assert solve(m).objective == pytest.approx(best)


def test_rows_leave_out_local_ones_and_have_duals_only_on_request():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 9))
    m.cost = pyo.Objective(expr=(m.x - 5) ** 2)
    cap = bc.lazy_constraint(m)(lambda m, node: [2 * m.x <= 6, bc.Row(m.x <= 8, local=True)])
    solve(m)
    assert [(str(row.expr), row.name, row.dual) for row in cap.rows] == [
        ("2.0*x  <=  6.0", None, None)
    ]
    assert pickle.loads(pickle.dumps(cap._given)) is None
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    solve(m)
    assert cap.rows[0].dual == pytest.approx(-2, rel=1e-2)


def test_rows_progress_and_interruption_in_pulp():
    problem, solver = pulp.LpProblem("pair", pulp.LpMaximize), GLPK_BC(msg=False)
    x, y = (problem.add_variable(name, 0, 5) for name in "xy")
    problem += 3 * x + 2 * y
    cap = bc.lazy_constraint(problem)(lambda problem, node: x + y <= 6)
    problem.solve(solver)
    assert [(row.slack, row.dual) for row in cap.rows] == [(0, 2)]
    problem += cap.rows[0].expr
    bc.lazy_constraint(problem, name="stop")(lambda problem, node: solver.interrupt())
    problem.solve(solver)
    assert solver.statistics.status == "interrupted"


def robust_knapsack(decorator, **options):
    """Return the model, and the node and the objective at each fractional call."""
    rng, m, calls = np.random.default_rng(0), pyo.ConcreteModel(), []
    weights, gain = rng.uniform(10, 50, (3, 14)), rng.uniform(10, 50, 14).round()
    room = weights.sum(1) / 3
    m.x = pyo.Var(range(14), domain=pyo.Binary)
    m.gain = pyo.Objective(expr=sum(gain[j] * m.x[j] for j in m.x), sense=pyo.maximize)

    def worst_case(m, node):
        x = node.values(m.x)
        for row, limit in zip(weights, room, strict=True):
            if row @ x + 2 * (norm := np.linalg.norm(0.2 * row * x)) > limit + 1e-6:
                yield bc.Row(m.x, row + 0.08 * row**2 * x / norm, ub=limit)

    @decorator(m, **options)
    def watched(m, node):
        calls.extend([] if node.is_integral else [(node.id, node.objective)])
        return worst_case(m, node)

    if decorator is bc.cut_generator:
        bc.lazy_constraint(m)(worst_case)
    points = (np.arange(2**14)[:, None] >> np.arange(14)) & 1
    fits = (points @ weights.T + 0.4 * np.sqrt(points @ weights.T**2) <= room).all(axis=1)
    assert solve(m).objective == pytest.approx((points @ gain)[fits].max())
    return calls


@pytest.mark.parametrize("most", [0, 2])
def test_max_rounds_limits_the_calls_at_each_node(most):
    for decorator, options in ((bc.lazy_constraint, {"fractional": True}), (bc.cut_generator, {})):
        calls = robust_knapsack(decorator, max_rounds=most, **options)
        assert max(Counter(node for node, _ in calls).values(), default=0) == most


def test_rounds_end_by_themselves_when_the_bound_stalls():
    calls = robust_knapsack(bc.lazy_constraint, fractional=True)
    idle = [a[0] == b[0] and abs(a[1] - b[1]) < 1e-6 * a[1] for a, b in pairwise(calls)]
    assert sum(idle) < len(calls) / 4


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("has_hook", [False, True])
def test_progress_is_told_in_the_calling_thread_and_leaves_the_search_alone(threads, has_hook):
    m, seen = market_split(), []
    if has_hook:
        bc.lazy_constraint(m)(lambda m, node: None)
    with eager(interval=2e5):
        plain = solve(m, node_limit=15000, threads=threads)

        @bc.on_progress(m, seconds=0.01)
        def watch(m, tree):
            seen.append((threading.get_ident(), tree.node_count, tree.best_bound, tree.time_left))
            assert tree.incumbent_objective is None or tree.incumbent_objective <= plain.objective

        found = solve(m, node_limit=15000, threads=threads)
    assert (found.nodes, found.lp_iterations) == (plain.nodes, plain.lp_iterations)
    assert {(thread, left) for thread, _, _, left in seen} == {(threading.get_ident(), np.inf)}
    assert seen[-1][1] > 0 and plain.bound <= seen[-1][2] < np.inf


@pytest.mark.parametrize("threads", [1, 2])
def test_progress_can_end_the_solve_and_its_error_is_raised(threads):
    m = market_split()
    bc.on_progress(m, seconds=0.1, name="stop")(lambda m, tree: tree.terminate())
    assert solve(m, threads=threads, time_limit=60).status == "interrupted"
    bc.on_progress(m, seconds=0.1, name="stop")(lambda m, tree: tree.active_nodes)
    with pytest.raises(bc.StateError, match="not its nodes") as caught:
        solve(m, threads=threads, time_limit=60)
    assert "'stop'" in caught.value.__notes__[0]


@pytest.mark.parametrize("factory", [pyo.SolverFactory, SolverFactory])
@pytest.mark.parametrize("name", ["glpk_bc", "glpk_bc_persistent"])
def test_another_thread_interrupts(factory, name):
    solver, keywords = factory(name), {"raise_exception_on_nonoptimal_result": False}
    solver.interrupt()
    m = market_split()
    bc.on_incumbent(m)(lambda m, node: threading.Thread(target=solver.interrupt).start())
    solver.solve(m, options={"time_limit": 60}, **keywords)
    assert solver.statistics.status == "interrupted" and solver.statistics.objective is not None
    solver.solve(market_split(2), **keywords)
    assert solver.statistics.status == "optimal"


@pytest.mark.parametrize("ending", ["time limit", "interrupted"])
@pytest.mark.parametrize("catches", [(), BaseException])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_nested_solve_ends_with_the_outer_one_and_gives_no_verdict(ending, catches, threads):
    m, solver, left = market_split(2), pyo.SolverFactory("glpk_bc"), []

    @bc.lazy_constraint(m)
    def nested(m, node):
        left.append(node.tree.time_left)
        if ending == "interrupted":
            threading.Timer(0.1, solver.interrupt).start()
        try:  # noqa: SIM105
            solve(market_split(), time_limit=60, threads=threads)
        except catches:
            pass
        yield False

    started, limit = time.monotonic(), 0.3 if ending == "time limit" else 50
    solver.solve(m, options={"time_limit": limit, "threads": threads}, load_solutions=False)
    assert (solver.statistics.status, solver.statistics.objective) == (ending, None)
    assert time.monotonic() - started < 30 and 0 < left[0] < limit and nested.rows == []


def test_a_nested_solve_with_a_limit_of_its_own_returns():
    m, endings = market_split(2), set()
    bc.on_incumbent(m)(lambda m, node: endings.add(solve(market_split(), time_limit=0.01).status))
    assert solve(m).status == "optimal" and endings == {"time limit"}
