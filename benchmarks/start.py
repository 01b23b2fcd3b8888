"""A whole process that builds and solves a model of nine variables."""

import compileall
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean, median
from time import perf_counter

import pyomo_glpk_bc
from benchmarks.harness import print_row

RUNS = 60
SCRIPT = """
import sys
import pyomo.environ as pyo
if sys.argv[1] == "glpk_bc":
    import pyomo_glpk_bc

costs, three = [[4, 2, 8], [4, 3, 7], [3, 1, 6]], range(3)
m = pyo.ConcreteModel()
m.x = pyo.Var(three, three, domain=pyo.Binary)
m.cost = pyo.Objective(expr=sum(costs[i][j] * m.x[i, j] for i, j in m.x))
m.once = pyo.Constraint(three, rule=lambda m, i: sum(m.x[i, :]) == 1)
m.room = pyo.Constraint(three, rule=lambda m, j: sum((i + j + 2) * m.x[i, j] for i in three) <= 5)
pyo.SolverFactory(sys.argv[1]).solve(m)
assert round(m.cost()) == 9
"""


def measure_start() -> None:
    # An installation has its byte code, but a checkout may not.
    compileall.compile_dir(Path(pyomo_glpk_bc.__file__).parent, quiet=1)
    seconds = {"glpk_bc": [], "highs": []}
    for run in range(RUNS):
        for name in sorted(seconds, reverse=run % 2 == 1):
            started = perf_counter()
            subprocess.run([sys.executable, "-c", SCRIPT, name], check=True)
            seconds[name].append(perf_counter() - started)
    print_row("seconds", [*seconds, "ratio"])
    print_row("---", ["---:"] * 3)
    for title, average in (("mean", geometric_mean), ("median", median), ("least", min)):
        ours, theirs = map(average, seconds.values())
        print_row(title, [f"{each:.3f}" for each in (ours, theirs, ours / theirs)])
