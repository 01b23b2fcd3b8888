"""How promptly a solve stops, and how much memory it keeps. It reads Linux's /proc."""

import gc
import logging
import multiprocessing
import resource
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from time import perf_counter

import numpy as np
import pyomo.environ as pyo

from benchmarks.callback_suite import pyomo_model
from benchmarks.harness import Request
from benchmarks.matrices import Matrices, read_mps
from benchmarks.pyomo_models import generalised_assignment
from benchmarks.solvers import ours
from pyomo_glpk_bc import lazy_constraint
from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.solve import solve

LARGEST = 8
MOMENTS = (0.1, 0.3, 0.6, 1.0, 2.0)


def _resident_bytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()


def _lateness(model: pyo.ConcreteModel, moment: float, is_interrupted: bool) -> float:
    timer = threading.Timer(moment, signal.raise_signal, [signal.SIGINT])
    solver, options = pyo.SolverFactory("glpk_bc"), {} if is_interrupted else {"time_limit": moment}
    started = perf_counter()
    # The signal may come just after a solve that ended by itself.
    with suppress(KeyboardInterrupt):
        if is_interrupted:
            timer.start()
        solver.solve(model, options=options)
        timer.cancel()
    return perf_counter() - started - moment


def _worst_lateness(path: Path) -> list[float]:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # Most of these solves stop without a solution, and their warnings would bury the table.
    logging.disable(logging.WARNING)
    model = pyomo_model(read_mps(path))
    gc.collect()
    return [max(_lateness(model, moment, way) for moment in MOMENTS) for way in (False, True)]


def _thread_speedup(problem: Matrices) -> float:
    def seconds(threads: int) -> float:
        started = perf_counter()
        with ThreadPoolExecutor(threads) as pool:
            request = Request(60, 0, {"node_limit": "200000"})
            list(pool.map(ours, [problem] * 2, [request] * 2))
        return perf_counter() - started

    return seconds(1) / seconds(2)


def _growth_in_a_loop() -> int:
    model, solver = (
        generalised_assignment(np.random.default_rng(0), 3, 12),
        pyo.SolverFactory("glpk_bc"),
    )
    marks = []

    @lazy_constraint(model)
    def sometimes_fails(model, node):
        if number % 3 == 0:
            raise ZeroDivisionError
        yield model.x[0, 0] + model.x[0, 1] + model.x[1, 2] <= 1

    for number in range(11_000):
        with suppress(ZeroDivisionError):
            solver.solve(model)
        if number in (999, 10_999):
            gc.collect()
            marks.append(_resident_bytes())
    return marks[1] - marks[0]


def _bytes_a_node(given: Matrices) -> float:
    """The growth of the process, at the first report with a million open nodes."""

    class Watcher:
        figure = np.nan

        def note(self, text: str) -> None:
            pass

        def progress(self, progress) -> None:
            if progress.open_nodes >= 1_000_000:
                self.figure = (_resident_bytes() - before) / progress.open_nodes
                raise KeyboardInterrupt

    rows = Rows(given.matrix, given.row_lower, given.row_upper)
    problem = Problem(given.cost, given.lower, given.upper, given.is_integer, rows)
    watcher, before = Watcher(), _resident_bytes()
    solve(problem, Settings(time_limit=120, node_selection="breadth_first"), monitor=watcher)
    return watcher.figure


def measure_limits(data: Path) -> None:
    def apart(measure, *arguments):
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            return pool.submit(measure, *arguments).result()

    largest = sorted(data.glob("*/*.mps.gz"), key=lambda path: path.stat().st_size)[-LARGEST:]
    print("| model | seconds past a time limit | seconds after Ctrl-C |\n| --- | ---: | ---: |")
    for path in largest:
        limit, interrupt = np.maximum(apart(_worst_lateness, path), 0)
        print(
            f"| {path.name.removesuffix('.mps.gz')} | {limit:.2f} | {interrupt:.2f} |", flush=True
        )
    split = read_mps(data / "miplib3" / "markshare2.mps.gz")
    print("\n| measure | figure |\n| --- | ---: |")
    print(f"| speed-up of two solves in two threads | {apart(_thread_speedup, split):.2f} |")
    print(f"| bytes of growth over 10,000 solves | {apart(_growth_in_a_loop)} |", flush=True)
    print(f"| bytes for each of a million open nodes | {apart(_bytes_a_node, split):.0f} |")
