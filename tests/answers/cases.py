"""Small random models, whose best solutions, fronts and repairs come from enumeration."""

import random
from itertools import product

import numpy as np
import pyomo.environ as pyo

import pyomo_glpk_bc as bc


class Case:
    """Its last variable is continuous, and at least a combination of the others."""

    def __init__(self, seed, is_restated):
        draw = self.draw = random.Random(seed)
        count = draw.randint(2, 6)
        self.upper = [draw.choice([1, 1, 1, 2, 3]) for _ in range(count)]

        def line(choices):
            return [draw.choice(choices) for _ in range(count)]

        self.rows = np.array([line([0, 1, 2, 3, 5, -1]) for _ in range(draw.randint(1, 4))])
        self.costs = np.array(
            [line([0, -1, -2, -5, 1, 3]), line([0, 1, 2, 4, -1]), line([0, 1, -1])]
        )
        self.floor = np.array(line([0, 0.5, 1, -0.25]))
        # Two identical items, and one that nothing mentions.
        for table in (self.rows, self.costs, self.floor[None]):
            table[:, 1] = table[:, seed % 2]
            table[:, -1] *= seed % 3 > 0
        self.points = np.array(list(product(*(range(most + 1) for most in self.upper))))
        self.limits = (self.rows @ self.upper * draw.uniform(-0.1, 0.7)).round()
        self.is_lazy = [draw.random() < 0.25 for _ in self.rows]
        self.rejected = draw.choice(self.points.tolist()) if draw.random() < 0.2 else None
        self.unit = 10.0 ** draw.randint(-4, 7) if is_restated else 1
        self.senses = [draw.choice([1, -1]) for _ in self.costs]
        self.values = (self.points @ self.costs.T).astype(float)
        self.values[:, 0] += np.maximum(self.points @ self.floor, 0)
        self.excess = np.maximum(self.points @ self.rows.T - self.limits, 0)
        self.is_accepted = ~self.excess[:, self.is_lazy].any(axis=1)
        self.is_accepted &= [point != self.rejected for point in self.points.tolist()]
        self.is_feasible = self.is_accepted & ~self.excess.any(axis=1)
        self.options = {name: draw.random() < 0.8 for name in ("presolve", "heuristics", "cuts")}
        self.model = self._model()

    def _model(self):
        m = pyo.ConcreteModel()
        m.x = pyo.Var(
            range(len(self.upper)), domain=pyo.Integers, bounds=lambda m, j: (0, self.upper[j])
        )
        m.y = pyo.Var(bounds=(0, None))

        def total(entries):
            return sum(a * m.x[j] for j, a in enumerate(entries.tolist()) if a) + 0 * m.y

        def objective(m, k):
            return self.senses[k] * self.unit * (total(self.costs[k]) + (m.y if k == 0 else 0))

        m.goal = pyo.Objective(range(3), rule=objective, sense=lambda m, k: self.senses[k])
        m.goal[1].deactivate()
        m.goal[2].deactivate()
        m.floor = pyo.Constraint(expr=m.y >= total(self.floor))
        shown = [k for k, is_lazy in enumerate(self.is_lazy) if not is_lazy]
        m.rows = pyo.Constraint(shown, rule=lambda m, k: total(self.rows[k]) <= self.limits[k])
        if any(self.is_lazy) or self.rejected:

            @bc.lazy_constraint(m)
            def hidden(m, node):
                point = node.values(m.x)
                if point.tolist() == self.rejected:
                    node.reject()
                for k in np.flatnonzero(self.is_lazy):
                    if self.rows[k] @ point > self.limits[k]:
                        yield total(self.rows[k]) <= self.limits[k]

        return m

    def place(self, solution):
        """Among the points. A variable that nothing mentions is at 0."""
        point = []
        for variable in self.model.x.values():
            try:
                point.append(round(solution[variable]))
            except bc.ArgumentError:
                point.append(0)
        return self.points.tolist().index(point)

    def own_values(self, solution, goals):
        pairs = zip(solution.objectives, goals, strict=True)
        return [round(value * self.senses[k] / self.unit, 4) + 0.0 for value, k in pairs]


