import json
import subprocess
import sys
import warnings
from math import inf, nan

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pyomo.version
import pytest
from pyomo.gdp import Disjunction

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.pyomo_versions import SolverFactory, TerminationCondition
from pyomo_glpk_bc.session.options import engine_settings, read_options
from tests.random_models import PLAIN, knapsack, solve


def small():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.Integers, bounds=(0.5, 7.5))
    m.y = pyo.Var(bounds=(0, 10))
    m.cap = pyo.Constraint(expr=2 * m.x + m.y <= 15)
    m.gain = pyo.Objective(expr=3 * m.x + m.y + 1, sense=pyo.maximize)
    return m


def test_the_classic_results():
    results = pyo.SolverFactory("glpk_bc").solve(
        m := small(), keepfiles=True, symbolic_solver_labels=True
    )
    problem = results.problem
    assert pyo.check_optimal_termination(results) and (m.x.value, m.y.value) == (7, 1)
    assert (problem.lower_bound, problem.upper_bound, problem.sense) == (23, 23, pyo.maximize)
    assert (
        problem.number_of_variables,
        problem.number_of_constraints,
        problem.number_of_nonzeros,
    ) == (2, 1, 2)
    m.solutions.store_to(results)
    assert results.solution(0).variable["x"]["Value"] == 7


def test_loading_later_with_suffixes_of_the_fixed_lp():
    m = small()
    results = pyo.SolverFactory("glpk_bc").solve(
        m, load_solutions=False, suffixes=["dual", "rc", "slack"]
    )
    assert m.x.value is None
    m.dual, m.rc, m.slack = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(3))
    m.solutions.load_from(results)
    assert (m.x.value, m.dual[m.cap], m.rc[m.x], m.rc[m.y], m.slack[m.cap]) == pytest.approx(
        (7, 1, 1, 0, 0)
    )


def test_without_a_solution_the_values_stay():
    m = small()
    m.x.value = 3
    bc.lazy_constraint(m)(lambda m, node: m.x >= 8)
    assert solve(m).status == "infeasible" and (m.x.value, m.y.value) == (3, None)


def test_the_new_interface_keeps_the_best_solutions_and_no_options():
    m, optimum = knapsack()
    solver = SolverFactory("glpk_bc")
    stopped = solver.solve(
        m,
        solver_options={**PLAIN, "solution_limit": 1, "dfs": ""},
        raise_exception_on_nonoptimal_result=False,
    )
    assert stopped.termination_condition == TerminationCondition.iterationLimit
    assert stopped.incumbent_objective == m.cost() < optimum <= stopped.objective_bound
    loader = solver.solve(m, solver_options={**PLAIN, "dfs": ""}).solution_loader
    if not hasattr(loader, "solution"):
        pytest.skip("Pyomo selects among solutions from 6.10.1 on")
    found = []
    for number in loader.get_solution_ids():
        loader.solution(number).load_vars()
        found.append(m.cost())
    assert found[0] == optimum and found == sorted(set(found), reverse=True) and len(found) > 1


def test_options_do_not_leak_and_later_layers_win(tmp_path):
    m, optimum = knapsack()
    solver = pyo.SolverFactory("glpk_bc", options=PLAIN)
    solver.options["node_limit"] = 2
    solver.solve(
        m, options={"node_limit": 3}, options_string=f"node_limit=4 mostf log='{tmp_path}/a b.log'"
    )
    assert solver.statistics.nodes == 4 and "node limit" in (tmp_path / "a b.log").read_text()
    solver.solve(m)
    assert solver.statistics.nodes == 2 and dict(solver.options) == {**PLAIN, "node_limit": 2}
    assert solve(m, nomip=None).objective > optimum == solve(m, cutoff=optimum).objective


