from dataclasses import replace
from itertools import product
from math import inf

import numpy as np
import pytest

import pyomo_glpk_bc as bc
from pyomo_glpk_bc import glp
from tests.glp.programs import build, search
from tests.random_models import (
    PLAIN,
    enumerated_optimum,
    integer_points,
    knapsack,
    knapsack_problem,
    make_problem,
    market_split,
    random_integer_problem,
    relaxation_by_scipy,
    solve,
)

KNAPSACK = knapsack_problem()
OPTIMUM = enumerated_optimum(KNAPSACK)


def when(reason, action):
    return lambda tree: action(tree) if glp.glp_ios_reason(tree) == reason else None


def test_there_are_22_routines():
    assert sum(name.startswith("glp_ios_") for name in glp.__all__) == 22


@pytest.mark.parametrize(("br_tech", "bt_tech"), list(product(range(1, 6), range(1, 5))))
def test_every_technique_finds_the_optimum(br_tech, bt_tech):
    for seed in range(10):
        problem, sense = random_integer_problem(np.random.default_rng(seed)), (-1) ** seed
        P, optimum = build(problem, sense), enumerated_optimum(problem)
        switches = dict.fromkeys(
            ("gmi_cuts", "mir_cuts", "cov_cuts", "clq_cuts", "fp_heur", "presolve"), int(seed > 6)
        )
        search(P, br_tech=br_tech, bt_tech=bt_tech, pp_tech=seed % 3, **switches)
        assert glp.glp_mip_status(P) == (glp.GLP_OPT if optimum < inf else glp.GLP_NOFEAS)
        assert optimum == inf or glp.glp_mip_obj_val(P) == pytest.approx(sense * optimum)


@pytest.mark.parametrize("bt_tech", [glp.GLP_BT_DFS, glp.GLP_BT_BFS, glp.GLP_BT_BLB])
@pytest.mark.parametrize("br_tech", [glp.GLP_BR_FFV, glp.GLP_BR_LFV, glp.GLP_BR_MFV])
def test_the_techniques_choose_what_their_names_say(br_tech, bt_tech):
    P, expected, splits = build(KNAPSACK), [], {}

    def callback(tree):
        reason, node = glp.glp_ios_reason(tree), glp.glp_ios_curr_node(tree)
        if reason == glp.GLP_ISELECT:
            choices = (
                glp.glp_ios_prev_node(tree, 0),
                glp.glp_ios_next_node(tree, 0),
                glp.glp_ios_best_node(tree),
            )
            expected.append(choices[bt_tech - 1])
        elif reason == glp.GLP_IBRANCH:
            columns = [j for j in range(1, 13) if glp.glp_ios_can_branch(tree, j)]
            most = min(columns, key=lambda j: abs(glp.glp_get_col_prim(P, j) - 0.5))
            splits[node] = (columns[0], columns[-1], most)[br_tech - 1]
        elif reason == glp.GLP_IPREPRO:
            assert node == expected[-1]
            if node > 1:
                # The down child is made first, and so has the even number.
                column = splits[glp.glp_ios_up_node(tree, node)]
                assert glp.glp_get_col_lb(P, column) == glp.glp_get_col_ub(P, column) == node % 2

    assert search(P, callback, br_tech=br_tech, bt_tech=bt_tech) == 0 and len(splits) > 5


