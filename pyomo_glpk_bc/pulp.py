"""The PuLP front end, for PuLP 3 and PuLP 4. The decorators attach to an ``LpProblem`` too."""

import sys
import time
import warnings
from collections.abc import Iterable, Mapping, MutableMapping, Sequence
from math import inf
from typing import Any

import numpy as np
import pulp

from pyomo_glpk_bc.engine.interface.callback import Reason
from pyomo_glpk_bc.engine.interface.ordered_sets import OrderedSet, set_constraints
from pyomo_glpk_bc.engine.interface.problem import (
    Floats,
    Integers,
    LinearRow,
    Problem,
    Rows,
    widened,
)
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.support.matrix import without_entries
from pyomo_glpk_bc.errors import ArgumentError, ModelError, SolverWarning
from pyomo_glpk_bc.hooks.attachment import bind
from pyomo_glpk_bc.hooks.captures import warn_about_the_original
from pyomo_glpk_bc.hooks.components import Hook
from pyomo_glpk_bc.hooks.translation import Translation
from pyomo_glpk_bc.report.statistics import Statistics
from pyomo_glpk_bc.session.interruption import Exclusive
from pyomo_glpk_bc.session.options import is_option, read_options, takes_value
from pyomo_glpk_bc.session.runner import Outcome, Request, run

__all__ = ["GLPK_BC"]

# PuLP 4 keeps the model in Rust, and its variables and constraints are views made on demand.
_IS_PULP_4 = hasattr(pulp, "LpSolveStats")
_DISCRETE = (pulp.LpInteger, pulp.LpBinary)
_STATUS_NAMES = {
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
    Status.TIME_LIMIT: "TimeLimit",
    Status.NODE_LIMIT: "NodeLimit",
    Status.SOLUTION_LIMIT: "SolutionLimit",
    Status.MEMORY_LIMIT: "MemoryLimit",
    Status.INTERRUPTED: "Interrupted",
    Status.NUMERICAL_TROUBLE: "NumericalError",
}


class _AuxiliaryVariable:
    """Stands among the variables for a column that a graph constraint has added."""

    id = name = "auxiliary"
    varValue = lowBound = upBound = None


