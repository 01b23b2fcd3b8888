"""What results objects hold, what an infeasible set shows, and what a persistent solver notices."""

import io
import warnings

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.common.log import LoggingIntercept
from pyomo.opt import SolutionStatus

import pyomo_glpk_bc as bc


def small():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 5))
    m.need = pyo.Param(initialize=2, mutable=True, within=pyo.Reals)
    m.enough = pyo.Constraint(expr=m.x >= m.need)
    m.cost = pyo.Objective(expr=5 * m.x)
    return m


@pytest.mark.parametrize("loads", [False, True])
def test_the_results_of_a_kernel_model_hold_its_solution(loads):
    m = pmo.block()
    m.x = pmo.variable(lb=0, ub=5)
    m.enough, m.cost = pmo.constraint(m.x >= 2), pmo.objective(m.x)
    m.dual = pmo.suffix(direction=pmo.suffix.IMPORT)
    results = pyo.SolverFactory("glpk_bc").solve(m, load_solutions=loads)
    m.x.value = None
    m.dual.clear()
    m.load_solution(results.solution[0])
    assert (m.x.value, m.dual[m.enough], results.problem.number_of_solutions) == (2, 1, 1)


def test_results_that_are_not_saved_still_have_their_entry():
    m, solver = small(), pyo.SolverFactory("glpk_bc_persistent")
    results = solver.solve(m, save_results=False, load_solutions=False)
    assert results.solution(0).status == SolutionStatus.optimal and m.x.value is None
    m.solutions.load_from(results)
    solver.load_vars()
    assert m.x.value == 2


@pytest.mark.parametrize(("loads", "need"), [(True, 9), (False, 9), (True, 2)])
def test_a_solve_that_loads_nothing_warns(loads, need):
    m, log = small(), io.StringIO()
    m.need = need
    with LoggingIntercept(log, "pyomo.core"):
        pyo.SolverFactory("glpk_bc").solve(m, load_solutions=loads)
    is_warned = "keep their old values" in log.getvalue() and "infeasible" in log.getvalue()
    assert is_warned == (loads and need == 9)


def test_the_persistent_solver_notices_an_array_that_changes_in_place():
    m, solver, level = small(), pyo.SolverFactory("glpk_bc_persistent"), np.array([3.0])
    for expected in (3, 4):
        m.need.set_value(level)
        solver.solve(m)
        assert m.x.value == expected
        level += 1


def test_a_removed_constraint_is_not_blamed_on_a_hook():
    m, solver = small(), pyo.SolverFactory("glpk_bc_persistent")
    bc.lazy_constraint(m, name="one")(lambda m, node: m.x >= 1)
    solver.set_instance(m)
    solver.remove_constraint(m.enough)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        solver.solve()
    assert m.x.value == 1


@pytest.mark.parametrize("is_linear", [True, False])
def test_an_infeasible_set_has_the_names_of_rows_that_hooks_give_by_the_objective(is_linear):
    m = small()
    m.cost.expr = 5 * m.x if is_linear else m.x**2 + 6

    @bc.lazy_constraint(m)
    def budget(m, node):
        if node.objective > 8:
            yield bc.Row(m.x <= 1.25, name="what we can pay")

    lines = str(bc.explain_infeasibility(m)).splitlines()
    assert lines[1:] == [
        "  enough: x >= 2",
        "  what we can pay, from the hook budget: x <= 1.25",
        "Parameters: need = 2",
    ]


@pytest.mark.parametrize(
    ("domain", "limits", "line"),
    [
        (pyo.Reals, (7, 7), "x + y >= 7 (the lower side of this equation)"),
        (pyo.Reals, (-3, -1), "x + y <= -1 (the upper side of this range)"),
        (pyo.Integers, (4.5, 9), "x + y >= 4.5 (the lower side of this range)"),
        (pyo.Integers, (1.2, 1.8), "1.2 <= x + y <= 1.8"),
    ],
)
def test_an_infeasible_set_shows_the_guilty_side(domain, limits, line):
    m = pyo.ConcreteModel()
    m.x, m.y = (pyo.Var(domain=domain, bounds=(0, 2.5)) for _ in range(2))
    m.total = pyo.Constraint(expr=(limits[0], m.x + m.y, limits[1]))
    assert f"  total: {line}" in str(bc.explain_infeasibility(m)).splitlines()


def test_an_infeasible_set_shows_the_fixed_member_of_an_ordered_set():
    m = pyo.ConcreteModel()
    m.z = pyo.Var([1, 2], bounds=(0, 2))
    m.z[1].fix(1)
    m.one = pyo.SOSConstraint(var=m.z, sos=1)
    m.need = pyo.Constraint(expr=m.z[2] >= 1)
    assert "Fixed: z[1] = 1" in str(bc.explain_infeasibility(m))


def test_a_long_infeasible_set_opens_with_its_counts():
    m = pyo.ConcreteModel()
    m.level = pyo.Var(range(31))
    m.hour = pyo.Block(range(30))
    for t, hour in m.hour.items():
        hour.ramp = pyo.Constraint(expr=m.level[t + 1] <= m.level[t] + 1)
    m.level[0].setub(0)
    m.goal = pyo.Constraint(expr=m.level[30] >= 31)
    assert str(bc.explain_infeasibility(m)).splitlines()[1:5] == [
        "32 members, by component:",
        "  hour.ramp: 30",
        "  goal: 1",
        "  upper bounds of level: 1",
    ]
