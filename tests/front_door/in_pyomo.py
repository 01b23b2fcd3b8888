"""A plan, written in Pyomo in one of the many ways that users write it."""

from math import cos, inf, pi

import numpy as np
import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

import pyomo_glpk_bc as bc
from pyomo_glpk_bc.pyomo_versions import SolverFactory as NewFactory
from tests.front_door import plans
from tests.front_door.plans import require

UNUSED_VALUE = 5
NEW_STATUSES = {"convergenceCriteriaSatisfied": "optimal", "provenInfeasible": "infeasible"}


def variables_of(m):
    return [m.part[j].x if hasattr(m, "part") else m.x[j] for j in m.columns]


def finite(number):
    return float(number) if abs(number) < inf else None


class Writer:
    def __init__(self, rng, plan):
        self.rng, self.plan = rng, plan
        self.has_units = rng.random() < 0.04 and not plan.piecewise
        m = self.model = pyo.ConcreteModel()
        m.columns = pyo.RangeSet(0, plan.size - 1)
        self._declare_variables(m)
        m.price = pyo.Param(m.columns, initialize=dict(enumerate(plan.cost)), mutable=True)
        m.shift = pyo.Param(
            pyo.Any, initialize=dict.fromkeys(range(len(plan.lines)), 0), mutable=True
        )
        m.off = pyo.Param(initialize=0, mutable=True)
        m.tenth = pyo.Param(initialize=0.1, mutable=True)
        m.two = pyo.Var(initialize=2)
        m.two.fix()
        m.unused = pyo.Var(initialize=UNUSED_VALUE, bounds=(0, 9))
        m.named = pyo.Expression(pyo.Any)
        x = variables_of(m)
        m.cost = pyo.Objective(
            expr=sum(m.price[j] * x[j] for j in m.columns) + plan.constant, sense=plan.sense
        )
        #: The sides as first written; later changes are in `m.shift`.
        self.sides = [(line.lower, line.upper) for line in plan.lines]
        m.rows = pyo.Constraint(pyo.Any)
        for number, line in enumerate(plan.lines):
            if line.role in ("plain", "marked"):
                for place, row in enumerate(self.rows_of(m, number, may_name=True)):
                    m.rows[number, place] = row
                    if line.role == "marked":
                        (bc.lazy_constraint if number % 2 else bc.cut_generator)(
                            m.rows[number, place]
                        )
        self._add_structures(m, x)
        self.is_constrained_by_hooks = self._add_hooks(m)
        for column, value in plan.fixed.items():
            x[column].fix(value)

    def _declare_variables(self, m):
        plan, units = self.plan, pyo.units.kg if self.has_units else None

        def domain(j):
            is_binary = (plan.lower[j], plan.upper[j]) == (0, 1)
            if plan.is_integer[j]:
                return pyo.Binary if is_binary else pyo.Integers
            return pyo.NonNegativeReals if plan.lower[j] >= 0 else pyo.Reals

        def bounds(j):
            return finite(plan.lower[j]), finite(plan.upper[j])

        if self.rng.random() < 0.3:
            m.part = pyo.Block(m.columns)
            for j in m.columns:
                m.part[j].x = pyo.Var(domain=domain(j), bounds=bounds(j), units=units)
        else:
            m.x = pyo.Var(
                m.columns, domain=lambda m, j: domain(j), bounds=lambda m, j: bounds(j), units=units
            )

    def term(self, m, coefficient, x):
        """One of many spellings of coefficient * x."""
        coefficient = float(coefficient)
        if coefficient == 0:
            spellings = [
                lambda: cos(pi / 2) * x,
                lambda: 0.1 * x + 0.2 * x - 0.3 * x,
                lambda: (3 * m.tenth - 0.3) * x,
                lambda: m.off * x,
                lambda: m.two * (m.off * x),
            ]
        else:
            spellings = [
                lambda: np.float64(coefficient) * x,
                lambda: x * m.two * coefficient / 2,
                lambda: (coefficient + 1) * x - x,
                lambda: coefficient * x**1,
                lambda: coefficient * (x + 3) - 3 * coefficient,
                lambda: pyo.Expr_if(m.two >= 3, 0, coefficient * x),
                lambda: coefficient * x / (m.two - 1),
            ]
        if self.rng.random() < 0.25:
            return spellings[self.rng.integers(len(spellings))]()
        return coefficient * x if coefficient else 0

    def body(self, m, line, may_name=False):
        x = variables_of(m)
        body = sum(self.term(m, a, each) for a, each in zip(line.coefficients, x, strict=True))
        body = body + m.off * x[0] if not pyo.is_potentially_variable(body) else body
        if may_name and self.rng.random() < 0.2:
            m.named[len(m.named)] = body
            return m.named[len(m.named) - 1]
        return body

    def rows_of(self, m, number, may_name=False):
        line, (lower, upper) = self.plan.lines[number], self.sides[number]
        body, shift = self.body(m, line, may_name), m.shift[number]
        if line.switch is not None:
            big = self.plan.big_m * (1 - variables_of(m)[line.switch])
            rows = [body <= upper + shift + big] if upper < inf else []
            return rows + ([body + big >= lower + shift] if lower > -inf else [])
        if lower == upper:
            return [body == upper + shift]
        if lower == -inf or upper == inf:
            return [body <= upper + shift if lower == -inf else body >= lower + shift]
        return [pyo.inequality(lower + shift, body, upper + shift)]

    def _add_structures(self, m, x):
        plan = self.plan
        if plan.ordered_set:
            width, columns = plan.ordered_set
            m.sos = pyo.SOSConstraint(
                rule=lambda m: ([x[j] for j in columns], list(range(1, len(columns) + 1))),
                sos=width,
            )
        if plan.piecewise:
            first, second, points, values = plan.piecewise
            kind = str(self.rng.choice(["SOS2", "CC", "DCC", "INC", "MC", "LOG"]))
            m.curve = pyo.Piecewise(
                x[second],
                x[first],
                pw_pts=points,
                f_rule=values,
                pw_constr_type="EQ",
                pw_repn=kind,
                warning_tol=-1.0,
            )
        if plan.disjunctions:
            keys = [(i, k) for i, each in enumerate(plan.disjunctions) for k in range(len(each))]
            m.case = Disjunct(keys)
            for i, k in keys:
                m.case[i, k].rows = pyo.ConstraintList()
                for line in plan.disjunctions[i][k]:
                    body = sum(
                        float(a) * each for a, each in zip(line.coefficients, x, strict=True) if a
                    )
                    m.case[i, k].rows.add((finite(line.lower), body, finite(line.upper)))
            m.either = Disjunction(
                range(len(plan.disjunctions)),
                rule=lambda m, i: [m.case[key] for key in keys if key[0] == i],
            )

    def _add_hooks(self, m):
        plan, rng = self.plan, self.rng
        hidden = [k for k, line in enumerate(plan.lines) if line.role in ("hook", "reject")]
        scribbles = rng.random() < 0.3

        def point_of(m, node):
            x = variables_of(m)
            point = np.array([each.value for each in x], float)
            require((point == node.values(x)).all(), "a hook is shown two points")
            require(m.two.value == 2 and not x[0].stale, "a hook sees an old or stale value")
            if scribbles:
                x[0].set_value(77, skip_validation=True)
                m.two.value = 3
                require(node.value(2 * x[0]) == 2 * point[0], "node.value follows the hook")
                m.two.value = 2 if hidden else 3
            return point

        def enforce(number, m, node):
            line, point = plan.lines[number], point_of(m, node)
            if line.role == "reject":
                return node.reject() if node.is_integral and line.excess(point) > 1e-9 else None
            # Some hooks give their rows whether they are violated or not.
            is_given = line.is_active and (number % 2 or line.excess(point) > 1e-7)
            return self.rows_of(m, number) if is_given else None

        for number in hidden:
            options = {"fractional": bool(rng.random() < 0.3), "local": bool(rng.random() < 0.15)}
            if rng.random() < 0.5:
                options["name"] = f"hidden_{number}"
            bc.lazy_constraint(m, **options)(lambda m, node, k=number: enforce(k, m, node))
        if plan.forbidden:

            @bc.lazy_constraint(m)
            def forbid(m, node):
                case = m.case[plan.forbidden]
                if case.indicator_var.value:
                    yield case.binary_indicator_var <= 0

        if rng.random() < 0.2:
            bc.on_incumbent(m, name="watch")(lambda m, node: plan.check(point_of(m, node)))
        if rng.random() < 0.1:

            @bc.heuristic(m)
            def rounded(m, node):
                pairs = zip(variables_of(m), point_of(m, node), plan.is_integer, strict=True)
                return [(each, round(value)) for each, value, is_whole in pairs if is_whole]

        if rng.random() < 0.1:
            bc.cut_generator(m, name="idle")(lambda m, node: None)
        return bool(hidden or plan.forbidden)

    def transformed(self):
        m, rng = self.model, self.rng
        if self.plan.disjunctions:
            transformation = pyo.TransformationFactory(str(rng.choice(["gdp.bigm", "gdp.hull"])))
            is_big = "Big" in type(transformation).__name__
            keywords = {"bigM": self.plan.big_m} if is_big else {}
            # The transformations take a fixed variable for a constant, which it need not stay.
            for column in self.plan.fixed:
                variables_of(m)[column].unfix()
            if rng.random() < 0.5:
                m = transformation.create_using(m, **keywords)
            else:
                transformation.apply_to(m, **keywords)
            for column, value in self.plan.fixed.items():
                variables_of(m)[column].fix(value)
        return m.clone() if rng.random() < 0.15 else m

    def edit(self, m):
        plan, x = self.plan, variables_of(m)
        kind, number = plans.draw_edit(self.rng, plan)
        if kind == "side":
            side = 0 if self.sides[number][0] > -inf else 1
            line = plan.lines[number]
            m.shift[number] = (line.lower, line.upper)[side] - self.sides[number][side]
        elif kind == "drop":
            for key in m.rows:
                if key[0] == number:
                    m.rows[key].deactivate()
        else:
            m.price[number] = plan.cost[number]
            x[number].setub(finite(plan.upper[number]))
            x[number].fix(plan.fixed[number]) if number in plan.fixed else x[number].unfix()


