"""A model as plain numbers, before anyone writes it down; its optimum; and the check of a point."""

from dataclasses import dataclass, field
from math import inf

import numpy as np

from tests.differential import by_highs
from tests.random_models import make_problem

# Enough to switch off any row of a plan whose variables are bounded.
SMALL_M = 500.0
TOLERANCE = 1.5e-6


class Fault(Exception):
    pass


class GaveUp(Exception):
    """The solver gave no answer, and so no wrong one."""


def require(condition, complaint):
    if not condition:
        raise Fault(complaint)


@dataclass
class Line:
    coefficients: np.ndarray
    lower: float
    upper: float
    #: "plain", "marked", "hook" (it is yielded) or "reject" (it is only checked).
    role: str = "plain"
    #: A binary column that must be 1 for the row to count, through a big M.
    switch: int | None = None
    is_active: bool = True

    def excess(self, point):
        if not self.is_active or (self.switch is not None and point[self.switch] < 0.5):
            return 0.0
        activity = self.coefficients @ point
        return max(self.lower - activity, activity - self.upper)


@dataclass
class Plan:
    lower: np.ndarray
    upper: np.ndarray
    is_integer: np.ndarray
    cost: np.ndarray
    constant: float
    sense: int
    big_m: float
    lines: list[Line] = field(default_factory=list)
    fixed: dict[int, float] = field(default_factory=dict)
    #: Each a list of disjuncts, which are lists of lines.
    disjunctions: list[list[list[Line]]] = field(default_factory=list)
    #: The (disjunction, disjunct) that a hook rules out.
    forbidden: tuple[int, int] | None = None
    #: Its width and its columns.
    ordered_set: tuple[int, list[int]] | None = None
    #: The columns x and y, and the points through which y = f(x) passes.
    piecewise: tuple[int, int, list[float], list[float]] | None = None

    @property
    def size(self):
        return len(self.cost)

    def unit(self, column, factor=1.0):
        return factor * np.eye(self.size)[column]

    def objective(self, point):
        return float(self.cost @ point + self.constant)

    def alternatives(self):
        """Every discrete choice beyond integrality, as disjunctions."""
        for number, disjuncts in enumerate(self.disjunctions):
            yield [lines for k, lines in enumerate(disjuncts) if (number, k) != self.forbidden]
        if self.ordered_set:
            width, columns = self.ordered_set
            yield [
                [Line(self.unit(j), 0, 0) for j in columns if j not in columns[k : k + width]]
                for k in range(len(columns) - width + 1)
            ]
        if self.piecewise:
            x, y, points, values = self.piecewise
            slopes = np.diff(values) / np.diff(points)
            yield [
                [
                    Line(self.unit(x), points[k], points[k + 1]),
                    Line(self.unit(y) - self.unit(x, slope), *[values[k] - slope * points[k]] * 2),
                ]
                for k, slope in enumerate(slopes)
            ]

    def bounds(self):
        lower, upper = self.lower.copy(), self.upper.copy()
        for column, value in self.fixed.items():
            lower[column] = upper[column] = value
        return lower, upper

    def optimum(self, presolve="on"):
        """By HiGHS, with no large or tiny number. It is of a minimisation; None if unknown."""
        alternatives = list(self.alternatives())
        count = self.size + sum(map(len, alternatives))
        rows = []

        def add(line, switch):
            row = np.append(line.coefficients, np.zeros(count - self.size))
            if switch is None:
                rows.append((row, line.lower, line.upper))
                return
            big = SMALL_M * np.eye(count)[switch]
            rows.append((row + big, -inf, line.upper + SMALL_M))
            rows.append((row - big, line.lower - SMALL_M, inf))

        for line in self.lines:
            if line.is_active:
                add(line, line.switch)
        first = self.size
        for disjuncts in alternatives:
            rows.append((np.eye(count)[first : first + len(disjuncts)].sum(axis=0), 1, 1))
            for lines in disjuncts:
                for line in lines:
                    add(line, first)
                first += 1
        more = np.zeros(count - self.size)
        lower, upper = self.bounds()
        problem = make_problem(
            np.append(self.sense * self.cost, more),
            np.append(lower, more),
            np.append(upper, more + 1),
            np.append(self.is_integer, more + 1),
            *([row[part] for row in rows] for part in range(3)),
        )
        found = by_highs(problem, presolve, tolerance=1e-9)
        return None if found is None else found + self.sense * self.constant

    def check(self, point):
        lower, upper = self.bounds()
        require((point >= lower - 1e-6).all() and (point <= upper + 1e-6).all(), "a bound fails")
        require((point == point.round())[self.is_integer].all(), "an integer is not exact")
        for number, line in enumerate(self.lines):
            kind = "big-M" if line.switch is not None else line.role
            require(line.excess(point) <= TOLERANCE, f"the {kind} row {number} is violated")
        for disjuncts in self.alternatives():
            excesses = (
                max((each.excess(point) for each in lines), default=0) for lines in disjuncts
            )
            require(min(excesses) <= 10 * TOLERANCE, "no alternative holds")


