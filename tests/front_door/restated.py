"""The restating step: a family's model is solved, restated in other units, and solved again.

Both times it is copied in the same way, perhaps beside another model, and with rows behind hooks.
"""

from dataclasses import dataclass, field
from math import inf

import numpy as np
import pulp
import pyomo.environ as pyo
import pyomo.kernel as pmo
from pyomo.core.expr.visitor import identify_variables, polynomial_degree, replace_expressions
from pyomo.repn import generate_standard_repn

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.pulp import GLPK_BC
from tests import delicate_models
from tests.front_door import all_hooks, convex_rows, in_pyomo, no_optimum, nonlinear, two_stage
from tests.front_door.in_pyomo import finite
from tests.front_door.plans import GaveUp, draw_options, draw_plan, require
from tests.random_models import as_pyomo
from tests.restating import Change


@dataclass
class Source:
    """What some models hold, taken together. The objective is minimised."""

    variables: list = field(default_factory=list)
    rows: list = field(default_factory=list)
    sets: list = field(default_factory=list)
    objective: object = 0
    #: By variable: the number of its Benders block, or -1.
    blocks: list = field(default_factory=list)
    models: list = field(default_factory=list)

    def add(self, m):
        rows = list(m.component_data_objects(pyo.Constraint, active=True))
        rows = [row for row in rows if row.has_lb() or row.has_ub()]
        (objective,) = m.component_data_objects(pyo.Objective, active=True)
        sets = list(m.component_data_objects(pyo.SOSConstraint, active=True))
        bodies = [objective.expr, *(row.body for row in rows)]
        found = [x for body in bodies for x in identify_variables(body, include_fixed=False)]
        found += [x for each in sets for x in each.variables]
        first = max(self.blocks, default=-1) + 1
        for x in {id(x): x for x in found}.values():
            owner = x.parent_block()
            is_in_block = owner.parent_component().name == "scenario"
            self.variables.append(x)
            self.blocks.append(first + owner.index() if is_in_block else -1)
        # A row of nothing but noise would be a real one in other units.
        self.rows += [row for row in rows if _total(row.body) > 1e-9]
        self.sets += sets
        self.objective += int(objective.sense) * objective.expr
        self.models.append(m)

    def bounds(self, j):
        x = self.variables[j]
        lower, upper = (x.value, x.value) if x.fixed else x.bounds
        return -inf if lower is None else lower, inf if upper is None else upper

    def may_be_binary(self, j):
        return self.variables[j].is_integer() and self.bounds(j) in ((0, 1), (-inf, inf))

    def show(self, point):
        for x, value in zip(self.variables, point.tolist(), strict=True):
            x.set_value(value, skip_validation=True)

    def excess(self, row):
        # A root's base may be below zero by a rounding error.
        value = pyo.value(row.body).real
        return max(value - row.ub if row.has_ub() else 0, row.lb - value if row.has_lb() else 0)


def _is_linear(expression):
    return polynomial_degree(expression) in (0, 1)


def _total(expression):
    """Of the magnitudes of its linear coefficients; a guess if it is not linear."""
    if not _is_linear(expression):
        return 30
    return sum(map(abs, generate_standard_repn(expression).linear_coefs))


