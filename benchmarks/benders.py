"""Two-stage models through Pyomo: with the scenarios marked, and in one piece."""

from functools import partial

import pyomo.environ as pyo

from benchmarks.harness import Answer, Instance, Request
from benchmarks.pyomo_suite import check_model, solve_model
from pyomo_glpk_bc import benders_subproblem


def two_stage_instances(families: dict) -> list[Instance]:
    return [
        Instance(
            f"{build.__name__}_{seed}", build.__name__, partial(build, seed, *sizes), check_model
        )
        for build, members in families.items()
        for seed, sizes in members
    ]


def marked(model: pyo.ConcreteModel, request: Request) -> Answer:
    benders_subproblem(model.scenario)
    return solve_model("glpk_bc", model, request)


BENDERS_SOLVERS = {"marked": marked, "glpk_bc": partial(solve_model, "glpk_bc")}
