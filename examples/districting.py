"""Divide 100 units into 4 districts of nearly equal population, each compact and in one piece."""

from itertools import product

import numpy as np
import pyomo.environ as pyo

from pyomo_glpk_bc import graphs

DISTRICTS, TOLERANCE = 4, 0.02


def region(side: int, seed: int) -> tuple[np.ndarray, np.ndarray, list[tuple[int, int]]]:
    """The units' places, their populations, and the pairs of neighbours. Rivers part some."""
    rng = np.random.default_rng(seed)
    places = np.array(list(product(range(side), repeat=2)))
    population = rng.lognormal(7, 0.8, side**2).round()
    pairs = [(k, k + 1) for k in range(side**2) if (k + 1) % side]
    pairs += [(k, k + side) for k in range(side**2 - side) if k % side == 0 or rng.random() > 0.3]
    return places, population, pairs


def build_model(places: np.ndarray, population: np.ndarray) -> pyo.ConcreteModel:
    """That of Hess and others (1965): x[i, j] says that unit i belongs to the centre j."""
    units, ideal = range(len(places)), population.sum() / DISTRICTS
    inertia = population[:, None] * ((places[:, None] - places) ** 2).sum(axis=2)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(units, units, domain=pyo.Binary)
    m.spread = pyo.Objective(expr=sum(inertia[i, j] * m.x[i, j] for i, j in m.x))
    m.once = pyo.Constraint(units, rule=lambda m, i: sum(m.x[i, :]) == 1)
    m.centres = pyo.Constraint(expr=sum(m.x[j, j] for j in units) == DISTRICTS)
    m.size = pyo.Expression(units, rule=lambda m, j: sum(population[i] * m.x[i, j] for i in units))
    m.least = pyo.Constraint(
        units, rule=lambda m, j: m.size[j] >= (1 - TOLERANCE) * ideal * m.x[j, j]
    )
    m.most = pyo.Constraint(
        units, rule=lambda m, j: m.size[j] <= (1 + TOLERANCE) * ideal * m.x[j, j]
    )
    return m


def main(side: int = 10, seed: int = 1) -> float:
    places, population, neighbours = region(side, seed)
    m = build_model(places, population)
    # The second index names the district, and each district holds its own centre.
    graphs.contiguous(m, m.x, neighbours, districts=1, root={j: j for j in range(side**2)})

    pyo.SolverFactory("glpk_bc").solve(m, tee=True)
    centre = [j for (_, j), x in m.x.items() if x.value]
    letters = ["ABCDEFGH"[sorted(set(centre)).index(j)] for j in centre]
    for row in np.reshape(letters, (side, side)):
        print(*row)
    return m.spread()


if __name__ == "__main__":
    main()