class Copy:
    """The seed decides all but the units."""

    def __init__(self, source, change, seed, has_hooks, is_trusted):
        self.source, self.change, self.rng = source, change, np.random.default_rng(seed)
        m = self.model = pyo.ConcreteModel()
        m.scenario = pyo.Block(range(max(source.blocks, default=-1) + 1))
        for number, owner in [(-1, m), *m.scenario.items()]:
            owner.x = pyo.Var([j for j, each in enumerate(source.blocks) if each == number])
        self.x = [(m if k < 0 else m.scenario[k]).x[j] for j, k in enumerate(source.blocks)]
        self.column = {id(x): j for j, x in enumerate(source.variables)}
        m.rows, m.limits, self.hidden = pyo.ConstraintList(), pyo.ConstraintList(), []
        self._declare()
        share = self.rng.choice([0, 0.2, 0.5]) if has_hooks else 0
        for number, row in enumerate(source.rows):
            self._add_row(
                row, float(change.row_factor(number, _total(row.body))), share, is_trusted
            )
        m.sets = pyo.SOSConstraint(range(len(source.sets)), rule=self._set, sos=1 + self._is_wide())
        sense = int(self.rng.choice([1, -1]))
        cost = sense * change.objective_factor * self._rewritten(source.objective)
        m.cost = pyo.Objective(expr=cost, sense=sense)
        if len(m.scenario):
            bc.benders_subproblem(m.scenario)
        if self.hidden:
            options = {"convex": is_trusted, "fractional": bool(self.rng.random() < 0.3)}
            bc.lazy_constraint(m, name="hidden", **options)(self._violated)
        if has_hooks and self.rng.random() < 0.5:
            self._add_other_hooks(is_trusted)

    def _declare(self):
        self.stand_ins, origins, units = {}, self.change.origin.tolist(), self.change.unit.tolist()
        for j, (x, origin, unit) in enumerate(zip(self.x, origins, units, strict=True)):
            given = self.source.variables[j]
            x.domain = pyo.Integers if given.is_integer() else pyo.Reals
            lower, upper = (finite(origin + unit * end) for end in self.source.bounds(j))
            self.stand_ins[id(given)] = (x - origin) / unit
            # Release dates and deadlines are rows as often as they are bounds.
            if (
                self.rng.random() < 0.15
                and not given.is_integer()
                and (lower, upper) != (None,) * 2
            ):
                self.model.limits.add((lower, x, upper))
            else:
                x.bounds = lower, upper

    def _rewritten(self, expression):
        return replace_expressions(expression, self.stand_ins, remove_named_expressions=True)

    def _is_wide(self):
        return any(each.level == 2 for each in self.source.sets)

    def _set(self, m, number):
        members = [self.x[self.column[id(x)]] for x in self.source.sets[number].variables]
        return members, list(range(1, len(members) + 1))

    def _add_row(self, row, factor, share, is_trusted):
        columns = [self.column[id(x)] for x in identify_variables(row.body, include_fixed=False)]
        sides = [None if end is None else factor * end for end in (row.lb, row.ub)]
        stated = sides[0], factor * self._rewritten(row.body), sides[1]
        is_hidden = self.rng.random() < share if _is_linear(row.body) else is_trusted
        if is_hidden and columns and all(self.source.blocks[j] < 0 for j in columns):
            self.hidden.append((row, stated))
        else:
            self.model.rows.add(stated)

    def point(self):
        values = np.array([x.value for x in self.x], float)
        ends = np.array([self.source.bounds(j) for j in range(len(self.x))]).reshape(-1, 2).T
        # A variable that nothing mentions is given no value.
        return np.where(np.isnan(values), np.clip(0, *ends), self.change.back(values))

    def _violated(self, m, node):
        return [stated for _, stated in self.hidden]

    def _add_other_hooks(self, is_trusted):
        m, own = self.model, [x for x, k in zip(self.x, self.source.blocks, strict=True) if k < 0]

        def rounded(m, node):
            return [(x, round(x.value)) for x in own if x.is_integer()]

        def branch(m, node):
            for x in node.fractional()[:1]:
                if abs(x.value - round(x.value)) > 0.01:
                    return bc.Branches(x <= np.floor(x.value), x >= np.ceil(x.value))

        def narrow(m, node):
            for x in own:
                node.tighten(x, *node.bounds(x))

        for decorator, function in (
            (bc.heuristic, rounded),
            (bc.branching_rule, branch),
            (bc.node_preprocessor, narrow),
            (bc.on_incumbent, lambda m, node: self.check_point()),
            (bc.cut_generator, lambda m, node: None if is_trusted else self._violated(m, node)),
        ):
            if self.rng.random() < 0.4:
                decorator(m, name=decorator.__name__)(function)

    def check_point(self):
        """Return its objective in the first units."""
        source, point, blur = self.source, self.point(), 2e-15 * self.change.distance
        ends = np.array([source.bounds(j) for j in range(len(point))]).reshape(-1, 2).T
        require((abs(point - point.clip(*ends)) <= 1e-4 + blur).all(), "a bound fails")
        source.show(point.clip(*ends))
        for row in source.rows:
            allowed = (1e-5 + blur) * (10 + _total(row.body))
            # Under a root, the spacing of doubles is worth its root.
            allowed += 0 if _is_linear(row.body) else blur**0.5
            require(source.excess(row) <= allowed, f"a row is violated by {source.excess(row)}")
        return pyo.value(source.objective)


