"""What others write is read here, and what is written here is read by others."""

import re
import shutil
import subprocess
import warnings
from math import inf

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc import glp
from tests.files.problems import (
    FORMATS,
    arrays,
    arrays_of_highs,
    differences,
    in_highs,
    read,
    write,
)

SEEDS = pytest.mark.parametrize("seed", range(8))
NAMES = ["x", "x", None, "1st", "a b", "end", "free", "C1", "R1", "RHS", "$", "e9", "Größe", "a[1]"]
NAMES += ["SET0", "MARKER", "x~upper", "n" * 255, "inf", "NAME", "gen"]
needs_glpsol = pytest.mark.skipif(not shutil.which("glpsol"), reason="needs GLPK")


def random_problem(seed, names=(None,)):
    """The origin is feasible, and the last row bounds the objective."""
    chance, P = np.random.default_rng(seed), glp.glp_create_prob()

    def bounds():
        return glp.GLP_DB, chance.choice([-inf, -3, 0, 0]), chance.choice([inf, inf, 0, 1, 7])

    glp.glp_set_obj_dir(P, (glp.GLP_MIN, glp.GLP_MAX)[seed % 2])
    glp.glp_set_obj_coef(P, 0, seed % 3 * 2.5)
    glp.glp_add_cols(P, 9)
    glp.glp_add_rows(P, 8)
    for j in range(1, 10):
        glp.glp_set_col_bnds(P, j, *bounds())
        glp.glp_set_col_kind(P, j, glp.GLP_IV if chance.random() < 0.5 else glp.GLP_CV)
        glp.glp_set_obj_coef(P, j, chance.integers(-3, 4) / 2)
        glp.glp_set_col_name(P, j, names[chance.integers(len(names))])
    for i in range(1, 9):
        values = chance.integers(-4, 5, 10) / 4 * (chance.random(10) < 0.1 * (i - 1))
        if i == 8:
            values = [glp.glp_get_obj_coef(P, j) for j in range(10)]
        glp.glp_set_mat_row(P, i, 9, range(10), values)
        glp.glp_set_row_bnds(P, i, *(bounds() if i < 8 else (glp.GLP_DB, -20.25, 30.25)))
        glp.glp_set_row_name(P, i, names[chance.integers(len(names))])
    return P


def optimum(P):
    assert glp.glp_intopt(P, glp.glp_iocp(msg_lev=glp.GLP_MSG_OFF)) == 0
    return pytest.approx(glp.glp_mip_obj_val(P), abs=1e-5)


def by_highs(path):
    highs = in_highs(path)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.run()
    return highs.getObjectiveValue()


def path_for(form, folder, name="model"):
    return folder / f"{name}.{'lp' if form == 'lp' else 'mps'}"


@SEEDS
@pytest.mark.parametrize("form", FORMATS)
def test_a_copy_is_the_same_whatever_the_names(form, seed, tmp_path):
    P = random_problem(seed, NAMES)
    write(P, path := tmp_path / "model.gz", form)
    assert path.read_bytes().startswith(b"\x1f\x8b")
    assert differences(arrays(P), arrays(read(path, form))) == []


@SEEDS
@pytest.mark.parametrize("form", FORMATS)
def test_to_highs_and_back(form, seed, tmp_path):
    P, path = random_problem(seed), path_for(form, tmp_path)
    write(P, path, form)
    assert by_highs(path) == optimum(P)
    assert form == "lp" or differences(arrays(P), arrays_of_highs(path)) == []
    in_highs(path).writeModel(str(theirs := path_for(form, tmp_path, "theirs")))
    assert by_highs(path) == optimum(read(theirs, form))


@needs_glpsol
@pytest.mark.parametrize("seed", [0, 6, 12])
@pytest.mark.parametrize("form", FORMATS)
def test_to_glpk_and_back(form, seed, tmp_path):
    P, path = random_problem(seed), path_for(form, tmp_path)
    write(P, path, form)
    flags = {"fixed": "mps", "free": "freemps", "lp": "lp"}
    outputs = [each for name in flags for each in (f"--w{flags[name]}", tmp_path / name)]
    command = ["glpsol", "--check", f"--{flags[form]}", path, *outputs]
    subprocess.run(command, check=True, capture_output=True)
    for name in flags:
        assert by_highs(path) == optimum(read(tmp_path / name, name))


