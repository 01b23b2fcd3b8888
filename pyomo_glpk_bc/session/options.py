"""The options of a solve: their names, and their checks."""

import difflib
import os
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import fields
from math import inf, isnan
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.branching.catalogue import NODE_SELECTIONS, RULE_NAMES
from pyomo_glpk_bc.engine.cuts.catalogue import FAMILY_NAMES
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.lp.method_choice import METHODS
from pyomo_glpk_bc.engine.search.switches import SWITCHES
from pyomo_glpk_bc.errors import OptionError, SolverWarning
from pyomo_glpk_bc.session.foreign_options import ALIASES, IGNORED, METHOD_OPTIONS

_Reader = Callable[[Any], Any]
# Each holds a copy of the problem.
_MOST_THREADS = 256
_SEPARATORS = re.compile(r"[\s./]+")
_WORDS = {"true": True, "on": True, "yes": True, "1": True}
_WORDS |= {"false": False, "off": False, "no": False, "0": False, "y": True, "n": False}
_LEVEL_WORDS = {
    "choose",
    "auto",
    "more",
    "root",
    "ifmove",
    "forceon",
    "sos",
    "equal",
    "both",
    "before",
}


def _flag(value: Any) -> bool:
    """None and blanks are how Pyomo users pass a command-line flag."""
    if value is None or (isinstance(value, str) and not value.strip()):
        return True
    if isinstance(value, str) and value.strip().lower() in _WORDS:
        return _WORDS[value.strip().lower()]
    if isinstance(value, int | np.integer | np.bool_) and value in (0, 1):
        return bool(value)
    raise ValueError("True or False")


def _level(value: Any) -> bool:
    """A switch, which other solvers set to a word or a number. Only 0 is off; -1 is automatic."""
    if isinstance(value, str) and value.strip().lower() in _LEVEL_WORDS:
        return True
    try:
        return _number(-1, 5)(value) != 0
    except ValueError:
        return _flag(value)


def _seed(value: Any) -> int:
    """To CBC, -1 asks for any seed."""
    return 0 if str(value) == "-1" else int(_number(0, 2**53, whole=True)(value))


def _threads(value: Any) -> float:
    return 0 if str(value) in ("-1", "auto") else _number(0, 2**16, whole=True)(value)


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _client(value: Any) -> Any:
    if not all(hasattr(value, name) for name in ("submit", "run", "nthreads")):
        raise ValueError("a distributed.Client")
    if getattr(value, "asynchronous", False) or getattr(value, "status", "running") != "running":
        raise ValueError("a running distributed.Client that is not asynchronous")
    return value


def _number(least: float, most: float, whole: bool = False) -> _Reader:
    kind = "a whole number" if whole else "a number"
    expected = kind if least == -inf else f"{kind} from {least:g}"
    expected += "" if most == inf else f" to {most:g}"

    def read(value: Any) -> float:
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            raise ValueError(expected) from None
        if isinstance(value, bool) or isnan(number) or not least <= number <= most:
            raise ValueError(expected)
        if whole and number < inf and not number.is_integer():
            raise ValueError(expected)
        return int(number) if whole and number < inf else number

    return read


def _choice(choices: tuple[str, ...], aliases: Mapping[str, str]) -> _Reader:
    def read(value: Any) -> str:
        if isinstance(value, str) and aliases.get(value, value) in choices:
            return aliases.get(value, value)
        nearest = difflib.get_close_matches(str(value), choices, 1)
        hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
        raise ValueError(f"one of {', '.join(choices)}{hint}")

    return read


def _path(value: Any) -> Any:
    if not (isinstance(value, str) or hasattr(value, "__fspath__")) or not value:
        raise ValueError("a file name")
    return value


_RULE_ALIASES = dict(
    zip(("first", "last", "mostf", "drtom", "pcost"), RULE_NAMES[1:], strict=False)
)
_SELECTION_ALIASES = dict(zip(("dfs", "bfs", "bestb", "bestp"), NODE_SELECTIONS[1:], strict=False))
_SWITCHES = (*SWITCHES, "restarts", "propagation", "symmetry")
_SWITCHES += ("relax_integrality", "record", "output", "crossover")
# Other solvers give these a level or a share.
_LEVELLED = ("presolve", "probing", "symmetry", "cuts", *FAMILY_NAMES)
_LEVELLED += ("heuristics", "rens", "rins", "output", "crossover")
_READERS: dict[str, _Reader] = {
    "time_limit": _number(0, inf),
    "node_limit": _number(0, inf, whole=True),
    "solution_limit": _number(1, inf, whole=True),
    "memory_limit": _number(0, inf),
    "rel_gap": _number(0, inf),
    "abs_gap": _number(0, inf),
    "cutoff": _number(-inf, inf),
    "seed": _seed,
    "threads": _threads,
    "client": _client,
    "branching": _choice(RULE_NAMES, _RULE_ALIASES),
    "node_selection": _choice(NODE_SELECTIONS, _SELECTION_ALIASES),
    "lp_method": _choice(METHODS, {}),
    "feasibility_tolerance": _number(1e-9, 1e-2),
    "integrality_tolerance": _number(0, 1e-2),
    "logfile": _path,
    "debug_solution": lambda value: value,
    **dict.fromkeys(_SWITCHES, _flag),
    **dict.fromkeys(_LEVELLED, _level),
}

