"""The solver of Pyomo's classic interface."""

import logging
import shlex
import sys
from collections.abc import Iterable, Mapping
from itertools import compress
from math import inf
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.gc_manager import PauseGC
from pyomo.common.log import LogStream
from pyomo.core.base import SymbolMap, maximize, minimize
from pyomo.core.base.PyomoModel import ModelSolution
from pyomo.core.kernel.block import IBlock
from pyomo.opt import (
    OptSolver,
    Solution,
    SolutionStatus,
    SolverResults,
    SolverStatus,
    TerminationCondition,
)

from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.errors import OptionError, StateError
from pyomo_glpk_bc.plugin.solution import (
    SUFFIX_NAMES,
    Solutions,
    load_certificates,
    run_afresh,
    suffixes_of,
)
from pyomo_glpk_bc.plugin.solver import LIMITS, Config
from pyomo_glpk_bc.plugin.translation import PyomoTranslation
from pyomo_glpk_bc.pyomo_versions import NoOptimalSolutionError
from pyomo_glpk_bc.report.statistics import Statistics
from pyomo_glpk_bc.session.interruption import Exclusive
from pyomo_glpk_bc.session.options import read_options
from pyomo_glpk_bc.session.runner import Outcome
from pyomo_glpk_bc.version import VERSION_TUPLE

# Pyomo's own warnings about results go there.
_LOGGER = logging.getLogger("pyomo.core")
_ENDINGS = {
    Status.OPTIMAL: (SolverStatus.ok, TerminationCondition.optimal),
    Status.INFEASIBLE: (SolverStatus.ok, TerminationCondition.infeasible),
    Status.UNBOUNDED: (SolverStatus.warning, TerminationCondition.unbounded),
    Status.TIME_LIMIT: (SolverStatus.aborted, TerminationCondition.maxTimeLimit),
    Status.NODE_LIMIT: (SolverStatus.aborted, TerminationCondition.maxIterations),
    Status.SOLUTION_LIMIT: (SolverStatus.aborted, TerminationCondition.maxIterations),
    Status.MEMORY_LIMIT: (SolverStatus.aborted, TerminationCondition.resourceInterrupt),
    Status.INTERRUPTED: (SolverStatus.aborted, TerminationCondition.userInterrupt),
    Status.NUMERICAL_TROUBLE: (SolverStatus.warning, TerminationCondition.solverFailure),
}
_QUADRATIC = ("quadratic_objective", "quadratic_constraint")
# Keywords about the files and the process that other solvers are given. There are none here.
_FILE_KEYWORDS = frozenset(
    {"keepfiles", "symbolic_solver_labels", "solnfile", "solver_io", "file_determinism"}
    | {"skip_trivial_constraints", "output_fixed_variable_bounds", "io_options", "report_timing"}
    | {"writer_config", "warmstart_file", "use_signal_handling", "available", "select", "labeler"}
    | {"show_section_timing", "row_order", "column_order", "include_all_variable_bounds"}
    | {"allow_quadratic_objective", "allow_quadratic_constraint", "force_objective_constant"}
)


