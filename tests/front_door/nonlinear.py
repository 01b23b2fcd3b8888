"""Random nonlinear models as users write them, against enumeration and SciPy.

A term is a function of a namespace and the variables, so that Pyomo and plain numbers share it.
"""

import math
from itertools import product
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import MaxExpression
from scipy.optimize import minimize

import pyomo_glpk_bc as bc
from tests.front_door.plans import draw_options, require

PLAIN = SimpleNamespace(**vars(math), most=max)
PYOMO = SimpleNamespace(**vars(pyo), most=lambda *parts: MaxExpression(parts))


class Draft:
    """Column 0 is continuous and positive. Any binaries come last."""

    def __init__(self, rng):
        self.rng = rng
        kinds = ["positive", *rng.choice(["positive", "signed", "free"], rng.integers(1, 4))]
        kinds += [*rng.choice(["whole", "binary"], rng.integers(0, 3), p=[0.3, 0.7])]
        spans = {"positive": (0.2, 4), "signed": (-3, 3), "free": (-30, 30), "whole": (-1, 1)}
        self.kinds = kinds
        self.lower, self.upper = np.array([spans.get(kind, (0, 1)) for kind in kinds], float).T
        self.is_integer = np.isin(kinds, ["whole", "binary"])
        point = rng.uniform(self.lower.clip(-2), self.upper.clip(max=2))
        self.centre = np.where(self.is_integer, point.round(), point)

    def pick(self, *kinds):
        found = [j for j, kind in enumerate(self.kinds) if kind in kinds]
        return int(self.rng.choice(found)) if found else None

    def affine(self, kinds=("positive", "signed", "whole", "binary")):
        weights = self.rng.choice([0, 0, 1, -1, 0.5, 2], len(self.kinds)) * np.isin(
            self.kinds, kinds
        )
        weights[self.pick(*kinds)] = self.rng.choice([1, -1, 1.5])
        constant = float(self.rng.choice([0, 0, 1, -0.7]))
        pairs = [(j, float(a)) for j, a in enumerate(weights) if a]
        return lambda x: constant + sum(a * x[j] for j, a in pairs)

    def quadratic(self, is_convex):
        count = len(self.kinds)
        root = self.rng.integers(-2, 3, (self.rng.integers(1, count + 2), count))
        matrix = (root.T @ root - (0 if is_convex else 3) * np.eye(count)).tolist()
        pairs = [(i, j) for i, j in product(range(count), repeat=2) if matrix[i][j]]
        return lambda f, x: 0.1 * sum(matrix[i][j] * x[i] * x[j] for i, j in pairs)

    def convex_term(self):
        a, b, c = self.affine(), self.affine(), self.affine(self.kinds)
        p, q, z = self.pick("positive"), self.pick("positive"), self.pick("binary")
        terms = [
            lambda f, x: c(x) ** 2,
            lambda f, x: c(x) * c(x) + a(x) ** 2,
            self.quadratic(True),
            lambda f, x: 0.1 * a(x) ** 4,
            lambda f, x: abs(c(x)),
            lambda f, x: abs(a(x)) ** 1.5,
            lambda f, x: f.most(a(x), b(x) ** 2),
            lambda f, x: f.exp(0.5 * a(x)),
            lambda f, x: f.cosh(0.4 * a(x)),
            lambda f, x: 2 ** (0.5 * a(x)),
            lambda f, x: -f.log(x[p] + 0.5 * x[q]),
            lambda f, x: -f.sqrt(x[p]) + 1 / x[q],
            lambda f, x: x[p] ** 3 - f.atan(x[q]),
            lambda f, x: x[p] * f.log(x[p]),
            lambda f, x: x[p] * f.log(x[p] / (x[q] + 1)),
            lambda f, x: f.sqrt(a(x) ** 2 + c(x) ** 2),
            lambda f, x: (1 + a(x) ** 2 + 2 * b(x) ** 2) ** 0.5,
            lambda f, x: a(x) ** 2 / (x[p] + 0.3),
            lambda f, x: x[p] * f.exp(0.1 * a(x) / x[p]),
            lambda f, x: f.log(f.exp(a(x)) + f.exp(b(x)) + 1),
            lambda f, x: f.exp(0.05 * a(x) ** 2),
            lambda f, x: -f.log(1 + f.sqrt(x[p])),
            lambda f, x: -f.sqrt(x[p] * (x[q] + 1)),
            lambda f, x: -(x[p] ** 0.3) * (x[q] + 1) ** 0.6,
            lambda f, x: 1 / (x[p] * (x[q] + 1)),
            lambda f, x: 0.1 * x[p] * x[p] * x[p] + x[q] * f.sqrt(2 * x[q]),
            lambda f, x: x[p] * (1 + 0.15 * (x[p] / 2) ** 4),
            lambda f, x: x[p] / (5 - x[p]) - x[q] / (1 + x[q]),
            lambda f, x: f.exp(0.2 * a(x)) / f.exp(0.1 * b(x)) ** 2,
            lambda f, x: -f.log10(x[p] * (x[q] + 1) ** 2),
            lambda f, x: (a(x) ** 4 + 2 * b(x) ** 4 + 1) ** 0.25,
            lambda f, x: (abs(a(x)) ** 3 + x[p] ** 3) ** (1 / 3),
            lambda f, x: -f.sin(0.7 * x[p]) - f.cos(0.3 * x[q]),
            lambda f, x: (x[p] ** 3 + 1) / x[p],
            lambda f, x: -f.acos(0.2 * x[p]),
        ]
        if z is not None:
            terms += [lambda f, x: x[z] * a(x), lambda f, x: (1 - x[z]) * a(x) ** 2]
            terms += [lambda f, x: x[z] * f.exp(0.3 * b(x)), lambda f, x: f.sin(2 * x[z])]
            terms += [lambda f, x: (b(x) - x[z] * x[p]) ** 2]
        return terms[self.rng.integers(len(terms))]

    def other_term(self):
        a, b, convex = self.affine(), self.affine(), self.convex_term()
        p, q = self.pick("positive"), self.pick("positive", "signed")
        terms = [
            lambda f, x: -convex(f, x),
            lambda f, x: convex(f, x) ** 2,
            lambda f, x: f.sqrt(1 + abs(convex(f, x))),
            lambda f, x: convex(f, x) * x[p],
            lambda f, x: abs(convex(f, x) - 1),
            self.quadratic(False),
            lambda f, x: a(x) * b(x),
            lambda f, x: a(x) ** 3,
            lambda f, x: f.sin(a(x)),
            lambda f, x: f.tanh(a(x)),
            lambda f, x: a(x) / x[p],
            lambda f, x: f.exp(-(a(x) ** 2)),
            lambda f, x: f.log(1 + a(x) ** 2),
            lambda f, x: a(x) ** 2 - x[q] ** 2,
            lambda f, x: -(x[p] ** 0.7) * (x[0] + 1) ** 0.6,
            lambda f, x: x[p] * f.log(x[0] + 1),
            lambda f, x: -f.most(a(x), b(x)),
            lambda f, x: -f.sin(x[p]) + f.cos(0.5 * x[q]),
            lambda f, x: x[q] * x[q] * x[q] + x[q] * abs(x[q]),
            lambda f, x: f.log(x[p] / (x[0] + 1)),
            lambda f, x: (x[q] ** 2) ** 0.25 + (x[p] ** 3 + x[0] ** 2) ** (1 / 3),
            lambda f, x: convex(f, x) / x[p],
        ]
        return terms[self.rng.integers(len(terms))]

    def function(self, share_of_others):
        weights = self.rng.choice([1, 1, 0.2, 3], self.rng.integers(1, 4)).tolist()
        terms = [
            self.other_term() if self.rng.random() < share_of_others else self.convex_term()
            for _ in weights
        ]
        linear = self.affine()
        return lambda f, x: (
            linear(x) + sum(w * term(f, x) for w, term in zip(weights, terms, strict=True))
        )

    def constraint(self, share_of_others):
        """A function that is to be at most zero."""
        a, b, z = self.affine(), self.affine(), self.pick("binary")
        p, q = self.pick("positive"), self.pick("positive", *["signed"] * bool(share_of_others))
        special = [
            lambda f, x: a(x) ** 2 + b(x) ** 2 - 9 * x[q] ** 2,
            lambda f, x: a(x) ** 2 - 4 * x[q] * (x[p] + 1),
            lambda f, x: 1 - x[q] * (x[p] + 0.5),
            lambda f, x: a(x) / x[p] - 1,
        ]
        if z is not None:
            special += [lambda f, x: x[0] - 0.2 - 3.8 * x[z]] * 3
        if self.rng.random() < 0.4:
            return special[self.rng.integers(len(special))]
        body = self.function(share_of_others)
        limit = body(PLAIN, self.centre.tolist()) + float(self.rng.choice([0.05, 1, 3, -1]))
        return lambda f, x: body(f, x) - limit