# glpsol's options: those that are ours by another name, and flags that set one of ours.
_RENAMED = {
    "tmlim": "time_limit",
    "memlim": "memory_limit",
    "mipgap": "rel_gap",
    "log": "logfile",
    "nomip": "relax_integrality",
    "intopt": "presolve",
    "presol": "presolve",
    "fpump": "feasibility_pump",
}
_SETTERS: dict[str, tuple[str, Any]] = {
    "nointopt": ("presolve", False),
    "nopresol": ("presolve", False),
    "simplex": ("lp_method", "dual_simplex"),
    "interior": ("lp_method", "interior_point"),
    **{flag: ("branching", rule) for flag, rule in _RULE_ALIASES.items()},
    **{flag: ("node_selection", rule) for flag, rule in _SELECTION_ALIASES.items()},
}
_SOLVER_OF = {name: solver for solver, names in reversed(IGNORED.items()) for name in names}


def _plain(given: Any) -> str:
    return _SEPARATORS.sub("_", str(given).strip().lstrip("-").lower())


def takes_value(given: str) -> bool:
    """Whether an option of this name cannot do without one."""
    name = _plain(given)
    return _READERS.get(_RENAMED.get(name, ALIASES.get(name, name))) not in (None, _flag, _level)


def is_option(given: str) -> bool:
    return any(
        _plain(given) in names for names in (_READERS, _RENAMED, _SETTERS, ALIASES, _SOLVER_OF)
    )


def read_options(
    *layers: Mapping[str, Any] | None, warned: set[str] | None = None
) -> dict[str, Any]:
    """Checked values under our own names. A later layer overrides an earlier one.

    `warned` holds the meaningless options that need no second warning.
    """
    options: dict[str, Any] = {}
    warned = set() if warned is None else warned
    for layer in layers:
        for given, value in dict(layer or {}).items():
            name, shown = _plain(given), str(given).lstrip("-")
            ours = _RENAMED.get(name, ALIASES.get(name, name))
            if name == "log" and re.fullmatch(r"-?\d+", str(value)):
                # To CBC it is a level, and to glpsol a file.
                ours = "output"
            if name in _SETTERS:
                if _read(shown, _flag, value):
                    options.update([_SETTERS[name]])
            elif (method := _foreign_method(name, value)) is not None:
                options["lp_method"] = method
            elif ours in _READERS:
                if value is None and ours not in _SWITCHES:
                    options.pop(ours, None)
                elif not (ours == "logfile" and value == "" and shown != "logfile"):
                    options[ours] = _read(shown, _READERS[ours], value)
            elif name not in _SOLVER_OF:
                known = [*_READERS, *_RENAMED, *_SETTERS]
                nearest = difflib.get_close_matches(name, [*known, *ALIASES], 1, cutoff=0.8)
                nearest += difflib.get_close_matches(name, known, 1, cutoff=0)
                advice = ALIASES.get(nearest[0], nearest[0])
                raise OptionError(f"glpk_bc has no option {shown!r}; did you mean {advice!r}?")
            elif name not in warned:
                warned.add(name)
                option = f"{_SOLVER_OF[name]}'s option {shown!r}"
                warnings.warn(
                    f"{option} has no meaning in glpk_bc, and is ignored",
                    SolverWarning,
                    stacklevel=3,
                )
    return options


def _foreign_method(name: str, value: Any) -> str | None:
    """None if the option is another, or names a method that we do not have."""
    return METHOD_OPTIONS.get(name, {}).get(str(value).strip().lower().removesuffix(".0"))


def _read(name: str, reader: _Reader, value: Any) -> Any:
    try:
        return reader(value)
    except ValueError as error:
        raise OptionError(f"the option {name} must be {error}, not {value!r}") from None


def engine_settings(options: Mapping[str, Any], sense: int) -> Settings:
    values = {
        field.name: options[field.name] for field in fields(Settings) if field.name in options
    }
    values["switches"] = {name: options[name] for name in SWITCHES if name in options}
    values["threads"] = min(values.get("threads", 1) or _usable_cores(), _MOST_THREADS)
    if "cutoff" in values:
        values["cutoff"] *= sense
    return Settings(**values)
