import os
from math import inf
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from benchmarks.matrices import read_mps
from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.pyomo_versions import SolverFactory as NewFactory
from tests.front_door.no_optimum import check_certificate, write

DATA = os.environ.get("PYOMO_GLPK_BC_DATA")
PUBLIC = sorted(Path(DATA, "netlib-infeasible").glob("*.mps.gz")) if DATA else []


@pytest.mark.parametrize("path", PUBLIC, ids=lambda path: path.name)
def test_the_certificate_of_a_public_model(path):
    read = read_mps(path)
    rows = Rows(read.matrix, read.row_lower, read.row_upper)
    problem = Problem(read.cost, read.lower, read.upper, read.is_integer, rows)
    m = write(problem)
    if pyo.SolverFactory("glpk_bc").solve(m).solver.termination_condition != "infeasible":
        assert max(-min(each.lslack(), each.uslack()) for each in m.rows.values()) < 1e-8
    check_certificate(problem, m)


def short_of_supply():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), bounds=(0, 4))
    m.need = pyo.Param(initialize=9, mutable=True)
    m.demand = pyo.Constraint(expr=m.x[0] + m.x[1] >= m.need)
    m.budget = pyo.Constraint(expr=2 * m.x[1] <= 6)
    m.idle = pyo.Constraint(expr=m.x[2] <= m.x[0])
    m.cost = pyo.Objective(expr=m.x[2], sense=pyo.maximize)
    return m


def test_a_certificate_comes_through_the_new_interface_and_does_not_linger():
    m, solver = short_of_supply(), NewFactory("glpk_bc")
    m.farkas, m.need = pyo.Suffix(direction=pyo.Suffix.IMPORT), 7.5
    solver.solve(m, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    assert [m.farkas[each] for each in (m.demand, m.budget, m.idle)] == [1, -0.5, 0]
    m.need = 1
    solver.solve(m)
    assert len(m.farkas) == 0


def test_the_ray_is_one_that_the_hooks_allow():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, None)), pyo.Var(domain=pyo.NonNegativeIntegers)
    m.gain, m.ray = pyo.Objective(expr=m.x, sense=-1), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    bc.lazy_constraint(m, name="tied")(lambda m, node: m.x <= 2 * m.y)
    assert pyo.SolverFactory("glpk_bc").solve(m).solver.termination_condition == "unbounded"
    assert 0 < m.ray[m.x] <= 2 * m.ray[m.y]


def test_a_set_in_the_users_names():
    m = short_of_supply()
    m.need, m.x[2].value = 7.5, 1
    found = bc.explain_infeasibility(m)
    assert found.constraints == [m.demand, m.budget] and found.is_irreducible
    assert [(each.name, side) for each, side in found.bounds] == [("x[0]", "upper")]
    assert "budget: 2*x[1] <= 6" in str(found) and "x[0] <= 4" in str(found)
    assert [each.value for each in m.x.values()] == [None, None, 1]
    m.need = 7
    assert bc.explain_infeasibility(m) is None


def test_a_hook_row_a_fixed_value_and_a_set_are_named():
    m = short_of_supply()
    m.need = 5
    m.x[0].fix(3)
    bc.lazy_constraint(m, name="cap")(lambda m, node: m.x[1] + m.x[0] <= 4)
    found = bc.explain_infeasibility(m)
    assert (found.constraints, found.bounds, len(found.hook_rows)) == ([m.demand], [], 1)
    assert "from the hook cap: x[1] <= 1" in str(found) and "x[0] = 3" in str(found)
    m.cap.deactivate()
    m.x[0].unfix()
    m.one = pyo.SOSConstraint(var=m.x, sos=1)
    assert m.one in bc.explain_infeasibility(m).constraints


@pytest.mark.parametrize("bounds", [(2, 1), (0.2, 0.8)])
def test_bounds_alone(bounds):
    m = short_of_supply()
    m.need, m.z = 1, pyo.Var(domain=pyo.Integers, bounds=bounds)
    m.cost.expr += m.z
    found = bc.explain_infeasibility(m)
    assert [(each.name, side) for each, side in found.bounds] == [("z", "lower"), ("z", "upper")]
    assert found.is_irreducible and not found.constraints


def test_rejections_cannot_be_shown():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(domain=pyo.Binary)
    bc.lazy_constraint(m, name="never")(lambda m, node: node.reject())
    found = bc.explain_infeasibility(m)
    assert found.is_proved and not found.is_irreducible and "reject()" in str(found)


def test_out_of_time():
    found = bc.explain_infeasibility(short_of_supply(), time_limit=0)
    assert not found.is_irreducible and "not irreducible" in str(found)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(50), domain=pyo.Binary)
    weights = np.random.default_rng(0).integers(0, 100, (6, 50)).tolist()
    m.split = pyo.Constraint(
        range(6),
        rule=lambda m, k: pyo.sum_product(weights[k], m.x, index=m.x) == sum(weights[k]) // 2,
    )
    assert not bc.explain_infeasibility(m, time_limit=0.2).is_proved
    m.tied = pyo.Constraint(expr=sum(each.body for each in m.split.values()) <= 10)
    found = bc.explain_infeasibility(m, time_limit=2)
    assert found.is_proved and m.tied in found.constraints
    with pytest.raises(bc.OptionError, match="time_limit"):
        bc.explain_infeasibility(m, time_limit=-inf)