def best_found(draft, objective, rows, starts):
    """The least objective of the feasible points that SciPy finds."""
    best, free = math.inf, np.flatnonzero(~draft.is_integer)
    lower, upper = draft.lower[free], draft.upper[free]
    wholes = zip(draft.lower[draft.is_integer], draft.upper[draft.is_integer], strict=True)
    for values in product(*(np.arange(low, high + 1).tolist() for low, high in wholes)):

        def at(function, point, values=values):
            return function(PLAIN, [*np.clip(point, lower, upper).tolist(), *values])

        limits = {"type": "ineq", "fun": lambda y, at=at: [-at(row, y) for row in rows] or [1.0]}
        for start in [
            draft.centre[free],
            *draft.rng.uniform(lower, upper, (starts - 1, len(free))),
        ]:
            point = minimize(
                lambda y, at=at: at(objective, y),
                start,
                method="SLSQP",
                bounds=list(zip(lower, upper, strict=True)),
                constraints=limits,
                options={"ftol": 1e-9, "maxiter": 60},
            ).x
            if all(at(row, point) <= 1e-7 for row in rows):
                best = min(best, at(objective, point))
    return best


def write(draft, objective, rows):
    rng, m = draft.rng, pyo.ConcreteModel()
    m.x = pyo.Var(range(len(draft.kinds)))
    m.rows, x = pyo.ConstraintList(), list(m.x.values())
    for j, kind in enumerate(draft.kinds):
        x[j].domain = pyo.Integers if draft.is_integer[j] else pyo.Reals
        if kind == "free" or rng.random() < 0.1:
            m.rows.add((draft.lower[j], x[j], draft.upper[j]))
        else:
            x[j].bounds = draft.lower[j], draft.upper[j]
    for row in rows:
        body = row(PYOMO, x) + 0.0 * x[0]
        m.rows.add(body <= 0 if rng.random() < 0.6 else -body >= 0)
    sense = int(rng.choice([1, -1]))
    m.cost = pyo.Objective(expr=sense * objective(PYOMO, x), sense=sense)
    return m


