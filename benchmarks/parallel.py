"""What a second core brings, beside what the machine gives to two separate solves."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib import import_module
from pathlib import Path
from statistics import geometric_mean

from benchmarks import solvers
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
from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.problem import Problem, Rows
from pyomo_glpk_bc.engine.settings import Settings
from pyomo_glpk_bc.engine.solve import solve

# Those of MIPLIB 2017 that took one thread 3 to 7 s, and a large tree from MIPLIB 3.
PLAIN = ("beasleyC3", "blp-ir98", "mkc1", "neos-1109824", "ns1688347", "prod1", "mas76")
# Of each family with hooks, the first that took it over 3 s.
WITH_HOOKS = ("tsp_exact_kroA200", "cvrp_A-n38-k5", "stp_c09")
# The routing instances that took it over 5 s.
ROUTING = ("cvrp_A-n46-k7", "cvrp_B-n43-k6", "cvrp_P-n101-k4")
WITH_HOOK = CALLBACK_SOLVERS["glpk_bc"]


def _plain_instances(data: Path) -> list[Instance]:
    every = mps_instances(data / "miplib2017", "main") + mps_instances(data / "miplib3", "main")
    return [each for each in every if each.name in PLAIN]


def _with(solver: Solver, **options: object) -> Solver:
    return lambda model, request: solver(model, replace(request, options=options))


def _load_on_worker() -> None:
    for name in ("pyomo.environ", "benchmarks.callback_suite"):
        import_module(name)


def _on_a_cluster(model: object, request: Request) -> Answer:
    """Starting the workers and their imports are not timed."""
    from distributed import Client, LocalCluster

    shape = {"n_workers": 2, "threads_per_worker": 1}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address=None, **shape) as cluster,
        Client(cluster) as client,
    ):
        client.run(_load_on_worker)
        return _with(WITH_HOOK, client=client)(model, request)


def _measure(
    instances: Sequence[Instance],
    one: Solver,
    two: Solver,
    requests: Sequence[Request],
    record: Record,
    peer: Solver | None = None,
) -> None:
    """The ceiling and the peer take the first seed. An unsolved run counts as the limit."""
    titles = ["one", "two", "speed-up", "ceiling", "share", *(["highs, two"] if peer else [])]
    print_row("instance", titles)
    print_row("---", ["---:"] * len(titles))
    rows = []
    for instance in instances:
        waits = [start_apart(instance, one, requests[0]) for _ in range(2)]
        answers = {"side by side": [wait() for wait in waits], "one": [], "two": []}
        for request in requests:
            answers["one"].append(solve_apart(instance, one, request))
            answers["two"].append(solve_apart(instance, two, request))
        answers |= {"highs": [solve_apart(instance, peer, requests[0])]} if peer else {}
        judge([run for runs in answers.values() for run in runs], instance.optimum, GAP)
        record.add(instance, answers)
        seconds = {
            name: [run.seconds if run.is_solved else requests[0].limit for run in runs]
            for name, runs in answers.items()
        }
        alone, together = geometric_mean(seconds["one"]), geometric_mean(seconds["two"])
        ceiling = 2 * seconds["one"][0] / geometric_mean(seconds["side by side"])
        gain = alone / together
        rows.append([alone, together, gain, ceiling, gain / ceiling, *seconds.get("highs", ())])
        is_wrong = any(run.fault for runs in answers.values() for run in runs)
        print_row(instance.name + " WRONG" * is_wrong, [f"{each:.2f}" for each in rows[-1]])
    print_row("geometric mean", [f"{geometric_mean(each):.2f}" for each in zip(*rows, strict=True)])
    print()


def measure_threads(data: Path, requests: Sequence[Request], path: Path) -> None:
    record, peer = Record(path), partial(solvers.highs, threads=2)
    two = _with(solvers.ours, threads=2)
    _measure(_plain_instances(data), solvers.ours, two, requests, record, peer)
    instances = [each for each in public_instances(data) if each.name in WITH_HOOKS]
    _measure(instances, WITH_HOOK, _with(WITH_HOOK, threads=2), requests, record)


def measure_cluster(data: Path, requests: Sequence[Request], path: Path) -> None:
    instances = [each for each in public_instances(data) if each.name in ROUTING]
    _measure(instances, WITH_HOOK, _on_a_cluster, requests, Record(path))


def _span(model: Matrices, request: Request, threads: int) -> Answer:
    """The answer's seconds are units of work."""
    rows = Rows(model.matrix, model.row_lower, model.row_upper)
    problem = Problem(model.cost, model.lower, model.upper, model.is_integer, rows, model.offset)
    clock = Clock(request.limit)
    result = solve(problem, Settings(seed=request.seed, threads=threads, rel_gap=GAP), clock=clock)
    work = clock.work if result.span is None else result.span
    return Answer(result.status.value, work, result.solution, result.bound, result.ledger.nodes)


def estimate_cores(data: Path, requests: Sequence[Request], path: Path) -> None:
    """One searcher's work over the longest chain of work and waits among many."""
    counts, record, rows = (1, 2, 8, 32), Record(path), []
    print_row("instance", [f"{count} cores" for count in counts[1:]])
    print_row("---", ["---:"] * len(counts[1:]))
    for instance in _plain_instances(data):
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


PARALLEL = {"threads": measure_threads, "cluster": measure_cluster, "cores": estimate_cores}
