from itertools import permutations, product

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

import pyomo_glpk_bc as bc
from benchmarks.disjunctive_models import job_shop, process_selection, strip_packing
from pyomo_glpk_bc import graphs
from tests.disjunctions.cases import run_seed


def solve(m, name="glpk_bc", **options):
    return pyo.SolverFactory(name).solve(m, options=options).solver.termination_condition


@pytest.mark.parametrize("is_restated", [False, True])
def test_against_enumeration(is_restated):
    outcomes = {seed: run_seed(seed, is_restated) for seed in range(80)}
    assert {seed: each for seed, each in outcomes.items() if each != "agreed"} == {}


@pytest.mark.parametrize(
    ("family", "sizes"), [(job_shop, (4, 4)), (strip_packing, (5,)), (process_selection, (2, 2))]
)
def test_against_highs_after_a_transformation(family, sizes):
    m = family(np.random.default_rng(0), *sizes)
    other = pyo.TransformationFactory("gdp.hull").create_using(m)
    components = len(list(m.component_objects()))
    assert solve(m, threads=2) == solve(other, "highs", mip_rel_gap=0) == "optimal"
    assert m.cost() == pytest.approx(other.cost())
    assert len(list(m.component_objects())) == components


def test_no_tolerance_leaks_through_wide_bounds():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1e12))
    m.used = Disjunction(expr=[[m.x == 0], [m.x >= 0]])
    m.demand = pyo.Constraint(expr=m.x >= 0.01)
    m.cost = pyo.Objective(expr=100 * m.used.disjuncts[1].binary_indicator_var + m.x)
    assert solve(m) == "optimal" and m.cost() == pytest.approx(100.01)


def test_a_nonlinear_row_is_named_with_the_transformation_to_use():
    m = pyo.ConcreteModel()
    m.x, m.case = pyo.Var(), Disjunct()
    m.case.bent = pyo.Constraint(expr=m.x**2 <= 1)
    with pytest.raises(bc.ModelError, match=r"case\.bent.*gdp\.bigm"):
        solve(m)


def test_all_different_and_count_if():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), domain=pyo.Integers, bounds=(0, 4))
    m.apart = pyo.LogicalConstraint(expr=pyo.all_different(m.x))
    m.few = pyo.LogicalConstraint(expr=pyo.count_if(x >= 3 for x in m.x.values()) <= 1)
    m.gain = pyo.Objective(expr=sum((k + 1) * m.x[k] for k in m.x), sense=pyo.maximize)
    points = (p for p in permutations(range(5), 3) if sum(x >= 3 for x in p) <= 1)
    assert solve(m) == "optimal" and m.gain() == max(np.dot(p, [1, 2, 3]) for p in points)


def test_with_a_circuit_and_a_second_solve():
    distance, m = np.random.default_rng(0).integers(1, 50, (6, 6)), pyo.ConcreteModel()
    m.x = pyo.Var(list(permutations(range(6), 2)), domain=pyo.Binary)
    m.length = pyo.Objective(expr=sum(distance[arc] * x for arc, x in m.x.items()))
    graphs.circuit(m, m.x, directed=True)
    m.either = Disjunction(expr=[[m.x[0, k] + m.x[k, 1] == 2] for k in (2, 3)])
    solver = pyo.SolverFactory("glpk_bc_persistent")
    for allowed in ((2, 3), (3,)):
        solver.solve(m)
        tours = ((0, k, 1, *rest) for k in allowed for rest in permutations({5 - k, 4, 5}))
        assert m.length() == min(distance[tour, np.roll(tour, -1)].sum() for tour in tours)
        m.either.disjuncts[0].indicator_var.fix(False)


def test_a_conflict_among_disjuncts_is_explained():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.either = Disjunction(expr=[[m.x <= 2], [m.x >= 8]])
    m.middle, m.spare = pyo.Constraint(expr=(4, m.x, 6)), pyo.Constraint(expr=m.x <= 9)
    conflict = bc.explain_infeasibility(m)
    assert {"either", "middle"} <= {each.name for each in conflict.constraints}
    assert "spare" not in str(conflict)


FILES = {
    "lp": """max
 obj: 2 x + y - 3 b - 4 s
st
 c: b = 0 -> x <= 1
 d: b = 1 -> x + y <= 9
 e: y - s <= 2
 f: x <= 7
bounds
 3 <= s <= 5
binary
 b
semi-continuous
 s
end
""",
    "mps": """NAME
OBJSENSE
 MAX
ROWS
 N obj
 L c
 L d
 L e
 L f
COLUMNS
 x obj 2 c 1
 x d 1 f 1
 y obj 1 d 1
 y e 1
 b obj -3
 s obj -4 e -1
RHS
 R c 1 d 9
 R e 2 f 7
BOUNDS
 BV B b
 LO B s 3
 SC B s 5
INDICATORS
 IF c b 0
 IF d b 1
ENDATA
""",
}


@pytest.mark.parametrize(("first", "second"), list(product(FILES, FILES)))
def test_files_with_indicator_rows_and_semicontinuous_columns(first, second, tmp_path):
    """With b = 1 and s = 0, x is 7 and y is 2."""
    glp, path = bc.glp, tmp_path / "problem"
    problem, quiet = glp.glp_create_prob(), glp.glp_iocp(msg_lev=glp.GLP_MSG_OFF)
    path.write_text(FILES[first])
    for kind, action in ((first, "read"), (second, "write"), (second, "read")):
        arguments = (None, path) if kind == "lp" else (glp.GLP_MPS_FILE, None, path)
        getattr(glp, f"glp_{action}_{kind}")(problem, *arguments)
    assert glp.glp_intopt(problem, quiet) == 0 and glp.glp_mip_obj_val(problem) == 13
    assert [glp.glp_mip_col_val(problem, j) for j in range(1, 5)] == [7, 2, 1, 0]
    assert glp.glp_simplex(problem) == 0 and glp.glp_get_obj_val(problem) == 16
    quiet.cb_func = print
    with pytest.raises(bc.ModelError, match="cb_func"):
        glp.glp_intopt(problem, quiet)


def test_an_indicator_in_a_file_must_be_binary(tmp_path):
    (tmp_path / "bad.lp").write_text(FILES["lp"].replace("binary", "general"))
    with pytest.raises(bc.ModelError, match=r"line 5.*'b' is not binary"):
        bc.glp.glp_read_lp(bc.glp.glp_create_prob(), None, tmp_path / "bad.lp")