@pytest.mark.parametrize("sense", [1, -1])
def test_the_start_of_a_search_the_gap_and_node_data(sense):
    P, seen = build(KNAPSACK, sense), []

    def callback(tree, info):
        assert info == "mine" and glp.glp_ios_get_prob(tree) is P
        if not seen:
            assert glp.glp_ios_tree_size(tree) == (1, 1, 1) and glp.glp_ios_curr_node(tree) == 0
            assert glp.glp_ios_node_bound(tree, 1) == -sense * glp.DBL_MAX
            assert glp.glp_ios_mip_gap(tree) == glp.DBL_MAX
            assert glp.glp_ios_node_data(tree, 1) == bytearray(3)
            glp.glp_ios_node_data(tree, 1)[0] = 7
        assert glp.glp_ios_node_data(tree, 1)[0] == 7
        seen.append(glp.glp_ios_reason(tree))
        if seen[-1] == glp.GLP_IBINGO:
            best, bound = (
                glp.glp_mip_obj_val(P),
                glp.glp_ios_node_bound(tree, glp.glp_ios_best_node(tree)),
            )
            assert glp.glp_ios_mip_gap(tree) == pytest.approx(abs(best - bound) / abs(best))
            assert {glp.glp_mip_col_val(P, j) for j in range(1, 13)} == {0, 1}
            assert glp.glp_mip_row_val(P, 1) <= glp.glp_get_row_ub(P, 1)

    assert (
        glp.glp_intopt(P, glp.glp_iocp(msg_lev=0, cb_func=callback, cb_info="mine", cb_size=3)) == 0
    )
    assert glp.GLP_IBINGO in seen


def test_one_pool_holds_built_in_cuts_those_of_hooks_and_the_callbacks():
    m, optimum = knapsack()
    sizes, rows = [], {}
    bc.callback(m, name="first", reasons=[glp.GLP_ICUTGEN])(
        lambda m, node: sizes.append(glp.glp_ios_pool_size(node.glp_tree))
    )
    bc.cut_generator(m, name="generator")(lambda m, node: sum(m.x.values()) <= 11)

    @bc.callback(m)
    def edits(m, node):
        tree = node.glp_tree
        P = glp.glp_ios_get_prob(tree)
        if node.reason == glp.GLP_ICUTGEN and len(sizes) == 1:
            assert glp.glp_ios_pool_size(tree) == sizes[0] + 1 > 1
            glp.glp_ios_clear_pool(tree)
            profit = [0] + [glp.glp_get_obj_coef(P, j) for j in range(1, 13)]
            for number, (name, most) in enumerate([("a", 0), ("b", optimum + 1), ("c", -5)], 1):
                assert (
                    glp.glp_ios_add_row(
                        tree, name, 100 + number, 0, 12, range(13), profit, glp.GLP_UP, most
                    )
                    == number
                )
            glp.glp_ios_del_row(tree, 1)
            glp.glp_ios_del_row(tree, 2)
        elif node.reason == glp.GLP_ICUTGEN:
            for i in range(1, glp.glp_get_num_rows(P) + 1):
                rows[glp.glp_get_row_name(P, i)] = glp.glp_ios_row_attr(tree, i)

    assert solve(m, heuristics=False).objective == optimum
    assert rows["rows[0]"] == (0, glp.GLP_RF_REG, 0) and rows["b"] == (0, glp.GLP_RF_CUT, 102)
    assert rows.keys() == {"rows[0]", "rows[1]", "b", None} and 1 <= rows[None].klass <= 100


def test_satisfied_rows_do_not_loop_and_the_problem_is_restored():
    P, counts = build(KNAPSACK), []

    def callback(tree):
        reason = glp.glp_ios_reason(tree)
        if reason in (glp.GLP_IROWGEN, glp.GLP_ICUTGEN):
            row = glp.glp_add_rows(P, 1)
            glp.glp_set_mat_row(P, row, 2, [0, 1, 2], [0, 1.0, 0.0])
            glp.glp_set_row_bnds(P, row, glp.GLP_UP, 0, 5)
            assert (
                glp.glp_get_mat_row(P, row) == (1, [0, 1], [0, 1])
                and glp.glp_get_num_rows(P) == row
            )
            counts.append(row)
        elif reason == glp.GLP_IPREPRO and glp.glp_ios_curr_node(tree) == 1:
            assert glp.glp_ios_node_data(tree, 1) is None
            glp.glp_set_col_bnds(P, 1, glp.GLP_FX, 0, 0)
            glp.glp_set_row_bnds(P, 1, glp.GLP_FR, 0, 0)
            assert (glp.glp_get_col_type(P, 1), glp.glp_get_row_type(P, 1)) == (
                glp.GLP_FX,
                glp.GLP_FR,
            )

    assert search(P, callback) == 0 and counts[:2] == [3, 4]
    assert glp.glp_mip_obj_val(P) == enumerated_optimum(
        replace(KNAPSACK, upper=np.arange(12).clip(max=1))
    )
    assert (glp.glp_get_num_rows(P), glp.glp_get_col_ub(P, 1), glp.glp_get_row_type(P, 1)) == (
        2,
        1,
        glp.GLP_UP,
    )