def in_pyomo_itself(copy, options, name="glpk_bc"):
    solver = pyo.SolverFactory(name)
    solver.solve(copy.model, options=options)
    return solver.statistics.status


def twice_persistently(copy, options):
    """The first solve is of another objective, and leaves its basis or its solution."""
    solver, cost = pyo.SolverFactory("glpk_bc_persistent"), copy.model.cost
    for _ in range(2):
        cost.sense = -cost.sense
        solver.solve(copy.model, options=options)
    return solver.statistics.status


def _linear(expression, variables):
    form = generate_standard_repn(expression)
    terms = zip(form.linear_coefs, form.linear_vars, strict=True)
    return sum((a * variables[x.index()] for a, x in terms), 0 * variables[0]) + form.constant


def _rows_of(copy):
    return copy.model.component_data_objects(pyo.Constraint)


def in_kernel_itself(copy, options):
    m, cost = pmo.block(), copy.model.cost
    kinds = [pmo.IntegerSet if x.is_integer() else pmo.RealSet for x in copy.x]
    m.x = pmo.variable_list(
        pmo.variable(kind, lb=x.lb, ub=x.ub) for kind, x in zip(kinds, copy.x, strict=True)
    )
    m.rows = pmo.constraint_list(
        pmo.constraint(body=_linear(row.body, m.x), lb=row.lb, ub=row.ub) for row in _rows_of(copy)
    )
    m.cost = pmo.objective(_linear(cost.expr, m.x), sense=cost.sense)
    solver = pyo.SolverFactory("glpk_bc")
    solver.solve(m, options=options)
    for x, twin in zip(copy.x, m.x, strict=True):
        x.set_value(twin.value, skip_validation=True)
    return solver.statistics.status


def in_pulp_itself(copy, options):
    problem = pulp.LpProblem("restated", pulp.LpMinimize)
    add = getattr(problem, "add_variable", pulp.LpVariable)
    twins = [
        add(f"x{j}", x.lb, x.ub, "Integer" if x.is_integer() else "Continuous")
        for j, x in enumerate(copy.x)
    ]
    problem += _linear(int(copy.model.cost.sense) * copy.model.cost.expr, twins)
    for row in _rows_of(copy):
        for sign, side in ((-1, row.lb), (1, row.ub)):
            if side is not None:
                problem += sign * _linear(row.body, twins) <= sign * side
    solver = GLPK_BC(msg=False, **options)
    problem.solve(solver)
    for x, twin in zip(copy.x, twins, strict=True):
        x.set_value(twin.varValue, skip_validation=True)
    return solver.statistics.status


def with_big_ms(rng):
    kind = delicate_models.BIG_M_KINDS[rng.integers(len(delicate_models.BIG_M_KINDS))]
    return as_pyomo(kind(rng, delicate_models.SMALL_M))


def plain(rng):
    return with_big_ms(rng) if rng.random() < 0.5 else as_pyomo(all_hooks.draw_problem(rng))


def planned(rng, has_gdp=False):
    if not has_gdp and rng.random() < 0.4:
        return with_big_ms(rng)
    plan = draw_plan(rng, has_gdp)
    while (writer := in_pyomo.Writer(rng, plan)).has_units:
        pass
    return writer.transformed()


