"""The one way from the search back up to its caller."""

from collections.abc import Collection
from enum import IntEnum
from typing import Any, Protocol


class Reason(IntEnum):
    """Why a callback is called. The values are those of GLPK's reason codes."""

    ROW_GENERATION = 1
    INCUMBENT = 2
    HEURISTIC = 3
    CUT_GENERATION = 4
    BRANCHING = 5
    SELECTION = 6
    PREPROCESSING = 7


class Callback(Protocol):
    @property
    def reasons(self) -> Collection[Reason]:
        """The reasons for which it wants to be called."""

    @property
    def sees_fractional_points(self) -> bool:
        """Whether row generation is for every LP optimum, and not only for candidates."""

    @property
    def sees_the_lp(self) -> bool:
        """Whether it reads or changes nodes, so that the search must keep the problem's shape.

        If not, it may only read the point, add global lazy rows and offer solutions.
        """

    def __call__(self, control: Any, /) -> None:
        """`control` is the search's `Control`, through which it reads and acts."""