def draw_line(rng, plan, centre, columns=None):
    coefficients = rng.integers(-5, 7, plan.size) * (rng.random(plan.size) < 0.65) * 1.0
    if columns is not None:
        coefficients *= columns
    coefficients *= rng.choice([1, 1, 0.5, 0.3])
    activity = float(np.round(coefficients @ centre, 4))
    room = rng.choice([0, 0.5, 1, 2.5, 6], 2)
    lower, upper = [(-inf, 1), (-1, inf), (-1, 1), (0, 0)][rng.choice(4, p=[0.5, 0.3, 0.12, 0.08])]
    return Line(
        coefficients,
        activity + (lower * room[0] if lower > -inf else lower),
        activity + (upper * room[1] if upper < inf else upper),
    )


def draw_plan(rng, has_gdp=False, has_sets=True):
    size = int(rng.integers(2, 8))
    is_integer = rng.random(size) < rng.choice([0, 0.5, 0.5, 1])
    is_binary = is_integer & (rng.random(size) < 0.5)
    lower = np.where(is_binary, 0, rng.choice([0, 0, 0, -2, 1], size)).astype(float)
    upper = lower + np.where(is_binary, 1, rng.integers(1, 6, size))
    cost = rng.integers(-9, 10, size) * rng.choice([1, 1, 0.25])
    plan = Plan(
        lower,
        upper,
        is_integer,
        cost.astype(float),
        float(rng.choice([0, 0, 7.5])),
        int(rng.choice([1, -1])),
        float(rng.choice([1e3, 1e6, 1e7, 1e8, 1e9])),
    )

    def draw_point():
        point = rng.uniform(lower, upper)
        return np.where(is_integer, point.round(), point.round(1))

    centre = draw_point()
    has_hooks = rng.random() < 0.6
    for _ in range(rng.integers(1, 6)):
        roles = ["plain", "marked", "hook", "reject"]
        role = str(rng.choice(roles, p=[0.4, 0.1, 0.4, 0.1] if has_hooks else [0.9, 0.1, 0, 0]))
        role = "plain" if role == "reject" and not is_integer.any() else role
        place = draw_point() if rng.random() < 0.07 else centre
        line = draw_line(rng, plan, place, is_integer if role == "reject" else None)
        line.role = role
        if is_binary.any() and rng.random() < 0.35:
            line.switch = int(rng.choice(np.flatnonzero(is_binary)))
            line.coefficients[line.switch] = 0
        plan.lines.append(line)
    for _ in range(rng.integers(1, 3) if has_gdp else 0):
        plan.disjunctions.append([])
        for place in [centre] + [draw_point() for _ in range(rng.integers(1, 3))]:
            lines = [draw_line(rng, plan, place) for _ in range(rng.integers(1, 3))]
            plan.disjunctions[-1].append([line for line in lines if line.coefficients.any()])
    if has_gdp and has_hooks:
        plan.forbidden = 0, int(rng.integers(len(plan.disjunctions[0])))
    open_columns = np.flatnonzero(lower >= 0).tolist()
    if has_sets and len(open_columns) > 2 and rng.random() < 0.15:
        plan.ordered_set = int(rng.integers(1, 3)), rng.permutation(open_columns).tolist()
    continuous = np.flatnonzero(~is_integer).tolist()
    if has_sets and len(continuous) > 1 and rng.random() < 0.15:
        x, y = continuous[:2]
        points = np.linspace(lower[x], upper[x], 5)
        values = rng.uniform(lower[y], upper[y], 5).round(1)
        plan.piecewise = x, y, points.tolist(), values.tolist()
    is_switched = any(line.switch is not None or line.role == "reject" for line in plan.lines)
    if not (is_switched or any(plan.alternatives())) and rng.random() < 0.25:
        upper[~is_binary & (rng.random(size) < 0.5)] = inf
        lower[~is_binary & (rng.random(size) < 0.2)] = -inf
    if rng.random() < 0.2:
        column = int(rng.integers(size))
        plan.fixed[column] = float(centre[column])
    return plan


