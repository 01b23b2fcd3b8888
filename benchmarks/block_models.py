"""Public assignment, p-median and bin-packing instances, as Pyomo models with blocks."""

import json
import os
import re
import subprocess
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyomo.environ as pyo

from benchmarks.harness import GAP, Answer, Instance, Request
from benchmarks.matrices import read_optima
from benchmarks.pyomo_suite import check_model, solve_model
from pyomo_glpk_bc import dantzig_wolfe_subproblem


def _numbers(path: Path) -> list[int]:
    return [int(word) for word in path.read_text(encoding="utf-8-sig").split()]


def assignment(path: Path) -> pyo.ConcreteModel:
    agents, jobs, *rest = _numbers(path)
    cost, weight = np.reshape(rest[: 2 * agents * jobs], (2, agents, jobs)).tolist()
    m, capacity = pyo.ConcreteModel(), rest[2 * agents * jobs :]

    @m.Block(range(agents))
    def part(b, i):
        b.x = pyo.Var(range(jobs), domain=pyo.Binary)
        b.fits = pyo.Constraint(expr=sum(weight[i][j] * b.x[j] for j in b.x) <= capacity[i])

    m.once = pyo.Constraint(
        range(jobs), rule=lambda m, j: sum(b.x[j] for b in m.part.values()) == 1
    )
    m.cost = pyo.Objective(expr=sum(cost[i][j] * b.x[j] for i, b in m.part.items() for j in b.x))
    return m


def p_median(path: Path) -> pyo.ConcreteModel:
    _, _, count, medians, capacity, *rest = _numbers(path)
    table, m = np.reshape(rest[: 4 * count], (count, 4)), pyo.ConcreteModel()
    places, demand = table[:, 1:3], table[:, 3].tolist()
    distance = np.floor(np.linalg.norm(places[:, None] - places, axis=2)).tolist()

    @m.Block(range(count))
    def part(b, i):
        b.x, b.used = pyo.Var(range(count), domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
        b.fits = pyo.Constraint(expr=sum(demand[j] * b.x[j] for j in b.x) <= capacity * b.used)
        b.serves = pyo.Constraint(range(count), rule=lambda b, j: b.x[j] <= b.used)

    m.once = pyo.Constraint(
        range(count), rule=lambda m, j: sum(b.x[j] for b in m.part.values()) == 1
    )
    m.few = pyo.Constraint(expr=sum(b.used for b in m.part.values()) == medians)
    m.cost = pyo.Objective(
        expr=sum(distance[i][j] * b.x[j] for i, b in m.part.items() for j in b.x)
    )
    return m


def bin_packing(path: Path) -> pyo.ConcreteModel:
    """It has as many bins as first-fit decreasing takes."""
    count, capacity, *size = _numbers(path)
    m, loads = pyo.ConcreteModel(), []
    for each in sorted(size, reverse=True):
        place = next((k for k, load in enumerate(loads) if load + each <= capacity), len(loads))
        loads[place : place + 1] = [sum(loads[place : place + 1]) + each]

    @m.Block(range(len(loads)))
    def part(b, i):
        b.x, b.used = pyo.Var(range(count), domain=pyo.Binary), pyo.Var(domain=pyo.Binary)
        b.fits = pyo.Constraint(expr=sum(size[j] * b.x[j] for j in b.x) <= capacity * b.used)

    m.once = pyo.Constraint(
        range(count), rule=lambda m, j: sum(b.x[j] for b in m.part.values()) == 1
    )
    m.cost = pyo.Objective(expr=sum(b.used for b in m.part.values()))
    return m


def machines(seed: int, count: int = 8, jobs: int = 60) -> pyo.ConcreteModel:
    """Each machine has five capacities, so its block needs a search."""
    rng, m = np.random.default_rng(seed), pyo.ConcreteModel()

    @m.Block(range(count))
    def part(b, _):
        b.x, use = pyo.Var(range(jobs), domain=pyo.Binary), rng.integers(5, 25, (5, jobs)).tolist()
        b.fits = pyo.Constraint(
            range(5), rule=lambda b, k: sum(use[k][j] * b.x[j] for j in b.x) <= 15 * jobs // count
        )

    m.once = pyo.Constraint(range(jobs), rule=lambda m, j: sum(m.part[:].x[j]) == 1)
    m.cost = pyo.Objective(expr=sum(int(rng.integers(10, 50)) * x for x in m.part[:].x[:]))
    return m


def block_instances(data: Path) -> list[Instance]:
    families = {"assignment": assignment, "p-median": p_median, "bin-packing": bin_packing}
    return [
        Instance(
            name,
            folder,
            partial(build, data / folder / f"{name}.txt"),
            check_model,
            float(each["optimum"]),
        )
        for folder, build in families.items()
        for name, each in read_optima(data / folder).items()
    ]


def marked(model: pyo.ConcreteModel, request: Request) -> Answer:
    dantzig_wolfe_subproblem(model.part)
    return solve_model("glpk_bc", model, request)


def _gcg(model: pyo.ConcreteModel, request: Request) -> Answer:
    """Writing and reading the file are not timed, and its solution is not checked."""
    with TemporaryDirectory() as folder:
        model.write(path := f"{folder}/model.lp", io_options={"symbolic_solver_labels": True})
        script = Path(__file__).with_name("gcg.py")
        command = [os.environ["GCG_PYTHON"], script, path, str(request.limit), str(GAP)]
        output = subprocess.run(command, capture_output=True, text=True, timeout=request.limit + 10)
    status, seconds, objective = json.loads(re.findall(r'^\[".*', output.stdout, re.MULTILINE)[-1])
    answer = Answer("optimal" if status in ("optimal", "gaplimit") else status, seconds)
    answer.objective = answer.objective if objective is None else objective
    return answer


BLOCK_SOLVERS = {
    "marked": marked,
    "glpk_bc": partial(solve_model, "glpk_bc"),
    "highs": partial(solve_model, "highs"),
} | ({"gcg": _gcg} if "GCG_PYTHON" in os.environ else {})
