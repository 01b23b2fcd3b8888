"""The solver ``glpk_bc_persistent``, in both of Pyomo's interfaces."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from pyomo.core.base import Constraint, Objective, SOSConstraint, Suffix, Var
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.suffix import suffix as kernel_suffix
from pyomo.opt import SolverResults
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from pyomo_glpk_bc.errors import ArgumentError, StateError
from pyomo_glpk_bc.plugin.classic import ClassicSolver
from pyomo_glpk_bc.plugin.solution import Solutions
from pyomo_glpk_bc.plugin.solver import Config, Solver
from pyomo_glpk_bc.pyomo_versions import AutoUpdateConfig, PersistentSolverBase

if TYPE_CHECKING:
    from pyomo_glpk_bc.plugin.memory import Memory

NAME = "glpk_bc_persistent"


def _new_memory() -> "Memory":
    from pyomo_glpk_bc.plugin.memory import Memory

    return Memory()


class _UnknownConstraint(ArgumentError, KeyError):
    """Pyomo's persistent solvers raise a KeyError here."""

    __str__ = Exception.__str__


class _NotSingle(ArgumentError, AttributeError):
    """And here an AttributeError."""


def _single(component: Any, ctype: type) -> Any:
    """The component, if it is one member of this type in either modelling layer."""
    kind = getattr(getattr(component, "ctype", None), "__name__", "")
    is_indexed = getattr(component, "_is_container", False) or (
        hasattr(component, "is_indexed") and component.is_indexed()
    )
    kernel_kind = {Var: "IVariable", SOSConstraint: "ISOS"}.get(ctype, f"I{ctype.__name__}")
    if kind not in (ctype.__name__, kernel_kind) or is_indexed:
        raise _NotSingle(
            f"expected a single {ctype.__name__}, not {getattr(component, 'name', component)!r} of "
            f"type {type(component).__name__}"
        )
    return component


class _Calls:
    """Those that both interfaces have. A solve notices every change without them."""

    _memory: "Memory"

    def set_objective(self, obj: Any) -> None:
        """Use this objective, until the model's own active objectives change."""
        self._memory.require_model("set_objective")
        self._memory.set_objective(_single(obj, Objective))

    def add_block(self, block: Any) -> None:
        self._memory.require_model("add_block")
        self._memory.add_block(block)

    def remove_block(self, block: Any) -> None:
        """Leave its constraints out, though the model may still hold them."""
        self._memory.require_model("remove_block")
        self._memory.remove_block(block)

    def _add(self, constraints: Iterable[Any], ctype: type, call: str) -> None:
        self._memory.require_model(call)
        for constraint in [_single(each, ctype) for each in constraints]:
            self._memory.add(constraint, ctype)

    def _remove(self, constraints: Iterable[Any], ctype: type, call: str) -> None:
        self._memory.require_model(call)
        for constraint in [_single(each, ctype) for each in constraints]:
            self._memory.remove(constraint, ctype)

    def _release(self, variables: Iterable[Any], call: str) -> None:
        self._memory.require_model(call)
        for variable in variables:
            if self._memory.uses(_single(variable, Var)):
                raise ArgumentError(
                    f"Cannot remove Var {variable.name} because it is still referenced by the "
                    "objective or one or more constraints"
                )

    def _notice(self, variables: Iterable[Any], call: str) -> None:
        """Only a check, as variables are read anew for every solve."""
        self._memory.require_model(call)
        for variable in variables:
            _single(variable, Var)

    def _solutions(self) -> Solutions:
        if self._memory.outcome is None:
            raise StateError("there is nothing to load before a solve")
        return Solutions(self._memory.model, self._memory.outcome)