def solve_classic(m, rng, options, solver=None):
    loads = rng.random() < 0.7
    results = (solver or pyo.SolverFactory("glpk_bc")).solve(
        m, options=options, load_solutions=loads
    )
    status = str(results.solver.termination_condition)
    if status == "optimal" and not loads:
        m.solutions.load_from(results)
    require(not loads or len(m.solutions) == (status == "optimal"), "model.solutions is wrong")
    bounds = results.problem.lower_bound, results.problem.upper_bound
    return status, *bounds[:: -results.problem.sense]


def solve_new(m, rng, options, solver=None):
    results = (solver or NewFactory("glpk_bc")).solve(
        m, solver_options=options, load_solutions=False, raise_exception_on_nonoptimal_result=False
    )
    status = results.termination_condition.name
    if results.incumbent_objective is not None:
        results.solution_loader.load_solution()
    return NEW_STATUSES.get(status, status), results.incumbent_objective, results.objective_bound


def solve_scaled(m, rng, options):
    """Scaling gives the same answer, or the user is told that a hook stands in its way."""
    scaling = pyo.TransformationFactory("core.scale_model")
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    for variable in variables_of(m):
        if variable.is_continuous():
            m.scaling_factor[variable] = float(rng.choice([1, 4, 64]))
    scaled = scaling.create_using(m, rename=False)
    m.del_component("scaling_factor")
    answer = solve_classic(scaled, rng, options)
    if answer[0] == "optimal":
        scaling.propagate_solution(scaled, m)
    return answer


