"""The one runner for all suites."""

import os

# These are read when NumPy and the peers are loaded.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import argparse
from fnmatch import fnmatch
from importlib import import_module
from pathlib import Path
from pkgutil import walk_packages

import pyomo_glpk_bc
from benchmarks import disjunctive_models, nonlinear_models, work
from benchmarks.benchmark_set import measure_benchmark_set
from benchmarks.benders import BENDERS_SOLVERS, two_stage_instances
from benchmarks.best import measure_best
from benchmarks.block_models import BLOCK_SOLVERS, block_instances
from benchmarks.bridge import measure_bridge
from benchmarks.callback_suite import CALLBACK_SOLVERS, callback_instances, public_instances
from benchmarks.graph_suite import (
    GRAPH_SOLVERS,
    HOOK_SOLVERS,
    graph_instances,
    hook_instances,
    tour_instances,
)
from benchmarks.harness import GAP, Request, compare
from benchmarks.idle_hooks import IDLE_SOLVERS
from benchmarks.large import measure_large
from benchmarks.large_lp import measure_large_lp
from benchmarks.limits import measure_limits
from benchmarks.matrices import mps_instances
from benchmarks.minlplib import check_minlplib
from benchmarks.node_cost import MODELS, compare_node_cost
from benchmarks.parallel import PARALLEL
from benchmarks.pyomo_suite import (
    DISJUNCTIVE_SOLVERS,
    NONLINEAR_SOLVERS,
    PYOMO_SOLVERS,
    pyomo_instances,
)
from benchmarks.quadratic import QUADRATIC_SOLVERS, quadratic_instances
from benchmarks.ranges import check_ranges
from benchmarks.solvers import SOLVERS, ours_with_duals
from benchmarks.solving_again import measure_solving_again
from benchmarks.start import measure_start
from benchmarks.techniques import compare_techniques
from benchmarks.two_stage_models import CONTINUOUS, DISCRETE

LP_SOLVERS = {name: SOLVERS[name] for name in ("glpk_bc", "highs")}
ENERGY_SOLVERS = {**LP_SOLVERS, "with_duals": ours_with_duals}
BEST_SOLVERS = {name: SOLVERS[name] for name in ("glpk_bc", "highs", "scip")}
# For each suite: its instances, given the data folder; its solvers; and its time limit.
SUITES = {
    "netlib": (lambda data: mps_instances(data / "netlib"), LP_SOLVERS, 60),
    "kennington": (lambda data: mps_instances(data / "netlib-large"), LP_SOLVERS, 60),
    "energy": (lambda data: mps_instances(data / "energy"), ENERGY_SOLVERS, 120),
    "infeasible": (lambda data: mps_instances(data / "netlib-infeasible"), LP_SOLVERS, 60),
    "miplib": (lambda data: mps_instances(data / "miplib3", "main"), SOLVERS, 20),
    "hard": (lambda data: mps_instances(data / "miplib3", "hard"), SOLVERS, 20),
    "miplib2017": (lambda data: mps_instances(data / "miplib2017", "main"), BEST_SOLVERS, 30),
    "hard2017": (lambda data: mps_instances(data / "miplib2017", "hard"), BEST_SOLVERS, 60),
    "nodes": (lambda data: mps_instances(data / "miplib3", "main"), {}, 2),
    "pyomo": (lambda data: pyomo_instances(), PYOMO_SOLVERS, 30),
    "nonlinear": (lambda data: pyomo_instances(nonlinear_models.INSTANCES), NONLINEAR_SOLVERS, 60),
    "disjunctive": (
        lambda data: pyomo_instances(disjunctive_models.INSTANCES),
        DISJUNCTIVE_SOLVERS,
        20,
    ),
    "blocks": (block_instances, BLOCK_SOLVERS, 30),
    "benders": (lambda data: two_stage_instances(CONTINUOUS), BENDERS_SOLVERS, 30),
    "servers": (lambda data: two_stage_instances(DISCRETE), BENDERS_SOLVERS, 60),
    "qp": (quadratic_instances, QUADRATIC_SOLVERS, 20),
    "public": (public_instances, CALLBACK_SOLVERS, 20),
    "graphs": (graph_instances, GRAPH_SOLVERS, 20),
    "graph-hooks": (hook_instances, HOOK_SOLVERS, 20),
    "tours": (tour_instances, {"graphs": GRAPH_SOLVERS["graphs"]}, 60),
    "idle-hooks": (lambda data: mps_instances(data / "miplib2017", "main"), IDLE_SOLVERS, 20),
    "callbacks": (callback_instances, CALLBACK_SOLVERS, 30),
}
# These need no data, and print tables of their own.
GENERATED = {
    "bridge": measure_bridge,
    "again": measure_solving_again,
    "best": measure_best,
    "start": measure_start,
}


