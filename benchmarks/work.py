"""The work guard: quick models, measured by counters that do not depend on the machine.

Each run is written to a CSV file, and compared with the file of an earlier run.
"""

import csv
import multiprocessing
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

from benchmarks import (
    lazy_models,
    nonlinear_models,
    pyomo_models,
    set_models,
    solvers,
    two_stage_models,
)
from benchmarks.callback_suite import with_separator
from benchmarks.harness import GAP, print_row
from benchmarks.matrices import read_mps
from pyomo_glpk_bc import Statistics, benders_subproblem

SEEDS = 3
#: With what is added before two counts are divided, so that tiny ones do not rule the mean.
COUNTERS = {"work": 1e6, "nodes": 10, "hook_calls": 10}
#: The guard fails if the work of all families together grows by more, beyond the seeds' spread.
ALLOWED_GROWTH = 1.03

_PYOMO = {
    pyomo_models.facility_location: [(1, (30, 80))],
    pyomo_models.lot_sizing: [(3, (6, 12))],
    pyomo_models.unit_commitment: [(1, (20, 24))],
    pyomo_models.job_shop: [(1, (7, 7))],
    pyomo_models.network_design: [(2, (14, 15))],
    pyomo_models.set_covering: [(3, (300, 800))],
    pyomo_models.generalised_assignment: [(1, (10, 100))],
    pyomo_models.bin_packing: [(8, (60, 32))],
}
_CONVEX = {family: members[:2] for family, members in nonlinear_models.INSTANCES.items()}
_FILES = {
    "miplib3": "10teams bell5 dcmulti fixnet6 gesa2 l152lav misc07 mod008 p0548 pp08a vpm2",
    "miplib2017": "23588 beavma gus-sch neos-1281048 neos-1516309 neos-595904 nu25-pr12 sp150x300d",
    "netlib": "25fv47 bnl2 d6cube fit2d greenbea pilot stocfor2 woodw",
    "energy": "oemof_storage_v1 urbs_intertemporal_12h urbs_single_48h",
}


@dataclass(frozen=True)
class Case:
    family: str
    name: str
    #: Builds the model and solves it with these options.
    solve: Callable[[dict], Statistics]


def _solve_model(build: Callable[[], pyo.ConcreteModel], options: dict) -> Statistics:
    solver = pyo.SolverFactory("glpk_bc")
    solver.solve(build(), options=options)
    return solver.statistics


def _generated(family, seed: int, sizes: tuple[int, ...]) -> pyo.ConcreteModel:
    return family(np.random.default_rng(seed), *sizes)


def _with_hook(load: Callable[[], lazy_models.LazyModel]) -> pyo.ConcreteModel:
    model = load()
    return with_separator(model.matrices, model.separate)


def _tour(seed: int, cities: int) -> lazy_models.LazyModel:
    places = 1000 * np.random.default_rng(seed).random((cities, 2))
    return lazy_models.tsp(np.linalg.norm(places[:, None] - places, axis=2).round(), True)


def _marked_plants() -> pyo.ConcreteModel:
    m = two_stage_models.plants(1, sites=8, markets=15)
    benders_subproblem(m.scenario)
    return m


def _solve_file(path: Path, options: dict) -> Statistics:
    return solvers.run_arrays(read_mps(path), options).statistics


def file_case(path: Path) -> Case:
    return Case(path.parent.name, path.name.partition(".")[0], partial(_solve_file, path))


def hook_case(family: str, name: str, load: Callable[[], lazy_models.LazyModel]) -> Case:
    return Case(family, name, partial(_solve_model, partial(_with_hook, load)))


def cases(data: Path | None) -> Iterator[Case]:
    """Without the data folder, only the generated models."""
    for label, families in (("pyomo", _PYOMO), ("sos", set_models.INSTANCES), ("convex", _CONVEX)):
        for family, members in families.items():
            for seed, sizes in members:
                build = partial(_generated, family, seed, sizes)
                yield Case(label, f"{family.__name__}_{seed}", partial(_solve_model, build))
    for family, *sizes in (
        (_tour, 1, 90),
        (_tour, 2, 120),
        (lazy_models.routing, 1, 22, 3),
        (lazy_models.benders, 1, 50, 50),
        (lazy_models.steiner, 2, 60, 200, 10),
    ):
        yield hook_case(
            "hooks", f"{family.__name__.strip('_')}_{sizes[0]}", partial(family, *sizes)
        )
    yield Case("benders", "plants", partial(_solve_model, _marked_plants))
    for folder, names in _FILES.items() if data else ():
        yield from (file_case(data / folder / f"{name}.mps.gz") for name in names.split())


