"""The same callback program on the real GLPK and on ours."""

import ctypes
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks import libglpk
from benchmarks.matrices import Matrices
from pyomo_glpk_bc import glp
from pyomo_glpk_bc.engine.interface.problem import Rows
from tests.glp.programs import build, search
from tests.random_models import enumerated_optimum, knapsack_problem

LIBRARY = libglpk.load()
pytestmark = pytest.mark.skipif(LIBRARY is None, reason="libglpk is not installed")

# One node: select, preprocess, then passes of row generation that end in an incumbent or go on to
# the heuristic, the cuts and perhaps the branching, which may fix a column instead.
NODE = re.compile(r"67(1|134|1345)*(12)?")


def test_the_constants_and_defaults_are_glpks():
    defaults = libglpk.parameters(LIBRARY)
    for name in glp.glp_iocp.__slots__:
        assert name.startswith("cb_") or getattr(glp.glp_iocp(), name) == getattr(defaults, name)
    header = Path("/usr/include/glpk.h")
    if not header.exists():
        pytest.skip("glpk.h is not installed")
    theirs = dict(re.findall(r"#define (GLP_\w+)\s+(\w+)", header.read_text()))
    ours = {name: getattr(glp, name) for name in glp.__all__ if name.startswith("GLP_")}
    assert ours == {name: int(theirs[name], 0) for name in ours}


def program(api, array, hidden, trace):
    def callback(tree):
        reason, P = api.glp_ios_reason(tree), api.glp_ios_get_prob(tree)
        trace.append(reason)
        columns, values, _, upper = hidden
        ind, val = array(ctypes.c_int, [0, *(columns + 1)]), array(ctypes.c_double, [0, *values])
        if reason == glp.GLP_IROWGEN:
            if values @ [api.glp_get_col_prim(P, int(j) + 1) for j in columns] > upper + 1e-6:
                row = api.glp_add_rows(P, 1)
                api.glp_set_mat_row(P, row, len(columns), ind, val)
                api.glp_set_row_bnds(P, row, glp.GLP_UP, 0, upper)
        elif reason == glp.GLP_ICUTGEN and trace.count(reason) == 1:
            api.glp_ios_add_row(tree, None, 101, 0, len(columns), ind, val, glp.GLP_UP, upper // 1)
        elif reason == glp.GLP_IBRANCH:
            column = next(j for j in range(1, 13) if api.glp_ios_can_branch(tree, j))
            api.glp_ios_branch_upon(tree, column, glp.GLP_UP_BRNCH)

    return callback


@pytest.mark.parametrize("seed", range(5))
def test_the_same_order_of_reasons_and_the_same_optimum(seed):
    whole = knapsack_problem(12, seed)
    rows = Rows.of([whole.rows.row(0)], 12)
    ours, theirs = [], []
    P = build(replace(whole, rows=rows))
    assert search(P, program(glp, lambda kind, items: items, whole.rows.row(1), ours)) == 0

    sides = (
        whole.cost,
        whole.lower,
        whole.upper,
        whole.is_integer,
        rows.matrix,
        rows.lower,
        rows.upper,
    )
    handle = libglpk.build(LIBRARY, Matrices(*sides))
    function = program(
        LIBRARY, lambda kind, items: (kind * len(items))(*items), whole.rows.row(1), theirs
    )
    parameters = libglpk.parameters(
        LIBRARY, sr_heur=0, cb_func=libglpk.CALLBACK(lambda tree, info: function(tree))
    )
    LIBRARY.glp_simplex(handle, None)
    assert LIBRARY.glp_intopt(handle, ctypes.byref(parameters)) == 0

    optimum = enumerated_optimum(whole)
    assert glp.glp_mip_obj_val(P) == optimum == pytest.approx(LIBRARY.glp_mip_obj_val(handle))
    assert set(ours) == set(theirs) == set(range(1, 8))
    for trace in (ours, theirs):
        text = "".join(map(str, np.array(trace)))
        # GLPK preprocesses again after it has added rows or fixed columns.
        for node in re.findall("6[^6]*", text):
            assert NODE.fullmatch(node[:2] + node[2:].replace("7", "")), node
