"""Models with rows from ``convex=True``, in the spellings that users give them.

Each shape is a function of the variables x and of a module with sqrt, exp and log, so that NumPy
can judge what Pyomo was given. It is at most zero inside its set. The first variable may be a
binary, and the last is not negative.
"""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import minimize

import pyomo_glpk_bc as bc
from tests.front_door import plans
from tests.front_door.plans import require

NUMPY = SimpleNamespace(
    sqrt=np.sqrt, exp=np.exp, log=np.log, cosh=np.cosh, tanh=np.tanh, Expr_if=np.where
)
# Each has the least value of the middle variables, and whether the first is a binary.
SHAPES = {
    "ball": (-3, False, lambda x, f, a, b: (x[0] - a) ** 2 + (x[1] - b) ** 2 + x[2] ** 2 - 6),
    "expanded": (-3, False, lambda x, f, a, b: x[0] ** 2 + x[0] * x[1] + a * x[1] ** 2 - x[3] - b),
    "cone": (-3, False, lambda x, f, a, b: x[0] ** 2 + a * x[1] ** 2 + x[2] ** 2 - b * x[3] ** 2),
    "shifted cone": (-3, False, lambda x, f, a, b: (x[0] - x[1]) ** 2 + a - (x[3] + b) ** 2),
    "norm": (-3, False, lambda x, f, a, b: f.sqrt((x[0] - a) ** 2 + x[1] ** 2) - b * x[3]),
    "rotated cone": (0, False, lambda x, f, a, b: (x[0] - a) ** 2 + x[1] ** 2 - b * x[2] * x[3]),
    "hyperbola": (0, False, lambda x, f, a, b: a - x[1] * x[3]),
    "volume": (0, False, lambda x, f, a, b: a - x[1] * x[2] * x[3]),
    "mean": (0, False, lambda x, f, a, b: x[0] + a - f.sqrt(x[1] * x[3])),
    "Cobb-Douglas": (0, False, lambda x, f, a, b: x[0] - a * x[1] ** 0.3 * x[3] ** 0.6),
    "cube": (1, False, lambda x, f, a, b: x[1] ** 3 / 9 + a / x[2] - 2 * x[3] - b),
    "ratio": (0.5, False, lambda x, f, a, b: (x[0] ** 2 + a) / x[1] - x[3]),
    "quasiconvex": (-3, False, lambda x, f, a, b: 0.1 * a - f.exp(-(x[0] ** 2) - (x[1] - b) ** 2)),
    "root": (0, False, lambda x, f, a, b: f.sqrt(x[1] + x[2] + 0.1) - a - 0.5),
    "soft maximum": (-3, False, lambda x, f, a, b: f.log(f.exp(x[0]) + f.exp(a * x[1])) - x[3]),
    "entropy": (0.01, False, lambda x, f, a, b: x[1] * f.log(x[1]) - a * f.log(x[2]) - x[3]),
    "cosh": (-3, False, lambda x, f, a, b: f.cosh(x[0] - a) + abs(x[1]) - x[3] - b),
    "tanh": (0, False, lambda x, f, a, b: x[0] - a * f.tanh(x[1])),
    "Huber": (
        -3,
        False,
        lambda x, f, a, b: f.Expr_if(abs(x[1]) <= 1, x[1] ** 2, 2 * abs(x[1]) - 1) - a * x[3],
    ),
    "switched cone": (-3, True, lambda x, f, a, b: x[1] ** 2 + x[2] ** 2 - a * x[0] * x[3]),
    "binary product": (-3, True, lambda x, f, a, b: a * x[0] * x[1] + x[2] ** 2 - b),
    "switched square": (-3, True, lambda x, f, a, b: x[0] * (x[1] - a) ** 2 + x[2] - x[3]),
    "big-M cone": (-3, True, lambda x, f, a, b: x[1] ** 2 + x[2] ** 2 - x[3] ** 2 - 40 * x[0]),
    "perspective": (
        0,
        True,
        lambda x, f, a, b: (0.99 * x[0] + 0.01) * (x[1] / (0.99 * x[0] + 0.01)) ** 2 - a * x[3],
    ),
}


