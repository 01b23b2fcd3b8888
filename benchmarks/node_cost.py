"""Time per node against GLPK, both depth first on the most fractional column, with nothing else."""

import ctypes
from collections.abc import Sequence
from dataclasses import replace
from time import perf_counter

import numpy as np

from benchmarks import libglpk, solvers
from benchmarks.harness import Answer, Instance, Request, judge, solve_apart
from benchmarks.matrices import Matrices
from pyomo_glpk_bc import glp

MODELS = ("p0033", "lseu", "stein27", "pk1", "mas76", "p0201", "misc07", "vpm2", "gesa2", "l152lav")
_PLAIN = {"branching": "most_fractional", "node_selection": "depth_first", "rel_gap": 0}
_PLAIN |= dict.fromkeys(
    ("presolve", "cuts", "heuristics", "propagation", "conflict_analysis", "symmetry"), False
)


def _ours(problem: Matrices, request: Request) -> Answer:
    return solvers.ours(problem, replace(request, options=_PLAIN | request.options))


def _glpk(problem: Matrices, request: Request) -> Answer:
    """A callback would slow GLPK down, so a second run counts the nodes of the timed one."""
    library = libglpk.load()
    plain = {"br_tech": glp.GLP_BR_MFV, "bt_tech": glp.GLP_BT_DFS, "pp_tech": 0, "sr_heur": 0}

    def search(**settings) -> tuple[int, float]:
        handle = libglpk.build(library, problem)
        parameters = libglpk.parameters(library, **plain, **settings)
        started = perf_counter()
        library.glp_simplex(handle, None)
        library.glp_intopt(handle, ctypes.byref(parameters))
        return library.glp_get_it_cnt(handle), perf_counter() - started

    iterations, seconds = search(tm_lim=int(1000 * request.limit))
    nodes = 0

    @libglpk.CALLBACK
    def count(tree, information):
        nonlocal nodes
        if library.glp_ios_reason(tree) == glp.GLP_ISELECT:
            nodes += 1
            if library.glp_get_it_cnt(library.glp_ios_get_prob(tree)) >= iterations:
                library.glp_ios_terminate(tree)

    search(cb_func=count)
    return Answer("limit", seconds, nodes=nodes)


def compare_node_cost(instances: Sequence[Instance], request: Request) -> None:
    print(
        "| instance | glpk_bc, µs a node | GLPK, µs a node | ratio |\n| --- | ---: | ---: | ---: |"
    )
    ratios = []
    for instance in instances:
        answers = [solve_apart(instance, solver, request) for solver in (_ours, _glpk)]
        judge(answers, instance.optimum, 1e-4)
        if answers[0].fault is not None:
            raise SystemExit(f"{instance.name}: {answers[0].fault}")
        ours, theirs = (1e6 * answer.seconds / answer.nodes for answer in answers)
        ratios.append(ours / theirs)
        print(f"| {instance.name} | {ours:.1f} | {theirs:.1f} | {ratios[-1]:.2f} |", flush=True)
    print(f"| geometric mean | | | {np.exp(np.mean(np.log(ratios))):.2f} |")
