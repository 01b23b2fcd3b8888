"""How a solve gets on over time, by Berthold's (2013) distances and their integrals."""

import io
from collections.abc import Callable
from math import inf
from time import perf_counter

import numpy as np

from benchmarks.harness import Answer, Request
from benchmarks.matrices import Matrices
from benchmarks.solvers import options_of, run_arrays

#: Times, each with the value that holds from then on.
Course = list[tuple[float, float]]


def solve_with_log(read: Callable[[str], Course], problem: Matrices, request: Request) -> Answer:
    """`read` takes the answer's course from our log."""
    started = perf_counter()
    outcome = run_arrays(problem, options_of(request), streams=[io.StringIO()])
    seconds, result = perf_counter() - started, outcome.result
    nodes, course = result.history.counters.nodes, read(outcome.log)
    return Answer(result.status.value, seconds, result.solution, result.bound, nodes, course=course)


def distance(first: float, second: float) -> float:
    """A relative one. It is 1 between opposite signs, and from a missing value."""
    if first == second or abs(first - second) < 1e-9:
        return 0.0
    size = max(abs(first), abs(second))
    return 1.0 if size == inf or first * second < 0 else abs(first - second) / size


def integral(distances: Course, end: float) -> float:
    """Over the time up to the end. Before the first, the distance is 1."""
    times = np.clip([0.0, *(at for at, _ in distances), end], 0, end)
    return float(np.diff(times) @ [1.0, *(value for _, value in distances)])
