"""What Pyomo's LP writer takes is read alike. HiGHS solves the written file."""

from math import inf

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.core.base import constraint, objective
from pyomo.core.expr.numeric_expr import NPV_MaxExpression
from pyomo.version import version_info

import pyomo_glpk_bc as bc
from tests.random_models import solve


def pair():
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 10)), pyo.Var(bounds=(0, 10), domain=pyo.Integers)
    m.gain = pyo.Objective(expr=m.x + 2 * m.y, sense=pyo.maximize)
    m.two, m.blank = pyo.Var(initialize=2), pyo.Var()
    m.two.fix()
    m.blank.fix()
    m.off, m.big = (pyo.Param(initialize=value, mutable=True) for value in (0, inf))
    m.three = pyo.Expression(expr=3)
    m.double = pyo.ExternalFunction(lambda number: 2 * number)
    return m


def by_the_written_file(m, path):
    m.write(str(path / "model.lp"))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path / "model.lp"))
    highs.run()
    return highs.getObjectiveValue()


ROWS = {
    "if on a fixed variable": lambda m: pyo.Expr_if(m.two >= 3, m.x, m.x + 2 * m.y) <= 5,
    "if on a range": lambda m: pyo.Expr_if(pyo.inequality(1, m.two, 3), m.y, m.x * m.y) <= 5,
    "if on an equation": lambda m: pyo.Expr_if(m.two == 2, m.y, pyo.exp(m.y)) <= 5,
    "if on a number": lambda m: pyo.Expr_if(m.off, m.x * m.y, m.x + m.y) <= 5,
    "if in a product": lambda m: pyo.Expr_if(m.two <= 1, 1, 4) * m.y <= 9,
    "infinite constant": lambda m: m.x <= m.y + inf,
    "infinite parameter": lambda m: m.x + m.big >= m.y,
    "zero factor": lambda m: m.three * (m.off * m.x) + m.y <= 7,
    "zero times a variable": lambda m: (m.off * m.x) * m.y + m.y <= 7,
    "zero times no value": lambda m: m.off * m.blank + m.y <= 7,
    "factors that cancel": lambda m: (m.x - m.x + 2) * m.y <= 7,
    "powers": lambda m: m.x**m.off + m.y ** (m.two - 1) + m.two**2 <= 9,
    "functions of fixed": lambda m: (
        pyo.log(m.two) * m.x + abs(-m.two) * m.y + pyo.ceil(m.two / 3) <= 9
    ),
    "fixed divisor": lambda m: m.y / (m.two * m.three) <= 1,
    "external of fixed": lambda m: m.double(3) * m.y <= 13,
    "maximum": lambda m: NPV_MaxExpression((m.off, 3)) * m.y <= 13,
    "squares that cancel": lambda m: (m.y + 1) ** 2 - m.y**2 <= 8,
    "infinite bounds": lambda m: (-inf, m.x * pyo.exp(m.y), m.big),
    "NumPy numbers": lambda m: np.float32(2) * m.x + np.int8(3) * m.y <= np.array([7.0])[0],
    "fixed bound": lambda m: pyo.inequality(m.two, m.x + m.y, 3 * m.two),
}


@pytest.mark.parametrize("row", ROWS.values(), ids=ROWS)
def test_a_row_is_read_as_the_lp_writer_reads_it(row, tmp_path):
    cancels = row in (ROWS["factors that cancel"], ROWS["squares that cancel"])
    if cancels and version_info < (6, 9, 3):
        pytest.skip("this Pyomo writes the cancelled products, which HiGHS cannot read")
    m = pair()
    m.row = pyo.Constraint(expr=row(m))
    expected = by_the_written_file(m, tmp_path)
    assert solve(m).objective == pytest.approx(expected)


@pytest.mark.parametrize("name", [name for name in ROWS if "bounds" not in name])
def test_a_hook_may_yield_it_too(name):
    m = pair()
    m.row = pyo.Constraint(expr=ROWS[name](m))
    expected = solve(m).objective
    m.row.deactivate()
    bc.lazy_constraint(m)(lambda m, node: ROWS[name](m))
    assert solve(m).objective == pytest.approx(expected)


def test_a_row_that_an_infinite_constant_makes_impossible():
    m = pair()
    m.row = pyo.Constraint(expr=m.x >= m.y + m.big)
    assert solve(m).status == "infeasible"


@pytest.mark.skipif(not hasattr(constraint, "TEMPLATIZE_CONSTRAINTS"), reason="an older Pyomo")
def test_templates(monkeypatch):
    monkeypatch.setattr(constraint, "TEMPLATIZE_CONSTRAINTS", True)
    monkeypatch.setattr(objective, "TEMPLATIZE_OBJECTIVES", True)
    m = pyo.ConcreteModel()
    m.kinds = pyo.RangeSet(3)
    m.x = pyo.Var(m.kinds, bounds=(0, 10))
    m.most = pyo.Param(m.kinds, initialize={1: 1, 2: 2, 3: 3})
    m.caps = pyo.Constraint(m.kinds, rule=lambda m, i: m.x[i] <= m.most[i])
    m.total = pyo.Constraint(rule=lambda m: sum(m.x[i] for i in m.kinds) <= 5)
    m.gain = pyo.Objective(rule=lambda m: sum(i * m.x[i] for i in m.kinds), sense=pyo.maximize)
    assert hasattr(m.caps[1], "template_expr") and solve(m).objective == 13


def test_the_domain_any():
    m = pair()
    m.z = pyo.Var(domain=pyo.Any, bounds=(0, 4))
    m.link = pyo.Constraint(expr=m.x <= m.z)
    assert solve(m).objective == 24


@pytest.mark.parametrize(
    "row",
    [
        lambda m: 0.1 * m.x + 0.2 * m.x <= 0.3 * m.x,
        lambda m: 1000.1 * m.x + 2000.2 * m.x <= 3000.3 * m.x,
        lambda m: (m.off + 1000.1 + 2000.2 - 3000.3) * m.x == 0,
        lambda m: np.cos(np.pi / 2) * m.x <= 0,
        lambda m: bc.Row([m.x] * 3, [1000.1, 2000.2, -3000.3], 0, 0),
    ],
)
def test_terms_that_cancel_to_a_residue_are_zero(row):
    m = pair()
    bc.lazy_constraint(m)(lambda m, node: row(m))
    assert solve(m).objective == 30
    if not isinstance(row(m), bc.Row):
        m.row = pyo.Constraint(expr=row(m))
        assert solve(m).objective == 30


@pytest.mark.parametrize("scale", [1e-9, 1e-12, 1e-19])
def test_a_row_of_small_numbers_is_no_residue(scale):
    m = pair()
    m.row = pyo.Constraint(expr=scale * m.x + scale * m.y <= 4 * scale)
    assert solve(m).objective == pytest.approx(8)