class PersistentClassicSolver(_Calls, ClassicSolver, PersistentSolver):
    """What ``pyomo.environ.SolverFactory("glpk_bc_persistent")`` gives."""

    _NAME = NAME

    def __init__(self, **keywords: Any) -> None:
        model = keywords.pop("model", None)
        super().__init__(**keywords)
        self._memory = _new_memory()
        self._run = self._memory.run
        self._python_api_exists = True
        #: By id, those that `add_var` was given.
        self._added_variables: dict[int, Any] = {}
        if model is not None:
            self.set_instance(model)

    def set_instance(self, model: Any, **keywords: Any) -> None:
        """Forget everything, and read this model. Keywords about labels are ignored."""
        self._memory.set_model(model)
        self._pyomo_model, self._added_variables = model, {}

    def solve(
        self, model: Any = None, *, save_results: bool = True, **keywords: Any
    ) -> SolverResults:
        """As ``glpk_bc`` does. Without a model it solves the last one."""
        if model is None:
            self._memory.require_model("solve without a model")
        self._saves_results = save_results
        self._pyomo_model = self._memory.model if model is None else model
        return super().solve(self._pyomo_model, **keywords)

    def add_constraint(self, con: Any) -> None:
        self._add([con], Constraint, "add_constraint")

    def remove_constraint(self, con: Any) -> None:
        """Leave it out, though the model may still hold it."""
        self._remove([con], Constraint, "remove_constraint")

    def add_sos_constraint(self, con: Any) -> None:
        self._add([con], SOSConstraint, "add_sos_constraint")

    def remove_sos_constraint(self, con: Any) -> None:
        self._remove([con], SOSConstraint, "remove_sos_constraint")

    def add_var(self, var: Any) -> None:
        self._notice([var], "add_var")
        self._require_own(var)
        self._added_variables[id(var)] = var

    def update_var(self, var: Any) -> None:
        self._notice([var], "update_var")

    def remove_var(self, var: Any) -> None:
        self._release([var], "remove_var")
        self._added_variables.pop(id(var), None)

    def update(self) -> None:
        """Read the model's changes now, so that their faults show here."""
        self._memory.require_model("update")
        self._memory.read()

    def reset(self) -> None:
        """Have the next solve start from nothing."""
        self._memory.forget_solutions()

    def _require_own(self, variable: Any) -> None:
        model = self._memory.model
        if not isinstance(model, IBlock) and variable.model() is not model.model():
            raise StateError(f"the variable {variable.name} is not attached to the solver's model")

    def add_column(
        self,
        model: Any,
        var: Any,
        obj_coef: Any,
        constraints: Sequence[Any],
        coefficients: Sequence[Any],
    ) -> None:
        """Add a variable's terms to the model's objective and to these constraints."""
        memory = self._memory
        self._notice([var], "add_column")
        if model is not memory.model:
            raise StateError("add_column needs the model that was given to set_instance")
        self._require_own(var)
        if id(var) in self._added_variables or memory.has_read(var):
            raise StateError(f"the variable {var.name} is in the solver's model already")
        if len(constraints) != len(coefficients):
            raise StateError("add_column needs as many coefficients as constraints")
        for constraint in constraints:
            if not memory.has_constraint(_single(constraint, Constraint)):
                raise _UnknownConstraint(f"{constraint.name} is not in the solver's model")
        if not isinstance(obj_coef, int | float) or obj_coef != 0:
            if (objective := memory.objective()) is None:
                raise StateError(f"{var.name} is given a cost, but the model has no objective")
            objective.expr = objective.expr + obj_coef * var
        for constraint, coefficient in zip(constraints, coefficients, strict=True):
            lower, body, upper = constraint.to_bounded_expression()
            body = body + coefficient * var
            if hasattr(constraint, "set_value"):
                constraint.set_value(body == upper if constraint.equality else (lower, body, upper))
            else:
                constraint.body = body
        self._added_variables[id(var)] = var

    def load_vars(self, vars_to_load: Sequence[Any] | None = None) -> None:
        self._solutions().load_vars(vars_to_load)

    def load_duals(self, cons_to_load: Sequence[Any] | None = None) -> None:
        """Into ``model.dual``, which is made if it is missing."""
        self._fill("dual", self._solutions().get_duals(cons_to_load))

    def load_rc(self, vars_to_load: Sequence[Any] | None = None) -> None:
        self._fill("rc", self._solutions().get_reduced_costs(vars_to_load))

    def load_slacks(self, cons_to_load: Sequence[Any] | None = None) -> None:
        self._fill("slack", self._solutions().get_slacks(cons_to_load))

    def _fill(self, name: str, values: Any) -> None:
        model = self._memory.model
        if not hasattr(model, name):
            kind: Any = kernel_suffix if isinstance(model, IBlock) else Suffix
            setattr(model, name, kind(direction=kind.IMPORT))
        getattr(model, name).update(values)


class PersistentConfig(Config):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        # These only save time in Pyomo's solvers. Here every change is noticed all the same.
        self.declare("auto_updates", AutoUpdateConfig())


class PersistentNewSolver(_Calls, Solver, PersistentSolverBase):
    """What ``pyomo.contrib.solver.common.factory.SolverFactory("glpk_bc_persistent")`` gives."""

    CONFIG = PersistentConfig()
    name = NAME

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._memory = _new_memory()
        self._run = self._memory.run

    def set_instance(self, model: Any) -> None:
        self._memory.set_model(model)

    def add_constraints(self, cons: Iterable[Any]) -> None:
        self._add(cons, Constraint, "add_constraints")

    def remove_constraints(self, cons: Iterable[Any]) -> None:
        self._remove(cons, Constraint, "remove_constraints")

    def add_sos_constraints(self, cons: Iterable[Any]) -> None:
        self._add(cons, SOSConstraint, "add_sos_constraints")

    def remove_sos_constraints(self, cons: Iterable[Any]) -> None:
        self._remove(cons, SOSConstraint, "remove_sos_constraints")

    def add_variables(self, variables: Iterable[Any]) -> None:
        self._notice(variables, "add_variables")

    def update_variables(self, variables: Iterable[Any]) -> None:
        self._notice(variables, "update_variables")

    def remove_variables(self, variables: Iterable[Any]) -> None:
        self._release(variables, "remove_variables")

    def update_parameters(self) -> None:
        self._memory.require_model("update_parameters")

    # Before Pyomo 6.9.2, a persistent solver had to have these three.

    def add_parameters(self, params: Iterable[Any]) -> None:
        self._memory.require_model("add_parameters")

    def remove_parameters(self, params: Iterable[Any]) -> None:
        self._memory.require_model("remove_parameters")

    def _get_primals(self, vars_to_load: Sequence[Any] | None = None) -> Mapping[Any, float]:
        return self._solutions().get_vars(vars_to_load)
