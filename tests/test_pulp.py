"""The PuLP front end, by PuLP's own solver tests and with hooks. It runs on PuLP 3 and 4."""

from importlib import import_module
from typing import ClassVar

import pulp
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.pulp import GLPK_BC

IS_PULP_4 = hasattr(pulp, "LpSolveStats")
upstream = import_module("pulp.tests.solver_common" if IS_PULP_4 else "pulp.tests.test_pulp")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class TestPulpsOwn(upstream.BaseSolverTest.PuLPTest):
    solveInst = GLPK_BC
    if IS_PULP_4:
        # No file is written, so variables may share a name, as they may with PuLP's HiGHS.
        pulp_test_overrides: ClassVar = {
            "test_repeated_name": upstream.ALLOW_REPEATED_VAR_NAMES,
            "test_initial_value": upstream.PulpTestConfig(warm_start=True),
            "test_logPath": upstream.PulpTestConfig(skip=False, check_log_path=True),
        }


def pair():
    problem = pulp.LpProblem("pair", pulp.LpMaximize)
    x, y = (problem.add_variable(name, 0, 5, "Integer") for name in "xy")
    problem += 3 * x + 2 * y + 1
    problem += 2 * x + 2 * y <= 15, "cap"
    return problem, x, y


def test_hooks_yield_pulp_constraints():
    problem, x, y = pair()
    found = []

    @bc.lazy_constraint(problem)
    def lazy(problem, node):
        assert node.values([x, y]).tolist() == [x.value(), y.value()]
        assert node.value(x + 2 * y) == x.value() + 2 * y.value()
        yield x - y <= -1

    problem.watch = bc.on_incumbent(lambda problem, node: found.append(node.objective))
    bc.heuristic(problem, name="guess")(lambda problem, node: {x: 0})
    solver = GLPK_BC(msg=False, options=["--nopresol", "--tmlim", "9"])
    problem.solve(solver)
    assert (x.value(), y.value(), found[-1]) == (3, 4, 18) and solver.statistics.hooks[
        "lazy"
    ].rows_added == 1


def test_duals_slacks_and_the_relaxation():
    problem, x, y = pair()
    problem.solve(GLPK_BC(msg=False, mip=False))
    cap = problem.get_constraint_by_name("cap")
    assert (y.value(), cap.pi, cap.slack, x.dj) == pytest.approx((2.5, 1, 0, 1))
    problem.solve(GLPK_BC(msg=False))
    assert (y.value(), cap.slack) == (2, 1)


def test_a_foreign_variable_is_named_and_the_values_stay():
    problem, x, _ = pair()
    stranger = pulp.LpProblem("other")
    z = stranger.add_variable("z")
    x.varValue = 1
    bc.lazy_constraint(problem, name="lazy")(lambda problem, node: z <= 1)
    with pytest.raises(bc.ModelError, match="z is not in this solve"):
        problem.solve(GLPK_BC(msg=False))
    assert x.varValue == 1


def small(category):
    problem = pulp.LpProblem("small", pulp.LpMaximize)
    x, y = (problem.add_variable(name, 0, 3, category) for name in "xy")
    problem += 2 * x + y
    problem += 2 * x + 2 * y <= 9
    return problem, x, y


@pytest.mark.filterwarnings("ignore:.*has the category")
@pytest.mark.parametrize("category", ["continuous", "Continuous", "integer", "Integer", "Binary"])
def test_categories_are_read_as_by_pulps_own_solvers(category):
    ours, theirs = small(category)[0], small(category)[0]
    ours.solve(GLPK_BC(msg=False))
    theirs.solve(pulp.HiGHS(msg=False))
    assert ours.objective.value() == theirs.objective.value()


def test_without_mip_the_ordered_sets_are_dropped():
    problem, x, y = small("Integer")
    if hasattr(problem, "sos1"):
        problem.sos1["set"] = {x: 1, y: 2}
    else:
        problem.add_sos_group(pulp._rustcore.SosKind.Sos1, "set", {x: 1, y: 2})
    for is_mip, expected in ((True, 6), (False, 7.5)):
        problem.solve(GLPK_BC(msg=False, mip=is_mip))
        assert problem.objective.value() == expected


@pytest.mark.filterwarnings("ignore:.*has no meaning")
@pytest.mark.parametrize(
    "keywords",
    [
        {"timeMode": "cpu", "threads": 2, "strong": 5, "presolve": False, "maxNodes": 0},
        {"options": ["barrier", "maxNodes 0", "presolve off"]},
        {"options": ["set mip limits nodes 0"], "maxMemory": 100},
        {"options": [("NodeLimit", 0), ("MIPFocus", 1)]},
        {"options": ["--branching", "first", "mip_max_nodes=0"]},
        {"mip_max_nodes": 0, "callbackTuple": None},
    ],
)
def test_the_keywords_of_pulps_solvers(keywords):
    solver = GLPK_BC(msg=False, **keywords)
    small("Integer")[0].solve(solver.copy())
    small("Integer")[0].solve(solver)
    assert solver.statistics.status == "node limit"


@pytest.mark.skipif(IS_PULP_4, reason="a category cannot be changed there")
def test_a_variable_that_is_made_binary_later():
    problem, x, y = pair()
    y.cat = pulp.LpBinary
    problem.solve(GLPK_BC(msg=False))
    assert (x.value(), y.value()) == (5, 1)
