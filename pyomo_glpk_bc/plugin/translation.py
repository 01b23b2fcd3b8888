"""A Pyomo model as the engine's problem."""

from collections.abc import Iterator, MutableMapping, Sequence
from math import inf
from typing import Any

import numpy as np
from pyomo.common.collections import ComponentMap
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base import Block, Constraint, Objective, SOSConstraint, Suffix, Var
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.var import VarData
from pyomo.core.expr import identify_variables, is_fixed, value
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.variable import IVariable
from scipy.sparse import csr_array

from pyomo_glpk_bc.engine.clock import Clock
from pyomo_glpk_bc.engine.problem import (
    Floats,
    Integers,
    LinearRow,
    OrderedSet,
    Problem,
    Rows,
    widened,
)
from pyomo_glpk_bc.errors import ArgumentError, ModelError
from pyomo_glpk_bc.hooks.components import HOOK_TYPES, Hook, warn_about_unattached
from pyomo_glpk_bc.hooks.decorators import EVERY_INDEX, MARKS
from pyomo_glpk_bc.hooks.translation import OutOfTime, Translation
from pyomo_glpk_bc.plugin import linearization
from pyomo_glpk_bc.plugin.linear_forms import RowReader
from pyomo_glpk_bc.plugin.value_loader import ValueLoader

_UNDERSTOOD = {Block, Constraint, Objective, SOSConstraint, Suffix, *HOOK_TYPES}
# Components read between two looks at the clock.
_CLOCK_PERIOD = 256


def components_of(block: Any, ctype: type) -> Iterator[Any]:
    """The active members of a type on one block, of either of Pyomo's modelling layers."""
    return block.component_data_objects(ctype, active=True, descend_into=False)


