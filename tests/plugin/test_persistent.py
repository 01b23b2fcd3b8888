import pickle
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.contrib.benders import benders_cuts
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

import pyomo_glpk_bc as bc
from benchmarks.solving_again import production_plan
from pyomo_glpk_bc.plugin.translation import PyomoTranslation
from tests.random_models import knapsack


@pytest.fixture
def opt():
    return pyo.SolverFactory("glpk_bc_persistent")


def small():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10))
    m.need = pyo.Param(initialize=4, mutable=True)
    m.enough = pyo.Constraint(expr=m.x + m.y >= m.need)
    m.cost = pyo.Objective(expr=2 * m.x + 3 * m.y)
    return m


def optimum(opt, *model, **keywords):
    results = opt.solve(*model, **keywords)
    assert pyo.check_optimal_termination(results)
    return pytest.approx(results.problem.upper_bound)


def test_a_changed_param_costs_one_row_and_a_few_pivots(opt, monkeypatch):
    m = production_plan(8, 30)
    opt.solve(m)
    first, read = opt.statistics.lp_iterations, []
    reader = PyomoTranslation._read_linear
    monkeypatch.setattr(
        PyomoTranslation, "_read_linear", lambda *given: read.append(given[2]) or reader(*given)
    )
    m.demand[3, 7] = 40
    found, duals = optimum(opt, m), dict(m.dual.items())
    assert read == [m.balance[3, 7]] and 10 * opt.statistics.lp_iterations < first
    assert found == optimum(pyo.SolverFactory("highs"), m)
    assert duals[m.balance[3, 7]] == pytest.approx(m.dual[m.balance[3, 7]])


def test_the_basis_outlives_new_rows_and_columns(opt):
    m = production_plan(8, 30)
    opt.solve(m)
    first = opt.statistics.lp_iterations
    m.bought = pyo.Var(bounds=(0, 3))
    m.limit = pyo.Constraint(expr=m.make[1, 5] + m.make[2, 5] <= 10 + m.bought)
    m.capacity[9].deactivate()
    m.store[4, 4].fix(7)
    assert optimum(opt, m) == optimum(pyo.SolverFactory("highs"), m)
    assert 5 * opt.statistics.lp_iterations < first


def test_a_milp_starts_from_its_last_solution(opt, capsys):
    m, expected = knapsack(20)
    opt.solve(m)
    opt.solve(m, tee=True)
    assert "Warm start accepted" in capsys.readouterr().out
    assert opt.statistics.objective == pytest.approx(expected)


def test_rows_from_hooks_are_not_carried_over(opt):
    m, least = small(), [3]
    bc.lazy_constraint(m, name="floor")(lambda m, node: m.y >= least[0])
    assert optimum(opt, m) == 11
    least[0] = 1
    assert optimum(opt, m) == 9
    m.floor.deactivate()
    assert optimum(opt, m) == 8


def test_parts_that_are_not_understood_are_read_every_time(opt):
    m, factor = small(), [1.0]
    m.f = pyo.ExternalFunction(lambda number: factor[0] * number)
    m.enough.set_value(m.x + m.y >= m.f(m.need))
    assert optimum(opt, m) == 8
    factor[0] = 2
    assert optimum(opt, m) == 16


def test_a_kernel_model(opt):
    b = pmo.block()
    b.x, b.need = pmo.variable(lb=0), pmo.parameter(2)
    b.enough, b.cost = pmo.constraint(body=b.x, lb=b.need), pmo.objective(b.need * b.x)
    opt.set_instance(b)
    assert optimum(opt) == 4
    b.need.value = 3
    assert optimum(opt) == 9
    opt.load_duals()
    assert b.dual[b.enough] == 3
    opt.remove_constraint(b.enough)
    assert optimum(opt) == 0


