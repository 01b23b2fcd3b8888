"""A script keeps working when only the solver's name changes."""

import io
import logging
import pickle
import subprocess
import sys

import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.pyomo_versions import CONFIG_ENTRY, NoOptimalSolutionError
from pyomo_glpk_bc.pyomo_versions import SolverFactory as NewFactory
from tests.random_models import as_pyomo, knapsack, market_split, solve


def pair():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.gain = pyo.Objective(expr=m.x + 2 * m.y, sense=pyo.maximize)
    m.cap = pyo.Constraint(expr=m.x + m.y <= 14)
    return m


def classic(m, **keywords):
    return pyo.SolverFactory("glpk_bc").solve(m, **keywords)


LIMITS = {
    "time limit": (0.05, "sec seconds time_limit TimeLimit timelimit limits/time"),
    "node limit": (3, "maxNodes mip_max_nodes NodeLimit mip_limits_nodes mip.limits.nodes"),
    "solution limit": (1, "maxSolutions mip_max_improving_sols SolutionLimit"),
    "optimal": (1e6, "allowableGap allow mip_abs_gap MIPGapAbs mip_tolerances_absmipgap"),
}


@pytest.mark.parametrize("status", LIMITS)
def test_other_solvers_names_for_limits(status):
    value, names = LIMITS[status]
    m = as_pyomo(market_split())
    assert {solve(m, **{name: str(value)}).status for name in names.split()} == {status}


@pytest.mark.parametrize(
    "name", ["ratioGap", "ratio", "mip_rel_gap", "MIPGap", "mip tolerances mipgap"]
)
def test_other_solvers_names_for_the_gap(name):
    m, _ = knapsack(14)
    assert solve(m, **{name: 0.2}).nodes == solve(m, rel_gap=0.2).nodes < solve(m).nodes


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (
            {"Presolve": 0, "Cuts": 0, "Heuristics": 0},
            {"presolve": False, "cuts": False, "heuristics": False},
        ),
        ({"Presolve": -1, "Cuts": 2, "Heuristics": 0.05, "Threads": 4}, {}),
        ({"presolve": "choose", "cuts": "root", "threads": 0}, {}),
        ({"preprocessing_presolve": "n", "randomSeed": 7}, {"presolve": False, "seed": 7}),
        *(({"nopresol": flag}, {"presolve": False}) for flag in ("", " ", None, True)),
    ],
)
def test_other_solvers_values(theirs, ours):
    m, _ = knapsack()
    found, expected = solve(m, **theirs), solve(m, **ours)
    assert (found.nodes, found.lp_iterations) == (expected.nodes, expected.lp_iterations)


@pytest.mark.parametrize(
    "name", ["output_flag", "OutputFlag", "LogToConsole", "log", "mip_display"]
)
def test_other_solvers_names_for_the_output(name, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for level in (0, 1):
        classic(pair(), tee=True, options={name: level})
        assert bool(capsys.readouterr().out) == bool(level)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["MIPFocus", "simplex_strategy", "barrier", "emphasis numerical"])
def test_their_other_options_draw_one_warning(name):
    solver = pyo.SolverFactory("glpk_bc", solver_options={name: " "})
    with pytest.warns(bc.SolverWarning, match=name) as said:
        solver.solve(pair())
        solver.solve(pair())
    assert len(said) == 1 and solver.statistics.objective == 24


@pytest.mark.parametrize("name", ["ratioGapp", "mip_rel_gpa", "TimeLimt", "MIPFocs", "treads"])
def test_a_misspelling_is_an_error(name):
    with pytest.raises(bc.OptionError, match=name):
        solve(pair(), **{name: 1})


def test_the_keywords_of_highs_and_cbc():
    m = as_pyomo(market_split())
    results = classic(
        m,
        solver_options={"mip_max_nodes": 1},
        raise_exception_on_nonoptimal_result=False,
        use_signal_handling=False,
        warmstart_file="unused",
        select=0,
    )
    assert results.solver.termination_condition == "maxIterations"
    with pytest.raises(NoOptimalSolutionError):
        classic(m, options={"maxNodes": 1}, raise_exception_on_nonoptimal_result=True)
    solver = pyo.SolverFactory("glpk_bc")
    solver.config.time_limit = 0.05
    assert solver.solve(m).solver.termination_condition == "maxTimeLimit"


def test_tee_takes_streams_and_loggers(capsys, caplog):
    stream = io.StringIO()
    with caplog.at_level(logging.INFO, "mine"):
        classic(pair(), tee=[stream, logging.getLogger("mine")])
    assert "optimal" in stream.getvalue() and "optimal" in caplog.text
    assert not capsys.readouterr().out


def test_the_models_solutions_are_those_of_the_last_solve():
    m = pair()
    results = classic(m, suffixes=["dual"])
    m.solutions.store_to(results)
    assert dict(results.solution(0).constraint) == {"cap": {"Dual": 1.0}}
    m.impossible = pyo.Constraint(expr=m.x >= 99)
    classic(m)
    assert len(m.solutions) == 0 and m.x.value == 4


def test_variables_of_two_models_may_share_a_name():
    m, other = pair(), pyo.ConcreteModel()
    other.x = pyo.Var(bounds=(0, 3))
    m.link = pyo.Constraint(expr=m.x <= other.x - 1)
    m.solutions.load_from(classic(m, load_solutions=False))
    assert (m.x.value, other.x.value) == (2, 3)


def test_the_new_interface_reports_the_options_of_the_call():
    solver = NewFactory("glpk_bc")
    results = solver.solve(pair(), solver_options={"presolve": "off"}, threads=2)
    assert results[CONFIG_ENTRY].solver_options.value() == {"presolve": "off"}
    assert solver.config.solver_options.value() == {}


def test_set_callback_points_to_the_decorators():
    with pytest.raises(bc.StateError, match="lazy_constraint"):
        pyo.SolverFactory("glpk_bc").set_callback("cut-callback", print)


def test_milp_warns_about_an_option_of_highs():
    with pytest.warns(bc.SolverWarning, match="mip_feasibility_tolerance"):
        assert bc.milp([1], options={"mip_feasibility_tolerance": 1e-7}).fun == 0


@pytest.mark.parametrize("order", [1, -1])
def test_the_name_is_registered_whichever_is_imported_first(order):
    imports = [
        "import pyomo_glpk_bc",
        "import pyomo.environ, pyomo.contrib.benders.benders_cuts as b",
    ]
    checks = [
        "assert b.solver_dual_sign_convention['glpk_bc'] == -1",
        "pyomo.environ.SolverFactory('mindtpy').CONFIG({'mip_solver': 'glpk_bc'})",
    ]
    subprocess.run([sys.executable, "-c", "; ".join(imports[::order] + checks)], check=True)


def test_a_solver_can_be_pickled_with_its_settings():
    solver = pyo.SolverFactory("glpk_bc", options={"seed": 3})
    solver.config.time_limit, solver.config.solver_options["cuts"] = 5, False
    copy = pickle.loads(pickle.dumps(solver))
    assert (copy.options.seed, copy.config.time_limit, copy.config.solver_options.cuts) == (3, 5, 0)