def test_a_heuristic_solution_passes_the_gate_and_is_reported():
    P, trace, points = build(KNAPSACK), [], integer_points(KNAPSACK)
    best = points[(points @ KNAPSACK.cost).argmin()]

    def callback(tree):
        trace.append(glp.glp_ios_reason(tree))
        if trace[-1] == glp.GLP_IHEUR and trace.count(glp.GLP_IHEUR) == 1:
            answers = [
                glp.glp_ios_heur_sol(tree, [None, *x]) for x in (np.ones(12), best / 2, best, best)
            ]
            assert answers == [1, 1, 0, 1] and trace[-2:] == [glp.GLP_IROWGEN, glp.GLP_IBINGO]

    assert search(P, callback) == 0 and trace.count(glp.GLP_IBINGO) == 1


def test_the_callback_chooses_the_node_and_the_child():
    P, visits = build(KNAPSACK), []

    def callback(tree):
        reason = glp.glp_ios_reason(tree)
        if reason == glp.GLP_IPREPRO:
            visits.append(glp.glp_ios_curr_node(tree))
        elif reason == glp.GLP_IBRANCH:
            column = next(j for j in range(1, 13) if glp.glp_ios_can_branch(tree, j))
            glp.glp_ios_branch_upon(
                tree, column, glp.GLP_UP_BRNCH if visits == [1] else glp.GLP_NO_BRNCH
            )
        elif reason == glp.GLP_ISELECT and visits == [1, 3]:
            glp.glp_ios_select_node(tree, 4)

    search(P, callback, bt_tech=glp.GLP_BT_BFS)
    assert visits[:4] == [1, 3, 4, 2] and glp.glp_mip_obj_val(P) == OPTIMUM


def test_return_codes():
    def single(lower, upper, row_lower, row_upper):
        return build(make_problem([-1], [lower], [upper], [1], [[2]], [row_lower], [row_upper]))

    assert search(single(0, 9, 1, 1)) == 0
    assert search(single(0, 9, 30, inf)) == glp.GLP_ENOPFS
    assert search(single(0, inf, 0, inf)) == glp.GLP_ENODFS
    assert search(single(0.5, 9, 0, 4)) == search(single(3, 1, 0, 4)) == glp.GLP_EBOUND
    assert search(build(market_split()), tm_lim=50) == glp.GLP_ETMLIM
    P = build(KNAPSACK)
    assert (
        search(P, mip_gap=0.2, bt_tech=glp.GLP_BT_DFS) == glp.GLP_EMIPGAP
        and glp.glp_mip_status(P) == glp.GLP_FEAS
    )
    for reason in range(1, 8):
        assert search(P, when(reason, glp.glp_ios_terminate)) == glp.GLP_ESTOP


