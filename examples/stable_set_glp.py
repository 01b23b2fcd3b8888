"""The cuts of stable_set.py again, written as one would for GLPK's C interface."""

import numpy as np
from stable_set import EDGES, NODES, WEIGHT, violated_cliques

from pyomo_glpk_bc import glp


def callback(tree: glp.glp_tree, info: None) -> None:
    if glp.glp_ios_reason(tree) == glp.GLP_ICUTGEN:
        P = glp.glp_ios_get_prob(tree)
        x = np.array([glp.glp_get_col_prim(P, node + 1) for node in NODES])
        for clique in violated_cliques(x):
            ind, val = [0, *(node + 1 for node in clique)], [0] + [1.0] * len(clique)
            glp.glp_ios_add_row(tree, None, 101, 0, len(clique), ind, val, glp.GLP_UP, 1.0)


def main() -> float:
    P = glp.glp_create_prob()
    glp.glp_set_obj_dir(P, glp.GLP_MAX)
    glp.glp_add_cols(P, len(NODES))
    for node in NODES:
        glp.glp_set_col_kind(P, node + 1, glp.GLP_BV)
        glp.glp_set_obj_coef(P, node + 1, WEIGHT[node])
    for first, second in sorted(EDGES):
        row = glp.glp_add_rows(P, 1)
        glp.glp_set_mat_row(P, row, 2, [0, first + 1, second + 1], [0, 1.0, 1.0])
        glp.glp_set_row_bnds(P, row, glp.GLP_UP, 0.0, 1.0)

    parm = glp.glp_iocp()
    glp.glp_init_iocp(parm)
    parm.cb_func = callback
    glp.glp_intopt(P, parm)
    return glp.glp_mip_obj_val(P)


if __name__ == "__main__":
    main()
