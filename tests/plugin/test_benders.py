import pickle

import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest

import pyomo_glpk_bc as bc
from benchmarks import two_stage_models
from pyomo_glpk_bc.pyomo_versions import SolverFactory as NewFactory

DEMANDS = (3, 6, 8)


def stock():
    """Its optimum is 6 in stock, at the cost 7."""
    m = pyo.ConcreteModel()
    m.stock = pyo.Var(domain=pyo.NonNegativeIntegers, bounds=(0, 20))
    m.scenario = pyo.Block(DEMANDS)
    for demand, b in m.scenario.items():
        b.short = pyo.Var(bounds=(0, 2))
        b.served = pyo.Constraint(expr=m.stock + b.short >= demand)
    m.cost = pyo.Objective(expr=m.stock + 0.5 * sum(b.short for b in m.scenario.values()))
    return m


def solve(m, **keywords):
    solver = pyo.SolverFactory("glpk_bc")
    solver.solve(m, **keywords)
    return solver.statistics


@pytest.mark.parametrize("build", [two_stage_models.plants, two_stage_models.generators])
def test_a_capacity_model_agrees_with_highs(build, monkeypatch, capsys):
    monkeypatch.setattr(two_stage_models, "SCENARIOS", 6)
    m = build(1, 5, 8)
    assert bc.benders_subproblem(m.scenario) is m.scenario
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0})
    expected = m.cost()
    statistics = solve(m, tee=True)
    assert (statistics.objective, statistics.bound, m.cost()) == pytest.approx([expected] * 3)
    assert statistics.hooks["scenario"].rows_used and "one piece" not in capsys.readouterr().out


def test_values_duals_and_counts_are_those_of_the_whole_model():
    m = stock()
    bc.benders_subproblem(m.scenario, name="recourse")
    m = pickle.loads(pickle.dumps(m))
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = pyo.SolverFactory("glpk_bc").solve(m, load_solutions=False)
    m.solutions.load_from(results)
    assert [each.value for each in m.scenario[:].short] == [0, 0, 2] and m.cost() == 7
    assert results.problem.number_of_variables == 4 and m.dual[m.scenario[3].served] == 0
    loader = NewFactory("glpk_bc").solve(m).solution_loader
    assert len(loader.get_vars()) == 4 and solve(m).hooks["recourse"].calls > 0


def test_a_kernel_block():
    b = pmo.block()
    b.stock, b.later = pmo.variable(domain_type=pmo.IntegerSet, lb=0, ub=9), pmo.block()
    b.later.short = pmo.variable(lb=0)
    b.later.served = pmo.constraint(b.stock + b.later.short >= 2.5)
    b.cost = pmo.objective(b.stock + 1.5 * b.later.short)
    bc.benders_subproblem(b.later)
    assert "later" in solve(b).hooks and (b.stock.value, b.later.short.value) == (2, 0.5)


def test_what_cannot_be_a_subproblem_is_named():
    m = stock()
    bc.benders_subproblem(m.scenario)
    m.scenario[6].short.domain = pyo.Integers
    with pytest.raises(bc.ModelError, match=r"scenario\[6\].short is integer"):
        solve(m)
    m.scenario[6].short.domain = pyo.Reals
    m.fair = pyo.Constraint(expr=m.scenario[3].short == m.scenario[8].short)
    with pytest.raises(bc.ModelError, match=r"fair ties two .*scenario\[3\].short"):
        solve(m)
    m.scenario[3].short.fix(0)
    assert solve(m).objective == 8
    for target in (m, m.stock, 3):
        with pytest.raises(bc.ArgumentError):
            bc.benders_subproblem(target)
    with pytest.raises(bc.OptionError, match="max_depth"):
        bc.benders_subproblem(m.scenario, maxdepth=1)


def test_a_reference_does_not_move_a_variable_into_the_block():
    m = stock()
    m.scenario[3].stock = pyo.Reference(m.stock)
    bc.benders_subproblem(m.scenario)
    assert solve(m).objective == 7


def test_a_hook_sees_the_blocks_values_but_gives_rows_on_the_master():
    m = stock()
    bc.benders_subproblem(m.scenario)

    @bc.lazy_constraint(m)
    def little_short(m, node):
        assert node.bounds(m.scenario[8].short) == (0, 2)
        if m.scenario[8].short.value > 1.5:
            yield m.stock >= 7

    assert solve(m).objective == 7.5
    bc.lazy_constraint(m, name="direct")(lambda m, node: m.scenario[8].short <= 0)
    with pytest.raises(bc.ModelError, match=r"scenario\[8\].short: it belongs to the Benders"):
        solve(m)


def test_a_hook_that_steers_gets_the_model_in_one_piece(capsys):
    m = stock()
    bc.benders_subproblem(m.scenario)
    bc.node_preprocessor(m, name="less")(lambda m, node: node.tighten(m.scenario[8].short, ub=0.5))
    assert solve(m, tee=True, options={"heuristics": False}).objective == 8
    assert "in one piece" in capsys.readouterr().out


def test_limits_leave_a_whole_solution_and_a_valid_bound(monkeypatch):
    monkeypatch.setattr(two_stage_models, "SCENARIOS", 10)
    m = two_stage_models.plants(2, 10, 12)
    expected = solve(m).objective
    bc.benders_subproblem(m.scenario)
    for options in ({"solution_limit": 1}, *({"time_limit": t} for t in (0.01, 0.02, 0.04, 0.08))):
        statistics = solve(m, options=options)
        assert statistics.status in ("solution limit", "time limit", "optimal")
        assert statistics.bound <= expected + 1e-6
        assert statistics.objective is None or statistics.objective == pytest.approx(m.cost())
