"""A Pyomo model as the engine's problem."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from math import inf, isfinite, isnan
from typing import TYPE_CHECKING, Any

import numpy as np
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base import Block, Constraint, Objective, SOSConstraint, Suffix, Var
from pyomo.core.base.component import ActiveComponent
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.expr import value
from pyomo.core.kernel.block import IBlock

from pyomo_glpk_bc.convex.forms import Form
from pyomo_glpk_bc.engine.interface.callback import Reason
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.ordered_sets import OrderedSet, set_constraints
from pyomo_glpk_bc.engine.interface.problem import (
    HUGE,
    Booleans,
    Floats,
    Integers,
    Problem,
    Rows,
    widened,
)
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import Matrix
from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.hooks.attachment import bind
from pyomo_glpk_bc.hooks.components import HOOK_TYPES, Hook
from pyomo_glpk_bc.hooks.decorators import CONVEX, EVERY_INDEX, MARKS
from pyomo_glpk_bc.plugin import linearization
from pyomo_glpk_bc.plugin.benders import barred_from_blocks, read_schedules
from pyomo_glpk_bc.plugin.columns import CLOCK_PERIOD, read_columns
from pyomo_glpk_bc.plugin.edits import Edits, is_violated
from pyomo_glpk_bc.plugin.hook_access import HookAccess, components_of
from pyomo_glpk_bc.plugin.linear_forms import RowReader
from pyomo_glpk_bc.plugin.provenance import vetted

if TYPE_CHECKING:
    from pyomo_glpk_bc.plugin.disjunctions import DisjunctionReader
    from pyomo_glpk_bc.plugin.priced_blocks import PricedBlocks
    from pyomo_glpk_bc.plugin.products import Products

# By name, as a model without them need not wait for pyomo.gdp to be imported.
_DISJUNCTIVE = {"Disjunct", "Disjunction", "LogicalConstraint"}
_UNDERSTOOD = {Block, Constraint, Objective, SOSConstraint, Suffix, *HOOK_TYPES}
# Hooks that give variables nothing, and hooks whose word on a variable solutions must keep.
_OBSERVERS = {"on_incumbent", "node_selector"}
_CONSTRAINING = {"lazy_constraint", "node_preprocessor", "callback"}

_SENT = (
    *("model", "_blocks", "variables", "constraints", "_auxiliary", "problem", "sense"),
    *("tolerance", "is_fixed", "is_loaded", "_is_held", "definitions"),
)


def _mark_of(constraint: Any) -> str | None:
    """Not for a kernel model, whose constraints cannot be marked."""
    marks = constraint.parent_component().__dict__.get(MARKS)
    return marks.get(constraint.index(), marks.get(EVERY_INDEX)) if marks else None


def require_solvable(model: Any) -> None:
    if not hasattr(model, "block_data_objects"):
        raise ModelError(f"expected a Pyomo model, not an object of type {type(model).__name__}")
    if not isinstance(model, IBlock) and not model.parent_component().is_constructed():
        raise ModelError(
            f"the model {model.name!r} is abstract; solve the result of create_instance()"
        )
    if not model.active:
        raise ModelError(
            f"the block {model.name!r} is deactivated, so it has nothing to solve; activate it"
        )


class PyomoTranslation(HookAccess):
    priced: PricedBlocks | None = None
    _auxiliary: Any = None
    _disjunctions: DisjunctionReader | None = None
    #: Whether big Ms may rest on the model's bounds and constraints.
    _trusts_bounds = True

    def __init__(self, model: Any, clock: Clock, is_relaxed: bool = False) -> None:
        """`is_relaxed` says that integrality will be dropped, so that nothing may rest on it."""
        require_solvable(model)
        self.model = model
        self._clock = clock
        self._blocks = list(model.block_data_objects(active=True, descend_into=True))
        self._reader = RowReader()
        #: By the id of the objective or constraint: its form, if that is not linear.
        self._forms: dict[int, Form] = {}
        #: Those of the objective, while it is taken for a quadratic.
        self._products: Products | None = None
        self._is_relaxed = is_relaxed
        self.variables = self._reader.variables
        self._is_disjunctive = False
        self._refuse_unknown_components()
        hooks = bind(self._find_hooks())
        self._graph_hooks = self._take_hooks(hooks, clock)
        if self.hooks:
            for block in self._blocks:
                self._reader.columns_of(components_of(block, Var))
        self.schedules = read_schedules(self._blocks, self._reader, self._check_clock)
        if any(hook.kind in ("dantzig_wolfe_subproblem", "pricer") for hook in hooks):
            from pyomo_glpk_bc.plugin import priced_blocks

            self.priced = priced_blocks.PricedBlocks(hooks, self._blocks, self._reader)
        self.objective = self._find_objective()
        self.sense = 1 if self.objective is None else int(self.objective.sense)
        # Collecting garbage would walk the whole model again and again.
        with PauseGC():
            self.problem = self._read_problem()
            #: Without those that stand for added rows.
            self.own_constraints = self.constraints
            if self._disjunctions is not None:
                self._add_disjunctions(self._disjunctions)
            if self._graph_hooks:
                self._add_graphs()
            if self._products is not None and self._is_continuous_with_linear_rows():
                self.quadratic = self._products.quadratic(len(self.variables), self.sense)
            else:
                self._reformulate()
            has_lazy_hooks = any(Reason.ROW_GENERATION in h.options.reasons for h in self.hooks)
            self._edits = (
                Edits(self.own_constraints, [*self.variables], self.is_fixed)
                if has_lazy_hooks
                else None
            )
            if self.priced is not None:
                self._state_priced_blocks(self.priced)
        self._close()

    def _state_priced_blocks(self, priced: PricedBlocks) -> None:
        if self.reformulation is not None or self._is_relaxed:
            cause = (
                "integrality cannot be relaxed" if self._is_relaxed else "the model must be linear"
            )
            priced.refuse_implicit(cause)
            self.priced = None
            return
        stated = self.problem
        priced.state_in(self)
        # Totals lie beyond their variables' bounds, which is no sign of an edit.
        self._edits = self._edits if self.problem is stated else None

    @property
    def has_nonlinear_parts(self) -> bool:
        return bool(self._forms or self._products)

    def _is_continuous_with_linear_rows(self) -> bool:
        problem = self.problem.continuous() if self._is_relaxed else self.problem
        has_more = (
            self._forms
            or self.hooks
            or self.graphs
            or self.schedules
            or self.priced
            or problem.is_discrete
        )
        return not (has_more or problem.lazy_rows or problem.cut_rows)

    def use_tangents(self) -> None:
        self._reader.is_closed, self.quadratic = False, None
        with PauseGC():
            self._reformulate()
        self._close()

    def __reduce__(self) -> tuple[Any, ...]:
        """For a worker, which only runs hooks, and gets those apart."""
        state = {name: getattr(self, name) for name in _SENT}
        return object.__new__, (PyomoTranslation,), state | {"booleans": [*self.booleans.values()]}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, booleans={id(pair[0]): pair for pair in state["booleans"]})
        self._reader, variables = RowReader(), self.variables
        # The reader notes which are fixed, and a hook may have changed that since.
        for column in np.flatnonzero([each.fixed for each in variables] != self.is_fixed):
            variables[column].fixed = not variables[column].fixed
        self._reader.columns_of(variables)
        self.variables = self._reader.variables
        self._close()

    def _all(self, ctype: type) -> Iterator[Any]:
        """Each active member once, though References may list it again."""
        seen = set()
        for block in self._blocks:
            for member in components_of(block, ctype):
                if id(member) not in seen:
                    seen.add(id(member))
                    if len(seen) % CLOCK_PERIOD == 0 and self._clock.has_expired():
                        raise OutOfTime
                    yield member

    def _refuse_unknown_components(self) -> None:
        for block in self._blocks:
            self._check_clock()
            if isinstance(block, IBlock):
                continue
            for ctype in block.collect_ctypes(active=True, descend_into=False) - _UNDERSTOOD:
                if ctype.__name__ in _DISJUNCTIVE and ctype.__module__.startswith("pyomo."):
                    self._is_disjunctive = True
                elif issubclass(ctype, ActiveComponent):
                    for member in components_of(block, ctype):
                        raise ModelError(
                            f"the model has the active {ctype.__name__} {member.name!r}, which "
                            "glpk_bc cannot solve; transform the model or deactivate it"
                        )

    def _find_hooks(self) -> Iterator[tuple[Hook, Any]]:
        for block in self._blocks:
            self._check_clock()
            is_kernel = isinstance(block, IBlock)
            members = (
                vars(block).values()
                if is_kernel
                else block.component_objects(HOOK_TYPES, descend_into=False)
            )
            yield from ((member, block) for member in members if isinstance(member, Hook))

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
            form = linearization.read_linear(self._reader, expression)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise ModelError(f"{component.name!r} cannot be read: {error}") from error
        if form is not None:
            self._forms[id(component)] = form
            self._reader.append({}, 0.0)
        constant = self._reader.constant
        if isnan(constant) or (component is self.objective and abs(constant) == inf):
            raise ModelError(f"{component.name!r} has the constant term {constant}")
        return constant

    def _read_problem(self) -> Problem:
        offset = 0.0
        priced: Integers = np.empty(0, np.intc)
        prices = np.empty(0)
        if self.objective is not None:
            offset = self._read_objective(self.objective)
            priced, prices = self._reader.pop()
        groups = self._group_constraints()
        self.constraints = [constraint for group in groups for constraint in group]
        parts = [self._read_rows(group) for group in groups]
        self.set_constraints = list(self._all(SOSConstraint))
        ordered_sets = tuple(map(self._read_ordered_set, self.set_constraints))
        if self._is_disjunctive:
            self._read_disjunctions()
        self._needed_columns = self._read_further()
        if self.priced is not None:
            self._needed_columns += self.priced.needed_columns()
        self._graph_columns = [
            self._reader.columns_of(hook.component.statement.variables())
            for hook in self._graph_hooks
        ]
        count = len(self.variables)
        rows, lazy_rows, cut_rows = (
            Rows(Matrix(*arrays, count), lower, upper) for arrays, lower, upper in parts
        )
        cost = np.zeros(count)
        cost[priced] = self.sense * prices
        return Problem(
            cost,
            *self._read_columns(ordered_sets),
            rows,
            self.sense * offset,
            lazy_rows,
            cut_rows,
            set_constraints(ordered_sets),
            self._read_suffix("priority"),
            self._read_suffix("direction"),
        )

    def _read_columns(self, ordered_sets: Sequence[OrderedSet]) -> tuple[Floats, Floats, Booleans]:
        """Also settles what becomes of the variables that are columns only for the hooks' sake."""
        self.is_fixed, is_used = self._reader.fixed_columns(), self._reader.mentioned_columns()
        for row in () if self._disjunctions is None else self._disjunctions.rows:
            if row.switch is not None:
                is_used[row.switch[0]] = True
        is_in_rows = is_used.copy()
        is_used[self._needed_columns] = True
        for columns in (*(each.columns for each in ordered_sets), *self._graph_columns):
            is_used[columns] = True
        lower, upper, is_integer, is_void = read_columns(self.variables, is_used, self._clock)
        kinds = {hook.kind for hook in self.hooks}
        #: The columns whose variables keep their own values in hooks.
        self._is_held = self.is_fixed | is_void
        if kinds <= _OBSERVERS:
            for column in np.flatnonzero(~is_used & ~self._is_held):
                if (number := self.variables[column].value) is not None and abs(number) < HUGE:
                    lower[column] = upper[column] = number
                    is_integer[column], self._is_held[column] = False, True
        #: The columns whose variables are given the solution.
        self.is_loaded = ~self._is_held & (is_used | bool(kinds & _CONSTRAINING))
        self.hooks = vetted(self.hooks, self._blocks, self.variables, is_used, is_void)
        self._graph_hooks = vetted(
            self._graph_hooks, self._blocks, self.variables, is_in_rows, is_void
        )
        self.hooks = barred_from_blocks(self.hooks, self.schedules)
        return lower, upper, is_integer

    def _group_constraints(self) -> list[list[Any]]:
        """The ordinary constraints, those marked as lazy, and those marked as cuts."""
        groups: dict[str | None, list[Any]] = {None: [], "lazy_constraint": [], "cut_generator": []}
        is_kernel = isinstance(self.model, IBlock)
        for constraint in self._all(Constraint):
            mark = None if is_kernel else _mark_of(constraint)
            groups["lazy_constraint" if mark == CONVEX else mark].append(constraint)
        return list(groups.values())

    def _read_objective(self, objective: Any) -> float:
        reader = self._reader
        with suppress(ArithmeticError, TypeError, ValueError):
            reader.read(objective.expr)
            if not reader.others and isfinite(reader.constant):
                return reader.constant
            from pyomo_glpk_bc.plugin.products import read_products

            terms, constant, (columns, entries) = reader.others, reader.constant, reader.pop()
            self._products = read_products(reader, terms) if isfinite(constant) else None
            if self._products is not None:
                reader.append(dict(zip(columns.tolist(), entries.tolist(), strict=True)), constant)
                return constant
        reader.restart_row(0)
        return self._read_linear(objective.expr, objective)

    def _expand_objective(self) -> None:
        """Read it again, as a form or as the linear row that it may turn out to be."""
        self._products, cost = None, np.zeros(len(self.variables))
        offset = self._read_linear(self.objective.expr, self.objective)
        priced, prices = self._reader.pop()
        cost[priced] = self.sense * prices
        self.problem = replace(self.problem, cost=cost, offset=self.sense * offset)

    def _read_rows(self, constraints: list[Any]) -> tuple[tuple[Any, Any, Any], Floats, Floats]:
        sides = np.fromiter(chain.from_iterable(self._read_constraints(constraints)), float)
        return self._reader.pop_all(), widened(sides[::2]), widened(sides[1::2])

    def _read_constraints(self, constraints: list[Any]) -> Iterable[tuple[float, float]]:
        return map(self._read_constraint, constraints)

    def _read_constraint(self, constraint: Any) -> tuple[float, float]:
        """Append its row to the reader, and return its sides."""
        # One row can be as long as thousands of others.
        self._check_clock()
        try:
            if type(constraint) is not ConstraintData and hasattr(constraint, "template_expr"):
                # Asking for the expression puts the index into the template.
                constraint.expr  # noqa: B018
            lower, body, upper = constraint.to_bounded_expression(True)
        except (ArithmeticError, TypeError, ValueError) as error:
            raise ModelError(f"{constraint.name!r} has a bad bound: {error}") from error
        row = self._reader.row_count
        try:
            constant = self._read_linear(0 if body is None else body, constraint)
        except ModelError:
            if lower is not None or upper is not None:
                raise
            # Without bounds it says nothing, and Pyomo's writers do not look at it.
            self._reader.restart_row(row)
            constant = self._read_linear(0, constraint)
        return (
            -inf if lower is None else lower - constant,
            inf if upper is None else upper - constant,
        )

    def _reformulate(self) -> None:
        if self._products is not None:
            self._expand_objective()
        if not self._forms:
            return
        # Linear models should not wait for it to be imported.
        from pyomo_glpk_bc.plugin.nonlinear import reformulate

        def is_trusted(constraint: Any) -> bool:
            return not isinstance(self.model, IBlock) and _mark_of(constraint) == CONVEX

        self.adopt(*reformulate(self, self._forms, self._is_relaxed, is_trusted, self._clock))

    def _read_further(self) -> list[int]:
        """For a subclass, to read more. Return the columns that need values in any case."""
        return []

    def _read_disjunctions(self) -> None:
        from pyomo_glpk_bc.plugin.disjunctions import DisjunctionReader

        def if_linear(component: Any, result: Any) -> Any:
            return None if id(component) in self._forms else result

        self._disjunctions = DisjunctionReader(
            self._reader,
            lambda constraint: if_linear(constraint, self._read_constraint(constraint)),
            lambda body, component: if_linear(component, self._read_linear(body, component)),
        )
        self._disjunctions.read(self._blocks)
        self.booleans = self._disjunctions.logic.booleans
        for block in self._disjunctions.blocks if self.hooks else ():
            self._reader.columns_of(components_of(block, Var))

    def _add_disjunctions(self, read: DisjunctionReader) -> None:
        from pyomo_glpk_bc.plugin.disjunctions import DisjunctiveRow
        from pyomo_glpk_bc.session.conditional_rows import with_conditional_rows

        own = self._reader.columns_of(read.logic.binaries.values())
        self.is_loaded[own], self._is_held[own] = False, True
        extended, sources = with_conditional_rows(
            self.problem, read.rows, read.alternatives, self._clock, self._trusts_bounds
        )
        self._auxiliary, self._disjunctions = read.logic.binaries, None
        self.adopt(extended, [DisjunctiveRow(*each) for each in sources])

    def _add_graphs(self) -> None:
        from pyomo_glpk_bc.hooks.graph_conditions import with_graphs

        self.adopt(*with_graphs(self, self._graph_hooks, self._graph_columns))

    def adopt(self, extended: Problem, stand_ins: list[Any]) -> None:
        """The problem has further columns, and further rows for which these stand."""
        added, first = len(extended.cost) - len(self.problem.cost), len(self.problem.rows)
        variables: Any = Var(range(added), name="auxiliary")
        variables.construct()
        # Its members know their component only weakly.
        self._auxiliary = (self._auxiliary, variables)
        was_closed, self._reader.is_closed = self._reader.is_closed, False
        self._reader.columns_of(variables.values())
        self._reader.is_closed = was_closed
        self.is_fixed, self.is_loaded = (
            np.pad(each, (0, added)) for each in (self.is_fixed, self.is_loaded)
        )
        self._is_held = np.pad(self._is_held, (0, added), constant_values=True)
        self.constraints = [*self.constraints[:first], *stand_ins, *self.constraints[first:]]
        self.problem = extended

    def solve_in_one_piece(self, function: str) -> None:
        """Drop the marks of decompositions, for a function that cannot use them."""
        if self.priced is not None:
            self.priced.refuse_implicit(f"{function} cannot take the model")
        self.schedules, self.priced = (), None

    def _check_clock(self) -> None:
        if self._clock.has_expired():
            raise OutOfTime

    def _read_ordered_set(self, constraint: Any) -> OrderedSet:
        if hasattr(constraint, "get_items"):
            items = list(constraint.get_items())
        else:
            items = list(zip(constraint.variables, constraint.weights, strict=True))
        items.sort(key=lambda item: value(item[1]))
        return OrderedSet(int(constraint.level), self._reader.columns_of(item[0] for item in items))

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

    def unheeded_edit(self, point: Floats | None) -> str | None:
        if self._edits is None:
            return None
        added = self._edits.new_constraints(self._constraints_now())
        if added and point is not None:
            self.show(point)
            added = list(filter(is_violated, added))
        if added:
            return f"added or changed the constraint {added[0].name}"
        return None if point is None else next(self._edits.of_variables(point), None)

    def _constraints_now(self) -> Iterator[Any]:
        blocks = self.model.block_data_objects(active=True, descend_into=True)
        return (constraint for block in blocks for constraint in components_of(block, Constraint))
