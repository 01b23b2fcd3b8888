"""The one way from the search back up to its caller."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Protocol, runtime_checkable

from pyomo_glpk_bc.engine.interface.problem import Booleans


class Reason(IntEnum):
    """Why a callback is called. The values are those of GLPK's reason codes."""

    ROW_GENERATION = 1
    INCUMBENT = 2
    HEURISTIC = 3
    CUT_GENERATION = 4
    BRANCHING = 5
    SELECTION = 6
    PREPROCESSING = 7


@dataclass(frozen=True)
class CallbackRequirements:
    """What presolve must leave for a callback. Each cause is worded for the log."""

    #: Why it must see the problem's own rows and columns, if it must.
    whole_problem: str | None = None
    #: The columns on which it may remove solutions.
    exposed: Booleans | bool = False
    exposure_causes: tuple[str, ...] = ()
    #: Why each column must follow from at most one of the search's, if it must.
    single_columns: str | None = None
    #: Why no node may be searched twice, if none may.
    one_tree: str | None = None
    #: Whether it is shown more than incumbents.
    sees_nodes: bool = False
    #: Why all open nodes must be in one searcher's hands, if they must.
    one_thread: str | None = None
    #: Whether some of its rows stand for nonlinear ones. Their slack tells no column's size.
    linearizes: bool = False
    #: Whether its calls at a node's fractional points may end once they no longer move the bound.
    ends_stalled_rounds: bool = False


@runtime_checkable
class Portable(Protocol):
    """A callback that can be sent to another process."""

    def packed(self) -> Callable[[], "Portable"]:
        """What makes a copy there, and can be pickled. The copy is not told of incumbents."""

    def freeze(self, data: object) -> bytes:
        """Data that hooks keep on nodes, such that `thaw` of a copy gives its own variables."""

    def thaw(self, frozen: bytes) -> Any: ...

    def take_tally(self) -> Any:
        """What its calls have cost since this was last asked."""

    def add_tally(self, tally: Any) -> None: ...

    def mean_seconds(self) -> float:
        """Of the calls in its tally."""


class Callback(Protocol):
    @property
    def reasons(self) -> Collection[Reason]:
        """The reasons for which it wants to be called."""

    @property
    def sees_fractional_points(self) -> bool:
        """Whether row generation is for every LP optimum, and not only for candidates."""

    @property
    def requirements(self) -> CallbackRequirements: ...

    def __call__(self, context: Any, /) -> None:
        """`context` is the search's `CallbackContext`, through which it reads and acts."""
