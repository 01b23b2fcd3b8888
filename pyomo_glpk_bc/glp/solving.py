"""``glp_simplex`` and ``glp_intopt``, with their control parameters."""

import sys
from collections.abc import Callable
from dataclasses import dataclass, fields
from math import inf
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.branching.catalogue import NODE_SELECTIONS, RULE_NAMES
from pyomo_glpk_bc.engine.interface.problem import Problem
from pyomo_glpk_bc.engine.interface.result import Status
from pyomo_glpk_bc.engine.lp.program import LinearProgram
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.units.cleaning import cleaned
from pyomo_glpk_bc.errors import ArgumentError, ModelError, StateError
from pyomo_glpk_bc.glp import constants
from pyomo_glpk_bc.glp.arguments import read_choice, read_count, read_finite
from pyomo_glpk_bc.glp.conditions import with_conditions, without_conditions
from pyomo_glpk_bc.glp.problem import NamedProblem, glp_prob, scope_of
from pyomo_glpk_bc.glp.stored import StoredSolution
from pyomo_glpk_bc.hooks.linear_view import LinearView
from pyomo_glpk_bc.hooks.node import Node
from pyomo_glpk_bc.hooks.scope import glp_tree
from pyomo_glpk_bc.hooks.specification import BoundHook, HookOptions
from pyomo_glpk_bc.session.runner import run

INT_MAX = 2**31 - 1
_CUT_SWITCHES = {"gomory": "gmi_cuts", "mir": "mir_cuts", "cover": "cov_cuts", "clique": "clq_cuts"}


@dataclass(slots=True)
class glp_smcp:
    """The parameters of ``glp_simplex``. ``meth`` and ``presolve`` are accepted, and unused."""

    msg_lev: int = constants.GLP_MSG_ALL
    meth: int = constants.GLP_PRIMAL
    it_lim: int = INT_MAX
    #: In milliseconds.
    tm_lim: int = INT_MAX
    presolve: int = constants.GLP_OFF


@dataclass(slots=True)
class glp_iocp:
    """The parameters of ``glp_intopt``, with GLPK's defaults."""

    msg_lev: int = constants.GLP_MSG_ALL
    br_tech: int = constants.GLP_BR_DTH
    bt_tech: int = constants.GLP_BT_BLB
    pp_tech: int = constants.GLP_PP_ALL
    tol_int: float = 1e-5
    tol_obj: float = 1e-7
    #: In milliseconds.
    tm_lim: int = INT_MAX
    mip_gap: float = 0.0
    #: Called as ``cb_func(tree, cb_info)``.
    cb_func: Callable[[glp_tree, Any], object] | None = None
    cb_info: Any = None
    cb_size: int = 0
    gmi_cuts: int = constants.GLP_OFF
    mir_cuts: int = constants.GLP_OFF
    cov_cuts: int = constants.GLP_OFF
    clq_cuts: int = constants.GLP_OFF
    fp_heur: int = constants.GLP_OFF
    presolve: int = constants.GLP_OFF
    #: These three are accepted, and unused.
    sr_heur: int = constants.GLP_ON
    out_frq: int = 5000
    out_dly: int = 10000


def _reset(parameters: Any, kind: type) -> None:
    _checked(parameters, kind)
    for field in fields(parameters):
        setattr(parameters, field.name, field.default)


def _checked(parameters: Any, kind: type) -> Any:
    if not isinstance(parameters, kind):
        raise ArgumentError(f"expected a {kind.__name__}, not {parameters!r}")
    return parameters


def glp_init_smcp(parm: glp_smcp) -> None:
    """Set the parameters to their defaults."""
    _reset(parm, glp_smcp)


def glp_init_iocp(parm: glp_iocp) -> None:
    """Set the parameters to their defaults."""
    _reset(parm, glp_iocp)


def _translate(P: glp_prob, routine: str) -> NamedProblem:
    if scope_of(P) is not None or P._session is not None:
        raise StateError(f"{routine} cannot be called on a problem during its own search")
    return NamedProblem(P)


def _has_crossed_bounds(problem: Problem) -> bool:
    return bool(
        (problem.lower > problem.upper).any() or (problem.rows.lower > problem.rows.upper).any()
    )


def _seconds(milliseconds: int, routine: str) -> float:
    return (
        inf
        if read_count(milliseconds, 0, INT_MAX, "tm_lim", routine) == INT_MAX
        else milliseconds / 1000
    )


def glp_simplex(P: glp_prob, parm: glp_smcp | None = None) -> int:
    """Solve the LP relaxation. After a return of 0, ``glp_get_status`` says what was found."""
    parm = glp_smcp() if parm is None else _checked(parm, glp_smcp)
    named = _translate(P, "glp_simplex")
    P._lp_status, P._lp, P._lp_solution, P._is_edited = constants.GLP_UNDEF, None, None, False
    if named.has_conditions:
        named.problem = without_conditions(named.problem, P)
    if _has_crossed_bounds(named.problem):
        return constants.GLP_EBOUND
    clock = Clock(_seconds(parm.tm_lim, "glp_simplex"))
    named.problem = cleaned(named.problem, named.tolerance)
    program = LinearProgram(named.problem, clock)
    ending = program.solve(inf, read_count(parm.it_lim, 0, INT_MAX, "it_lim", "glp_simplex"))
    if clock.interrupted:
        raise KeyboardInterrupt
    statuses = {
        "optimal": constants.GLP_OPT,
        "infeasible": constants.GLP_NOFEAS,
        "unbounded": constants.GLP_UNBND,
    }
    if ending not in statuses:
        limits = {"iteration limit": constants.GLP_EITLIM, "stopped": constants.GLP_ETMLIM}
        return limits.get(ending, constants.GLP_EFAIL)
    P._lp_status = statuses[ending]
    if ending != "infeasible":
        P._lp = LinearView(named.problem, named.sense, (), program.solution, program)
        P._lp_solution = StoredSolution.of(named.problem, named.sense, program.solution)
    return 0


