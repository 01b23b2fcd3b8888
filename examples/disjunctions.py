"""A disjunctive model with a lazy hook: order the jobs on a furnace that must not overheat.

The disjunctions keep the jobs apart. Whether an order overheats the furnace is only known from a
simulation, which gives no row, so the hook rejects such orders.
"""

from itertools import combinations

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

from pyomo_glpk_bc import lazy_constraint

JOBS = range(5)
LENGTH = [3, 2, 4, 5, 2]
WEIGHT = [5, 4, 1, 2, 3]
HEAT = [60, 70, 10, 20, 55]
HOTTEST = 90


def overheats(order: list[int]) -> bool:
    temperature = 0.0
    for job in order:
        temperature = temperature * 0.8 ** LENGTH[job] + HEAT[job]
        if temperature > HOTTEST:
            return True
    return False


def order_of(m: pyo.ConcreteModel) -> list[int]:
    """A job's place is the number of jobs before it. The indicators hold a hook's point too."""
    place = dict.fromkeys(JOBS, 0)
    for (i, j), either in m.apart.items():
        place[j if either.disjuncts[0].indicator_var.value else i] += 1
    return sorted(JOBS, key=place.__getitem__)


def main() -> float:
    m = pyo.ConcreteModel()
    m.start = pyo.Var(JOBS, bounds=(0, sum(LENGTH)))
    m.apart = Disjunction(
        list(combinations(JOBS, 2)),
        rule=lambda m, i, j: [
            [m.start[i] + LENGTH[i] <= m.start[j]],
            [m.start[j] + LENGTH[j] <= m.start[i]],
        ],
    )
    m.waiting = pyo.Objective(expr=sum(WEIGHT[job] * m.start[job] for job in JOBS))

    @lazy_constraint(m)
    def furnace(m, node):
        if overheats(order_of(m)):
            node.reject()

    pyo.SolverFactory("glpk_bc").solve(m, tee=True)
    print("\nOrder:", order_of(m))
    return m.waiting()


if __name__ == "__main__":
    main()
