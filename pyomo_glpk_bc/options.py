"""The options of a solve: their names, glpsol's aliases for them, and their checks."""

import difflib
import warnings
from collections.abc import Callable, Mapping
from dataclasses import fields
from math import inf, isnan
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.settings import (
    BRANCHING_RULES,
    CUT_FAMILIES,
    HEURISTICS,
    NODE_SELECTIONS,
    Settings,
)
from pyomo_glpk_bc.errors import OptionError, SolverWarning

_Reader = Callable[[Any], Any]
_WORDS = {"true": True, "on": True, "yes": True, "1": True}
_WORDS |= {"false": False, "off": False, "no": False, "0": False}


def _flag(value: Any) -> bool:
    """None and "" are how Pyomo users pass a command-line flag."""
    if value is None or (isinstance(value, str) and not value):
        return True
    if isinstance(value, str) and value.lower() in _WORDS:
        return _WORDS[value.lower()]
    if isinstance(value, int | np.integer | np.bool_) and value in (0, 1):
        return bool(value)
    raise ValueError("True or False")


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
    zip(("first", "last", "mostf", "drtom", "pcost"), BRANCHING_RULES[1:], strict=True)
)
_SELECTION_ALIASES = dict(zip(("dfs", "bfs", "bestb", "bestp"), NODE_SELECTIONS[1:], strict=True))
_SWITCHES = (
    *("presolve", "probing", "restarts", "propagation", "reduced_cost_fixing", "conflict_analysis"),
    *("cuts", *CUT_FAMILIES, "heuristics", *HEURISTICS, "relax_integrality", "record"),
)
_READERS: dict[str, _Reader] = {
    "time_limit": _number(0, inf),
    "node_limit": _number(0, inf, whole=True),
    "solution_limit": _number(1, inf, whole=True),
    "memory_limit": _number(0, inf),
    "rel_gap": _number(0, inf),
    "abs_gap": _number(0, inf),
    "cutoff": _number(-inf, inf),
    "seed": _number(0, 2**53, whole=True),
    "branching": _choice(BRANCHING_RULES, _RULE_ALIASES),
    "node_selection": _choice(NODE_SELECTIONS, _SELECTION_ALIASES),
    "feasibility_tolerance": _number(1e-9, 1e-2),
    "integrality_tolerance": _number(0, 1e-2),
    "logfile": _path,
    "debug_solution": lambda value: value,
    **dict.fromkeys(_SWITCHES, _flag),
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
    **{flag: ("branching", rule) for flag, rule in _RULE_ALIASES.items()},
    **{flag: ("node_selection", rule) for flag, rule in _SELECTION_ALIASES.items()},
}
_MEANINGLESS = frozenset(
    {"simplex", "interior", "exact", "xcheck", "scale", "noscale", "primal", "dual", "std", "adv"}
    | {"bib", "ini", "luf", "btf", "ft", "cbg", "cgr", "steep", "nosteep", "relax", "norelax"}
    | {"flip", "nord", "qmd", "amd", "symamd", "binarize", "proxy", "minisat", "objbnd", "use"}
    | {"save", "check", "name", "hide", "min", "max", "output", "write", "read", "ranges"}
    | {"display", "wmps", "wfreemps", "wlp", "wglp", "wcnf", "wpb", "wnpb", "lp", "cpxlp"}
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
            name = given.lstrip("-") if isinstance(given, str) else given
            if name in _MEANINGLESS:
                if name not in warned:
                    warned.add(name)
                    message = f"glpsol's option {name!r} has no meaning in glpk_bc, and is ignored"
                    warnings.warn(message, SolverWarning, stacklevel=3)
            elif name in _SETTERS:
                if _read(name, _flag, value):
                    options.update([_SETTERS[name]])
            elif (ours := _RENAMED.get(name, name)) not in _READERS:
                known = [*_READERS, *_RENAMED, *_SETTERS]
                nearest = difflib.get_close_matches(str(name).lower(), known, 1, cutoff=0)[0]
                raise OptionError(f"glpk_bc has no option {name!r}; did you mean {nearest!r}?")
            elif value is None and ours not in _SWITCHES:
                options.pop(ours, None)
            else:
                options[ours] = _read(name, _READERS[ours], value)
    return options


def _read(name: str, reader: _Reader, value: Any) -> Any:
    try:
        return reader(value)
    except ValueError as error:
        raise OptionError(f"the option {name} must be {error}, not {value!r}") from None


def engine_settings(options: Mapping[str, Any], sense: int) -> Settings:
    """A family's or a heuristic's own switch overrides the switch for all of them."""
    values = {
        field.name: options[field.name] for field in fields(Settings) if field.name in options
    }
    for field, switch, members in (
        ("cut_families", "cuts", CUT_FAMILIES),
        ("heuristics", "heuristics", HEURISTICS),
    ):
        default = options.get(switch, True)
        values[field] = frozenset(name for name in members if options.get(name, default))
    values.setdefault("probing", values.get("presolve", True))
    if "cutoff" in values:
        values["cutoff"] *= sense
    return Settings(**values)
