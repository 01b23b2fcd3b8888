"""What a problem says of its constraints that are not linear rows."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from pyomo_glpk_bc.engine.support.matrix import Floats, Integers, Matrix


class Constraints(ABC):
    """All of a problem's constraints of one kind, as data. A handler works on them in the search.

    Presolve keeps their columns: none is substituted, or moved by an argument from optimality.
    """

    #: The name of the handler's entry in `constraints/catalogue.py`.
    handler: ClassVar[str]
    #: For messages: one of them, with its article, and several.
    singular: ClassVar[str]
    plural: ClassVar[str]
    #: Whether they are a matter of discrete choices, and so no part of a relaxation. Branching
    #: then enforces them, unless their handler says otherwise.
    is_discrete: ClassVar[bool] = False
    #: Whether presolve may remove a column of theirs that is fixed.
    allows_fixing: ClassVar[bool] = False
    #: Whether their columns may be counted from another origin.
    allows_shifting: ClassVar[bool] = False
    #: Whether they may be counted in other units.
    allows_scaling: ClassVar[bool] = True
    #: Whether their handler builds solutions.
    has_heuristic: ClassVar[bool] = False

    @property
    @abstractmethod
    def used_columns(self) -> Integers: ...

    @abstractmethod
    def mapped(self, matrix: Matrix, shift: Floats) -> "Constraints":
        """In the columns y of ``x = matrix @ y + shift``, as presolve leaves them."""

    def incidence(self, column_count: int) -> Matrix | None:
        """A row for each, with its columns; None if they cannot be solved apart from each other."""
        return None

    def taken(self, numbers: Integers, columns: Integers) -> "Constraints":
        """Some of those in `incidence`, for a problem that has only these sorted columns."""
        raise NotImplementedError

    def restated(self, origin: Floats, scale: Floats) -> "Constraints":
        """In the columns y of ``x = origin + scale * y``."""
        return self

    def discrete_choices(self, point: Floats, tolerance: float) -> Integers:
        """The columns that must keep their values, so that a point stays in its branch."""
        return np.empty(0, np.intc)