def test_the_simplex_and_its_readers():
    P = build(KNAPSACK)
    glp.glp_set_obj_coef(P, 0, 10)
    glp.glp_set_row_name(P, 2, "second")
    glp.glp_set_col_name(P, 3, "third")
    assert (glp.glp_get_row_name(P, 2), glp.glp_get_col_name(P, 3), glp.glp_get_col_name(P, 1)) == (
        "second",
        "third",
        None,
    )
    assert (glp.glp_get_col_kind(P, 1), glp.glp_get_num_bin(P), glp.glp_get_num_nz(P)) == (
        glp.GLP_BV,
        12,
        24,
    )
    assert glp.glp_get_row_lb(P, 1) == -glp.DBL_MAX and glp.glp_get_status(P) == glp.GLP_UNDEF
    assert glp.glp_simplex(P, None) == 0 and glp.glp_get_status(P) == glp.GLP_OPT
    expected = relaxation_by_scipy(KNAPSACK)
    assert glp.glp_get_obj_val(P) == pytest.approx(expected.fun + 10)
    assert [glp.glp_get_row_dual(P, i) for i in (1, 2)] == pytest.approx(expected.ineqlin.marginals)
    reduced = expected.lower.marginals + expected.upper.marginals
    assert [glp.glp_get_col_dual(P, j) for j in range(1, 13)] == pytest.approx(reduced)
    statuses = [glp.glp_get_row_stat(P, i) for i in (1, 2)] + [
        glp.glp_get_col_stat(P, j) for j in range(1, 13)
    ]
    assert statuses[2:] == [
        glp.GLP_NL if d > 1e-9 else glp.GLP_NU if d < -1e-9 else glp.GLP_BS for d in reduced
    ]
    values = (
        [0]
        + [glp.glp_get_row_prim(P, i) for i in (1, 2)]
        + [glp.glp_get_col_prim(P, j) for j in range(1, 13)]
    )
    basic = statuses.index(glp.GLP_BS) + 1
    length, ind, val = glp.glp_eval_tab_row(P, basic)
    assert sum(val[k] * values[ind[k]] for k in range(1, length + 1)) == pytest.approx(
        values[basic]
    )
    glp.glp_set_mat_col(P, 1, 1, [0, 2], [0, 4.0])
    assert glp.glp_get_mat_col(P, 1) == (1, [0, 2], [0, 4])


def add_cut(
    tree,
    name=None,
    klass=0,
    flags=0,
    length=2,
    ind=(0, 1, 2),
    val=(0, 1, 1),
    kind=glp.GLP_UP,
    rhs=2,
):
    return glp.glp_ios_add_row(tree, name, klass, flags, length, ind, val, kind, rhs)


prob = glp.glp_ios_get_prob
MISTAKES = [
    (glp.GLP_IHEUR, add_cut, "glp_ios_add_row is possible only"),
    (glp.GLP_IHEUR, glp.glp_ios_clear_pool, "GLP_ICUTGEN"),
    (glp.GLP_ICUTGEN, lambda tree: add_cut(tree, klass=5), "klass"),
    (glp.GLP_ICUTGEN, lambda tree: add_cut(tree, flags=1), "flags"),
    (glp.GLP_ICUTGEN, lambda tree: add_cut(tree, name="n" * 256), "255"),
    (glp.GLP_ICUTGEN, lambda tree: add_cut(tree, length=13), "len"),
    (glp.GLP_ICUTGEN, lambda tree: add_cut(tree, length=3), "must hold 3"),
    (glp.GLP_ICUTGEN, lambda tree: add_cut(tree, ind=(0, 2, 2)), "column 2 is repeated"),
    (glp.GLP_ICUTGEN, lambda tree: add_cut(tree, ind=(0, 1, 13)), "13 is out of range"),
    (glp.GLP_ICUTGEN, lambda tree: add_cut(tree, val=(0, 1, np.nan)), "nan"),
    (glp.GLP_ICUTGEN, lambda tree: add_cut(tree, kind=glp.GLP_FX), "cut type"),
    (glp.GLP_ICUTGEN, lambda tree: glp.glp_ios_del_row(tree, 1), "cut 1 is out of range"),
    (glp.GLP_ICUTGEN, lambda tree: glp.glp_ios_heur_sol(tree, [0] * 13), "GLP_IHEUR"),
    (glp.GLP_ICUTGEN, lambda tree: glp.glp_ios_row_attr(tree, 3), "row 3"),
    (
        glp.GLP_ICUTGEN,
        lambda tree: glp.glp_set_col_bnds(prob(tree), 1, glp.GLP_FX, 0, 0),
        "GLP_IPREPRO",
    ),
    (
        glp.GLP_IROWGEN,
        lambda tree: glp.glp_set_row_bnds(prob(tree), 1, glp.GLP_UP, 0, 0),
        "cannot change row 1",
    ),
    (glp.GLP_IROWGEN, lambda tree: glp.glp_set_obj_coef(prob(tree), 1, 0), "cannot change"),
    (glp.GLP_IROWGEN, lambda tree: glp.glp_intopt(prob(tree)), "its own search"),
    (glp.GLP_IBINGO, lambda tree: glp.glp_add_rows(prob(tree), 1), "GLP_IROWGEN"),
    (
        glp.GLP_IPREPRO,
        lambda tree: glp.glp_set_col_bnds(prob(tree), 1, glp.GLP_DB, 0, 2),
        "only tighten",
    ),
    (glp.GLP_IHEUR, lambda tree: glp.glp_ios_heur_sol(tree, [0] * 12), "must hold 12"),
    (glp.GLP_IBRANCH, lambda tree: glp.glp_ios_branch_upon(tree, 13, 0), "column 13"),
    (glp.GLP_IBRANCH, lambda tree: glp.glp_ios_branch_upon(tree, 1, 7), "sel"),
    (
        glp.GLP_IBRANCH,
        lambda tree: [glp.glp_ios_branch_upon(tree, j, 0) for j in range(1, 13)],
        "exclude nothing|already",
    ),
    (glp.GLP_IBRANCH, lambda tree: glp.glp_ios_select_node(tree, 1), "GLP_ISELECT"),
    (glp.GLP_ISELECT, lambda tree: glp.glp_ios_select_node(tree, 1), "1 is not an active node"),
    (glp.GLP_ISELECT, lambda tree: glp.glp_ios_node_level(tree, 99), "99 is not a live node"),
]