def _best_by_search(rng, cost, lower, upper, is_integer, rows):
    """The best feasible point that sampling and SciPy find: the optimum is no worse."""
    points = rng.uniform(lower, upper, (3000, len(cost)))
    points = np.where(is_integer, points.round(), points).clip(lower, upper)
    points = np.vstack([points, *product(*zip(lower, upper, strict=True))])

    def worst(x):
        return np.max([row(x.T) for row in rows], axis=0)

    with np.errstate(all="ignore"):
        points = points[worst(points) <= 0]
        if len(points) == 0:
            return np.inf
        start = points[(points @ cost).argmin()]
        bounds = np.where(is_integer, start, [lower, upper]).T
        inside = [{"type": "ineq", "fun": lambda x, row=row: -row(x) - 1e-7} for row in rows]
        polished = minimize(
            lambda x: cost @ x, start, jac=lambda x: cost, bounds=bounds, constraints=inside
        ).x
        return min(cost @ start, cost @ polished if worst(polished) <= 0 else np.inf)


def draw_model(rng):
    """Without its shapes, which come beside it with their names, and with its box."""
    names = [str(name) for name in rng.choice(list(SHAPES), rng.choice([1, 1, 2]))]
    least, has_binary = max(SHAPES[n][0] for n in names), any(SHAPES[n][1] for n in names)
    lower = np.array([0 if has_binary else -3, least, least, 0], float)
    upper = np.array([1 if has_binary else 3, 4, 3, 5], float)
    is_integer = (rng.random(4) < 0.25) & (lower == lower.round())
    is_integer[0] |= has_binary
    shapes = [(SHAPES[name][2], *rng.uniform(0.5, 2, 2).round(1).tolist()) for name in names]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), domain=lambda m, j: pyo.Integers if is_integer[j] else pyo.Reals)
    for j in range(4):
        m.x[j].bounds = float(lower[j]), float(upper[j])
    if rng.random() < 0.2:
        m.x[3].setlb(None)
        m.sign = pyo.Constraint(expr=m.x[3] >= 0)
    m.price = pyo.Param(range(4), initialize=0, mutable=True)
    m.cost = pyo.Objective(expr=sum(m.price[j] * m.x[j] for j in range(4)))
    return m, shapes, names, (lower, upper, is_integer)


def run(rng):
    m, shapes, names, box = draw_model(rng)
    rows = [lambda x, shape=shape, a=a, b=b: shape(x, NUMPY, a, b) for shape, a, b in shapes]

    @bc.lazy_constraint(m, convex=True, fractional=bool(rng.random() < 0.3))
    def curved(m, node):
        for shape, a, b in shapes:
            yield shape(m.x, pyo, a, b) <= 0

    for _ in range(2):
        cost = np.append(rng.integers(-5, 6, 3), rng.integers(-1, 7)).astype(float)
        m.price.store_values(dict(enumerate(cost.tolist())))
        results = pyo.SolverFactory("glpk_bc").solve(m, options=plans.draw_options(rng))
        status, found = str(results.solver.termination_condition), np.inf
        require(status in ("optimal", "infeasible"), f"the tangents of {names} ended as {status}")
        if status == "optimal":
            point = np.array([each.value for each in m.x.values()])
            # Where a function is infinitely steep, the tolerance is on the distance to its set.
            nearby = np.array([point, point + 1e-7]).T
            found, excess = cost @ point, max(row(nearby).min() for row in rows)
            require(excess < 2e-5, f"the tangents of {names} leave a violation of {excess}")
        best = _best_by_search(rng, cost, *box, rows)
        require(found <= best + 1e-4, f"the tangents of {names} give {found}, and a search {best}")
    return True
