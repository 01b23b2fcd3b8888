"""The travelling salesman problem from PuLP, with the same decorator (needs PuLP 3.3 or later)."""

from itertools import combinations

import pulp
from tsp import components, random_instance

from pyomo_glpk_bc import lazy_constraint
from pyomo_glpk_bc.pulp import GLPK_BC


def main(n: int = 40) -> float:
    distance, _ = random_instance(n)
    problem = pulp.LpProblem("tsp")
    x = {
        (i, j): problem.add_variable(f"x_{i}_{j}", 0, 1, "Integer")
        for i, j in combinations(range(n), 2)
    }
    problem += pulp.lpSum(float(distance[edge]) * x[edge] for edge in x)
    for city in range(n):
        problem += pulp.lpSum(x[edge] for edge in x if city in edge) == 2

    @lazy_constraint(problem, fractional=True)
    def subtours(problem, node):
        for cities in components(n, node.support(x)):
            yield pulp.lpSum(x[edge] for edge in combinations(cities, 2)) <= len(cities) - 1

    problem.solve(GLPK_BC())
    return pulp.value(problem.objective)


if __name__ == "__main__":
    main()
