"""Small random disjunctive models, with the optimum from an LP for each choice of disjuncts."""

import random
from dataclasses import dataclass, field
from itertools import product
from math import inf

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction
from scipy.optimize import LinearConstraint, milp

from pyomo_glpk_bc import lazy_constraint

#: Each gives a truth value from truth values, or an expression from BooleanVars.
FORMS = [
    (lambda a, b, c: a or b, lambda a, b, c: pyo.lor(a, b)),
    (lambda a, b, c: not a or (b and not c), lambda a, b, c: a.implies(pyo.land(b, ~c))),
    (lambda a, b, c: a == (b != c), lambda a, b, c: a.equivalent_to(b.xor(c))),
    (lambda a, b, c: a + b + c <= 1, lambda a, b, c: pyo.atmost(1, a, b, c)),
    (lambda a, b, c: a or b + c == 1, lambda a, b, c: pyo.lor(a, pyo.exactly(1, b, c))),
    (lambda a, b, c: not a + b + c >= 2, lambda a, b, c: pyo.lnot(pyo.atleast(2, a, b, c))),
    (lambda a, b, c: not (a and b) or c, lambda a, b, c: pyo.lor(~pyo.land(a, b), c)),
]


@dataclass
class Choice:
    """A disjunction. Its disjuncts are numbered among all of the case's."""

    disjuncts: list
    parent: int | None
    is_exclusive: bool


@dataclass
class Case:
    lower: list
    upper: list
    is_integer: list
    cost: list
    #: Quadruples of a disjunct or None, coefficients and two bounds.
    rows: list = field(default_factory=list)
    choices: list = field(default_factory=list)
    #: By disjunct, and then for one free BooleanVar.
    prices: list = field(default_factory=list)
    #: Triples of a disjunct or None, a form, and the numbers of its arguments.
    logic: list = field(default_factory=list)
    #: Two disjuncts that a hook does not allow together, and a row that only a hook gives.
    clash: tuple = ()
    hidden: tuple = ()


def random_case(seed):
    draw = random.Random(seed)
    count, boundless = draw.randint(1, 4), draw.choice([0, 0, 0.5, 1])
    lower = [-inf if draw.random() < boundless / 2 else draw.randint(-6, 0) for _ in range(count)]
    upper = [inf if draw.random() < boundless else draw.randint(3, 12) for _ in range(count)]
    is_integer = [
        draw.random() < 0.25 and hi - lo < inf for lo, hi in zip(lower, upper, strict=True)
    ]
    cost = [draw.randint(-1 if hi == inf else -5, 5) for hi in upper]
    case = Case(lower, upper, is_integer, cost)

    def row(owner):
        entries = [draw.choice([0, 0, 1, -1, 2, 0.5]) for _ in range(count)]
        entries[draw.randrange(count)] = draw.choice([1, -1, 3])
        side = draw.randint(-4, 7)
        sides = draw.choice(
            [(side, inf), (-inf, side), (side, inf), (side, side), (side, side + 3)]
        )
        return owner, entries, *sides

    for _ in range(draw.randint(1, 3)):
        first = len(case.prices)
        parent = draw.randrange(first) if first and draw.random() < 0.4 else None
        members = list(range(first, first + draw.choice([2, 2, 3])))
        case.choices.append(Choice(members, parent, draw.random() < 0.8))
        case.prices += [draw.choice([0, draw.randint(-3, 6)]) for _ in members]
        case.rows += [row(member) for member in members for _ in range(draw.randint(0, 2))]
    case.rows += [row(None) for _ in range(draw.randint(0, 1))]
    disjuncts = range(len(case.prices))
    case.prices.append(0)
    for _ in range(draw.choice([0, 0, 1, 2])):
        owner = draw.choice([None, draw.choice(disjuncts)])
        arguments = [draw.randrange(len(case.prices)) for _ in range(3)]
        case.logic.append((owner, draw.choice(FORMS), arguments))
    if draw.random() < 0.3:
        case.clash, case.hidden = tuple(draw.sample(disjuncts, 2)), row(None)
    return case


def allows(case, truth):
    for choice in case.choices:
        count = sum(truth[k] for k in choice.disjuncts)
        if choice.parent is not None and not truth[choice.parent]:
            if count:
                return False
        elif count == 0 or (choice.is_exclusive and count > 1):
            return False
    return not (case.clash and all(truth[k] for k in case.clash)) and all(
        form[0](*(truth[k] for k in arguments))
        for owner, form, arguments in case.logic
        if owner is None or truth[owner]
    )


def rows_under(case, truth):
    rows = [*case.rows, *filter(None, [case.hidden])]
    return [row[1:] for row in rows if row[0] is None or truth[row[0]]]