@needs_glpsol
def test_glpks_constant(tmp_path):
    (tmp_path / "model.mps").write_text(
        "NAME\nROWS\n N cost\n G r\nCOLUMNS\n x cost 1 r 1\nRHS\n s cost 5 r 2\nENDATA\n"
    )
    command = ["glpsol", "--freemps", "model.mps", "--wfreemps", "free", "--wlp", "lp", "-o", "out"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    found = float(re.search(r"cost = (\S+)", (tmp_path / "out").read_text())[1])
    assert found == optimum(read(tmp_path / "free", "free")) == optimum(read(tmp_path / "lp", "lp"))


@pytest.mark.parametrize("labels", [False, True])
@pytest.mark.parametrize("form", ["free", "lp"])
def test_from_pyomo(form, labels, tmp_path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["a b", "c-d"], [1, 2], domain=pyo.NonNegativeIntegers)
    m.gen, m.end = pyo.Var(domain=pyo.Integers, bounds=(None, -2)), pyo.Var(domain=pyo.Binary)
    m.free = pyo.Var()
    m.gain = pyo.Objective(expr=sum(m.x.values()) + m.gen + m.end - m.free + 7, sense=pyo.maximize)
    m.span = pyo.Constraint(expr=pyo.inequality(1, 2 * sum(m.x.values()), 9))
    m.floor = pyo.Constraint(expr=m.free >= -1.5)
    m.write(str(path := path_for(form, tmp_path)), io_options={"symbolic_solver_labels": labels})
    assert optimum(read(path, form)) == 4 - 2 + 1 + 1.5 + 7


@pytest.mark.parametrize("form", ["free", "lp"])
def test_from_pulp(form, tmp_path):
    problem = pulp.LpProblem("gain", pulp.LpMaximize)
    count = problem.add_variable("gen", 0, None, pulp.LpInteger)
    pick = problem.add_variable("pick", 0, 1, pulp.LpBinary)
    below, loose = problem.add_variable("below", None, -2), problem.add_variable("loose")
    problem += count + pick + below - loose
    problem += 2 * count <= 9
    problem += loose >= -1.5
    path = str(path_for(form, tmp_path))
    problem.writeLP(path) if form == "lp" else problem.writeMPS(path)
    assert optimum(read(path, form)) == 4 + 1 - 2 + 1.5


@pytest.mark.parametrize("cost", ["3.000000000000e+00", "-3.000000000000e0"], ids=["3", "4"])
def test_a_maximum_from_either_pulp(cost, tmp_path):
    (path := tmp_path / "model.mps").write_text(
        f"*SENSE:Maximize\nNAME\nROWS\n N OBJ\nCOLUMNS\n x OBJ {cost}\nBOUNDS\n BV B x\nENDATA\n"
    )
    assert optimum(read(path, "free")) == 3


@pytest.mark.parametrize("number", [1 / 3, -1e-7 / 3, 2e17 / 3, -123456.789012345, 1e-300 / 3])
def test_only_the_fixed_format_rounds_and_says_so(number, tmp_path):
    P = random_problem(0)
    glp.glp_set_obj_coef(P, 1, number)
    with warnings.catch_warnings(action="error"):
        for form in ("free", "lp"):
            write(P, tmp_path / form, form)
            assert glp.glp_get_obj_coef(read(tmp_path / form, form), 1) == number
    with pytest.warns(bc.SolverWarning, match="rounded"):
        write(P, tmp_path / "fixed", "fixed")
    found = glp.glp_get_obj_coef(read(tmp_path / "fixed", "fixed"), 1)
    assert found == pytest.approx(number, rel=5e-6, abs=0)


def test_a_callback_can_write_but_not_read(tmp_path):
    P, path = random_problem(1), tmp_path / "node.lp"

    def callback(tree, info):
        write(P, path, "lp")
        with pytest.raises(bc.StateError, match="during its search"):
            glp.glp_read_lp(P, None, path)

    glp.glp_intopt(P, glp.glp_iocp(cb_func=callback, msg_lev=glp.GLP_MSG_OFF))
    assert by_highs(path) == optimum(P)