def shaped(rng):
    m, shapes = convex_rows.draw_model(rng)[:2]
    m.price.store_values(dict(enumerate(rng.integers([-5, -5, -5, -1], 6).tolist())))
    m.curved = pyo.ConstraintList()
    for shape, a, b in shapes:
        m.curved.add(shape(m.x, pyo, a, b) <= 0)
    return m


def curved(rng, share):
    draft = nonlinear.Draft(rng)
    rows = [draft.constraint(share / 2) for _ in range(rng.integers(0, 3))]
    return nonlinear.write(draft, draft.function(share), rows)


#: By family: what writes its models, what solves their copies, and whether they can have hooks.
WAYS = {
    "Pyomo": (planned, in_pyomo_itself, True),
    "GDP": (lambda rng: planned(rng, True), in_pyomo_itself, True),
    "kernel": (plain, in_kernel_itself, False),
    "PuLP": (plain, in_pulp_itself, False),
    "convex": (shaped, in_pyomo_itself, True),
    "all hooks": (lambda rng: as_pyomo(all_hooks.draw_problem(rng)), in_pyomo_itself, True),
    "persistent": (planned, twice_persistently, True),
    "no optimum": (lambda rng: as_pyomo(no_optimum.draw_problem(rng)), in_pyomo_itself, True),
    "two stages": (lambda rng: two_stage.write(rng, *two_stage.draw_problem(rng)), None, True),
    "convex models": (lambda rng: curved(rng, 0), in_pyomo_itself, True),
    "other models": (lambda rng: curved(rng, 0.5), in_pyomo_itself, True),
}


def draw_copies(rng, family):
    write, _, has_hooks = WAYS[family]
    source = Source()
    for _ in range(rng.choice([1, 1, 1, 2])):
        source.add(write(rng))
    in_sets = {id(x) for each in source.sets for x in each.variables}
    is_linear = not any(word in family for word in ("convex", "other"))
    # A binary from another origin has products that are not linear, and big Ms that round a side.
    big = max((_total(row.body) for row in source.rows), default=0)
    of_binaries = rng.choice([0, 0, 0, 1 / (10 + big)]) * is_linear
    may_shift = [
        0 if id(x) in in_sets else of_binaries if source.may_be_binary(j) else 1
        for j, x in enumerate(source.variables)
    ]
    is_integer = np.array([x.is_integer() for x in source.variables], bool)
    change = Change.drawn(rng, is_integer, np.array(may_shift, float), len(source.rows))
    changes, seed = (Change.none(len(is_integer), len(source.rows)), change), rng.integers(2**31)
    return [Copy(source, each, seed, has_hooks, family == "convex") for each in changes]


def _answer(copy, solve, options):
    try:
        status = solve(copy, options)
    except bc.SolverWarning as warning:
        if "not proved" not in str(warning):
            raise
        return "blurred", inf
    except bc.ModelError as error:
        if not any(each in str(error) for each in ("not shown to be", "no tangent is safe")):
            raise
        return "refused", inf
    return status, copy.check_point() if status == "optimal" else inf


def run(rng, family):
    first, second = draw_copies(rng, family)
    solve, options = WAYS[family][1] or in_pyomo_itself, draw_options(rng)
    if not first.x:
        return False
    status, optimum = _answer(first, solve, options)
    # A proof of convexity may be found in some units only, which makes no answer wrong.
    if status not in ("optimal", "infeasible", "unbounded"):
        return status == "refused"
    other, found = _answer(second, solve, options)
    if other not in ("optimal", "infeasible", "unbounded"):
        raise GaveUp(f"{status} becomes {other}")
    require(status == other, f"{status} becomes {other} in other units")
    margin = second.change.margin(optimum, _total(first.source.objective))
    # At the tip of a cone that is written in squares, a tolerance is worth its root.
    margin += 1e-3 * _total(first.source.objective) * (family == "convex")
    require(found == optimum or abs(found - optimum) <= margin, f"{optimum} becomes {found}")
    return True