def draw_edit(rng, plan):
    """Change the plan, and say how: a kind and a number."""
    column, row = int(rng.integers(plan.size)), int(rng.integers(len(plan.lines)))
    line, kind = plan.lines[row], rng.choice(["cost", "side", "fix", "bound", "drop"])
    inner = float(np.clip(rng.integers(-1, 3), plan.lower[column], plan.upper[column]))
    if kind == "side":
        shift = float(rng.choice([-1, -0.5, 1]))
        line.lower, line.upper = line.lower + shift, line.upper + shift
    elif kind == "drop":
        line.is_active = False
    elif kind == "cost":
        plan.cost[column] = -plan.cost[column] + 1
    elif kind == "fix" and plan.fixed.pop(column, None) is None:
        plan.fixed[column] = inner
    elif kind == "bound" and column not in plan.fixed:
        plan.upper[column] = inner
    return str(kind), row if kind in ("side", "drop") else column


def judge(plan, status, point, objective, bound):
    """Hold a solve's claims to the plan. Return whether the oracle could tell."""
    # The manual promises no end to a search over integers without bounds.
    if status == "maxIterations" and np.isinf(plan.upper - plan.lower)[plan.is_integer].any():
        return False
    require(status in ("optimal", "infeasible", "unbounded"), f"it ended as {status}")
    found = {"infeasible": inf, "unbounded": -inf}.get(status)
    if found is None:
        plan.check(point)
        require(abs(objective - plan.objective(point)) < 1e-5, "the objective is misreported")
        require(bound is None or abs(bound - objective) < 1e-4, "the bound is not the optimum")
        found = plan.sense * plan.objective(point)
    answers = []
    for presolve in ("on", "off"):
        answers.append(plan.optimum(presolve))
        if answers[-1] is None:
            return False
        if answers[-1] - 2e-4 <= found <= answers[-1] + 2e-4:
            return True
    raise Fault(f"it found {found}, and HiGHS {answers}")


def check_sensitivity(plan, point, duals, reduced_costs):
    """The optimality conditions of the LP in which the integers are fixed."""
    lower, upper = plan.bounds()
    rest = plan.cost.copy()
    for number, dual in duals.items():
        line = plan.lines[number]
        side = line.lower if plan.sense * dual > 0 else line.upper
        is_tight = abs(line.coefficients @ point - side) < 1e-5
        require(abs(dual) < 1e-6 or is_tight, f"row {number} is slack, but has a dual")
        rest -= dual * line.coefficients
    for column, cost in reduced_costs.items():
        require(abs(cost - rest[column]) < 1e-5, f"column {column} has a wrong reduced cost")
        side = lower[column] if plan.sense * cost > 0 else upper[column]
        is_held = plan.is_integer[column] or abs(point[column] - side) < 1e-5
        require(abs(cost) < 1e-5 or is_held, f"column {column} could still improve")


def has_plain_duals(plan):
    """Whether the model's own rows and the plan's lines are one and the same."""
    lines = (line.switch is None and line.role in ("plain", "marked") for line in plan.lines)
    return all(lines) and not any(plan.alternatives())


def draw_options(rng):
    options = {"seed": int(rng.integers(100)), "node_limit": 20_000, "time_limit": 20}
    for name in ("presolve", "cuts", "heuristics"):
        if rng.random() < 0.2:
            options[name] = False
    return options