class ClassicSolver(OptSolver):
    """What ``pyomo.environ.SolverFactory("glpk_bc")`` gives."""

    _NAME = "glpk_bc"
    _saves_results = True

    def __init__(self, **keywords: Any) -> None:
        super().__init__(**{**keywords, "type": self._NAME})
        self._run = run_afresh
        for capability in ("linear", "integer", "sos1", "sos2", *_QUADRATIC):
            self._capabilities[capability] = True
        self.options.update(keywords.get("solver_options") or {})
        #: Limits for every solve, where Pyomo's ``highs`` has them.
        self.config = Config()
        self.config.set_value({name: keywords[name] for name in LIMITS if name in keywords})
        #: Of the last solve.
        self.statistics: Statistics | None = None
        self._exclusive = Exclusive()
        self._warned: set[str] = set()

    def __getstate__(self) -> dict[str, Any]:
        """Pyomo's configurations cannot be pickled, but their values can."""
        values = self.config.value()
        kept = {name: values[name] for name in (*LIMITS, "solver_options")}
        return {**vars(self), "config": kept}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, config=Config())
        self.config.set_value(state["config"])

    def _get_version(self) -> tuple[int, ...]:
        return VERSION_TUPLE

    def warm_start_capable(self) -> bool:
        return True

    def interrupt(self) -> None:
        """From any thread: end the running solve as Ctrl-C does."""
        self._exclusive.interrupt()

    def set_callback(self, *arguments: Any, **keywords: Any) -> None:
        raise StateError(
            "glpk_bc takes callbacks from the model: decorate a function with "
            "@lazy_constraint(model), @cut_generator(model) or another of its decorators"
        )

    def solve(
        self,
        model: Any,
        *,
        options: Mapping[str, Any] | None = None,
        solver_options: Mapping[str, Any] | None = None,
        options_string: str = "",
        tee: Any = False,
        timelimit: float | None = None,
        logfile: Any = None,
        warmstart: bool = False,
        load_solutions: bool = True,
        suffixes: Iterable[str] | None = None,
        raise_exception_on_nonoptimal_result: bool = False,
        **file_keywords: Any,
    ) -> SolverResults:
        """Solve the model, and load the best solution into it if there is one."""
        for name in sorted(file_keywords.keys() - _FILE_KEYWORDS)[:1]:
            raise OptionError(f"solve() has no argument {name!r}; options go in options={{...}}")
        arguments = {"time_limit": timelimit, "logfile": logfile}
        checked = read_options(
            {name: self.config[name] for name in LIMITS},
            dict(self.config.solver_options.items()),
            self.options,
            {name: value for name, value in arguments.items() if value is not None},
            solver_options,
            options,
            _parse_options(options_string),
            warned=self._warned,
        )
        with self._exclusive.held():
            self.statistics = None
            streams, patterns = _streams(tee) or self.config.tee, list(suffixes or ())
            outcome = self._run(model, checked, streams, warmstart, patterns)
            self.statistics = outcome.statistics
        results = _describe(outcome)
        load_certificates(outcome)
        if load_solutions and hasattr(model, "solutions"):
            model.solutions.clear(clear_symbol_maps=False)
        if outcome.result.solution is not None and outcome.translation is not None:
            solutions = Solutions(model, outcome)
            wanted = suffixes_of(outcome.translation, patterns)
            names = [name for name in wanted if name in SUFFIX_NAMES]
            if load_solutions:
                # A collection would walk the whole model, after the time limit.
                with PauseGC():
                    solutions.load_solution()
                    if hasattr(model, "solutions") and self._saves_results:
                        _keep_in_model(model, outcome, solutions, names)
            # Pyomo takes a loaded solution out of the results, unless the model is a kernel's.
            if not load_solutions or isinstance(model, IBlock):
                solution, symbols = Solution(), SymbolMap()
                if self._saves_results:
                    _fill(solution, symbols, outcome, solutions, names)
                _keep_in_results(results, model, outcome, solution, symbols)
        elif load_solutions:
            _LOGGER.warning(
                "No solution is available, so the variables of model.name=%r keep their old "
                "values;\n  - termination condition: %s\n  - message from solver: %s",
                model.name,
                results.solver.termination_condition,
                results.solver.message,
            )
        if raise_exception_on_nonoptimal_result and outcome.result.status != Status.OPTIMAL:
            raise NoOptimalSolutionError()
        return results


def _streams(tee: Any) -> list[Any]:
    """From a truth value, a stream, a logger, or a list of them."""
    if isinstance(tee, list | tuple):
        return [stream for each in tee for stream in _streams(each)]
    if isinstance(tee, logging.Logger):
        return [LogStream(logging.INFO, tee)]
    return [tee] if hasattr(tee, "write") else [sys.stdout] if tee else []


def _parse_options(text: str | None) -> dict[str, Any]:
    """Read ``name=value`` pairs and bare flags."""
    try:
        words = shlex.split(text or "")
        if len(words) == 1 and words[0].count("=") > 1:
            words = shlex.split(words[0])
    except ValueError as error:
        raise OptionError(f"options_string cannot be read: {error}") from error
    return {name: value for name, _, value in (word.partition("=") for word in words)}