def check_the_rest(writer, m, point):
    plan = writer.plan
    require(abs(pyo.value(m.cost) - plan.objective(point)) < 1e-6, "the objective reads wrongly")
    require(m.two.value == 2, "a fixed variable has changed")
    require(
        writer.is_constrained_by_hooks or m.unused.value == UNUSED_VALUE,
        "an unused variable has changed",
    )
    for (i, k), case in m.case.items() if plan.disjunctions else ():
        is_chosen = case.indicator_var.value
        require(is_chosen is (case.binary_indicator_var.value == 1), "an indicator_var lags behind")
        holds = all(line.excess(point) < 1e-5 for line in plan.disjunctions[i][k])
        require(not is_chosen or (holds and (i, k) != plan.forbidden), "a wrong disjunct is chosen")
    if hasattr(m, "dual"):
        active = [(key[0], row) for key, row in m.rows.items() if row.active]
        free = [(j, each) for j, each in enumerate(variables_of(m)) if not each.fixed]
        duals = {number: m.dual[row] for number, row in active}
        plans.check_sensitivity(plan, point, duals, {j: m.rc[each] for j, each in free})


def run(rng, has_gdp):
    plan = plans.draw_plan(rng, has_gdp)
    writer = Writer(rng, plan)
    m, is_decided = writer.transformed(), True
    is_plain = not (
        any(plan.alternatives()) or list(m.component_objects(bc.hooks.components.HOOK_TYPES))
    )
    solve = solve_new if rng.random() < 0.25 else solve_classic
    if is_plain and not writer.has_units and rng.random() < 0.15:
        solve = solve_scaled
    elif plans.has_plain_duals(plan) and rng.random() < 0.6:
        m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    for turn in range(2):
        if turn:
            writer.edit(m)
        before = [each.value for each in variables_of(m)]
        status, objective, bound = solve(m, rng, plans.draw_options(rng))
        after = [each.value for each in variables_of(m)]
        require(status == "optimal" or after == before, "values changed without a solution")
        require(status != "optimal" or None not in after, "a variable has no value")
        point = np.array(after, float)
        is_decided &= plans.judge(plan, status, point, objective, bound)
        if status == "optimal":
            check_the_rest(writer, m, point)
    return is_decided