def best(case):
    draw, count = case.draw, len(case.upper)
    counted = draw.sample(range(count), draw.randint(1, count)) if draw.random() < 0.5 else None
    wanted, gap = draw.choice([1, 2, 5, 20, None]), draw.choice([None, None, 0, 0.33])
    by_key = {}
    for point, value in zip(
        case.points[case.is_feasible], case.values[case.is_feasible, 0], strict=True
    ):
        key = tuple(point[counted or slice(None)])
        by_key[key] = min(value, by_key.get(key, np.inf))
    expected = sorted(by_key.values())
    expected = [v for v in expected if gap is None or v <= expected[0] + gap * abs(expected[0])][
        :wanted
    ]
    variables = counted and [case.model.x[j] for j in counted]
    found = bc.best_solutions(case.model, wanted, gap, variables, case.options)
    places = [*map(case.place, found)]
    assert found.is_complete and case.is_feasible[places].all()
    assert len({tuple(case.points[k, counted or slice(None)]) for k in places}) == len(found)
    assert case.values[places, 0].tolist() == expected
    return [case.own_values(each, [0])[0] for each in found], expected


def in_order(case):
    order, slack = case.draw.sample(range(3), 3), case.draw.choice([0, 0, 0.3])
    is_left = case.is_feasible.copy()
    found = bc.solve_in_order(case.model, [case.model.goal[k] for k in order], slack, case.options)
    if not is_left.any():
        return found, None
    # With a slack, the continuous variable may be above its floor.
    for k in order:
        least = case.values[is_left, k].min()
        is_left &= case.values[:, k] <= least + (k != order[-1]) * slack * abs(least) + 1e-9
    assert found.is_complete and is_left[case.place(found)]
    return case.own_values(found, order)[-1], least


def front(case):
    goals = case.draw.choice([[0, 1], [1, 0], [1, 2]])
    pairs = set(map(tuple, case.values[case.is_feasible][:, goals].tolist()))
    expected = sorted(
        p for p in pairs if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in pairs)
    )
    levels = None
    if case.draw.random() < 0.3:
        own = [case.draw.randint(-3, 9) + 0.1 for _ in range(3)]
        expected = sorted(
            {next((p for p in expected if p[1] <= level), None) for level in own} - {None}
        )
        levels = [case.senses[goals[1]] * case.unit * level for level in own]
    found = bc.pareto_front(case.model, *(case.model.goal[k] for k in goals), levels, case.options)
    assert found.is_complete and case.is_feasible[[*map(case.place, found)]].all()
    return [tuple(case.own_values(each, goals)) for each in found], expected


def repair(case):
    weights = {k: case.draw.choice([1, 2, 5]) for k in case.model.rows}
    found = bc.least_repair(case.model, case.model.rows, weights, case.options)
    totals = case.excess[:, list(weights)] @ np.array(list(weights.values()))
    if not case.is_accepted.any():
        return found, None
    is_least = case.is_accepted & (totals == totals[case.is_accepted].min())
    place = case.place(found)
    amounts = [round(found.violations.get(case.model.rows[k], 0), 4) for k in weights]
    assert is_least[place] and amounts == case.excess[place, list(weights)].tolist()
    return case.own_values(found, [0])[0], case.values[is_least, 0].min()


QUESTIONS = (best, in_order, front, repair)


def run_seed(seed, is_restated=False):
    question = QUESTIONS[seed // 6 % len(QUESTIONS)]
    try:
        found, expected = question(Case(seed, is_restated))
    except AssertionError as error:
        return f"{question.__name__}: line {error.__traceback__.tb_next.tb_lineno} fails"
    return "agreed" if found == expected else f"{question.__name__}: {found}, not {expected}"
