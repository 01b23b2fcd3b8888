"""Small random models with blocks. Each is also written out in one piece, for HiGHS."""

import warnings
from dataclasses import dataclass
from itertools import product
from math import inf

import numpy as np
import pyomo.environ as pyo
from scipy.optimize import LinearConstraint, milp

import pyomo_glpk_bc as bc


@dataclass
class Part:
    """A block, or the master's own variables."""

    lower: np.ndarray
    upper: np.ndarray
    is_integer: np.ndarray
    cost: np.ndarray
    #: A solution that the rows are drawn around.
    point: np.ndarray
    matrix: np.ndarray
    sides: np.ndarray

    def solutions(self):
        """For one whose variables are all integers."""
        points = np.array([*product(*map(range, self.lower, self.upper + 1))])
        activity = points @ self.matrix.T
        return points[((self.sides[0] <= activity) & (activity <= self.sides[1])).all(axis=1)]


def _sides(rng, activity, may_fail):
    """Mostly such that the point with this activity satisfies them."""
    room = rng.integers(0, 4, (2, len(activity))) - 3 * (rng.random() < may_fail)
    kind = rng.choice(4, len(activity), p=[0.4, 0.3, 0.2, 0.1])
    lower = np.select([kind == 0, kind == 2], [-inf, activity], activity - room[0])
    upper = np.select([kind == 1, kind == 2], [inf, activity], activity + room[1])
    return np.array([lower, np.maximum(lower, upper)])


def draw_part(rng, count, row_count, is_pure, is_binary=False):
    is_binary = is_binary or rng.random() < 0.5
    lower = np.zeros(count, int) if is_binary else rng.choice([0, 0, 0, -1, 1], count)
    upper = lower + (1 if is_binary else rng.integers(1, 4, count))
    is_integer = is_pure | (rng.random(count) < 0.6)
    matrix = rng.integers(rng.choice([0, -4]), 8, (row_count, count))
    matrix[:, 0] += ~matrix.any(axis=1)
    point = rng.integers(lower, upper + 1)
    sides = _sides(rng, matrix @ point, 0.03)
    return Part(lower, upper, is_integer, rng.integers(-9, 10, count), point, matrix, sides)


class Oracle:
    def __init__(self):
        self.columns, self.rows = [], []

    def add(self, lower, upper, is_integer, cost):
        first = len(self.columns)
        self.columns += zip(*np.broadcast_arrays(lower, upper, is_integer, cost), strict=True)
        return np.arange(first, len(self.columns))

    def require(self, columns, matrix, sides):
        self.rows += [(columns, *each) for each in zip(matrix, *sides, strict=True)]

    def add_part(self, part):
        columns = self.add(part.lower, part.upper, part.is_integer, part.cost)
        self.require(columns, part.matrix, part.sides)
        return columns

    def add_copies(self, part, copies):
        """Return the totals' columns. A copy that is switched off is zero."""
        count = len(part.cost)
        totals, terms = self.add(-inf, inf, False, part.cost), []
        matrix = np.vstack([part.matrix, np.eye(count)])
        sides = np.hstack([part.sides, [part.lower, part.upper]])
        for _ in range(copies):
            terms.append(self.add(-50, 50, part.is_integer, 0))
            columns = np.append(terms[-1], self.add([0], 1, True, 0))
            for line, lower, upper in zip(matrix, *sides, strict=True):
                for side, ends in ((lower, (0, inf)), (upper, (-inf, 0))):
                    if abs(side) < inf:
                        self.rows.append((columns, np.append(line, -side), *ends))
        for k in range(count):
            self.rows.append(([totals[k], *(each[k] for each in terms)], [-1] + [1] * copies, 0, 0))
        return totals

    def optimum(self):
        lower, upper, is_integer, cost = np.array(self.columns, float).T
        matrix = np.zeros((len(self.rows) + 1, len(cost)))
        for line, (columns, entries, *_) in zip(matrix, self.rows, strict=False):
            line[columns] = entries
        sides = np.array([*(row[2:] for row in self.rows), (0, 0)]).T
        model = {"integrality": is_integer, "constraints": LinearConstraint(matrix, *sides)}
        for presolve in (False, True):
            options = {"mip_rel_gap": 0, "presolve": presolve}
            result = milp(cost, bounds=(lower, upper), options=options, **model)
            if result.status in (0, 2):
                return inf if result.fun is None else result.fun
        raise RuntimeError(f"the oracle has failed: {result.message}")