@pytest.mark.parametrize(("reason", "action", "message"), MISTAKES)
def test_a_mistake_is_named_and_the_problem_stays_usable(reason, action, message):
    P = build(KNAPSACK)
    with pytest.raises(bc.Error, match=message):
        search(P, when(reason, action))
    assert search(P) == 0 and glp.glp_mip_obj_val(P) == OPTIMUM


def test_a_models_problem_object_dies_with_its_search():
    m, _ = knapsack()
    kept = []
    bc.callback(m)(lambda m, node: kept.append(prob(node.glp_tree)))
    solve(m, **PLAIN)
    with pytest.raises(bc.ExpiredError):
        glp.glp_get_num_rows(kept[0])


def test_solutions_stay_readable_after_an_edit():
    P = build(KNAPSACK)
    glp.glp_simplex(P, None)
    glp.glp_intopt(P, glp.glp_iocp(msg_lev=glp.GLP_MSG_OFF))

    def read(rows, columns):
        readers = (glp.glp_get_status, glp.glp_mip_status, glp.glp_get_obj_val, glp.glp_mip_obj_val)
        of_rows = (glp.glp_get_row_prim, glp.glp_get_row_dual, glp.glp_mip_row_val)
        of_columns = (glp.glp_get_col_prim, glp.glp_get_col_dual, glp.glp_mip_col_val)
        return (
            [reader(P) for reader in readers],
            [reader(P, i) for reader in of_rows for i in rows],
            [reader(P, j) for reader in of_columns for j in columns],
        )

    before = read([1, 2], range(1, 13))
    glp.glp_set_col_bnds(P, 1, glp.GLP_FX, 0, 0)
    glp.glp_set_obj_coef(P, 2, 99)
    glp.glp_set_obj_dir(P, glp.GLP_MAX)
    glp.glp_set_mat_row(P, 1, 1, [0, 3], [0, 7.0])
    row, column = glp.glp_add_rows(P, 1), glp.glp_add_cols(P, 1)
    assert read([1, 2], range(1, 13)) == before and before[0][:2] == [glp.GLP_OPT] * 2
    assert read([row], [column])[1:] == ([0, 0, 0], [0, 0, 0])
