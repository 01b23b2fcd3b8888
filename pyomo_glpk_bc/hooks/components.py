"""Hooks as Pyomo components."""

import sys
import weakref
from collections.abc import Callable
from typing import Any, ClassVar

from pyomo.core.base.component import ActiveComponent, Component, ModelComponentFactory

from pyomo_glpk_bc.engine.interface.callback import Reason
from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.hooks.given_rows import GivenRows, HookRow
from pyomo_glpk_bc.hooks.origins import Origin
from pyomo_glpk_bc.hooks.specification import HookOptions

#: What transformations that change the meaning of variables leave on a block, and what they did.
TRANSFORMATION_TRACES = {
    "component_scaling_factor_map": "core.scale_model scaled",
    "_var_aggregator_info": "contrib.aggregate_vars replaced",
    "_pyomo_contrib_fme_transformation": "contrib.fourier_motzkin_elimination removed",
}
#: By id, the hooks that a bare decorator has made and that no model has taken yet.
unattached: dict[int, "Hook"] = {}


class _Rule:
    """A hook's function and its past, which clones share.

    It pickles by name even though a decorator has rebound that name.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        self.origin = Origin.now()
        self.was_solved = False
        self.home: Callable[[], Any] = type(None)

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
    options: HookOptions
    _constructed: bool
    # A kernel block reads this of whatever is assigned to it.
    parent = None
    #: The kinds and options of the bare decorators that stand below this one.
    stacked: tuple[tuple[str, HookOptions], ...] = ()
    #: The traces of transformations that its model had when it was attached.
    known_traces: tuple[Any, ...] = ()

    _given: GivenRows | None = None

    def __init__(self, *, rule: Callable[..., Any], doc: str | None = None, **options: Any) -> None:
        if isinstance(rule, Hook):
            if unattached.pop(id(rule), None) is not None:
                self.stacked = (*rule.stacked, (rule.kind, rule.options))
            rule = rule.rule
        if not callable(rule):
            raise ArgumentError(f"{self.kind} needs a function, not {rule!r}")
        self.options = HookOptions.checked(self.kind, options)
        self._function = _Rule(rule)
        self._active = True
        self.__name__ = getattr(rule, "__name__", self.kind)
        ctype = LazyConstraint if self.is_lazy else type(self)
        super().__init__(ctype=ctype, doc=doc, name=self.given_name)

    @property
    def is_lazy(self) -> bool:
        """Whether it may turn solutions down, so that it is part of the model."""
        every = (self.options, *(options for _, options in self.stacked))
        return any(Reason.ROW_GENERATION in options.reasons for options in every)

    @property
    def origin(self) -> Origin:
        return self._function.origin

    @property
    def was_solved(self) -> bool:
        return self._function.was_solved

    @property
    def home(self) -> Any:
        """The block that it was first attached to, if that still exists."""
        return self._function.home()

    def note_solve(self) -> None:
        self._function.was_solved = True

    def note_home(self, owner: Any) -> None:
        unattached.pop(id(self), None)
        if self.home is None:
            self._function.home = weakref.ref(owner)
        traces = []
        while owner is not None:
            traces += [vars(owner)[name] for name in TRANSFORMATION_TRACES if name in vars(owner)]
            owner = owner.parent_block() if hasattr(owner, "parent_block") else None
        self.known_traces = tuple(traces)

    def note_rows(self, given: GivenRows | None) -> None:
        self._given = given

    @property
    def rows(self) -> list[HookRow]:
        """The global rows that it gave in the last solve, each once."""
        return [] if self._given is None else list(self._given.listed)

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
        if not self._constructed:
            self._constructed = True
            self.note_home(self.parent_block())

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
            if name != "variables" and value != getattr(defaults, name)
        ]
        return [("Function", self.__name__), *changed, ("Active", self.active)], None, None, None

    @property
    def name_in_solve(self) -> str:
        is_renamed = self.options.name is not None and self.options.name != self.local_name
        return self.given_name if is_renamed or self.parent_block() is None else self.name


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


@ModelComponentFactory.register("An observer that the clock calls.")
class OnProgress(Hook):
    """What ``on_progress`` makes."""

    kind = "on_progress"


class GraphConstraint(LazyConstraint):
    """What the functions of ``graphs`` make. Compiled code enforces its `statement`."""

    kind = "graph"
    is_lazy = True
    statement: Any


def _no_rule(*arguments: Any) -> None:
    raise ArgumentError("the mark of a subproblem has no function to call")


class ChosenSolutions(list[tuple[Any, int]]):
    """They are in the variables of the model that was solved, so a copy of it starts with none."""

    def __reduce_ex__(self, protocol: Any) -> tuple[Any, ...]:
        return ChosenSolutions, ()


@ModelComponentFactory.register("The mark of a block that branch-and-price solves apart.")
class Subproblem(Hook):
    """What ``dantzig_wolfe_subproblem`` makes. With copies, other solvers refuse it."""

    kind = "dantzig_wolfe_subproblem"
    #: After a solve: pairs of a ``Solution`` of a block, and how many copies take it.
    chosen: list[tuple[Any, int]]

    def __init__(self, block: Any, copies: int | None, name: str) -> None:
        self.block, self.copies, self.chosen = block, copies, ChosenSolutions()
        super().__init__(rule=_no_rule, name=name)

    @property
    def is_lazy(self) -> bool:
        return self.copies is not None


@ModelComponentFactory.register("An algorithm for the subproblem of a block.")
class Pricer(Hook):
    """What ``pricer`` makes. If nothing else describes its block, other solvers refuse it."""

    kind = "pricer"

    def __init__(
        self, block: Any, rule: Callable[..., Any], is_exact: bool, is_model: bool, name: str
    ) -> None:
        self.block, self.is_exact, self._is_model = block, is_exact, is_model
        super().__init__(rule=rule, name=name)

    @property
    def is_lazy(self) -> bool:
        return self._is_model


@ModelComponentFactory.register("A GLPK-style callback.")
class Callback(Hook):
    """What ``callback`` makes. One that may generate rows counts as a lazy constraint."""

    kind = "callback"


HOOK_TYPES = tuple(Hook.__subclasses__())