def load_everything() -> None:
    """No solver's imports are timed with its solve. The suite `start` measures ours."""
    names = [each.name for each in walk_packages(pyomo_glpk_bc.__path__, "pyomo_glpk_bc.")]
    names += pyomo_glpk_bc._compiled.PLACES
    for name in ("scipy.optimize", "numpy.random", *names):
        if not name.endswith(("pulp", "travel", "subtree_tasks", "cluster")):
            import_module(name)


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    others = ["limits", "techniques", "minlplib", "ranges", "work", *PARALLEL]
    others += ["large", "large-lp", "benchmark-set"]
    parser.add_argument("suite", choices=[*SUITES, *GENERATED, *others])
    parser.add_argument("data", nargs="?", type=Path, help="holds a folder for each collection")
    parser.add_argument("--solvers", nargs="+", help="by default, all that the suite has")
    parser.add_argument("--instances", nargs="+", default=["*"], help="names, or patterns of names")
    parser.add_argument("--limit", type=float, help="seconds for each solve")
    parser.add_argument("--seeds", type=int, help="how many seeds to average over")
    parser.add_argument("--peer-seeds", type=int, help="fewer, for all solvers but the first")
    parser.add_argument(
        "--options", nargs="+", default=[], metavar="NAME=VALUE", help="for glpk_bc"
    )
    parser.add_argument("--csv", type=Path, help="for single runs; build/benchmarks/SUITE.csv")
    parser.add_argument(
        "--against", type=Path, help="an earlier run: to compare work with, or for its peers"
    )
    arguments = parser.parse_args()
    options = dict(option.partition("=")[::2] for option in arguments.options)
    if (arguments.seeds or 1) > 1 and arguments.suite not in (*SUITES, *PARALLEL, "work"):
        parser.error(f"the suite {arguments.suite} does not average over --seeds")
    arguments.seeds = arguments.seeds or (work.SEEDS if arguments.suite == "work" else 1)
    path = arguments.csv or Path("build", "benchmarks", f"{arguments.suite}.csv")
    load_everything()
    if arguments.suite in GENERATED:
        GENERATED[arguments.suite]()
        return
    if arguments.suite == "work":
        work.guard(arguments.data, arguments.seeds, options, path, arguments.against)
        return
    if arguments.suite not in ("pyomo", "nonlinear", "disjunctive", "benders", "servers") and not (
        arguments.data and arguments.data.is_dir()
    ):
        parser.error(f"the suite {arguments.suite} needs the data folder")
    if arguments.suite == "limits":
        measure_limits(arguments.data)
        return
    if arguments.suite == "ranges":
        check_ranges(arguments.data)
        return
    if arguments.suite == "minlplib":
        check_minlplib(arguments.data, arguments.limit or 10)
        return
    if arguments.suite in ("large", "large-lp"):
        measure, limit = (
            (measure_large, 60) if arguments.suite == "large" else (measure_large_lp, 120)
        )
        request = Request(arguments.limit or limit, 0, options)
        measure(arguments.data, arguments.instances, request, path, arguments.against)
        return
    if arguments.suite == "benchmark-set":
        request, chosen = Request(arguments.limit or 60, 0, options), arguments.solvers
        measure_benchmark_set(
            arguments.data, arguments.instances, chosen, request, path, arguments.against
        )
        return
    if arguments.suite == "techniques":
        compare_techniques(arguments.data, Request(arguments.limit or 3, 0))
        return
    if arguments.suite in PARALLEL:
        requests = [Request(arguments.limit or 30, seed) for seed in range(arguments.seeds)]
        PARALLEL[arguments.suite](arguments.data, requests, path)
        return
    find, solvers, limit = SUITES[arguments.suite]
    if unknown := set(arguments.solvers or ()) - set(solvers):
        parser.error(f"{', '.join(unknown)} is not one of {', '.join(solvers)}")
    patterns = MODELS if arguments.suite == "nodes" else arguments.instances
    instances = [
        each for each in find(arguments.data) if any(fnmatch(each.name, p) for p in patterns)
    ]
    if not instances:
        parser.error("no instance matches")
    requests = [Request(arguments.limit or limit, seed, options) for seed in range(arguments.seeds)]
    if arguments.suite == "nodes":
        compare_node_cost(instances, requests[0])
        return
    is_linear = solvers is LP_SOLVERS or solvers is ENERGY_SOLVERS
    chosen = {name: solvers[name] for name in arguments.solvers or solvers}
    shift, gap = (0.01, 0.0) if is_linear else (1.0, 0.0 if arguments.suite == "qp" else GAP)
    compare(instances, chosen, requests, shift, gap, arguments.peer_seeds, path)


main()
