"""Builds problems through the routines that our glp module and the real GLPK share."""

import numpy as np

from benchmarks.libglpk import bounds
from pyomo_glpk_bc import glp
from pyomo_glpk_bc.engine.support.matrix import to_scipy


def build(problem, sense=1):
    P = glp.glp_create_prob()
    glp.glp_set_obj_dir(P, glp.GLP_MIN if sense == 1 else glp.GLP_MAX)
    glp.glp_add_cols(P, len(problem.cost))
    glp.glp_add_rows(P, len(problem.rows))
    for j, cost in enumerate(problem.cost):
        glp.glp_set_obj_coef(P, j + 1, sense * cost)
        glp.glp_set_col_bnds(P, j + 1, *bounds(problem.lower[j], problem.upper[j]))
        glp.glp_set_col_kind(P, j + 1, glp.GLP_IV if problem.is_integer[j] else glp.GLP_CV)
    for i in range(len(problem.rows)):
        glp.glp_set_row_bnds(P, i + 1, *bounds(problem.rows.lower[i], problem.rows.upper[i]))
    entries = to_scipy(problem.rows.matrix).tocoo()
    arrays = (np.append(0, side) for side in (entries.row + 1, entries.col + 1, entries.data))
    glp.glp_load_matrix(P, entries.nnz, *arrays)
    return P


def search(P, function=None, **parameters):
    parm = glp.glp_iocp(msg_lev=glp.GLP_MSG_OFF, **parameters)
    if function is not None:
        parm.cb_func = lambda tree, info: function(tree)
    return glp.glp_intopt(P, parm)
