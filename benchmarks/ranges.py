"""Checks the ranges of costs and bounds on Netlib: against GLPK's, and by solving again."""

from collections import Counter
from collections.abc import Iterator
from ctypes import CDLL, byref, c_double, c_int, c_void_p
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import libglpk
from benchmarks.matrices import Matrices, mps_instances
from pyomo_glpk_bc import glp
from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.interface.result import Basis
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.linear.optimum import Direct, program_at
from pyomo_glpk_bc.engine.linear.ranging import Ranges, ranges
from pyomo_glpk_bc.engine.solve import solve
from pyomo_glpk_bc.engine.support.clock import Clock

_MOST_ROWS = 700
_SAMPLE = 20


def _glpk_at(library: CDLL, arrays: Matrices, basis: Basis) -> c_void_p:
    """GLPK's problem, at our basis."""
    handle, count = c_void_p(libglpk.build(library, arrays)), len(arrays.cost)
    values = np.append(basis.point, arrays.matrix @ basis.point)
    lower = np.append(arrays.lower, arrays.row_lower)
    upper = np.append(arrays.upper, arrays.row_upper)
    states = np.where(upper - values < values - lower, glp.GLP_NU, glp.GLP_NL)
    for k, state in enumerate(np.where(basis.is_basic, glp.GLP_BS, states).tolist()):
        if k < count:
            library.glp_set_col_stat(handle, k + 1, state)
        else:
            library.glp_set_row_stat(handle, k - count + 1, state)
    library.glp_warm_up(handle)
    return handle


def _against_glpk(library: CDLL, arrays: Matrices, basis: Basis, own: Ranges) -> Iterator[bool]:
    """For each end of a basic column's range, and of a tight row's."""
    handle, count, height = (
        _glpk_at(library, arrays, basis),
        len(arrays.cost),
        len(arrays.row_lower),
    )
    if library.glp_get_status(handle) != glp.GLP_OPT:
        return
    low, high = c_double(), c_double()
    sides = np.where(own.is_upper[:height], arrays.row_upper, arrays.row_lower)
    for k in range(count + height):
        if k < count and basis.is_basic[k]:
            ends = byref(low), None, None, byref(high), None, None
            library.glp_analyze_coef(handle, c_int(height + k + 1), *ends)
            start, steps = arrays.cost[k], own.costs[k]
        elif k >= count and not basis.is_basic[k]:
            library.glp_analyze_bound(handle, k - count + 1, byref(low), None, byref(high), None)
            start, steps = sides[k - count], own.bounds[k - count]
            # GLPK lets one bound of a range pass the other.
            if 0 < arrays.row_upper[k - count] - arrays.row_lower[k - count] < np.inf:
                continue
        else:
            continue
        # Beyond this, the two differ in which entries of the tableau they take for zero.
        theirs = np.clip([low.value - start, high.value - start], -1e7, 1e7)
        yield from np.isclose(steps.clip(-1e7, 1e7), theirs, 1e-4, 1e-6 * (1 + abs(start)))


def _by_solving_again(problem: Problem, basis: Basis, own: Ranges) -> Iterator[bool]:
    """For a sample of ends: the basis needs no pivot just inside, and needs one just outside."""
    count, rng = len(problem.cost), np.random.default_rng(0)
    steps = np.vstack([own.costs, own.bounds[: len(problem.rows)]])
    ends = np.argwhere((np.abs(steps) > 0.1) & (np.abs(steps) < 1e4))
    for k, end in rng.permutation(ends)[:_SAMPLE].tolist():
        stays = []
        for share in (0.99, 1.01):
            change = np.where(np.arange(len(steps)) == k, share * steps[k, end], 0.0)
            rows, is_upper = problem.rows, own.is_upper[: len(problem.rows)]
            is_equation = rows.lower == rows.upper
            lower = rows.lower + change[count:] * (~is_upper | is_equation)
            upper = rows.upper + change[count:] * (is_upper | is_equation)
            cost = problem.cost + change[:count]
            moved = replace(problem, cost=cost, rows=Rows(rows.matrix, lower, upper))
            if not moved.has_sound_bounds():
                stays.append(False)
                continue
            program = program_at(moved, basis, Clock())
            is_optimal = program.solve() == "optimal" and program.iterations == 0
            is_still = k >= count or np.allclose(program.solution, basis.point, atol=1e-6)
            stays.append(is_optimal and is_still)
        yield stays == [True, False]


def check_ranges(data: Path) -> None:
    library, tally = libglpk.load(), Counter[str]()
    for instance in mps_instances(data / "netlib"):
        arrays = instance.load()
        if len(arrays.row_lower) > _MOST_ROWS:
            continue
        rows = Rows(arrays.matrix, arrays.row_lower, arrays.row_upper)
        problem = Problem(arrays.cost, arrays.lower, arrays.upper, arrays.is_integer, rows)
        result = solve(problem, Settings())
        # The basis that postsolve gives may be a few degenerate pivots from an optimal one.
        program = program_at(problem, result.optimum.basis(), Clock())
        program.solve()
        result = replace(result, solution=program.solution, optimum=Direct(problem, program))
        own, basis = ranges(problem, result, Clock()), replace(result.optimum.basis(), program=None)
        checks = {
            "GLPK": _against_glpk(library, arrays, basis, own),
            "solving again": _by_solving_again(problem, basis, own),
        }
        counts = Counter(
            f"{'agree with' if agrees else 'differ from'} {name}"
            for name, check in checks.items()
            for agrees in check
        )
        print(instance.name, dict(counts), flush=True)
        tally += counts
    print(dict(tally))
