"""The kinds of hook, and their options."""

import difflib
from collections.abc import Callable, Iterator, Mapping, ValuesView
from dataclasses import dataclass, field
from numbers import Integral, Number, Real
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.callback import Reason
from pyomo_glpk_bc.errors import OptionError

REASON_OF_KIND = {
    "lazy_constraint": Reason.ROW_GENERATION,
    "cut_generator": Reason.CUT_GENERATION,
    "heuristic": Reason.HEURISTIC,
    "branching_rule": Reason.BRANCHING,
    "node_selector": Reason.SELECTION,
    "node_preprocessor": Reason.PREPROCESSING,
    "on_incumbent": Reason.INCUMBENT,
}

_COMMON_OPTIONS = ("name", "max_depth", "every")
_EXTRA_OPTIONS = {
    "lazy_constraint": ("local", "convex", "klass", "fractional", "variables", "max_rounds"),
    "cut_generator": ("local", "convex", "klass", "variables", "max_rounds"),
    "callback": ("reasons",),
}
# The search does not call these.
_OWN_OPTIONS = {
    "on_progress": ("name", "seconds"),
    "graph": ("name",),
    "dantzig_wolfe_subproblem": ("name", "copies"),
    "pricer": ("name", "exact"),
}


def is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def is_user_klass(klass: Any) -> bool:
    """The classes 1 to 100 belong to the built-in cut families."""
    return is_whole(klass) and (klass == 0 or 101 <= klass <= 200)


def _are_reasons(value: Any) -> bool:
    return bool(value) and all(is_whole(reason) and 1 <= reason <= len(Reason) for reason in value)


def _may_be_variables(value: Any) -> bool:
    return not isinstance(value, str | bytes | Number)


def _is_interval(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and float(value) > 0


_FLAG = (lambda value: isinstance(value, bool | np.bool_), "True or False")
_CHECKS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "name": (lambda value: value is None or (isinstance(value, str) and bool(value)), "a name"),
    "max_depth": (lambda value: value is None or (is_whole(value) and value >= 0), "0 or more"),
    "max_rounds": (lambda value: value is None or (is_whole(value) and value >= 0), "0 or more"),
    "seconds": (_is_interval, "a positive number"),
    "every": (lambda value: is_whole(value) and value >= 1, "a whole number from 1"),
    "klass": (is_user_klass, "0, or 101 to 200"),
    "reasons": (_are_reasons, "reason codes such as GLP_IROWGEN"),
    "variables": (_may_be_variables, "a variable, or a list of variables"),
    "copies": (
        lambda value: value is None or (is_whole(value) and value >= 1),
        "a whole number from 1",
    ),
    "exact": _FLAG,
    "local": _FLAG,
    "convex": _FLAG,
    "fractional": _FLAG,
}


def with_listed_variables(options: Mapping[str, Any]) -> dict[str, Any]:
    """An iterator could be read only once, and neither cloned nor pickled."""
    if isinstance(options.get("variables"), Iterator | ValuesView):
        return {**options, "variables": list(options["variables"])}
    return dict(options)


def checked_options(kind: str, options: dict[str, Any]) -> dict[str, Any]:
    allowed = _OWN_OPTIONS.get(kind) or _COMMON_OPTIONS + _EXTRA_OPTIONS.get(kind, ())
    for name, value in options.items():
        if name not in allowed:
            nearest = difflib.get_close_matches(name, allowed, 1)
            hint = f"did you mean {nearest[0]!r}?" if nearest else f"it has {', '.join(allowed)}"
            raise OptionError(f"{kind} has no option {name!r}; {hint}")
        is_valid, expected = _CHECKS[name]
        if not is_valid(value):
            raise OptionError(f"the option {name} of {kind} must be {expected}, not {value!r}")
    return options


@dataclass(frozen=True)
class HookOptions:
    reasons: frozenset[Reason]
    name: str | None = None
    max_depth: int | None = None
    every: int = 1
    local: bool = False
    convex: bool = False
    klass: int = 0
    fractional: bool = False
    #: Variables, and collections of them, as they were given.
    variables: tuple[Any, ...] | None = field(default=None, compare=False)
    max_rounds: int | None = None
    seconds: float = 1

    @staticmethod
    def checked(kind: str, given: Mapping[str, Any]) -> "HookOptions":
        options = with_listed_variables(given)
        if "reasons" in options:
            reasons = options["reasons"]
            reasons = Reason if reasons is None else reasons
            options["reasons"] = tuple(reasons) if np.iterable(reasons) else (reasons,)
        checked_options(kind, options)
        if options.get("variables") is not None:
            options["variables"] = (options["variables"],)
        if kind == "callback":
            reasons = options.pop("reasons", Reason)
            return HookOptions(frozenset(map(Reason, reasons)), fractional=True, **options)
        reasons = [REASON_OF_KIND[kind]] if kind in REASON_OF_KIND else []
        return HookOptions(frozenset(reasons), **options)


@dataclass(frozen=True)
class BoundHook:
    """An active hook, ready to be called in a solve."""

    kind: str
    name: str
    function: Callable[..., Any]
    #: Its first argument: the block or the problem that holds it.
    owner: object
    options: HookOptions
    #: The component that it comes from, if any.
    component: Any = None
    #: The columns that its rows must not mention, each with the reason.
    barred: Mapping[int, str] = field(default_factory=dict)
