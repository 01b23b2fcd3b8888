"""What a front end supplies: its model as a `Problem`, and the way between the two."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, MutableMapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Integers, LinearRow, Problem
from pyomo_glpk_bc.engine.interface.settings import Settings
from pyomo_glpk_bc.engine.interface.verdicts import Verdict
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.engine.units.cleaning import Cleaner
from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.hooks.progress import ProgressCalls
from pyomo_glpk_bc.hooks.specification import BoundHook

if TYPE_CHECKING:
    from pyomo_glpk_bc.convex.definitions import Definitions
    from pyomo_glpk_bc.convex.reformulation import Reformulation
    from pyomo_glpk_bc.engine.decomposition.benders.splitting import Schedule
    from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.blocks import Block
    from pyomo_glpk_bc.engine.interface.graphs import GraphCondition
    from pyomo_glpk_bc.engine.interface.quadratic import Quadratic


Keeper = Callable[[Hashable], None]


def is_labelled(collection: Any) -> bool:
    """Whether it is a mapping, a pandas Series or DataFrame, or an indexed component."""
    if isinstance(collection, Mapping):
        return True
    kind = type(collection)
    return hasattr(kind, "items") and (not hasattr(kind, "is_indexed") or collection.is_indexed())


def labelled_items(collection: Any) -> list[tuple[Any, Any]]:
    """A table's label is that of its row, followed by that of its column."""
    if getattr(collection, "ndim", 1) != 2:
        return list(collection.items())
    rows, columns = (
        [label if isinstance(label, tuple) else (label,) for label in labels]
        for labels in (collection.index, collection.columns)
    )
    labels = ((*row, *column) for row in rows for column in columns)
    return list(zip(labels, collection.to_numpy(object).ravel().tolist(), strict=True))


class PricedBlocks(Protocol):
    def blocks(self, adapter: Any, /) -> list[Block]: ...

    def refuse_implicit(self, cause: str) -> None:
        """Raise an error if the model means something only to branch-and-price."""

    def hand_over(
        self,
        adapter: Any,
        point: Floats | None,
        copies: list[tuple[Block, Floats, int]],
        is_complete: bool,
        /,
    ) -> None:
        """After a solve, with the solutions that the blocks with copies use."""


class ModelAdapter(ABC):
    """The least that a solve needs to speak of a model."""

    problem: Problem
    #: 1 if the model minimises, and -1 if `problem` has its objective negated.
    sense: int
    hooks: Sequence[BoundHook] = ()
    #: Each graph constraint, with the conditions of `problem` that it stands for.
    graphs: Sequence[tuple[BoundHook, Sequence[GraphCondition]]] = ()
    #: The blocks that are marked for Benders decomposition.
    schedules: Sequence[Schedule] = ()
    #: Those that are marked for branch-and-price.
    priced: PricedBlocks | None = None
    #: What has made `problem` of the model's nonlinear parts, if it has any.
    reformulation: Reformulation | None = None
    #: What the objective has beyond the problem's costs, if the model is a continuous QP.
    quadratic: Quadratic | None = None
    #: The equations among those that were relaxed, which give some columns their values.
    definitions: Definitions | None = None
    #: The solve's feasibility tolerance.
    tolerance = Settings.feasibility_tolerance

    @cached_property
    def cleaner(self) -> Cleaner:
        """For the rows that hooks give."""
        return Cleaner(self.problem, self.tolerance)

    @abstractmethod
    def column_name(self, column: int) -> str: ...

    @abstractmethod
    def row_name(self, row: int) -> str: ...

    def explain(self, verdict: Verdict) -> str:
        return verdict.explained(self.column_name, self.row_name, self.problem)

    def use_tangents(self) -> None:
        """Make `quadratic` a part of the problem, by a reformulation."""
        raise NotImplementedError

    def is_row(self, candidate: object) -> bool:
        """Whether it is one row in the modelling layer's own terms."""
        return False

    def show(self, point: Floats) -> None:  # noqa: B027
        """Give the model's variables these values, for a hook to read."""

    def restore(self) -> None:  # noqa: B027
        """Give the variables back the values they had before the first `show`."""

    def unheeded_edit(self, point: Floats | None) -> str | None:
        """What a hook has done to the model that the solution, or the ray, takes no heed of."""
        return None


