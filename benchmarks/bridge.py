"""The cost of going between Pyomo and the engine, as ratios."""

import io
import tracemalloc
from collections.abc import Callable
from time import perf_counter

import numpy as np
import pyomo.environ as pyo
from pyomo.repn import generate_standard_repn
from pyomo.repn.plugins.lp_writer import LPWriter

from pyomo_glpk_bc import cut_generator
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.hooks.reading import read_row
from pyomo_glpk_bc.plugin.translation import PyomoTranslation


def _least_seconds(action: Callable[[], object], repeats: int = 3) -> float:
    times = []
    for _ in range(repeats):
        started = perf_counter()
        action()
        times.append(perf_counter() - started)
    return min(times)


def _packing(columns: int, rows: int, row_length: int) -> pyo.ConcreteModel:
    rng = np.random.default_rng(0)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(columns), domain=pyo.Binary)
    x = list(m.x.values())
    m.rows = pyo.ConstraintList()
    profit = rng.integers(1, 20, columns).astype(float)
    for _ in range(rows):
        members, weights = (
            rng.choice(columns, row_length, replace=False),
            rng.integers(1, 100, row_length),
        )
        profit[members] += weights
        terms = zip(members.tolist(), weights.tolist(), strict=True)
        m.rows.add(sum(weight * x[column] for column, weight in terms) <= int(weights.sum()) // 4)
    m.profit = pyo.Objective(
        expr=pyo.sum_product(profit.tolist(), x, index=m.x.index_set()), sense=-1
    )
    return m


def _hook_overhead() -> float:
    """Both runs have a hook, so they search alike; only one calls it below the root."""
    m = _packing(20_000, 30, 4000)
    options = {"heuristics": False, "cuts": False, "branching": "most_fractional"}

    def seconds(max_depth: int | None) -> list[float]:
        """For the root alone, and with a tree."""

        @cut_generator(m, max_depth=max_depth)
        def reads(m, node):
            node.values(m.x)

        solver, marks = pyo.SolverFactory("glpk_bc"), []
        for node_limit in (1, 2000):
            solver.solve(m, options={**options, "node_limit": node_limit}, load_solutions=False)
            marks.append(solver.statistics.seconds)
        return marks

    # The least of the differences would be that of a run whose root was disturbed.
    hooked, plain = np.min([(seconds(None), seconds(0)) for _ in range(7)], axis=0)
    return (hooked[1] - hooked[0]) / (plain[1] - plain[0]) - 1


def _linearization_speedup() -> float:
    m = _packing(1000, 1, 1000)
    translation, row = PyomoTranslation(m, Clock()), m.rows[1].expr
    ours = _least_seconds(lambda: read_row(translation, row, None, False), 200)
    return _least_seconds(lambda: generate_standard_repn(row.args[0]), 200) / ours


def _translation_cost(nonzeros: int) -> tuple[float, int, float]:
    m = _packing(nonzeros // 10, nonzeros // 20, 20)
    seconds = _least_seconds(lambda: PyomoTranslation(m, Clock()), 7)
    tracemalloc.start()
    PyomoTranslation(m, Clock())
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, memory, _least_seconds(lambda: LPWriter().write(m, io.StringIO()), 1)


def measure_bridge() -> None:
    small, large = _translation_cost(100_000), _translation_cost(1_000_000)
    print("| measure | figure |\n| --- | ---: |")
    print(f"| time a node added by a hook that reads 20,000 values | {_hook_overhead():.0%} |")
    print(f"| generate_standard_repn / ours, on 1,000 terms | {_linearization_speedup():.1f} |")
    print(f"| translation / LP writer, on a million nonzeros | {large[0] / large[2]:.2f} |")
    print(f"| growth of translation time, at ten times the size | {large[0] / small[0]:.1f} |")
    print(f"| growth of its traced memory, at ten times the size | {large[1] / small[1]:.1f} |")
