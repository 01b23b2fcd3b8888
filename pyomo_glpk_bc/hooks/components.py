"""Hooks as Pyomo components."""

import logging
import sys
import warnings
from collections.abc import Callable, Collection
from typing import Any, ClassVar

from pyomo.core.base.component import ActiveComponent, Component, ModelComponentFactory

from pyomo_glpk_bc.engine.callback import Reason
from pyomo_glpk_bc.errors import ArgumentError, SolverWarning
from pyomo_glpk_bc.hooks.specification import BoundHook, HookOptions


class _Rule:
    """A hook's function. It pickles by name even though a decorator has rebound that name."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Rule":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        module = getattr(self.function, "__module__", "")
        name = getattr(self.function, "__qualname__", "")
        named = getattr(sys.modules.get(module), name, None)
        if isinstance(named, Hook) and named.rule is self.function:
            return _find_rule, (module, name)
        return _Rule, (self.function,)


def _find_rule(module: str, name: str) -> _Rule:
    __import__(module)
    return _Rule(getattr(sys.modules[module], name).rule)


class Hook(Component):
    """A function that the search calls. It can be called directly too, as in a unit test.

    Pyomo's writers refuse an unknown ``ActiveComponent`` and pass over any other. Advice must
    not stop another solver, so this class keeps its own active flag.
    """

    kind: ClassVar[str]
    # A kernel block reads this of whatever is assigned to it.
    parent = None

    def __init__(self, *, rule: Callable[..., Any], doc: str | None = None, **options: Any) -> None:
        rule = rule.rule if isinstance(rule, Hook) else rule
        if not callable(rule):
            raise ArgumentError(f"{self.kind} needs a function, not {rule!r}")
        self.options = HookOptions.checked(self.kind, options)
        self._function = _Rule(rule)
        self._active = True
        self.__name__ = getattr(rule, "__name__", self.kind)
        super().__init__(ctype=self._ctype_for_options(), doc=doc, name=self.given_name)

    def _ctype_for_options(self) -> type:
        return type(self)

    @property
    def rule(self) -> Callable[..., Any]:
        """The decorated function."""
        return self._function.function

    @property
    def given_name(self) -> str:
        """The ``name`` option, or else the function's name."""
        return self.options.name or self.__name__

    @property
    def active(self) -> bool:
        return self._active

    def activate(self) -> None:
        """Have solves call this hook again."""
        self._active = True

    def deactivate(self) -> None:
        """Have solves leave this hook out."""
        self._active = False

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.rule(*arguments, **keywords)

    def construct(self, data: object = None) -> None:
        self._constructed = True
        note_attached(self)

    def _update_parent_and_storage_key(self, block: object, name: str) -> None:
        raise ArgumentError(
            f"the hook {name!r} cannot be assigned to a kernel block; decorate the function with "
            f"@{self.kind}(block) instead"
        )

    def _pprint(self) -> tuple[Any, ...]:
        defaults = HookOptions(self.options.reasons, name=self.options.name)
        changed = [
            (name, value)
            for name, value in vars(self.options).items()
            if value != getattr(defaults, name)
        ]
        return [("Function", self.__name__), *changed, ("Active", self.active)], None, None, None

    def _bound_to(self, owner: object) -> BoundHook:
        is_renamed = self.options.name is not None and self.options.name != self.local_name
        name = self.given_name if is_renamed or self.parent_block() is None else self.name
        return BoundHook(self.kind, name, self.rule, owner, self.options)


@ModelComponentFactory.register("Rows that are generated when a solution violates them.")
class LazyConstraint(Hook, ActiveComponent):
    """What ``lazy_constraint`` makes. It is part of the model, so other solvers refuse it."""

    kind = "lazy_constraint"


@ModelComponentFactory.register("Valid inequalities for fractional points.")
class CutGenerator(Hook):
    """What ``cut_generator`` makes."""

    kind = "cut_generator"


@ModelComponentFactory.register("Solutions built from fractional points.")
class Heuristic(Hook):
    """What ``heuristic`` makes."""

    kind = "heuristic"


@ModelComponentFactory.register("The choice of how to branch.")
class BranchingRule(Hook):
    """What ``branching_rule`` makes."""

    kind = "branching_rule"


@ModelComponentFactory.register("The choice of the next node.")
class NodeSelector(Hook):
    """What ``node_selector`` makes."""

    kind = "node_selector"


@ModelComponentFactory.register("Changes to a node before its LP is solved.")
class NodePreprocessor(Hook):
    """What ``node_preprocessor`` makes."""

    kind = "node_preprocessor"


@ModelComponentFactory.register("An observer of new incumbents.")
class OnIncumbent(Hook):
    """What ``on_incumbent`` makes."""

    kind = "on_incumbent"


@ModelComponentFactory.register("A GLPK-style callback.")
class Callback(Hook):
    """What ``callback`` makes. One that may generate rows counts as a lazy constraint."""

    kind = "callback"

    def _ctype_for_options(self) -> type:
        return LazyConstraint if Reason.ROW_GENERATION in self.options.reasons else Callback


HOOK_TYPES = tuple(Hook.__subclasses__())

# Hooks made by a bare decorator that no model has taken yet.
_unattached: dict[int, Hook] = {}


def note_unattached(hook: Hook) -> None:
    _unattached[id(hook)] = hook


def note_attached(hook: Hook) -> None:
    _unattached.pop(id(hook), None)


def warn_about_unattached(names_in_model: Collection[str]) -> None:
    """Warn, once for each, about the hooks that the user evidently forgot to attach."""
    while _unattached:
        hook = _unattached.popitem()[1]
        if hook.parent_block() is None and hook.given_name not in names_in_model:
            name = hook.given_name
            warnings.warn(
                f"the hook {name!r} was never attached to a model, so it is not called; "
                f"write model.{name} = {name}, or @{hook.kind}(model)",
                SolverWarning,
                stacklevel=4,
            )


def _is_worth_logging(record: logging.LogRecord) -> bool:
    """Pyomo warns when an assignment replaces a component, but hooks replace each other quietly."""
    text = str(record.msg)
    return not (text.startswith("Implicitly replacing") and text.count(f"'{__name__}.") == 2)


logging.getLogger("pyomo.core").addFilter(_is_worth_logging)
