"""Disjunctive models from seeded generators."""

from itertools import combinations

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction


def job_shop(rng: np.random.Generator, jobs: int, machines: int) -> pyo.ConcreteModel:
    length = rng.integers(1, 100, (jobs, machines)).tolist()
    route = [rng.permutation(machines).tolist() for _ in range(jobs)]
    m, horizon = pyo.ConcreteModel(), sum(map(sum, length))
    m.start = pyo.Var(range(jobs), range(machines), bounds=(0, horizon))
    m.end, m.order = pyo.Var(bounds=(0, horizon)), pyo.ConstraintList()
    for job, steps in enumerate(route):
        ends = [*(m.start[job, machine] for machine in steps[1:]), m.end]
        for machine, following in zip(steps, ends, strict=True):
            m.order.add(m.start[job, machine] + length[job][machine] <= following)

    @m.Disjunction(list(combinations(range(jobs), 2)), range(machines))
    def apart(m, i, j, k):
        return [[m.start[a, k] + length[a][k] <= m.start[b, k]] for a, b in ((i, j), (j, i))]

    m.cost = pyo.Objective(expr=m.end)
    return m


def strip_packing(rng: np.random.Generator, count: int) -> pyo.ConcreteModel:
    size = rng.integers(2, [10, 8], (count, 2)).tolist()
    m, room = pyo.ConcreteModel(), (sum(length for length, _ in size), 10)
    m.corner = pyo.Var(range(count), range(2), bounds=lambda m, i, k: (0, room[k] - size[i][k]))
    m.length = pyo.Var(bounds=(0, room[0]))
    m.within = pyo.Constraint(
        range(count), rule=lambda m, i: m.corner[i, 0] + size[i][0] <= m.length
    )

    @m.Disjunction(list(combinations(range(count), 2)))
    def apart(m, i, j):
        pairs = ((i, j), (j, i))
        return [[m.corner[a, k] + size[a][k] <= m.corner[b, k]] for k in (0, 1) for a, b in pairs]

    m.cost = pyo.Objective(expr=m.length)
    return m


def process_selection(rng: np.random.Generator, stages: int, width: int) -> pyo.ConcreteModel:
    """Each unit is absent, or one of three technologies that turn one material into the next's."""
    m = pyo.ConcreteModel()
    units = [(stage, k) for stage in range(stages) for k in range(3 * width)]
    m.feed, m.product, m.expense = (pyo.Var(units, bounds=(0, most)) for most in (300, 300, 5000))
    source = {unit: int(rng.integers(width)) for unit in units}
    m.option, m.balance = Disjunct(units, range(4)), pyo.ConstraintList()
    for unit in units:
        feed, product, cost = m.feed[unit], m.product[unit], m.expense[unit]
        m.option[*unit, 0].absent = pyo.Constraint(
            range(3), rule=lambda _, k, own=(feed, product, cost): own[k] == 0
        )
        for technology in (1, 2, 3):
            option, least = m.option[*unit, technology], rng.uniform(5, 20) * technology
            option.output = pyo.Constraint(expr=product == rng.uniform(0.8, 0.98) * feed)
            option.size = pyo.Constraint(expr=(least, feed, least * rng.uniform(1.5, 3)))
            price = rng.uniform(60, 120) * technology**0.7 + rng.uniform(1, 3) * feed
            option.price = pyo.Constraint(expr=cost == price)
    m.choice = Disjunction(units, rule=lambda m, *unit: [m.option[*unit, k] for k in range(4)])
    for stage, material in np.ndindex(stages, width):
        made = sum(m.product[stage, k] for k in range(material, 3 * width, width))
        used = [m.feed[unit] for unit in units if unit[0] == stage + 1 and source[unit] == material]
        m.balance.add(made >= (sum(used) if stage < stages - 1 else rng.uniform(20, 60)))
    m.cost = pyo.Objective(expr=sum(m.expense.values()))
    return m


#: By family: the seeds and sizes of its models.
INSTANCES = {
    job_shop: list(enumerate([(7, 7), (8, 6), (8, 8), (9, 6)], 1)),
    strip_packing: list(enumerate([(8,), (9,), (10,), (11,)], 1)),
    process_selection: list(enumerate([(3, 4), (4, 5), (5, 6), (6, 8)], 1)),
}