def _count(case: Case, seed: int, options: dict) -> dict:
    found = case.solve({"rel_gap": GAP, "seed": seed, **options})
    return {
        "family": case.family,
        "instance": case.name,
        "seed": seed,
        "status": found.status,
        "objective": found.objective,
        "work": found._work,
        "nodes": found.nodes,
        "hook_calls": sum(hook.calls for hook in found.hooks.values()),
        "seconds": round(found.seconds, 3),
    }


def count_work(chosen: Sequence[Case], seeds: int, options: dict, path: Path) -> list[dict]:
    """The runs share the cores, which does not change their counts."""
    jobs = [(case, seed, options) for case in chosen for seed in range(seeds)]
    with ProcessPoolExecutor(mp_context=multiprocessing.get_context("fork")) as pool:
        runs = list(pool.map(_count, *zip(*jobs, strict=True)))
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(runs[0]))
        writer.writeheader()
        writer.writerows(runs)
    return runs


def read_runs(path: Path) -> list[dict]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _ratio(pairs: list[tuple[dict, dict]], counter: str) -> tuple[float, float]:
    """The geometric mean of new over old, and twice its standard error over the seeds."""
    by_seed, shift = defaultdict(list), COUNTERS[counter]
    for new, old in pairs:
        ratio = (float(new[counter]) + shift) / (float(old[counter]) + shift)
        by_seed[new["seed"]].append(np.log(ratio))
    means = [np.mean(logarithms) for logarithms in by_seed.values()]
    error = np.std(means, ddof=1) / np.sqrt(len(means)) if len(means) > 1 else 0.0
    return float(np.exp(np.mean(means))), 2 * float(error)


def _disagrees(new: dict, old: dict) -> bool:
    if old["status"] != "optimal" or new["status"] != "optimal":
        return old["status"] == "optimal"
    return not np.isclose(float(new["objective"]), float(old["objective"]), 2 * GAP, 1e-6)


def compare_runs(runs: list[dict], earlier: list[dict]) -> bool:
    """Print new over old, by family. Return whether the guard passes."""
    known = {(run["family"], run["instance"], int(run["seed"])): run for run in earlier}
    keyed = ((run, (run["family"], run["instance"], int(run["seed"]))) for run in runs)
    pairs = [(run, known[key]) for run, key in keyed if key in known]
    if not pairs:
        raise SystemExit("the earlier file has none of these runs")
    print_row("new / old", [*COUNTERS, "same search"])
    print_row("---", ["---:"] * (len(COUNTERS) + 1))
    for family in (*dict.fromkeys(new["family"] for new, _ in pairs), "all"):
        own = [pair for pair in pairs if family in ("all", pair[0]["family"])]
        cells = ["{:.3f} ± {:.3f}".format(*_ratio(own, counter)) for counter in COUNTERS]
        same = sum(
            all(int(new[counter]) == int(old[counter]) for counter in ("nodes", "hook_calls"))
            for new, old in own
        )
        print_row(family, [*cells, f"{same} of {len(own)}"])
    changed = [new for new, old in pairs if _disagrees(new, old)]
    for run in changed:
        print(f"{run['instance']}, seed {run['seed']}: now {run['status']} {run['objective']}")
    ratio, spread = _ratio(pairs, "work")
    return not changed and ratio <= ALLOWED_GROWTH + spread


def guard(data: Path | None, seeds: int, options: dict, path: Path, against: Path | None) -> None:
    # The new file may take the place of the earlier one.
    earlier = read_runs(against) if against else None
    runs = count_work(list(cases(data)), seeds, options, path)
    print(f"{len(runs)} runs are in {path}")
    if earlier is not None and not compare_runs(runs, earlier):
        raise SystemExit("the guard fails")