def optimum(case):
    """Infinite if it is infeasible or unbounded."""
    best, known = inf, {}
    for truth in product([False, True], repeat=len(case.prices)):
        if allows(case, truth):
            rows = rows_under(case, truth)
            if str(rows) not in known:
                known[str(rows)] = _least(case, rows)
            best = min(best, known[str(rows)] + np.dot(truth, case.prices))
    return best


def _least(case, rows):
    def solve(cost):
        constraints = [LinearConstraint(*zip(*rows, strict=True))] if rows else []
        bounds = case.lower, case.upper
        return milp(
            cost,
            constraints=constraints,
            bounds=bounds,
            integrality=case.is_integer,
            options={"mip_rel_gap": 0},
        )

    if (result := solve(case.cost)).status == 0:
        return result.fun
    return -inf if solve(np.zeros(len(case.cost))).status == 0 else inf


def pyomo_model(case, origin, unit):
    """Each variable is origin + unit * the case's own."""
    m = pyo.ConcreteModel()
    m.x, m.free = pyo.Var(range(len(case.cost))), pyo.BooleanVar()
    for j, x in m.x.items():
        x.domain = pyo.Integers if case.is_integer[j] else pyo.Reals
        x.bounds = [origin[j] + unit[j] * end for end in (case.lower[j], case.upper[j])]
    own = [(m.x[j] - origin[j]) / unit[j] for j in m.x]
    blocks = {None: m}
    for number, choice in enumerate(case.choices):
        for k in choice.disjuncts:
            blocks[k] = Disjunct()
            blocks[choice.parent].add_component(f"case{k}", blocks[k])
        either = Disjunction(expr=[blocks[k] for k in choice.disjuncts], xor=choice.is_exclusive)
        blocks[choice.parent].add_component(f"either{number}", either)
    disjuncts = [blocks[k] for k in range(len(case.prices) - 1)]
    booleans = [*(each.indicator_var for each in disjuncts), m.free]

    def relation(entries, lower, upper):
        body = sum(a * x for a, x in zip(entries, own, strict=True) if a)
        return None if lower == -inf else lower, body, None if upper == inf else upper

    for number, (owner, *row) in enumerate(case.rows):
        blocks[owner].add_component(f"row{number}", pyo.Constraint(expr=relation(*row)))
    for number, (owner, form, arguments) in enumerate(case.logic):
        rule = pyo.LogicalConstraint(expr=form[1](*(booleans[k] for k in arguments)))
        blocks[owner].add_component(f"logic{number}", rule)
    fees = (
        price * each.binary_indicator_var
        for price, each in zip(case.prices, disjuncts, strict=False)
    )
    m.cost = pyo.Objective(expr=sum(c * x for c, x in zip(case.cost, own, strict=True)) + sum(fees))
    if case.clash:

        @lazy_constraint(m)
        def rules(m, node):
            yield relation(*case.hidden[1:])
            if all(booleans[k].value for k in case.clash):
                yield sum(disjuncts[k].binary_indicator_var for k in case.clash) <= 1

    return m, own, booleans


def run_seed(seed, is_restated=False):
    """Return "agreed", "gave up", or what is wrong."""
    case, draw = random_case(seed), random.Random(-seed)
    origin = [is_restated * draw.choice([0, 0, 10 ** draw.randint(2, 9)]) for _ in case.cost]
    unit = [
        10.0 ** draw.randint(0 if far else -5, 6) if is_restated and not is_whole else 1
        for far, is_whole in zip(origin, case.is_integer, strict=True)
    ]
    expected, (m, own, booleans) = optimum(case), pyomo_model(case, origin, unit)
    before = [
        each.name for each in m.component_objects(active=True, descend_into=(pyo.Block, Disjunct))
    ]
    options = {
        name: draw.random() < 0.7 for name in ("presolve", "heuristics", "cuts", "propagation")
    }
    solver = pyo.SolverFactory("glpk_bc")
    solver.solve(m, options=options | {"node_limit": 20000}, load_solutions=abs(expected) < inf)
    found = solver.statistics
    if found.status in ("numerical trouble", "node limit"):
        return "gave up"
    if found.status != {inf: "infeasible", -inf: "unbounded"}.get(expected, "optimal"):
        return f"{found.status}, but the optimum is {expected}"
    if before != [
        each.name for each in m.component_objects(active=True, descend_into=(pyo.Block, Disjunct))
    ]:
        return "the model has changed"
    if abs(expected) == inf:
        return "agreed"
    margin = 1e-4 if is_restated else 2e-5
    if abs(found.objective - expected) > margin or abs(m.cost() - expected) > margin:
        return f"{found.objective}, but the optimum is {expected}"
    truth = [each.value for each in booleans]
    if None in truth or not allows(case, truth):
        return f"the choices {truth} are not allowed"
    point = [pyo.value(each, exception=False) or 0 for each in own]
    for entries, lower, upper in rows_under(case, truth):
        if not lower - margin <= np.dot(entries, point) <= upper + margin:
            return f"the point {point} violates {entries, lower, upper}"
    return "agreed"