class _PulpTranslation(Translation):
    def __init__(self, lp: Any, is_mip: bool, clock: Clock) -> None:
        hooks = bind((hook, lp) for hook in vars(lp).values() if isinstance(hook, Hook))
        graph_hooks = self._take_hooks(hooks, clock)
        self.sense = int(lp.sense)
        self.variables = list(lp.variables())
        self.constraints = _constraints_of(lp)
        self._lp = lp
        self._index()
        self._originals: list[Any] | None = None
        for hook in self.hooks:
            if hook.component.is_lazy and hook.component.home is not lp:
                warn_about_the_original(hook, self.is_variable, self.is_foreign)
        ordered_sets = tuple(self._read_ordered_sets())
        graph_columns = [self._admit(hook.component.statement.variables()) for hook in graph_hooks]
        count = len(self.variables)
        cost = np.zeros(count)
        columns, coefficients = self._terms(lp.objective or {})
        cost[columns] = self.sense * coefficients
        rows = Rows.of([self._linear(constraint) for constraint in self.constraints], count)
        matrix = without_entries(rows.matrix, rows.matrix.data == 0)
        lower = [-inf if each.lowBound is None else each.lowBound for each in self.variables]
        upper = [inf if each.upBound is None else each.upBound for each in self.variables]
        # A category that is set later leaves the bounds as they were.
        is_binary = np.array([each.cat == pulp.LpBinary for each in self.variables], bool)
        self.problem = Problem(
            cost,
            widened(np.where(is_binary, np.maximum(lower, 0.0), lower)),
            widened(np.where(is_binary, np.minimum(upper, 1.0), upper)),
            np.array([_is_integer(each) for each in self.variables], bool),
            Rows(matrix, widened(rows.lower), widened(rows.upper)),
            self.sense * (0.0 if lp.objective is None else lp.objective.constant),
            constraints=set_constraints(ordered_sets),
        )
        if graph_hooks:
            from pyomo_glpk_bc.hooks.graph_conditions import with_graphs

            self.problem, self._stand_ins = with_graphs(self, graph_hooks, graph_columns)
            self.variables += [_AuxiliaryVariable() for _ in self.problem.cost[count:]]
        if not is_mip:
            self.problem = self.problem.continuous()

    def row_name(self, row: int) -> str:
        own = len(self.constraints)
        return super().row_name(row) if row < own else str(self._stand_ins[row - own].name)

    def _admit(self, variables: Sequence[Any]) -> Integers:
        """The columns of variables that may be in none of the rows."""
        for variable in filter(self.is_variable, variables):
            count = len(self.variables)
            if self._column_of.setdefault(self._key(variable), count) == count:
                self.variables.append(variable)
        return self.columns(variables)

    def _index(self) -> None:
        self._column_of = {self._key(variable): k for k, variable in enumerate(self.variables)}
        self._row_of = {self._key(row): k for k, row in enumerate(self.constraints)}

    def __getstate__(self) -> dict[str, Any]:
        """For a worker, which gets its hooks apart."""
        return {**vars(self), "hooks": ()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._index()

    @staticmethod
    def _key(member: Any) -> Any:
        return (member.id, member.name) if _IS_PULP_4 else id(member)

    def is_foreign(self, thing: Any) -> bool:
        names = (variable.name for variable in self.variables)
        return (
            self.is_variable(thing)
            and self._key(thing) not in self._column_of
            and thing.name in names
        )

    def _read_ordered_sets(self) -> Iterable[OrderedSet]:
        if _IS_PULP_4:
            by_id = {variable.id: variable for variable in self.variables}
            groups = [
                (int(kind), [(by_id[number], weight) for number, weight in members])
                for kind, _, members in self._lp._model.sos_export()
            ]
        else:
            kinds = ((1, self._lp.sos1), (2, self._lp.sos2))
            groups = [
                (width, list(each.items())) for width, sets in kinds for each in sets.values()
            ]
        for width, members in groups:
            members.sort(key=lambda member: member[1])
            yield OrderedSet(width, self._admit([variable for variable, _ in members]))

    def _terms(self, expression: Any) -> tuple[Any, Floats]:
        terms = list(expression.items())
        columns = self.columns(variable for variable, _ in terms)
        return columns, np.array([coefficient for _, coefficient in terms], float)

    def _linear(self, constraint: Any) -> LinearRow:
        side = -float(constraint.constant)
        lower = -inf if constraint.sense == pulp.LpConstraintLE else side
        upper = inf if constraint.sense == pulp.LpConstraintGE else side
        return *self._terms(constraint), lower, upper

    def current_values(self) -> Floats:
        values = (variable.varValue for variable in self.variables)
        return np.array([np.nan if value is None else value for value in values], float)

    def show(self, point: Floats) -> None:
        if self._originals is None:
            self._originals = [variable.varValue for variable in self.variables]
        self._assign(point.tolist())

    def restore(self) -> None:
        if self._originals is not None:
            self._assign(self._originals)
            self._originals = None

    def _assign(self, values: list[Any]) -> None:
        for variable, value in zip(self.variables, values, strict=True):
            variable.varValue = value

    def is_variable(self, candidate: object) -> bool:
        return isinstance(candidate, pulp.LpVariable)

    def column(self, variable: Any) -> int:
        if not self.is_variable(variable):
            raise ArgumentError(f"{variable!r} is not a variable")
        column = self._column_of.get(self._key(variable))
        if column is None:
            raise ModelError(
                f"the variable {variable.name} is not in this solve: it belongs to another "
                "problem, is in none of its rows, or was made during the search"
            )
        return column

    def row(self, constraint: Any) -> int:
        if (
            not isinstance(constraint, pulp.LpConstraint)
            or self._key(constraint) not in self._row_of
        ):
            raise ArgumentError(f"{constraint} is not a constraint of the problem being solved")
        return self._row_of[self._key(constraint)]

    def is_row(self, candidate: object) -> bool:
        kinds = pulp.LpConstraint | pulp.LpAffineExpression
        return isinstance(candidate, kinds) and getattr(candidate, "sense", None) is not None

    def is_expression(self, candidate: object) -> bool:
        return isinstance(candidate, pulp.LpVariable | pulp.LpAffineExpression)

    def linearize(
        self, row: Any, point: Floats | None, convex: bool, keep: object = None
    ) -> list[LinearRow]:
        return [self._linear(row)]

    def value(self, expression: Any, point: Floats) -> float:
        if not self.is_expression(expression) and not isinstance(expression, pulp.LpConstraint):
            return float(pulp.value(expression))
        columns, coefficients = self._terms(expression)
        return float(coefficients @ point[columns] + expression.constant)

    def unheeded_edit(self, point: Floats | None) -> str | None:
        if not any(Reason.ROW_GENERATION in hook.options.reasons for hook in self.hooks):
            return None
        for constraint in _constraints_of(self._lp):
            if self._key(constraint) not in self._row_of and not self._holds(constraint, point):
                return f"added the constraint {constraint}"
        for variable, number in zip(self.variables, () if point is None else point, strict=False):
            lower, upper = variable.lowBound, variable.upBound
            margin = 10 * self.tolerance
            if (lower is not None and number < lower - margin) or (
                upper is not None and number > upper + margin
            ):
                return f"changed a bound of {variable.name}"
        return None

    def _holds(self, constraint: Any, point: Floats | None) -> bool:
        if point is None or any(
            self._key(each) not in self._column_of for each, _ in constraint.items()
        ):
            return False
        columns, coefficients, lower, upper = self._linear(constraint)
        margin = 10 * self.tolerance
        return bool(lower - margin <= coefficients @ point[columns] <= upper + margin)

    def new_map(self) -> MutableMapping[Any, float]:
        return {}

    def load(self, outcome: Outcome["_PulpTranslation"], point: Floats) -> None:
        """Give the problem its values, slacks, duals and reduced costs."""
        self._assign(point.tolist())
        activities = self.problem.rows.matrix @ point
        for constraint, activity in zip(self.constraints, activities.tolist(), strict=False):
            constraint.slack = -constraint.constant - activity
        found = outcome.sensitivity()
        if found is not None:
            for constraint, dual in zip(self.constraints, found.duals.tolist(), strict=False):
                constraint.pi = dual
            for variable, cost in zip(self.variables, found.reduced_costs.tolist(), strict=True):
                variable.dj = cost


def _constraints_of(lp: Any) -> list[Any]:
    return list(lp.constraints() if callable(lp.constraints) else lp.constraints.values())


def _is_integer(variable: Any) -> bool:
    """PuLP 3 takes any word as a category, and its solvers take an unknown one as continuous."""
    if str(variable.cat).lower() != "continuous" and variable.cat not in _DISCRETE:
        warnings.warn(
            f"{variable.name} has the category {variable.cat!r}, so it is continuous, as in PuLP's "
            f"other solvers; the discrete ones are {pulp.LpInteger!r} and {pulp.LpBinary!r}",
            SolverWarning,
            stacklevel=8,
        )
    return variable.cat in _DISCRETE


def _named_options(options: Any) -> dict[str, Any]:
    """A dictionary as it is; or a list in the style of one of PuLP's solvers.

    Examples are ``["--mipgap", "0.01", "--cuts"]``, ``["sec 10", "seed=3"]``,
    ``["set mip limits nodes 5"]`` and ``[("TimeLimit", 10)]``.
    """
    if isinstance(options, Mapping):
        return dict(options)
    named: dict[str, Any] = {}
    awaiting = None
    for option in [options] if isinstance(options, str) else options or ():
        words = [] if isinstance(option, tuple | list) else str(option).split()
        if isinstance(option, tuple | list):
            named[option[0]], awaiting = option[-1], None
        elif words[:1] == ["set"]:
            named[" ".join(words[1:-1])], awaiting, words = words[-1], None, []
        for word in words:
            is_value = awaiting is not None and (takes_value(awaiting) or not is_option(word))
            if awaiting is not None and is_value and not word.startswith("--") and "=" not in word:
                named[awaiting], awaiting = word, None
            else:
                name, equals, value = word.partition("=")
                named[name], awaiting = value, None if equals else name
    return named


class GLPK_BC(pulp.LpSolver):
    """Branch-and-cut for an ``LpProblem``, with the hooks that are attached to it.

    The arguments are those of PuLP's other solvers. ``options`` is a dictionary of this
    package's options, or a list in another solver's style; further keywords are options too.
    """

    name = "GLPK_BC"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        gapRel: float | None = None,
        gapAbs: float | None = None,
        warmStart: bool = False,
        logPath: str | None = None,
        maxNodes: int | None = None,
        options: Mapping[str, Any] | list[str] | None = None,
        threads: int | None = None,
        keepFiles: bool = False,
        path: str | None = None,
        timeMode: str = "elapsed",
        **further: Any,
    ) -> None:
        super().__init__(
            mip=mip,
            msg=msg,
            options=options,
            timeLimit=timeLimit,
            gapRel=gapRel,
            gapAbs=gapAbs,
            warmStart=warmStart or None,
            logPath=logPath,
            maxNodes=maxNodes,
            threads=threads,
            **further,
        )
        #: Of the last solve.
        self.statistics: Statistics | None = None
        self._exclusive = Exclusive()
        self._warned: set[str] = set()

    def available(self) -> bool:
        return True

    def interrupt(self) -> None:
        """From any thread: end the running solve as Ctrl-C does."""
        self._exclusive.interrupt()

    def copy(self) -> "GLPK_BC":
        return type(self)(
            self.mip, self.msg, self.timeLimit, options=self.options, **self.optionsDict
        )

    def actualSolve(self, lp: Any, **keywords: Any) -> Any:
        """PuLP 3 gets a status code, and PuLP 4 an ``LpSolveStats``."""
        started = (time.time(), time.process_time()) if not _IS_PULP_4 else pulp.apis.core.clocks()
        given = dict(self.optionsDict)
        is_warm = given.pop("warmStart", False)
        request = Request[_PulpTranslation](
            start=lambda translation: translation.current_values() if is_warm else None,
            suffixes=lambda translation: ["dual"],
        )
        options = read_options(
            {"time_limit": self.timeLimit},
            given,
            _named_options(self.options),
            {name: value for name, value in keywords.items() if name != "use_mps"},
            warned=self._warned,
        )
        with self._exclusive.held():
            self.statistics = None
            streams = [sys.stdout] if self.msg else []
            outcome = run(
                lambda clock: _PulpTranslation(lp, self.mip, clock), options, streams, request
            )
            self.statistics = outcome.statistics
        point, name = outcome.result.solution, _STATUS_NAMES[outcome.result.status]
        if point is not None and outcome.translation is not None:
            outcome.translation.load(outcome, point)
        if _IS_PULP_4:
            bound = outcome.statistics.bound if abs(outcome.statistics.bound) < inf else None
            status = pulp.LpSolveStatus[name]
            return self.buildStats(lp, status, point is not None, start=started, best_bound=bound)
        if name in ("Optimal", "Infeasible", "Unbounded"):
            lp.assignStatus(getattr(pulp, f"LpStatus{name}"))
        elif point is not None:
            # PuLP 3's word for a solution at a limit.
            lp.assignStatus(pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible)
        else:
            lp.assignStatus(pulp.LpStatusNotSolved)
        return lp.status

    def actualResolve(self, lp: Any, **keywords: Any) -> Any:
        return self.actualSolve(lp, **keywords)


if hasattr(pulp, "addSolver"):
    pulp.addSolver(GLPK_BC)
elif GLPK_BC not in pulp.apis._all_solvers:
    pulp.apis._all_solvers.append(GLPK_BC)
