"""Problems as arrays, from our problem object and from HiGHS, to be compared."""

from math import inf

import highspy
import numpy as np
from scipy import sparse

from pyomo_glpk_bc import glp

FORMATS = ("fixed", "free", "lp")


def read(path, form):
    P = glp.glp_create_prob()
    if form == "lp":
        assert glp.glp_read_lp(P, None, path) == 0
    else:
        assert glp.glp_read_mps(P, _code(form), None, path) == 0
    return P


def write(P, path, form):
    if form == "lp":
        assert glp.glp_write_lp(P, None, path) == 0
    else:
        assert glp.glp_write_mps(P, _code(form), None, path) == 0


def _code(form):
    return glp.GLP_MPS_DECK if form == "fixed" else glp.GLP_MPS_FILE


def arrays(P):
    columns, rows = P._columns, P._rows
    matrix = sparse.csr_array(
        (
            np.concatenate([[], *(row.coefficients for row in rows)]),
            np.concatenate([[], *(row.columns for row in rows)]).astype(int),
            np.cumsum([0, *(len(row.columns) for row in rows)]),
        ),
        (len(rows), len(columns)),
    )
    return {
        "is_maximum": glp.glp_get_obj_dir(P) == glp.GLP_MAX,
        "constant": glp.glp_get_obj_coef(P, 0),
        "cost": [each.cost for each in columns],
        "lower": [each.lower for each in columns],
        "upper": [each.upper for each in columns],
        "is_integer": [each.is_integer for each in columns],
        "row_lower": [each.lower for each in rows],
        "row_upper": [each.upper for each in rows],
        "matrix": matrix,
    }


def in_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.setOptionValue("large_matrix_value", inf)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def arrays_of_highs(path):
    lp = in_highs(path).getLp()
    matrix, kinds = lp.a_matrix_, lp.integrality_
    return {
        "is_maximum": lp.sense_ == highspy.ObjSense.kMaximize,
        "constant": lp.offset_,
        "cost": lp.col_cost_,
        "lower": lp.col_lower_,
        "upper": lp.col_upper_,
        "is_integer": [int(kind) == 1 for kind in kinds] or [False] * lp.num_col_,
        "row_lower": lp.row_lower_,
        "row_upper": lp.row_upper_,
        "matrix": sparse.csc_array(
            (matrix.value_, matrix.index_, matrix.start_), (lp.num_row_, lp.num_col_)
        ),
    }


def differences(first, second, relative=0.0, absolute=0.0):
    """The names of the parts that differ."""
    found = []
    for part, one in first.items():
        other = second[part]
        if np.shape(one) != np.shape(other):
            is_same = False
        elif part == "matrix":
            is_same = (abs(one - other) - relative * abs(one)).data.max(initial=0) <= absolute
        else:
            is_same = np.allclose(np.array(one, float), np.array(other, float), relative, absolute)
        found += [] if is_same else [part]
    return found
