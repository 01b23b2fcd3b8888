"""The built-in cuts on a model that gets some of its rows from a hook, against HiGHS."""

from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from tests.random_models import solve


def lot_sizing(seed, items=4, periods=8):
    """The links of production to setups are in `links`, and the setups' cost is in `setups`."""
    rng = np.random.default_rng(seed)
    demand = rng.integers(10, 90, (items, periods)).tolist()
    m = pyo.ConcreteModel()
    m.cells = pyo.Set(initialize=list(product(range(items), range(periods))))
    m.make, m.stock = (pyo.Var(m.cells, bounds=(0, 1000)) for _ in range(2))
    m.set_up = pyo.Var(m.cells, domain=pyo.Binary)
    m.setup_cost = pyo.Var(bounds=(-1e7, None))
    m.cost = pyo.Objective(expr=sum(m.stock.values()) + m.setup_cost)
    m.rows, m.links = pyo.ConstraintList(), pyo.ConstraintList()
    for i, t in m.cells:
        m.rows.add((m.stock[i, t - 1] if t else 0) + m.make[i, t] - m.stock[i, t] == demand[i][t])
        m.links.add(m.make[i, t] <= sum(demand[i][t:]) * m.set_up[i, t])
    for t in range(periods):
        m.rows.add(sum(m.make[i, t] for i in range(items)) <= 90 * items)
    prices = rng.integers(100, 300, len(m.cells)).tolist()
    total = sum(price * m.set_up[cell] for price, cell in zip(prices, m.cells, strict=True))
    m.setups = pyo.Constraint(expr=m.setup_cost >= total)
    return m


def give_lazily(m, constraint):
    rows = list(constraint.values())
    constraint.deactivate()

    @bc.lazy_constraint(m, fractional=True)
    def violated(m, node):
        return (row.expr for row in rows if row.slack() < -1e-7)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("lazy", ["links", "setups"])
def test_cuts_close_the_gap_whichever_rows_are_lazy(lazy, seed):
    """Lazy links must give variable bounds. A loose first bound must not end the cuts early."""
    m = lot_sizing(seed)
    pyo.SolverFactory("highs").solve(m, options={"mip_rel_gap": 0})
    optimum = pyo.value(m.cost)
    uncut = solve(m, cuts=False, presolve=False, probing=False, node_limit=1).root_bound
    give_lazily(m, m.component(lazy))
    found = solve(m)
    assert found.objective == pytest.approx(optimum)
    assert optimum - found.root_bound < 0.05 * (optimum - uncut)