class Translation(ModelAdapter):
    """A model whose variables and constraints are objects that hooks pass around."""

    variables: list[Any]
    #: For the problem's rows, then its lazy rows, then its cut rows.
    constraints: list[Any]

    def _take_hooks(self, hooks: Sequence[BoundHook], clock: Clock) -> list[BoundHook]:
        """Keep those that the search calls, and return the graph constraints."""
        self.hooks = [hook for hook in hooks if hook.options.reasons]
        observers = [hook for hook in hooks if hook.kind == "on_progress"]
        if observers and isinstance(clock.on_tick, ProgressCalls):
            clock.on_tick.start(observers)
        return [hook for hook in hooks if hook.kind == "graph"]

    def column_name(self, column: int) -> str:
        return str(self.variables[column].name)

    def row_name(self, row: int) -> str:
        return str(self.constraints[row].name)

    @abstractmethod
    def is_variable(self, candidate: object) -> bool:
        """Whether it is a single variable, of any model."""

    @abstractmethod
    def column(self, variable: object) -> int:
        """Raises an error for anything but a variable of this solve."""

    @abstractmethod
    def row(self, constraint: object) -> int:
        """Raises an error for anything but a constraint of this solve."""

    @abstractmethod
    def linearize(
        self, row: Any, point: Floats | None, convex: bool, keep: Keeper | None = None
    ) -> list[LinearRow]:
        """Linear rows that it implies, tight at the point. Without a point it must be linear.

        If it is not linear, `keep` gets something that this method takes for it at other points.
        """

    @abstractmethod
    def value(self, expression: Any, point: Floats) -> float:
        """At the point, whatever values a hook has given the variables since it was shown."""

    def constant(self, expression: Any) -> float:
        """The value of something that holds no variable, such as a parameter."""
        raise ArgumentError(f"expected a number, not {expression!r}")

    def in_units_of(self, variable: Any, quantity: Any) -> Any:
        """A bound or a value for a variable, converted as the modelling layer would."""
        return quantity

    @abstractmethod
    def new_map(self) -> MutableMapping[Any, float]:
        """An empty mapping that can have variables and constraints as keys."""

    @abstractmethod
    def is_foreign(self, candidate: object) -> bool:
        """Whether it is a part of another model that is like this one."""

    def is_expression(self, candidate: object) -> bool:
        """Whether it is a variable or an expression. Some of those can be iterated over."""
        return self.is_variable(candidate)

    def is_collection(self, candidate: object) -> bool:
        """Whether it is an indexed variable, or a dictionary, list or array of variables."""
        if isinstance(candidate, dict):
            return self.is_variable(next(iter(candidate.values()), None))
        if isinstance(candidate, np.ndarray) or hasattr(type(candidate), "to_numpy"):
            array = np.asarray(candidate)
            return array.size > 0 and self.is_variable(array.flat[0])
        return isinstance(candidate, list | tuple) and (
            len(candidate) > 0 and all(map(self.is_variable, candidate[:2]))
        )

    def gather(self, point: Floats, variables: Any) -> Floats:
        """A new array with the values of a collection of variables, in its own order."""
        return point.take(self.members(variables)[1])

    def members(self, variables: Any) -> tuple[Sequence[Any], Integers]:
        """The keys and the columns of a collection of variables, in its own order."""
        keys, members = self.items_of(variables)
        return range(len(members)) if keys is None else keys, self.columns(members)

    def items_of(self, collection: Any) -> tuple[Sequence[Any] | None, list[Any]]:
        """The keys, if it has any, and the members of a collection of variables or constraints."""
        if self.is_single(collection):
            return [None], [collection]
        if isinstance(collection, list):
            return None, collection
        if is_labelled(collection):
            items = labelled_items(collection)
            return [key for key, _ in items], [member for _, member in items]
        if not np.iterable(collection) or isinstance(collection, str):
            raise ArgumentError(f"expected variables, not {collection!r}")
        return None, list(collection.flat if isinstance(collection, np.ndarray) else collection)

    def is_single(self, candidate: object) -> bool:
        """Whether it is one variable, expression or constraint, even if it can be iterated over."""
        return self.is_expression(candidate) or self.is_row(candidate)

    def index_of(self, variable: Any) -> Any:
        """Its index in the indexed variable that it belongs to, or else its name."""
        return variable.name

    def columns(self, variables: Any) -> Integers:
        return np.fromiter(map(self.column, variables), np.intc)
