"""Small models that solvers with callbacks have got wrong."""

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from tests.random_models import PLAIN, as_pyomo, market_split, solve

pytestmark = pytest.mark.parametrize("options", [{}, PLAIN], ids=["default", "plain"])


def model(objective, sense=pyo.minimize, rows=lambda m: [], **variables):
    m = pyo.ConcreteModel()
    for name, (domain, lower, upper) in variables.items():
        m.add_component(name, pyo.Var(domain=domain, bounds=(lower, upper)))
    m.objective = pyo.Objective(expr=objective(m), sense=sense)
    m.rows = pyo.ConstraintList()
    for row in rows(m):
        m.rows.add(row)
    return m


BINARY, COUNT = (pyo.Binary, 0, 1), (pyo.Integers, 0, None)
POSITIVE, FREE = (pyo.Reals, 0, None), (pyo.Reals, None, None)


def test_a_rejected_integer_point_does_not_prune_its_node(options):
    m = model(lambda m: m.x + m.y, rows=lambda m: [m.x + m.y <= 10], x=COUNT, y=COUNT)
    bc.lazy_constraint(m)(lambda m, node: m.x >= 5 if m.x.value < 5 else m.y >= 5)
    assert solve(m, **options).objective == 10


def test_presolve_does_not_assume_that_all_rows_are_known(options):
    m = model(
        lambda m: m.x + 3 * m.y,
        rows=lambda m: [m.y >= 1],
        x=(pyo.Reals, 0, 8),
        y=(pyo.Integers, 0, 8),
    )
    bc.lazy_constraint(m)(lambda m, node: m.x + m.y >= 4)
    assert (solve(m, **options).objective, m.x.value, m.y.value) == (6, 3, 1)


def test_a_variable_that_only_a_hook_mentions(options):
    m = model(lambda m: m.x, pyo.maximize, x=BINARY, z=BINARY)
    bc.lazy_constraint(m)(lambda m, node: m.x <= m.z)
    assert (solve(m, **options).objective, m.z.value) == (1, 1)


def test_a_satisfied_row_is_no_rejection(options):
    m = model(
        lambda m: 3 * m.x + m.y,
        pyo.maximize,
        lambda m: [3 * m.x + 2 * m.y <= 10],
        x=COUNT,
        y=POSITIVE,
    )
    bc.lazy_constraint(m)(lambda m, node: 6 * m.x <= 18)
    assert solve(m, **options).objective == pytest.approx(9.5)


def test_a_lazy_hook_runs_without_integer_variables(options):
    m = model(lambda m: m.x, x=POSITIVE)
    bc.lazy_constraint(m)(lambda m, node: m.x <= -1)
    assert solve(m, **options).status == "infeasible"


def test_neither_a_heuristic_nor_a_start_bypasses_the_hook(options):
    m = model(
        lambda m: 3 * m.x + 2 * m.y,
        pyo.maximize,
        lambda m: [5 * m.x + 5 * m.y <= 7],
        x=BINARY,
        y=BINARY,
    )
    bc.lazy_constraint(m, name="lazy")(lambda m, node: m.x <= 0)
    bc.heuristic(m, name="guess")(lambda m, node: [(m.x, 1), (m.y, 0)])
    m.x.value, m.y.value = 1, 0
    pyo.SolverFactory("glpk_bc").solve(m, warmstart=True, options=options)
    assert m.objective() == 2


def test_the_root_is_unbounded_until_rows_arrive(options):
    m = model(lambda m: m.t, pyo.maximize, a=COUNT, b=COUNT, t=FREE)

    @bc.lazy_constraint(m)
    def first_violated(m, node):
        rows = [
            m.t <= m.a + 4 * m.b - 23 / 3,
            m.t <= -m.a - 4 * m.b,
            m.t <= -3 - 2.5 * m.a + 0.5 * m.b,
        ]
        return next((row for row in rows if not pyo.value(row)), None)

    assert solve(m, **options).objective == pytest.approx(-4)