@pytest.mark.parametrize(
    ("given", "field", "expected"),
    [
        ({"tmlim": "7"}, "time_limit", 7),
        ({"memlim": 50}, "memory_limit", 50),
        ({"mipgap": 0.5}, "rel_gap", 0.5),
        ({"nopresol": None}, "presolve", False),
        ({"nointopt": "", "intopt": ""}, "presolve", True),
        ({"drtom": ""}, "branching", "driebeck_tomlin"),
        ({"pcost": None, "last": False}, "branching", "pseudocost"),
        ({"bestp": None}, "node_selection", "best_projection"),
        ({"cuts": False, "gomory": None}, "switches", {"cuts": False, "gomory": True}),
        ({"fpump": None}, "switches", {"feasibility_pump": True}),
        ({"cutoff": 5}, "cutoff", -5),
    ],
)
def test_glpsols_names(given, field, expected):
    assert getattr(engine_settings(read_options(given), -1), field) == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limt": 1}, "did you mean 'time_limit'"),
        ({"rel_gap": -1}, "rel_gap"),
        ({"tmlim": nan}, "tmlim"),
        ({"seed": 1.5}, "whole"),
        ({"seed": inf}, "seed"),
        ({"cuts": "maybe"}, "True or False"),
        ({"branching": "reliablity"}, "did you mean 'reliability'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bc.OptionError, match=message):
        solve(small(), **options)


def test_a_meaningless_option_warns_once():
    solver = pyo.SolverFactory("glpk_bc", options={"xcheck": None})
    with pytest.warns(bc.SolverWarning, match="xcheck"):
        solver.solve(small())
    with warnings.catch_warnings(action="error"):
        solver.solve(small())


def unset_parameter(m):
    m.p = pyo.Param(mutable=True)
    return pyo.Constraint(expr=m.p * m.x <= 1)


def fixed_without_value(m):
    m.free = pyo.Var()
    m.free.fixed = True
    return pyo.Constraint(expr=m.free + m.x <= 1)


@pytest.mark.parametrize(
    "make",
    [
        lambda m: pyo.Constraint(expr=m.x * m.y <= 1),
        lambda m: pyo.Constraint(expr=pyo.sin(m.x) <= 1),
        lambda m: pyo.Objective(expr=m.x),
        lambda m: Disjunction(expr=[[m.x * m.y <= 1], [m.y <= 1]]),
        lambda m: pyo.Constraint(expr=nan * m.x <= 1),
        lambda m: pyo.Constraint(expr=inf * m.x <= 1),
        lambda m: pyo.Constraint(expr=1e25 * m.x <= 1),
        lambda m: pyo.Constraint(expr=m.x <= nan),
        unset_parameter,
        fixed_without_value,
    ],
)
def test_what_cannot_be_solved_is_named(make):
    m = small()
    m.culprit = make(m)
    with pytest.raises(bc.ModelError, match="culprit"):
        solve(m)


@pytest.mark.parametrize("arguments", [{"bounds": (nan, 1)}, {"domain": pyo.RangeSet(0, 8, 2)}])
def test_a_bad_variable_is_named(arguments):
    m = small()
    m.culprit = pyo.Var(**arguments)
    m.uses = pyo.Constraint(expr=m.culprit <= m.x)
    with pytest.raises(bc.ModelError, match="culprit"):
        solve(m)


def test_blocks_units_numpy_and_deactivated_parts():
    m = small()
    m.b = pyo.Block(range(2))
    m.length = pyo.Param(initialize=np.float32(2.5), mutable=True, units=pyo.units.m)
    for b in m.b.values():
        b.z = pyo.Var(units=pyo.units.m, bounds=(np.int64(0), m.length))
        b.limit = pyo.Constraint(expr=(np.float64(-1), m.x - b.z / pyo.units.m * np.int8(2), 0))
    m.b[1].never = pyo.Constraint(expr=m.x <= -1)
    m.b[1].deactivate()
    assert solve(m).objective == 21 and m.b[1].z.value is None
    m.length = 1
    assert solve(m).objective == 17


def test_models_without_an_objective_or_variables():
    m = small()
    m.gain.deactivate()
    assert solve(m).status == "optimal" and m.cap.uslack() >= 0
    empty = pyo.ConcreteModel()
    assert solve(empty).status == "optimal"
    empty.constant = pyo.Objective(expr=4)
    assert solve(empty).objective == 4


@pytest.mark.parametrize("transformation", ["gdp.bigm", "gdp.hull"])
def test_disjunctions_after_a_transformation(transformation):
    m = small()
    m.either = Disjunction(expr=[[m.x <= 2], [m.x <= 5, m.y <= 3]])
    pyo.TransformationFactory(transformation).apply_to(m)
    assert solve(m).objective == pytest.approx(19)


def test_a_kernel_model_with_a_hook():
    m = pmo.block()
    m.x = pmo.variable_list(pmo.variable(domain_type=pmo.IntegerSet, lb=0, ub=5) for _ in range(2))
    m.gain = pmo.objective(m.x[0] + 2 * m.x[1], sense=pmo.maximize)
    bc.lazy_constraint(m)(lambda m, node: sum(m.x) <= 7 if node.values(m.x).sum() > 7 else None)
    assert solve(m).objective == 12


def test_deep_and_shared_expressions():
    m = small()
    deep = m.x
    for _ in range(20_000):
        deep = -(deep + 1) * 1.0
    m.fibonacci = pyo.Expression(range(60))
    m.fibonacci[0] = m.fibonacci[1] = m.y
    for k in range(2, 60):
        m.fibonacci[k] = (m.fibonacci[k - 1] + m.fibonacci[k - 2]) / 2
    m.deep, m.shared = pyo.Constraint(expr=deep <= 3), pyo.Constraint(expr=m.fibonacci[59] <= 4)
    assert solve(m).objective == pytest.approx(14)


def test_priority_and_direction_steer_the_branching():
    m, optimum = knapsack()
    fractional, visits = [], []
    bc.cut_generator(m, name="root", max_depth=0)(
        lambda m, node: fractional.extend(node.fractional())
    )
    solve(m, **PLAIN)
    bc.node_preprocessor(m, name="visits")(lambda m, node: visits.append(node.bounds(chosen)))
    m.priority, m.direction = (pyo.Suffix(direction=pyo.Suffix.EXPORT) for _ in range(2))
    for chosen, direction in zip(fractional[:2], (1, -1), strict=True):
        m.priority.clear()
        m.priority[chosen], m.direction[chosen] = 5, direction
        visits.clear()
        assert solve(m, **PLAIN, mostf=None).objective == optimum
        assert visits[1] == (direction > 0,) * 2


def test_the_log_says_why_a_warm_start_was_rejected(capsys):
    m, optimum = knapsack()
    m.x[:].value = 1
    pyo.SolverFactory("glpk_bc").solve(m, warmstart=True, tee=True)
    assert "Warm start rejected: it violates the constraint rows[0]" in capsys.readouterr().out
    assert m.cost() == optimum


def test_the_pyomo_command(tmp_path):
    (tmp_path / "model.py").write_text(
        "import pyomo.environ as pyo\n"
        "model = pyo.ConcreteModel()\n"
        "model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 7.5))\n"
        "model.gain = pyo.Objective(expr=model.x, sense=pyo.maximize)\n"
    )
    command = "from pyomo.scripting.pyomo_main import main_console_script as main; main()"
    start = ["-c", command]
    if pyomo.version.version_info < (6, 9, 3):
        # There it finds plug-ins through pkg_resources, which setuptools no longer has.
        (tmp_path / "command.py").write_text(command)
        start = ["-m", "pyomo_glpk_bc", "command.py"]
    arguments = [
        "solve",
        "model.py",
        "--solver=glpk_bc",
        "--solver-options=tmlim=9",
        "--results-format=json",
    ]
    subprocess.run(
        [sys.executable, *start, *arguments], cwd=tmp_path, check=True, capture_output=True
    )
    assert (
        json.loads((tmp_path / "results.json").read_text())["Solution"][1]["Variable"]["x"]["Value"]
        == 7
    )