def test_the_calls_of_pyomos_persistent_solvers(opt):
    m = small()
    assert isinstance(opt, PersistentSolver) and not opt.has_instance()
    with pytest.raises(RuntimeError, match="set_instance"):
        opt.add_constraint(m.enough)
    opt.set_instance(m, symbolic_solver_labels=True)
    assert optimum(opt, save_results=False, load_solutions=False) == 8 and m.x.value is None
    for load in (opt.load_vars, opt.load_duals, opt.load_rc, opt.load_slacks):
        load()
    assert (m.x.value, m.dual[m.enough], m.rc[m.y], m.slack[m.enough]) == (4, 2, 1, 0)
    opt.remove_constraint(m.enough)
    assert optimum(opt) == 0 and optimum(opt) == 0
    m.enough.deactivate()
    opt.add_constraint(m.enough)
    assert optimum(opt) == 8
    m.x.setub(1)
    opt.update_var(m.x)
    assert optimum(opt) == 11
    with pytest.raises(ValueError, match="Var x because it is still referenced"):
        opt.remove_var(m.x)
    m.other = pyo.Objective(expr=m.y)
    opt.set_objective(m.other)
    assert optimum(opt) == 3
    m.other.deactivate()
    assert optimum(opt) == 11
    m.part = pyo.Block()
    m.part.more = pyo.Constraint(expr=m.y >= 5)
    opt.add_block(m.part)
    assert optimum(opt) == 15
    opt.remove_block(m.part)
    assert optimum(pickle.loads(pickle.dumps(opt))) == 11
    assert optimum(opt, small()) == 8


def test_add_column(opt):
    m = small()
    opt.set_instance(m)
    m.z, m.off = pyo.Var(bounds=(0, None)), pyo.Constraint(expr=m.x <= 1)
    m.off.deactivate()
    for error, arguments in (
        (RuntimeError, (small(), m.z, 1, [], [])),
        (RuntimeError, (m, m.x, 1, [], [])),
        (RuntimeError, (m, m.z, 1, [m.enough], [])),
        (KeyError, (m, m.z, 1, [m.enough, m.off], [1, 1])),
        (AttributeError, (m, m.z, 1, [m.x], [1])),
    ):
        with pytest.raises(error):
            opt.add_column(*arguments)
    assert optimum(opt) == 8
    opt.add_column(m, m.z, 3, [m.enough], [2])
    assert optimum(opt) == 6 and m.z.value == 2


def test_a_fault_in_the_model_leaves_the_solver_usable(opt):
    m = small()
    opt.solve(m)
    m.bad = pyo.Constraint(expr=pyo.sin(m.x) * m.y == 1)
    with pytest.raises(bc.ModelError, match="bad"):
        opt.solve(m)
    m.bad.deactivate()
    m.need = 30
    assert opt.solve(m).solver.termination_condition == "infeasible"
    m.need = 5
    assert optimum(opt) == 10


def test_pyomos_benders_cut_generator(opt, monkeypatch):
    alone = SimpleNamespace(
        Get_size=lambda: 1, Get_rank=lambda: 0, Allreduce=lambda a, b: np.copyto(b[0], a[0])
    )
    monkeypatch.setattr(benders_cuts, "mpi4py_available", True)
    monkeypatch.setattr(benders_cuts, "MPI", SimpleNamespace(DOUBLE=None), raising=False)
    m = pyo.ConcreteModel()
    m.stock, m.loss = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, None))
    m.cost = pyo.Objective(expr=m.stock + m.loss)

    def subproblem():
        s = pyo.ConcreteModel()
        s.stock, s.short = pyo.Var(), pyo.Var([3, 6], bounds=(0, None))
        s.served = pyo.Constraint([3, 6], rule=lambda s, need: s.stock + s.short[need] >= need)
        s.cost = pyo.Objective(expr=0.8 * sum(s.short.values()))
        return s, pyo.ComponentMap([(m.stock, s.stock)])

    m.benders = benders_cuts.BendersCutGenerator()
    m.benders.set_input([m.stock], comm=alone)
    m.benders.add_subproblem(subproblem, {}, m.loss, "glpk_bc_persistent")
    opt.set_instance(m)
    for _ in range(10):
        opt.solve(save_results=False)
        for cut in m.benders.generate_cut():
            opt.add_constraint(cut)
    assert (m.stock.value, m.cost()) == pytest.approx((3, 5.4))