def _describe(outcome: Outcome[PyomoTranslation]) -> SolverResults:
    statistics, translation = outcome.statistics, outcome.translation
    results = SolverResults()
    results._smap = results._smap_id = None
    solver = results.solver
    solver.name = "glpk_bc"
    solver.status, solver.termination_condition = _ENDINGS[outcome.result.status]
    solver.termination_message = solver.message = statistics.status
    solver.error_rc = 0
    solver.time = solver.wallclock_time = statistics.seconds
    solver.gap = statistics.gap
    solver.statistics.branch_and_bound.number_of_bounded_subproblems = statistics.nodes
    solver.statistics.branch_and_bound.number_of_created_subproblems = (
        outcome.result.history.counters.nodes_created
    )
    if translation is None:
        return results
    problem, described = translation.problem, results.problem
    best = translation.sense * inf if statistics.objective is None else statistics.objective
    described.name = translation.model.name
    described.sense = minimize if translation.sense == 1 else maximize
    described.lower_bound, described.upper_bound = (statistics.bound, best)[:: translation.sense]
    described.number_of_solutions = len(outcome.result.history.incumbents.latest)
    described.number_of_objectives = int(translation.objective is not None)
    described.number_of_constraints = len(translation.own_constraints)
    is_free = ~translation.is_fixed
    is_free[[block.estimate for each in translation.schedules for block in each.blocks]] = False
    if translation.reformulation is not None:
        is_free[translation.reformulation.own_count :] = False
    is_integer = problem.is_integer[is_free]
    is_binary = is_integer & (problem.lower[is_free] >= 0) & (problem.upper[is_free] <= 1)
    described.number_of_variables = len(is_integer)
    described.number_of_integer_variables = int(is_integer.sum())
    described.number_of_binary_variables = int(is_binary.sum())
    described.number_of_continuous_variables = int((~is_integer).sum())
    described.number_of_nonzeros = sum(
        rows.matrix.nnz for rows in (problem.rows, problem.lazy_rows, problem.cut_rows) if rows
    )
    return results


def _solution_header(outcome: Outcome[PyomoTranslation]) -> dict[str, Any]:
    is_optimal = outcome.result.status == Status.OPTIMAL
    return {
        "status": SolutionStatus.optimal if is_optimal else SolutionStatus.feasible,
        "gap": outcome.result.objective - outcome.result.bound,
    }


def _keep_in_model(
    model: Any, outcome: Outcome[PyomoTranslation], solutions: Solutions, suffixes: list[str]
) -> None:
    """Leave in ``model.solutions`` what ``load_from`` would, for ``store_to`` and ``select``."""
    kept = ModelSolution()
    kept._metadata.update(_solution_header(outcome))
    entries, translation = kept._entry, solutions._translation
    pairs = zip(translation.variables, solutions._point.tolist(), strict=True)
    is_kept = (translation.is_loaded | translation.is_fixed).tolist()
    entries["variable"] = {id(each): (each, {"Value": x}) for each, x in compress(pairs, is_kept)}
    for name in suffixes:
        table = entries["variable" if name == "rc" else "constraint"]
        for component, number in solutions._suffix_values(name).items():
            table.setdefault(id(component), (component, {}))[1][name.capitalize()] = number
    model.solutions.solutions.append(kept)
    model.solutions.index = 0


def _fill(
    solution: Solution,
    symbols: SymbolMap,
    outcome: Outcome[PyomoTranslation],
    solutions: Solutions,
    suffixes: list[str],
) -> None:
    """With the values, under the components' names, for a later load."""
    translation = solutions._translation

    def label(component: Any) -> str:
        """Components of two models may have one name."""
        name = component.name
        return f"{name} ({len(symbols.bySymbol)})" if name in symbols.bySymbol else name

    def store(table: Any, field: str, values: Mapping[Any, float]) -> None:
        for component, number in values.items():
            symbol = symbols.getSymbol(component, label)
            table.setdefault(symbol, {})[field] = number

    store(solution.variable, "Value", point := solutions.get_vars())
    # A later load passes over a variable that a hook has left fixed.
    for variable in (variable for variable in point if variable.fixed):
        variable.set_value(point[variable], skip_validation=True)
    if translation.objective is not None:
        objective = ComponentMap([(translation.objective, outcome.statistics.objective)])
        store(solution.objective, "Value", objective)
    # Pyomo's writers give no symbol to a constraint without a bound.
    bounded = [each for each in translation.own_constraints if each.has_lb() or each.has_ub()]
    for name in suffixes:
        values = solutions._suffix_values(name)
        if name == "rc":
            store(solution.variable, "Rc", values)
        elif values:
            store(solution.constraint, name.capitalize(), {each: values[each] for each in bounded})
    for constraint in bounded:
        symbols.getSymbol(constraint, label)


def _keep_in_results(
    results: SolverResults,
    model: Any,
    outcome: Outcome[PyomoTranslation],
    solution: Solution,
    symbols: SymbolMap,
) -> None:
    for field, value in _solution_header(outcome).items():
        setattr(solution, field, value)
    results.solution.insert(solution)
    if isinstance(model, IBlock):
        solution.symbol_map = symbols
        solution.default_variable_value = None
    else:
        results._smap = symbols
