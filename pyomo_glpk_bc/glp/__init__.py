"""GLPK's branch-and-cut interface under its own names, on this package's engine.

Rows and columns count from 1, arrays keep C's unused slot 0, and output parameters are return
values. Where GLPK would abort the process, a `pyomo_glpk_bc.Error` is raised.
"""

from pyomo_glpk_bc.glp.building import (glp_add_cols, glp_add_rows, glp_create_prob, glp_delete_prob, glp_load_matrix, glp_set_col_bnds, glp_set_col_kind, glp_set_col_name, glp_set_mat_col, glp_set_mat_row, glp_set_obj_coef, glp_set_obj_dir, glp_set_obj_name, glp_set_prob_name, glp_set_row_bnds, glp_set_row_name)
from pyomo_glpk_bc.glp.constants import (DBL_EPSILON, DBL_MAX, GLP_BR_DTH, GLP_BR_FFV, GLP_BR_LFV, GLP_BR_MFV, GLP_BR_PCH, GLP_BS, GLP_BT_BFS, GLP_BT_BLB, GLP_BT_BPH, GLP_BT_DFS, GLP_BV, GLP_CV, GLP_DB, GLP_DN_BRNCH, GLP_DUAL, GLP_DUALP, GLP_EBADB, GLP_EBOUND, GLP_ECOND, GLP_EFAIL, GLP_EITLIM, GLP_EMIPGAP, GLP_ENODFS, GLP_ENOPFS, GLP_EOBJLL, GLP_EOBJUL, GLP_EROOT, GLP_ESING, GLP_ESTOP, GLP_ETMLIM, GLP_FEAS, GLP_FR, GLP_FX, GLP_IBINGO, GLP_IBRANCH, GLP_ICUTGEN, GLP_IHEUR, GLP_INFEAS, GLP_IPREPRO, GLP_IROWGEN, GLP_ISELECT, GLP_IV, GLP_LO, GLP_MAX, GLP_MIN, GLP_MSG_ALL, GLP_MSG_DBG, GLP_MSG_ERR, GLP_MSG_OFF, GLP_MSG_ON, GLP_NF, GLP_NL, GLP_NOFEAS, GLP_NO_BRNCH, GLP_NS, GLP_NU, GLP_OFF, GLP_ON, GLP_OPT, GLP_PP_ALL, GLP_PP_NONE, GLP_PP_ROOT, GLP_PRIMAL, GLP_RF_CLQ, GLP_RF_COV, GLP_RF_CUT, GLP_RF_GMI, GLP_RF_LAZY, GLP_RF_MIR, GLP_RF_REG, GLP_UNBND, GLP_UNDEF, GLP_UP, GLP_UP_BRNCH)
from pyomo_glpk_bc.glp.getters import (glp_get_col_kind, glp_get_col_lb, glp_get_col_name, glp_get_col_type, glp_get_col_ub, glp_get_mat_col, glp_get_mat_row, glp_get_num_bin, glp_get_num_cols, glp_get_num_int, glp_get_num_nz, glp_get_num_rows, glp_get_obj_coef, glp_get_obj_dir, glp_get_obj_name, glp_get_prob_name, glp_get_row_lb, glp_get_row_name, glp_get_row_type, glp_get_row_ub)
from pyomo_glpk_bc.glp.ios import (glp_attr, glp_ios_add_row, glp_ios_best_node, glp_ios_branch_upon, glp_ios_can_branch, glp_ios_clear_pool, glp_ios_curr_node, glp_ios_del_row, glp_ios_get_prob, glp_ios_heur_sol, glp_ios_mip_gap, glp_ios_next_node, glp_ios_node_bound, glp_ios_node_data, glp_ios_node_level, glp_ios_pool_size, glp_ios_prev_node, glp_ios_reason, glp_ios_row_attr, glp_ios_select_node, glp_ios_terminate, glp_ios_tree_size, glp_ios_up_node)
from pyomo_glpk_bc.glp.problem import (glp_prob)
from pyomo_glpk_bc.glp.solutions import (glp_eval_tab_row, glp_get_col_dual, glp_get_col_prim, glp_get_col_stat, glp_get_obj_val, glp_get_row_dual, glp_get_row_prim, glp_get_row_stat, glp_get_status, glp_mip_col_val, glp_mip_obj_val, glp_mip_row_val, glp_mip_status)
from pyomo_glpk_bc.glp.solving import (glp_init_iocp, glp_init_smcp, glp_intopt, glp_iocp, glp_simplex, glp_smcp)
from pyomo_glpk_bc.hooks.scope import glp_tree

__all__ = sorted(name for name in dir() if name.startswith(("glp_", "GLP_", "DBL_")))
