"""A job shop: each job visits the machines in its own order, and a machine does one job at a time.

The disjunctions are solved as they are written. No big M and no horizon is needed.
"""

from itertools import combinations

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

import pyomo_glpk_bc  # noqa: F401

#: By job: its machines in order, with the hours on each.
ROUTES = {
    "frame": {"saw": 3, "drill": 2, "paint": 2},
    "door": {"saw": 2, "paint": 1, "drill": 4},
    "shelf": {"drill": 4, "paint": 3, "saw": 1},
    "lid": {"paint": 2, "saw": 4, "drill": 1},
}
MACHINES = ("saw", "drill", "paint")


def build_model() -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.start = pyo.Var(list(ROUTES), MACHINES, domain=pyo.NonNegativeReals)
    m.finish = pyo.Var()

    def end(job, machine):
        return m.start[job, machine] + ROUTES[job][machine]

    m.in_order = pyo.ConstraintList()
    for job, route in ROUTES.items():
        following = [*(m.start[job, machine] for machine in list(route)[1:]), m.finish]
        for machine, next_start in zip(route, following, strict=True):
            m.in_order.add(end(job, machine) <= next_start)

    m.apart = Disjunction(
        list(combinations(ROUTES, 2)),
        MACHINES,
        rule=lambda m, a, b, k: [[end(a, k) <= m.start[b, k]], [end(b, k) <= m.start[a, k]]],
    )
    m.duration = pyo.Objective(expr=m.finish)
    return m


def main() -> float:
    m = build_model()
    pyo.SolverFactory("glpk_bc").solve(m)
    for machine in MACHINES:
        starts = sorted((m.start[job, machine].value, job) for job in ROUTES)
        print(f"{machine}:", ", ".join(f"{job} at {start:g}" for start, job in starts))
    print(f"All is done after {m.duration():g} hours")
    return m.duration()


if __name__ == "__main__":
    main()