class Writer:
    """Writes the Pyomo model, with each continuous variable, row and the objective in its units."""

    def __init__(self, rng, is_restated):
        self.rng, self.m, self.terms, self.checks = rng, pyo.ConcreteModel(), [], []
        self.unit, self.row_factor, self.factor = (
            10.0 ** rng.integers(-4, 7, 3) if is_restated else (1, 1, 1)
        )
        self.sense = rng.choice([1, -1]).item()

    def variables(self, block, part):
        """Return what stands for each in the first units."""
        units = np.where(part.is_integer, 1, self.unit).tolist()
        block.x, block.rows = pyo.Var(range(len(units))), pyo.ConstraintList()
        for k, x in block.x.items():
            x.domain = pyo.Integers if part.is_integer[k] else pyo.Reals
            x.bounds = part.lower[k].item() * units[k], part.upper[k].item() * units[k]
        values = [x / unit for x, unit in zip(block.x.values(), units, strict=True)]
        self.terms += [c * x for c, x in zip(part.cost.tolist(), values, strict=True)]
        return values

    def relations(self, values, matrix, sides):
        for line, *ends in zip(matrix.tolist(), *sides.tolist(), strict=True):
            body = self.row_factor * sum(a * x for a, x in zip(line, values, strict=True))
            lower, upper = (None if abs(end) == inf else self.row_factor * end for end in ends)
            yield pyo.inequality(lower, body, upper)

    def require(self, block, values, matrix, sides):
        for relation in self.relations(values, matrix, sides):
            block.rows.add(relation)

    def hide(self, values, matrix, sides):
        relations = list(self.relations(values, matrix, sides))
        bc.lazy_constraint(self.m, fractional=bool(self.rng.random() < 0.5), name="hidden")(
            lambda m, node: relations
        )

    def outcome(self, expected):
        m, solver = self.m, pyo.SolverFactory("glpk_bc")
        m.cost = pyo.Objective(
            expr=self.sense * self.factor * (sum(self.terms) + 3), sense=self.sense
        )
        options = {"heuristics": bool(self.rng.random() < 0.4), "node_limit": 500}
        options["threads"] = self.rng.choice([1, 1, 1, 2]).item()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the pricer '(wrong|blind|gains)'")
            results = solver.solve(m, options=options, load_solutions=expected < inf)
        status = str(results.solver.termination_condition)
        if status == "maxIterations":
            bound = self.sense * solver.statistics.bound / self.factor - 3
            return "undecided" if bound <= expected + 1e-4 else f"the bound {bound} is wrong"
        if status != ("optimal" if expected < inf else "infeasible"):
            return f"{status}, but the optimum is {expected}"
        if expected == inf:
            return "agreed"
        for value in (m.cost(), solver.statistics.objective, solver.statistics.bound):
            if abs(self.sense * value / self.factor - 3 - expected) > 1e-4:
                return f"{self.sense * value / self.factor - 3}, not {expected}"
        return "agreed" if all(check() for check in self.checks) else "the solution is wrong"

    def check(self, values, matrix, sides):
        def holds():
            activity = matrix @ [pyo.value(each) for each in values]
            return (np.maximum(sides[0] - activity, activity - sides[1]) <= 1e-4).all()

        self.checks.append(holds)


def _attach_pricer(rng, m, parts, kind):
    listed = [part.solutions() for part in parts]

    def price(block, node):
        points, (lower, upper) = listed[block.index()], node.bounds(block.x)
        if kind == "wrong":
            points = rng.integers(-1, 3, (rng.integers(3), len(block.x)))
        elif kind != "blind":
            points = points[((lower <= points) & (points <= upper)).all(axis=1)]
        order = np.argsort(points @ node.prices(block.x))
        if kind == "gains":
            order = order[points[order] @ node.prices(block.x) < 0]
        for point in points[order[-1:] if kind == "lazy" else order[:1]]:
            yield {block.x: point}

    bc.pricer(m.part, exact=kind in ("exact", "blind", "gains"), name=kind)(price)