class PyomoTranslation(Translation):
    def __init__(self, model: Any, clock: Clock) -> None:
        if not hasattr(model, "block_data_objects"):
            raise ModelError(
                f"expected a Pyomo model, not an object of type {type(model).__name__}"
            )
        if not isinstance(model, IBlock) and not model.parent_component().is_constructed():
            raise ModelError(
                f"the model {model.name!r} is abstract; solve the result of create_instance()"
            )
        self.model = model
        self._clock = clock
        self._blocks = list(model.block_data_objects(active=True, descend_into=True))
        self._reader = RowReader()
        self.variables = self._reader.variables
        self._refuse_unknown_components()
        self._collect_hooks()
        if self.hooks:
            for block in self._blocks:
                self._reader.columns_of(components_of(block, Var))
        self.objective = self._find_objective()
        self.sense = 1 if self.objective is None else int(self.objective.sense)
        # Collecting garbage would walk the whole model again and again.
        with PauseGC():
            self.problem = self._read_problem()
        self._reader.is_closed = True
        self.is_fixed = self._reader.fixed_columns()
        self._linearizer = linearization.Linearizer(self._reader, self.problem)
        self._loader: ValueLoader | None = None
        self._members: dict[int, tuple[Any, list[Any], Integers]] = {}
        #: For those of `_members` whose columns are consecutive.
        self._spans: dict[int, slice] = {}
        self._row_of: dict[int, int] = {}

    def _all(self, ctype: type) -> Iterator[Any]:
        """Each active member once, though References may list it again."""
        seen = set()
        for block in self._blocks:
            for member in components_of(block, ctype):
                if id(member) not in seen:
                    seen.add(id(member))
                    if len(seen) % _CLOCK_PERIOD == 0 and self._clock.has_expired():
                        raise OutOfTime
                    yield member

    def _refuse_unknown_components(self) -> None:
        for block in self._blocks:
            if isinstance(block, IBlock):
                continue
            for ctype in block.collect_ctypes(active=True, descend_into=False) - _UNDERSTOOD:
                if issubclass(ctype, ActiveComponent):
                    for member in components_of(block, ctype):
                        raise ModelError(
                            f"the model has the active {ctype.__name__} {member.name!r}, which "
                            "glpk_bc cannot solve; transform the model or deactivate it"
                        )

    def _collect_hooks(self) -> None:
        found = [
            (hook, block)
            for block in self._blocks
            for hook in (
                vars(block).values()
                if isinstance(block, IBlock)
                else block.component_objects(HOOK_TYPES, descend_into=False)
            )
            if isinstance(hook, Hook)
        ]
        warn_about_unattached(
            {name for hook, _ in found for name in (hook.local_name, hook.given_name)}
        )
        self.hooks = [hook._bound_to(block) for hook, block in found if hook.active]

    def _find_objective(self) -> Any:
        objectives = list(self._all(Objective))
        if len(objectives) > 1:
            names = ", ".join(repr(objective.name) for objective in objectives[:5])
            raise ModelError(
                f"the model has {len(objectives)} active objectives ({names}); keep only one"
            )
        return objectives[0] if objectives else None

    def _read_linear(self, expression: Any, component: Any) -> float:
        """Append a component's row to the reader, and return its constant."""
        try:
            expansion = linearization.read_linear_part(self._reader, expression)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise ModelError(f"{component.name!r} cannot be read: {error}") from error
        if expansion is not None:
            raise ModelError(
                f"{component.name!r} has the nonlinear term "
                f"{linearization.first_nonlinear_term(expansion)}; glpk_bc solves linear models "
                "(a convex row can come from a lazy_constraint with convex=True)"
            )
        if not abs(self._reader.constant) < inf:
            raise ModelError(f"{component.name!r} has the constant term {self._reader.constant}")
        return self._reader.constant

    def _read_problem(self) -> Problem:
        offset = 0.0
        priced: Integers = np.empty(0, np.intc)
        prices = np.empty(0)
        if self.objective is not None:
            offset = self._read_linear(self.objective.expr, self.objective)
            priced, prices = self._reader.pop()
        groups = self._group_constraints()
        self.constraints = [constraint for group in groups for constraint in group]
        parts = [self._read_rows(group) for group in groups]
        ordered_sets = tuple(map(self._read_ordered_set, self._all(SOSConstraint)))
        count = len(self.variables)
        rows, lazy_rows, cut_rows = (
            Rows(csr_array(arrays, shape=(len(lower), count)), lower, upper)
            for arrays, lower, upper in parts
        )
        cost = np.zeros(count)
        cost[priced] = self.sense * prices
        return Problem(
            cost,
            *self._read_columns(),
            rows,
            self.sense * offset,
            lazy_rows,
            cut_rows,
            ordered_sets,
            self._read_suffix("priority"),
            self._read_suffix("direction"),
        )

    def _group_constraints(self) -> list[list[Any]]:
        """The ordinary constraints, those marked as lazy, and those marked as cuts."""
        groups: dict[str | None, list[Any]] = {None: [], "lazy_constraint": [], "cut_generator": []}
        is_kernel = isinstance(self.model, IBlock)
        for constraint in self._all(Constraint):
            marks = None if is_kernel else constraint.parent_component().__dict__.get(MARKS)
            kind = marks.get(constraint.index(), marks.get(EVERY_INDEX)) if marks else None
            groups[kind].append(constraint)
        return list(groups.values())

    def _read_rows(self, constraints: list[Any]) -> tuple[Any, Floats, Floats]:
        lowers, uppers = [], []
        for constraint in constraints:
            # One row can be as long as thousands of others.
            if self._clock.has_expired():
                raise OutOfTime
            try:
                lower, body, upper = constraint.to_bounded_expression(True)
            except (ArithmeticError, TypeError, ValueError) as error:
                raise ModelError(f"{constraint.name!r} has a bad bound: {error}") from error
            constant = self._read_linear(0 if body is None else body, constraint)
            lowers.append(-inf if lower is None else lower - constant)
            uppers.append(inf if upper is None else upper - constant)
        bounds = (widened(np.array(side, float)) for side in (lowers, uppers))
        return self._reader.pop_all(), next(bounds), next(bounds)

    def _read_ordered_set(self, constraint: Any) -> OrderedSet:
        if hasattr(constraint, "get_items"):
            items = list(constraint.get_items())
        else:
            items = list(zip(constraint.variables, constraint.weights, strict=True))
        items.sort(key=lambda item: value(item[1]))
        return OrderedSet(int(constraint.level), self._reader.columns_of(item[0] for item in items))

    def _read_columns(self) -> tuple[Floats, Floats, Any]:
        lowers, uppers, integers = [], [], []
        # Asking a domain what it is takes longer than all the rest, and few domains are in use.
        domains: dict[int, tuple[Any, bool, float, float]] = {}
        for number, variable in enumerate(self.variables):
            if number % _CLOCK_PERIOD == 0 and self._clock.has_expired():
                raise OutOfTime
            if variable.fixed:
                lower = upper = variable.value or 0
                is_integer = variable.is_integer() and float(lower).is_integer()
            elif isinstance(variable, VarData):
                domain = variable._domain
                if id(domain) not in domains:
                    domains[id(domain)] = (domain, *_read_domain(variable))
                _, is_integer, lower, upper = domains[id(domain)]
                if variable._lb is not None:
                    lower = max(_read_bound(variable._lb, variable), lower)
                if variable._ub is not None:
                    upper = min(_read_bound(variable._ub, variable), upper)
            else:
                is_integer = variable.is_integer()
                lower = -inf if variable.lower is None else _read_bound(variable.lower, variable)
                upper = inf if variable.upper is None else _read_bound(variable.upper, variable)
            lowers.append(lower)
            uppers.append(upper)
            integers.append(is_integer)
        bounds = (widened(np.array(side, float)) for side in (lowers, uppers))
        return next(bounds), next(bounds), np.array(integers, bool)

    def _read_suffix(self, name: str) -> Integers | None:
        """A whole number for each column, from the exported suffixes of this name."""
        numbers = None
        column_of = None
        for block in reversed(self._blocks):
            suffix: Any = getattr(block, name, None)
            if not hasattr(suffix, "export_enabled") or not suffix.active:
                continue
            if not (
                suffix.export_enabled if isinstance(block, IBlock) else suffix.export_enabled()
            ):
                continue
            if numbers is None or column_of is None:
                numbers = np.zeros(len(self.variables), np.intc)
                column_of = {id(variable): k for k, variable in enumerate(self.variables)}
            for key, number in suffix.items():
                try:
                    for member in key.values() if self.is_collection(key) else [key]:
                        if id(member) in column_of:
                            numbers[column_of[id(member)]] = round(value(number))
                except (ArithmeticError, TypeError, ValueError) as error:
                    raise ModelError(f"the {name} of {key.name} is {number!r}") from error
        return numbers

    def current_values(self) -> Floats:
        """The variables' values, with NaN for those that have none."""
        values = (variable.value for variable in self.variables)
        return np.array([np.nan if number is None else number for number in values], float)

    # What hooks need

    def show(self, point: Floats) -> None:
        if self._loader is None:
            self._loader = ValueLoader(self.variables)
        self._loader.show(point)

    def restore(self) -> None:
        if self._loader is not None:
            self._loader.restore()
            self._loader = None

    def is_variable(self, candidate: object) -> bool:
        return isinstance(candidate, VarData | IVariable)

    def is_collection(self, candidate: object) -> bool:
        if hasattr(candidate, "ctype"):
            return candidate.ctype in (Var, IVariable) and not self.is_variable(candidate)
        return super().is_collection(candidate)

    def column(self, variable: object) -> int:
        return self._reader.column(variable)

    def columns(self, variables: Any) -> Integers:
        return self._reader.columns_of(variables)

    def members(self, variables: Any) -> tuple[Sequence[Any], Integers]:
        if not isinstance(variables, Var):
            return super().members(variables)
        known = self._members.get(id(variables))
        if known is None:
            known = (variables, list(variables.keys()), self.columns(variables.values()))
            # A Reference made inside a hook is new on each call, and would pile up here.
            if variables.parent_block() is not None:
                self._members[id(variables)] = known
                if len(known[2]) and (np.diff(known[2]) == 1).all():
                    self._spans[id(variables)] = slice(known[2][0], known[2][-1] + 1)
        return known[1], known[2]

    def gather(self, point: Floats, variables: Any) -> Floats:
        span = self._spans.get(id(variables))
        return super().gather(point, variables) if span is None else point[span].copy()

    def row(self, constraint: object) -> int:
        if not self._row_of:
            self._row_of = {id(member): row for row, member in enumerate(self.constraints)}
        if id(constraint) not in self._row_of:
            name = getattr(constraint, "name", constraint)
            raise ArgumentError(
                f"{name} is not a single active constraint of the model being solved"
            )
        return self._row_of[id(constraint)]

    def is_row(self, candidate: object) -> bool:
        return linearization.is_row(candidate)

    def linearize(self, row: Any, point: Floats | None, convex: bool) -> list[LinearRow]:
        return self._linearizer.linearize(row, point, convex)

    def value(self, expression: Any) -> float:
        if self.is_collection(expression):
            raise ArgumentError("node.value takes one variable or expression; use node.values")
        self.columns(identify_variables(expression, include_fixed=False))
        return float(value(expression))

    def constant(self, expression: Any) -> float:
        if not hasattr(expression, "is_fixed") or not is_fixed(expression):
            return super().constant(expression)
        return float(value(expression))

    def new_map(self) -> MutableMapping[Any, float]:
        return ComponentMap()


def _read_domain(variable: Any) -> tuple[bool, float, float]:
    lower, upper, step = variable.domain.get_interval() or (None, None, None)
    if step not in (0, 1) or (step == 1 and lower is not None and lower != round(lower)):
        raise ModelError(
            f"the variable {variable.name!r} has the domain {variable.domain.name}, which is "
            "neither an interval nor a range of integers"
        )
    return step == 1, -inf if lower is None else lower, inf if upper is None else upper


def _read_bound(bound: Any, variable: Any) -> float:
    try:
        return bound if type(bound) in (int, float) else float(value(bound))
    except (ArithmeticError, TypeError, ValueError) as error:
        raise ModelError(f"a bound of {variable.name!r} has no value: {error}") from error
