"""What a second core brings, beside what the machine gives to two separate solves."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from statistics import geometric_mean
from time import sleep
from typing import Any

from benchmarks import benders, block_models, solvers, two_stage_models
from benchmarks.callback_suite import CALLBACK_SOLVERS, public_instances
from benchmarks.harness import (
    GAP,
    Answer,
    Instance,
    Record,
    Request,
    Solver,
    judge,
    print_row,
    solve_apart,
    start_apart,
)
from benchmarks.matrices import Matrices, mps_instances
from benchmarks.pyomo_suite import check_model
from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.solve import solve
from pyomo_glpk_bc.engine.support.clock import Clock

# All of MIPLIB 3 and of MIPLIB 2017's main set that took one thread 3 to 60 s, and those of its
# hard set that took 3 to 30 s.
SHORT = ("beasleyC3", "blp-ir98", "mkc1", "neos-1109824", "ns1688347", "prod1", "mas76")
PLAIN = (
    *SHORT,
    *("air04", "misc07", "pk1", "qiu"),
    *("aligninq", "binkar10_1", "eil33-2", "neos-1582420", "neos-801834", "neos-810286"),
    *("cod105", "mzzv42z", "neos-4333596-skien", "neos-555424", "neos-555884", "piperout-27"),
    *("qap10", "sp98ir"),
)
# The ceiling is the machine's, so only solves below so many seconds are repeated side by side.
QUICK = 8
PEER_LIMIT = 20
# The public instances with a separator that took it 3 to 60 s.
WITH_HOOKS = (
    *("tsp_exact_kroA200", "cvrp_A-n46-k7", "cvrp_B-n43-k6", "cvrp_P-n45-k5", "cvrp_P-n101-k4"),
    *("stp_c09", "stp_c14", "stp_c18", "stp_d03"),
)
# The routing instances that took it over 5 s.
ROUTING = ("cvrp_A-n46-k7", "cvrp_B-n43-k6", "cvrp_P-n101-k4")
# The routing instances whose trees have some hundreds or thousands of nodes.
SLOW_ROUTING = ("cvrp_A-n37-k5", "cvrp_A-n38-k5", "cvrp_A-n46-k7", "cvrp_B-n43-k6", "cvrp_P-n45-k5")
HOOK_SECONDS = 0.02
WITH_HOOK = CALLBACK_SOLVERS["glpk_bc"]


def _plain_instances(data: Path, names: Sequence[str]) -> list[Instance]:
    sets = (("miplib2017", "main"), ("miplib3", "main"), ("miplib2017", "hard"))
    every = [each for folder, name in sets for each in mps_instances(data / folder, name)]
    return [each for each in every if each.name in names]


def _with(solver: Solver, **options: object) -> Solver:
    return lambda model, request: solver(model, replace(request, options=options))


def _load_on_worker() -> None:
    for name in ("pyomo.environ", "benchmarks.callback_suite"):
        import_module(name)


def _on_a_cluster(solver: Solver, count: int, model: object, request: Request) -> Answer:
    """Starting the workers and their imports are not timed."""
    from distributed import Client, LocalCluster

    shape = {"n_workers": count, "threads_per_worker": 1}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, **shape) as cluster,
        Client(cluster) as client,
    ):
        client.run(_load_on_worker)
        return _with(solver, client=client)(model, request)


def _measure(
    instances: Sequence[Instance],
    one: Solver,
    two: Solver,
    requests: Sequence[Request],
    record: Record,
    peer: Solver | None = None,
) -> None:
    """The ceiling and the peer take the first seed. An unsolved run counts as the limit."""
    titles = ["one", "two", "speed-up", *(["highs, two"] if peer else [])]
    print_row("instance", [*titles, "ceiling"])
    print_row("---", ["---:"] * (len(titles) + 1))
    rows, ceilings = [], []
    limits = dict.fromkeys(("one", "two", "side by side"), requests[0].limit)
    limits["highs"] = min(requests[0].limit, PEER_LIMIT)
    for instance in instances:
        answers = {"one": [], "two": []}
        for request in requests:
            answers["two"].append(solve_apart(instance, two, request))
            answers["one"].append(alone := solve_apart(instance, one, request))
            if request is requests[0] and (alone.seconds < QUICK or not ceilings):
                waits = [start_apart(instance, one, request) for _ in range(2)]
                pair = answers["side by side"] = [wait() for wait in waits]
                ceilings.append(2 * alone.seconds / geometric_mean(run.seconds for run in pair))
        if peer is not None:
            request = replace(requests[0], limit=limits["highs"])
            answers["highs"] = [solve_apart(instance, peer, request)]
        judge([run for runs in answers.values() for run in runs], instance.optimum, GAP)
        record.add(instance, answers)
        seconds = {
            name: geometric_mean(run.seconds if run.is_solved else limits[name] for run in runs)
            for name, runs in answers.items()
        }
        rows.append([seconds["one"], seconds["two"], seconds["one"] / seconds["two"]])
        rows[-1] += [seconds["highs"]] if peer else []
        is_wrong = any(run.fault for runs in answers.values() for run in runs)
        figures = rows[-1] + ceilings[-1:] * ("side by side" in answers)
        print_row(instance.name + " WRONG" * is_wrong, [f"{each:.2f}" for each in figures])
    means = [geometric_mean(each) for each in (*zip(*rows, strict=True), ceilings)]
    print_row("geometric mean", [f"{each:.2f}" for each in means])
    print(f"\nThe speed-up is {means[2] / means[-1]:.2f} of the ceiling.\n")


def measure_threads(data: Path, requests: Sequence[Request], path: Path) -> None:
    record, peer = Record(path), partial(solvers.highs, threads=2)
    two = _with(solvers.ours, threads=2)
    _measure(_plain_instances(data, PLAIN), solvers.ours, two, requests, record, peer)


def measure_hooks(data: Path, requests: Sequence[Request], path: Path) -> None:
    instances = [each for each in public_instances(data) if each.name in WITH_HOOKS]
    _measure(instances, WITH_HOOK, _with(WITH_HOOK, threads=2), requests, Record(path))


def measure_cluster(data: Path, requests: Sequence[Request], path: Path) -> None:
    instances = [each for each in public_instances(data) if each.name in ROUTING]
    _measure(instances, WITH_HOOK, partial(_on_a_cluster, WITH_HOOK, 2), requests, Record(path))


def _decomposed(model: Any, request: Request) -> Answer:
    return (block_models if hasattr(model, "part") else benders).marked(model, request)


def measure_blocks(data: Path, requests: Sequence[Request], path: Path) -> None:
    """Models whose blocks take most of the time: on two threads, and then on two workers."""
    builds = {
        "plants": partial(two_stage_models.plants, 0, 6, 400),
        "servers": partial(two_stage_models.server_location, 4, 5, 600, 100),
        "machines": partial(block_models.machines, 0),
    }
    instances = [Instance(name, name, build, check_model) for name, build in builds.items()]
    record = Record(path)
    for two in (_with(_decomposed, threads=2), partial(_on_a_cluster, _decomposed, 2)):
        _measure(instances, _decomposed, two, requests, record)


def _waiting(separate: solvers.Separator, point: Any) -> Any:
    sleep(HOOK_SECONDS)
    return separate(point)


def _with_a_slow_hook(model: Any, request: Request) -> Answer:
    return WITH_HOOK(replace(model, separate=partial(_waiting, model.separate)), request)


def simulate_slow_hooks(data: Path, requests: Sequence[Request], path: Path) -> None:
    """A hook that waits takes no core, so eight local workers stand for eight machines."""
    record, speed_ups = Record(path), []
    print_row("instance", ["one process", "eight workers", "speed-up"])
    print_row("---", ["---:"] * 3)
    ways = {"one": _with_a_slow_hook, "eight": partial(_on_a_cluster, _with_a_slow_hook, 8)}
    for instance in (each for each in public_instances(data) if each.name in SLOW_ROUTING):
        answers = {
            name: [solve_apart(instance, way, r) for r in requests] for name, way in ways.items()
        }
        judge([run for runs in answers.values() for run in runs], instance.optimum, GAP)
        record.add(instance, answers)
        one, eight = (geometric_mean(run.seconds for run in runs) for runs in answers.values())
        speed_ups.append(one / eight)
        is_solved = all(run.is_solved for runs in answers.values() for run in runs)
        name = instance.name + " (not all solved)" * (not is_solved)
        print_row(name, [f"{each:.2f}" for each in (one, eight, one / eight)])
    print_row("geometric mean", ["", "", f"{geometric_mean(speed_ups):.2f}"])


def _span(model: Matrices, request: Request, threads: int) -> Answer:
    """The answer's seconds are units of work."""
    rows = Rows(model.matrix, model.row_lower, model.row_upper)
    problem = Problem(model.cost, model.lower, model.upper, model.is_integer, rows, model.offset)
    clock = Clock(request.limit)
    result = solve(problem, Settings(seed=request.seed, threads=threads, rel_gap=GAP), clock=clock)
    work = clock.work if result.span is None else result.span
    return Answer(
        result.status.value, work, result.solution, result.bound, result.history.counters.nodes
    )


