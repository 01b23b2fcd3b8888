"""The solver of Pyomo's new interface, ``pyomo.contrib.solver``."""

import datetime
import io
from typing import Any

from pyomo.common.config import Bool, ConfigValue
from pyomo.core.staleflag import StaleFlagManager

from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.plugin.solution import Solutions, load_certificates, run_afresh
from pyomo_glpk_bc.pyomo_versions import (
    CONFIG_ENTRY,
    Availability,
    BranchAndBoundConfig,
    NoFeasibleSolutionError,
    NoOptimalSolutionError,
    Results,
    SolutionStatus,
    SolverBase,
    TerminationCondition,
)
from pyomo_glpk_bc.report.statistics import Statistics
from pyomo_glpk_bc.session.interruption import Exclusive
from pyomo_glpk_bc.session.options import read_options
from pyomo_glpk_bc.version import VERSION_TUPLE

_CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.NODE_LIMIT: TerminationCondition.iterationLimit,
    Status.SOLUTION_LIMIT: TerminationCondition.iterationLimit,
    Status.MEMORY_LIMIT: TerminationCondition.interrupted,
    Status.INTERRUPTED: TerminationCondition.interrupted,
    Status.NUMERICAL_TROUBLE: TerminationCondition.error,
}


#: The entries of the configuration that are options of ours.
LIMITS = ("time_limit", "rel_gap", "abs_gap", "threads")


class Config(BranchAndBoundConfig):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        description = "Start from the variables' current values; some may be missing."
        self.declare("warmstart", ConfigValue(False, Bool, description))
        self.declare("warmstart_discrete_vars", ConfigValue(False, Bool, "The same as warmstart."))


class Solver(SolverBase):
    """What ``pyomo.contrib.solver.common.factory.SolverFactory("glpk_bc")`` gives."""

    CONFIG = Config()
    name = "glpk_bc"

    def __init__(self, **keywords: Any) -> None:
        #: Options for every solve, as ``config.solver_options`` are.
        self.options: dict[str, Any] = dict(keywords.pop("options", None) or {})
        super().__init__(**keywords)
        #: Of the last solve.
        self.statistics: Statistics | None = None
        self._run = run_afresh
        self._exclusive = Exclusive()
        self._warned: set[str] = set()

    def available(self) -> Availability:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION_TUPLE

    def interrupt(self) -> None:
        """From any thread: end the running solve as Ctrl-C does."""
        self._exclusive.interrupt()

    def solve(self, model: Any, **keywords: Any) -> Results:
        """Solve with the keywords of Pyomo's ``BranchAndBoundConfig``, and ``warmstart``."""
        began = datetime.datetime.now(datetime.UTC)
        given = [keywords.pop("solver_options", None), keywords.pop("options", None)]
        config = self.config(value=keywords, preserve_implicit=True)
        for layer in (self.options, *given):
            for name, value in dict(layer or {}).items():
                config.solver_options[name] = value
        options = read_options(
            {name: self.config[name] for name in LIMITS},
            dict(self.config.solver_options.items()),
            self.options,
            {name: config[name] for name in LIMITS if name in keywords},
            *given,
            warned=self._warned,
        )
        is_warm = config.warmstart or config.warmstart_discrete_vars
        with self._exclusive.held():
            self.statistics = None
            StaleFlagManager.mark_all_as_stale()
            outcome = self._run(model, options, [io.StringIO(), *config.tee], is_warm)
            statistics = self.statistics = outcome.statistics

        load_certificates(outcome)
        results = Results()
        results.solver_name = self.name
        results.solver_version = self.version()
        setattr(results, CONFIG_ENTRY, config)
        results.solver_log = outcome.log
        results.solution_loader = Solutions(model, outcome)
        results.termination_condition = _CONDITIONS[outcome.result.status]
        if outcome.result.solution is not None:
            is_optimal = outcome.result.status == Status.OPTIMAL
            results.solution_status = (
                SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
            )
        if outcome.translation is not None and outcome.translation.objective is not None:
            results.incumbent_objective = statistics.objective
            results.objective_bound = statistics.bound
        results.extra_info.nodes = statistics.nodes
        results.extra_info.lp_iterations = statistics.lp_iterations
        results.extra_info.gap = statistics.gap
        results.timing_info.start_timestamp = began
        results.timing_info.wall_time = statistics.seconds
        if config.timer is not None:
            results.timing_info.timer = config.timer

        if config.load_solutions and outcome.result.solution is not None:
            results.solution_loader.load_solution()
        if config.raise_exception_on_nonoptimal_result and outcome.result.status != Status.OPTIMAL:
            raise NoOptimalSolutionError()
        if config.load_solutions and outcome.result.solution is None:
            raise NoFeasibleSolutionError()
        return results