def run(rng, is_convex):
    draft, share = Draft(rng), 0 if is_convex else 0.5
    objective = draft.function(share)
    rows = [draft.constraint(share / 2) for _ in range(rng.integers(0, 3))]
    if not is_convex:
        other, convex = draft.other_term(), objective
        objective = lambda f, x: convex(f, x) + other(f, x)  # noqa: E731
    hidden = [draft.affine() for _ in range(rng.random() < 0.2)]
    m = write(draft, objective, rows)
    for row in hidden:
        bc.lazy_constraint(m, name="hidden")(lambda m, node, row=row: row(m.x) <= 1)
    rows += [lambda f, x, row=row: row(x) - 1 for row in hidden]
    solver = pyo.SolverFactory(str(rng.choice(["glpk_bc", "glpk_bc_persistent"])))
    for _ in range(rng.choice([1, 1, 2])):
        try:
            solver.solve(m, options=draw_options(rng), warmstart=rng.random() < 0.3)
        except bc.ModelError as error:
            require(not is_convex, f"a convex model is refused: {error}")
            require("x[" in str(error) and "convex=True" in str(error), f"a poor refusal: {error}")
            return True
    status, best = (
        solver.statistics.status,
        best_found(draft, objective, rows, 1 if is_convex else 8),
    )
    require(status in ("optimal", "infeasible"), f"it ended as {status}")
    if status == "infeasible":
        require(best == math.inf, f"it is called infeasible, but has the value {best}")
        return True
    point = [each.value for each in m.x.values()]
    point = np.where(np.isnan(np.array(point, float)), draft.centre, np.array(point, float))
    require(((draft.lower - 1e-6 <= point) & (point <= draft.upper + 1e-6)).all(), "a bound fails")
    require(all(row(PLAIN, point.tolist()) <= 2e-5 for row in rows), "a constraint is violated")
    found, reported = objective(PLAIN, point.tolist()), m.cost.sense * solver.statistics.objective
    require(abs(found - reported) <= 1e-8 * (1 + abs(found)), "the objective is not the user's")
    require(found <= best + 1e-4 * (1 + abs(found)), f"it found {found}, and SciPy {best}")
    return True