def _options(parm: glp_iocp) -> dict[str, Any]:
    routine = "glp_intopt"

    def choice(name: str, first: int, last: int) -> int:
        return read_choice(getattr(parm, name), tuple(range(first, last + 1)), name, routine)

    def switch(name: str) -> bool:
        return bool(
            getattr(parm, name) is True or (getattr(parm, name) is not False and choice(name, 0, 1))
        )

    def share(name: str, most: float) -> float:
        value = read_finite(getattr(parm, name), name, routine)
        if not 0 <= value < most:
            raise ArgumentError(
                f"{routine}: {name} must be at least 0 and below {most}, not {value}"
            )
        return value

    choice("msg_lev", 0, 4)
    presolve = switch("presolve")
    return {
        "branching": RULE_NAMES[choice("br_tech", 1, 5)],
        "node_selection": NODE_SELECTIONS[choice("bt_tech", 1, 4)],
        "propagation": choice("pp_tech", 0, 2) != constants.GLP_PP_NONE,
        "conflict_analysis": parm.pp_tech == constants.GLP_PP_ALL,
        "integrality_tolerance": min(share("tol_int", 1), 0.49),
        "objective_tolerance": share("tol_obj", 1),
        "rel_gap": share("mip_gap", inf),
        "time_limit": _seconds(parm.tm_lim, routine),
        "presolve": presolve,
        "cuts": False,
        **{family: switch(name) for family, name in _CUT_SWITCHES.items()},
        "heuristics": False,
        "feasibility_pump": switch("fp_heur"),
    }


def glp_intopt(P: glp_prob, parm: glp_iocp | None = None) -> int:
    """Solve the integer problem. After a return of 0, ``glp_mip_status`` says what was found.

    Other returns are ``GLP_EBOUND``, ``GLP_ENOPFS`` and ``GLP_ENODFS`` (the relaxation is
    infeasible or unbounded), ``GLP_EMIPGAP``, ``GLP_ETMLIM``, ``GLP_ESTOP`` and ``GLP_EFAIL``.
    """
    parm = glp_iocp() if parm is None else _checked(parm, glp_iocp)
    options, named = _options(parm), _translate(P, "glp_intopt")
    node_bytes = read_count(parm.cb_size, 0, 256, "cb_size", "glp_intopt")
    function, information, problem = parm.cb_func, parm.cb_info, named.problem
    if function is not None and not callable(function):
        raise ArgumentError(f"glp_intopt: cb_func must be a function or None, not {function!r}")
    P._mip_status, P._mip_solution = constants.GLP_UNDEF, None
    if named.has_conditions:
        if function is not None:
            raise ModelError(
                "glp_intopt: a problem with indicator rows or semi-continuous columns takes no "
                "cb_func"
            )
        problem = named.problem = with_conditions(problem, P)
    bounds = np.concatenate([problem.lower[problem.is_integer], problem.upper[problem.is_integer]])
    if _has_crossed_bounds(problem) or (bounds != np.floor(bounds)).any():
        return constants.GLP_EBOUND

    def hook(problem_object: glp_prob, node: Node) -> None:
        tree = node.glp_tree
        session = problem_object._session = tree._scope.session
        session.glp_problem, session.node_bytes = problem_object, node_bytes
        if function is not None:
            function(tree, information)

    if function is not None:
        name = getattr(function, "__name__", "cb_func")
        named.hooks = [BoundHook("callback", name, hook, P, HookOptions.checked("callback", {}))]
    streams = [sys.stdout] if parm.msg_lev >= constants.GLP_MSG_ON else []
    try:
        result = run(lambda clock: named, options, streams).result
    finally:
        P._session, P._new_rows = None, []
    if result.solution is not None:
        P._mip_status = constants.GLP_FEAS
        point = result.solution[: len(P._columns)]
        P._mip_solution = StoredSolution.of(named.stated, named.sense, point)
    if result.status == Status.OPTIMAL:
        if options["rel_gap"] > 0 and result.gap > parm.tol_obj:
            return constants.GLP_EMIPGAP
        P._mip_status = constants.GLP_OPT
        return 0
    if result.status == Status.INFEASIBLE:
        P._mip_status = constants.GLP_NOFEAS
        has_no_point = LinearProgram(problem).solve() == "infeasible"
        return constants.GLP_ENOPFS if has_no_point else 0
    return {
        Status.UNBOUNDED: constants.GLP_ENODFS,
        Status.TIME_LIMIT: constants.GLP_ETMLIM,
        Status.INTERRUPTED: constants.GLP_ESTOP,
    }.get(result.status, constants.GLP_EFAIL)