def priced_case(rng, is_restated):
    writer, oracle = Writer(rng, is_restated), Oracle()
    kind = rng.choice(["none"] * 4 + ["exact", "blind", "wrong", "lazy"]).item()
    copies = rng.integers(1, 6).item() if rng.random() < 0.25 else None
    kind = "gains" if kind == "exact" and copies and rng.random() < 0.5 else kind
    is_rowless, m = kind in ("exact", "blind") and rng.random() < 0.6, writer.m
    is_pure, is_binary = kind != "none" or rng.random() < 0.6, is_rowless and kind == "blind"
    own, parts, kinds = draw_part(rng, rng.integers(1, 3), 0, False), [], []
    for number in range(rng.integers(1, 3 if copies else 4)):
        part = draw_part(rng, rng.integers(1, 6), rng.choice([1, 1, 2, 3]), is_pure, is_binary)
        repeats = 1 if copies or len(parts) > 2 else rng.choice([1, 2, 2 if is_rowless else 4])
        parts, kinds = parts + [part] * repeats, kinds + [number] * repeats
    values, columns, point = writer.variables(m, own), [oracle.add_part(own)], [own.point]
    m.part = pyo.Block(range(len(parts)))
    for block, part in zip(m.part.values(), parts, strict=True):
        values += (inner := writer.variables(block, part))
        if not is_rowless:
            writer.require(block, inner, part.matrix, part.sides)
        if not copies:
            writer.check(inner, part.matrix, part.sides)
        columns.append(oracle.add_copies(part, copies) if copies else oracle.add_part(part))
        drawn = part.solutions() if is_pure else ()
        used = rng.integers(copies + 1) if copies else 1
        point.append(rng.permutation(drawn)[:used].sum(axis=0) if len(drawn) else used * part.point)
    columns, point = np.concatenate(columns), np.concatenate(point)

    def master_rows(count, is_symmetric):
        widths = [len(each.cost) for each in (own, *parts)]
        entries = [rng.choice([0, 0, 1, 1, 2, 3, -2], (count, width)) for width in widths]
        if is_symmetric:
            entries[1:] = [entries[1 + kinds.index(each)] for each in kinds]
        matrix = np.hstack(entries)
        matrix[:, 0] += ~matrix.any(axis=1)
        sides = _sides(rng, matrix @ point, 0.05)
        oracle.require(columns, matrix, sides)
        writer.check(values, matrix, sides)
        return values, matrix, sides

    writer.require(m, *master_rows(rng.integers(1, 6), rng.random() < 0.9))
    if rng.random() < 0.3:
        writer.hide(*master_rows(rng.integers(1, 3), rng.random() < 0.6))
    if rng.random() < 0.15 and parts[0].is_integer[0]:
        largest, first = rng.integers(0, 2).item(), m.part[0].x[0]
        oracle.rows.append(([columns[len(own.cost)]], [1], -inf, largest))
        bc.lazy_constraint(m, name="veto")(
            lambda m, node: node.reject() if first.value > largest else None
        )
    mark = bc.dantzig_wolfe_subproblem(m.part, copies=copies)
    if kind != "none":
        _attach_pricer(rng, m, parts, kind)
    writer.checks.append(lambda: _chosen_fit(mark, m, parts, copies, writer.unit))
    return writer.outcome(oracle.optimum())


def _chosen_fit(mark, m, parts, copies, unit):
    for block, part in zip(m.part.values(), parts, strict=True):
        units, total, used = np.where(part.is_integer, 1, unit), 0, 0
        for solution, count in (each for each in mark.chosen if each[0].block is block):
            point = np.array([*solution[block.x].values()]) / units
            total, used, activity = total + count * point, used + count, part.matrix @ point
            if (np.maximum(part.sides[0] - activity, activity - part.sides[1]) > 1e-4).any():
                return False
        loaded = [x.value for x in block.x.values()] / units
        if used > (copies or 1) or not np.allclose(total, loaded, atol=1e-4):
            return False
    return True


def scenario_case(rng, is_restated):
    writer, oracle = Writer(rng, is_restated), Oracle()
    m, own = writer.m, draw_part(rng, rng.integers(1, 7), 0, True, True)
    first, links, part = writer.variables(m, own), oracle.add_part(own), None
    m.part = pyo.Block(range(rng.choice([1, 2, 3, 12])))
    for block in m.part.values():
        if part is None or rng.random() < 0.7:
            part = draw_part(rng, rng.integers(1, 6), 0, rng.random() < 0.4)
            matrix = rng.integers(-4, 8, (rng.integers(1, 4), len(links) + len(part.cost)))
            matrix[:, : len(links)] *= rng.random(len(links)) < 0.6
            matrix[:, -1] += matrix[:, -1] == 0
            sides = _sides(rng, matrix @ np.append(own.point, part.point), 0.02)
            sides += rng.choice([0, 5]) * np.array([[-1], [1]])
        values = first + writer.variables(block, part)
        writer.require(block, values, matrix, sides)
        writer.check(values, matrix, sides)
        oracle.require(np.append(links, oracle.add_part(part)), matrix, sides)
    if rng.random() < 0.3:
        matrix = rng.integers(1, 5, (1, len(links)))
        sides = _sides(rng, matrix @ own.point, 0.1)
        writer.hide(first, matrix, sides)
        oracle.require(links, matrix, sides)
    bc.benders_subproblem(m.part)
    return writer.outcome(oracle.optimum())


def run_seed(seed, is_restated=False):
    return (scenario_case if seed % 2 else priced_case)(np.random.default_rng(seed), is_restated)