def test_an_exception_reaches_the_caller(options):
    m = model(lambda m: m.x, x=BINARY)
    bc.lazy_constraint(m)(lambda m, node: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(m, **options)


@pytest.mark.parametrize(
    "kind",
    [
        *(bc.lazy_constraint, bc.cut_generator, bc.heuristic, bc.branching_rule),
        *(bc.node_selector, bc.node_preprocessor, bc.on_incumbent, bc.callback),
    ],
)
def test_every_kind_of_hook_can_stop_the_search(options, kind):
    small = (pyo.Integers, 0, 2)
    m = model(lambda m: m.x + 2 * m.y, pyo.maximize, lambda m: [m.x + m.y <= 3.5], x=small, y=small)
    assert solve(m, **options).objective == 5
    kind(m)(lambda m, view: getattr(view, "tree", view).terminate())
    statistics = solve(m, **PLAIN)
    assert statistics.status == "interrupted" and statistics.bound >= 5


@pytest.mark.parametrize("row", [False, np.False_, pyo.Constraint.Infeasible, (1, 0, None)])
@pytest.mark.filterwarnings("ignore:the hook .* returned False")
def test_a_constant_row_is_not_dropped(options, row):
    m = model(lambda m: m.x, x=BINARY)
    bc.lazy_constraint(m, name="hook")(lambda m, node: row)
    assert solve(m, **options).status == "infeasible"
    m.hook.deactivate()
    # In older versions of Pyomo it is a class, which a model does not take.
    is_taken = row is False and not isinstance(pyo.Constraint.Infeasible, type)
    m.rows.add(pyo.Constraint.Infeasible if is_taken else (1, 0 * m.x, None))
    assert solve(m, **options).status == "infeasible"


@pytest.mark.parametrize("big", [999999, 1e7, 1e9])
def test_the_integrality_tolerance_does_not_leak_through_big_m(options, big):
    m = model(
        lambda m: m.r + 10 * m.w,
        pyo.maximize,
        lambda m: [m.r + big * m.w <= big],
        r=(pyo.Reals, 0, 1),
        w=BINARY,
    )
    assert solve(m, **options, propagation=False).objective == pytest.approx(10, abs=1e-6)


def test_a_convex_row_by_tangents(options):
    m = model(lambda m: 2 * m.x + m.y, x=(pyo.Reals, 0, 4), y=COUNT)
    bc.lazy_constraint(m, convex=True)(lambda m, node: m.y >= (m.x - 2) ** 2)
    assert solve(m, **options).objective == pytest.approx(3, abs=1e-5)


def two_rows(m):
    return [m.a + 2 * m.b <= 4, 3 * m.a + m.b <= 7]


def test_unbounded_is_reported_as_such(options):
    m = model(lambda m: m.a + 10 * m.b, pyo.maximize, two_rows, a=FREE, b=FREE)
    results = pyo.SolverFactory("glpk_bc").solve(m, options=options)
    assert results.solver.termination_condition == pyo.TerminationCondition.unbounded


def test_duals(options):
    m = model(lambda m: m.a + m.b, pyo.maximize, two_rows, a=POSITIVE, b=POSITIVE)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solve(m, **options).objective == pytest.approx(3)
    assert [m.dual[row] for row in m.rows.values()] == pytest.approx([0.4, 0.2])


@pytest.mark.parametrize(("least", "expected"), [(0, -1.1), (2.25, 0.45), (3, 1.1)])
def test_piecewise(options, least, expected):
    m = model(lambda m: m.y, rows=lambda m: [m.x >= least], x=(pyo.Reals, 0, 5), y=FREE)
    m.curve = pyo.Piecewise(
        m.y,
        m.x,
        pw_pts=[0, 1.5, 3, 5],
        f_rule=[1.1, -1.1, 2, 1.1],
        pw_constr_type="EQ",
        pw_repn="SOS2",
    )
    assert solve(m, **options).objective == pytest.approx(expected)


def test_a_second_solve_sees_the_changed_model(options):
    m = model(
        lambda m: 0.5 * m.f + 0.4 * m.g,
        pyo.maximize,
        lambda m: [m.f <= m.x, m.g <= m.y, m.x + m.y <= 1],
        **{"x": BINARY, "y": BINARY, "f": POSITIVE, "g": POSITIVE},
    )
    solver, found = pyo.SolverFactory("glpk_bc", options=options), []
    for change in (lambda: None, lambda: m.y.fix(1), lambda: (m.y.unfix(), m.x.fix(1))):
        change()
        solver.solve(m)
        found.append(m.objective())
    assert found == pytest.approx([0.5, 0.4, 0.5])


def test_a_partial_warm_start_is_accepted(options, capsys):
    m = model(lambda m: m.f + 3 * m.x, rows=lambda m: [m.f + m.x >= 2], x=BINARY, f=POSITIVE)
    m.x.value = True
    pyo.SolverFactory("glpk_bc").solve(
        m, warmstart=True, tee=True, options={**options, "solution_limit": 1}
    )
    assert "Warm start accepted" in capsys.readouterr().out
    assert (m.x.value, m.f.value) == (1, 1)


def test_a_limit_keeps_the_incumbent_and_both_bounds(options):
    m = as_pyomo(market_split())
    results = pyo.SolverFactory("glpk_bc").solve(m, timelimit=0.4, options=options)
    assert results.solver.termination_condition == pyo.TerminationCondition.maxTimeLimit
    assert (
        0 <= results.problem.lower_bound <= results.problem.upper_bound == pytest.approx(m.cost())
    )
