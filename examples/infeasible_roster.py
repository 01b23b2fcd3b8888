"""A roster has no solution. Which of its rules are at odds?"""

import pyomo.environ as pyo

from pyomo_glpk_bc import InfeasibleSet, explain_infeasibility

STAFF, DAYS = ("a", "b", "c"), range(5)
NEEDED = (1, 2, 3, 2, 1)


def build_model() -> pyo.ConcreteModel:
    m = pyo.ConcreteModel()
    m.works = pyo.Var(STAFF, DAYS, domain=pyo.Binary)
    m.covered = pyo.Constraint(DAYS, rule=lambda m, day: sum(m.works[:, day]) >= NEEDED[day])
    m.week = pyo.Constraint(STAFF, rule=lambda m, who: sum(m.works[who, :]) <= 4)
    m.rest = pyo.Constraint(
        STAFF, range(3), rule=lambda m, who, day: sum(m.works[who, day + k] for k in range(3)) <= 2
    )
    return m


def main() -> InfeasibleSet | None:
    conflict = explain_infeasibility(build_model(), time_limit=10)
    print(conflict)
    return conflict


if __name__ == "__main__":
    main()
