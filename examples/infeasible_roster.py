"""A roster has no solution. Which of its rules are at odds, and which should give way?"""

import pyomo.environ as pyo

from pyomo_glpk_bc import InfeasibleSet, Solution, explain_infeasibility, least_repair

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


def main() -> tuple[InfeasibleSet, Solution]:
    m = build_model()
    conflict = explain_infeasibility(m, time_limit=10)
    print(conflict)
    # A missing person costs three times as much as a missed day of rest.
    repair = least_repair(m, [m.covered, m.rest], weights=[3, 1])
    print(repair.violations)
    for who in STAFF:
        print(who, "works on days", [day for day in DAYS if m.works[who, day].value])
    return conflict, repair


if __name__ == "__main__":
    main()
