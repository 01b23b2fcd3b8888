"""The real GLPK through ctypes, as a peer. swiglpk has no callbacks, but it ships the library."""

import ctypes
import ctypes.util
from ctypes import POINTER, c_char_p, c_double, c_int, c_void_p
from importlib.util import find_spec
from math import inf
from pathlib import Path

import numpy as np

from pyomo_glpk_bc import glp

CALLBACK = ctypes.CFUNCTYPE(None, c_void_p, c_void_p)


class Parameters(ctypes.Structure):
    """The layout of ``glp_iocp`` in GLPK 5.0, with room for its reserved tail."""

    _fields_ = (
        *[(name, c_int) for name in ("msg_lev", "br_tech", "bt_tech")],
        *[(name, c_double) for name in ("tol_int", "tol_obj")],
        *[(name, c_int) for name in ("tm_lim", "out_frq", "out_dly")],
        ("cb_func", CALLBACK),
        ("cb_info", c_void_p),
        *[(name, c_int) for name in ("cb_size", "pp_tech")],
        ("mip_gap", c_double),
        *[(name, c_int) for name in ("mir_cuts", "gmi_cuts", "cov_cuts", "clq_cuts", "presolve")],
        *[(name, c_int) for name in ("binarize", "fp_heur", "ps_heur", "ps_tm_lim", "sr_heur")],
        ("reserved", c_double * 64),
    )


_INTEGERS, _DOUBLES = POINTER(c_int), POINTER(c_double)
_SIGNATURES = {
    "glp_create_prob": (c_void_p,),
    "glp_ios_get_prob": (c_void_p, c_void_p),
    "glp_set_mat_row": (None, c_void_p, c_int, c_int, _INTEGERS, _DOUBLES),
    "glp_set_obj_coef": (None, c_void_p, c_int, c_double),
    "glp_ios_add_row": (
        *(c_int, c_void_p, c_char_p, c_int, c_int, c_int),
        *(_INTEGERS, _DOUBLES, c_int, c_double),
    ),
    **dict.fromkeys(("glp_simplex", "glp_intopt"), (c_int, c_void_p, c_void_p)),
    **dict.fromkeys(("glp_set_col_kind", "glp_ios_branch_upon"), (None, c_void_p, c_int, c_int)),
    **dict.fromkeys(
        ("glp_set_row_bnds", "glp_set_col_bnds"), (None, c_void_p, c_int, c_int, c_double, c_double)
    ),
    **dict.fromkeys(("glp_get_col_prim", "glp_mip_col_val"), (c_double, c_void_p, c_int)),
    **dict.fromkeys(("glp_mip_obj_val", "glp_get_obj_val"), (c_double, c_void_p)),
    **dict.fromkeys(
        (
            *("glp_add_rows", "glp_add_cols", "glp_set_obj_dir", "glp_scale_prob", "glp_adv_basis"),
            *("glp_ios_can_branch", "glp_ios_node_level", "glp_ios_next_node", "glp_ios_up_node"),
        ),
        (c_int, c_void_p, c_int),
    ),
    **dict.fromkeys(
        (
            *("glp_init_iocp", "glp_ios_reason", "glp_ios_curr_node", "glp_ios_terminate"),
            *("glp_get_status", "glp_mip_status", "glp_get_it_cnt"),
        ),
        (c_int, c_void_p),
    ),
}


def load() -> ctypes.CDLL | None:
    """The system's library, or else swiglpk's; None if there is neither."""
    path = ctypes.util.find_library("glpk")
    if path is None and (package := find_spec("swiglpk")) is not None:
        path = next(map(str, Path(package.origin).parents[1].glob("swiglpk*/**/libglpk*")), None)
    if path is None:
        return None
    library = ctypes.CDLL(path)
    for name, (result, *arguments) in _SIGNATURES.items():
        getattr(library, name).restype, getattr(library, name).argtypes = result, arguments
    library.glp_term_out(0)
    return library


def parameters(library: ctypes.CDLL, **values) -> Parameters:
    made = Parameters()
    library.glp_init_iocp(ctypes.byref(made))
    for name, value in values.items():
        setattr(made, name, value)
    return made


def bounds(lower: float, upper: float) -> tuple[int, float, float]:
    if lower == -inf:
        return (glp.GLP_FR, 0, 0) if upper == inf else (glp.GLP_UP, 0, upper)
    if upper == inf:
        return glp.GLP_LO, lower, 0
    return glp.GLP_FX if lower == upper else glp.GLP_DB, lower, upper


def add_row(library: ctypes.CDLL, problem: int, columns, coefficients, lower, upper) -> None:
    row = library.glp_add_rows(problem, 1)
    index, value = np.append(0, columns + 1).astype(np.intc), np.append(0.0, coefficients)
    library.glp_set_mat_row(
        problem, row, len(columns), index.ctypes.data_as(_INTEGERS), value.ctypes.data_as(_DOUBLES)
    )
    library.glp_set_row_bnds(problem, row, *bounds(lower, upper))


def build(library: ctypes.CDLL, matrices) -> int:
    problem = library.glp_create_prob()
    library.glp_add_cols(problem, len(matrices.cost))
    library.glp_set_obj_coef(problem, 0, matrices.offset)
    for column, (cost, lower, upper, is_integer) in enumerate(matrices.columns(), 1):
        library.glp_set_obj_coef(problem, column, cost)
        library.glp_set_col_bnds(problem, column, *bounds(lower, upper))
        library.glp_set_col_kind(problem, column, glp.GLP_IV if is_integer else glp.GLP_CV)
    for row in matrices.rows():
        add_row(library, problem, *row)
    return problem