def estimate_cores(data: Path, requests: Sequence[Request], path: Path) -> None:
    """One searcher's work over the longest chain of work and waits among many."""
    counts, record, rows = (1, 2, 8, 32), Record(path), []
    print_row("instance", [f"{count} cores" for count in counts[1:]])
    print_row("---", ["---:"] * len(counts[1:]))
    for instance in _plain_instances(data, SHORT):
        answers = {
            str(count): [solve_apart(instance, partial(_span, threads=count), r) for r in requests]
            for count in counts
        }
        every = [run for runs in answers.values() for run in runs]
        judge(every, instance.optimum, GAP)
        record.add(instance, answers)
        if not all(run.is_solved for run in every):
            print_row(instance.name, ["not all solved"])
            continue
        alone, *spans = (geometric_mean([run.seconds for run in runs]) for runs in answers.values())
        rows.append([alone / span for span in spans])
        print_row(instance.name, [f"{each:.2f}" for each in rows[-1]])
    print_row("geometric mean", [f"{geometric_mean(each):.2f}" for each in zip(*rows, strict=True)])


PARALLEL = {
    "threads": measure_threads,
    "threads-hooks": measure_hooks,
    "cluster": measure_cluster,
    "parallel-blocks": measure_blocks,
    "slow-hooks": simulate_slow_hooks,
    "cores": estimate_cores,
}
