"""Which power plants to build: the trade-off between cost and emissions.

python cost_and_emissions.py front.png     also draws the front (needs matplotlib)
"""

import sys

import pyomo.environ as pyo

from pyomo_glpk_bc import pareto_front

#: By kind: the output, the cost and the emissions of one plant.
PLANTS = {"coal": (50, 30, 45), "gas": (40, 34, 16), "wind": (15, 19, 1), "solar": (10, 15, 0)}
DEMAND, MOST = 200, 6


def draw(points: list[tuple[float, ...]], path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure()
    plot = figure.add_subplot(xlabel="Cost", ylabel="Emissions")
    plot.step(*zip(*points, strict=True), "o-", where="post")
    figure.savefig(path)


def main(picture: str | None = None) -> list[tuple[float, ...]]:
    m = pyo.ConcreteModel()
    m.plants = pyo.Var(list(PLANTS), domain=pyo.Integers, bounds=(0, MOST))
    output, cost, emissions = (
        sum(figures[k] * m.plants[kind] for kind, figures in PLANTS.items()) for k in range(3)
    )
    m.demand = pyo.Constraint(expr=output >= DEMAND)
    m.cost, m.emissions = pyo.Objective(expr=cost), pyo.Objective(expr=emissions)

    front = pareto_front(m, m.cost, m.emissions)
    for solution in front:
        print("Cost {:g}, emissions {:g}:".format(*solution.objectives), solution[m.plants])
    points = [solution.objectives for solution in front]
    if picture:
        draw(points, picture)
    return points


if __name__ == "__main__":
    main(*sys.argv[1:2])
