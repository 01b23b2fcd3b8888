"""The root of the package's exceptions, and the one that the engine raises itself."""

from collections.abc import Callable, Sequence


class Error(Exception):
    """The base of every exception that pyomo_glpk_bc raises."""


class DebugSolutionError(Error):
    """Something would lose the solution that was given as ``debug_solution``."""


class LostSolution(Exception):
    """The engine's report of that, in column numbers; a front end puts in the names."""

    def __init__(
        self,
        component: str,
        node: int,
        columns: Sequence[int] = (),
        coefficients: Sequence[float] = (),
        lower: float = 0.0,
        upper: float = 0.0,
        is_pruning: bool = False,
    ) -> None:
        super().__init__(component, node)
        self.component = component
        self.node = node
        self.columns = columns
        self.coefficients = coefficients
        self.lower = lower
        self.upper = upper
        self.is_pruning = is_pruning

    def named(
        self, name_of: Callable[[int], str], component: str | None = None
    ) -> DebugSolutionError:
        """The error for the user, with names for the columns and perhaps for the component."""
        culprit = component or self.component
        if self.is_pruning:
            return DebugSolutionError(
                f"{culprit} prunes the part of node {self.node} that holds the debug solution"
            )
        terms = zip(self.columns, self.coefficients, strict=True)
        row = " + ".join(
            name_of(column) if value == 1 else f"{value:.12g}*{name_of(column)}"
            for column, value in terms
        ).replace("+ -", "- ")
        row = row or "0"
        if self.lower > -float("inf"):
            row = f"{self.lower:.12g} <= {row}"
        if self.upper < float("inf"):
            row = f"{row} <= {self.upper:.12g}"
        return DebugSolutionError(
            f"{culprit} cuts off the debug solution at node {self.node} with {row}"
        )


INEXACT_ROW = "a row has numbers too far apart to be rewritten exactly"


class WholeProblemNeeded(BaseException):
    """Ends a search of a presolved problem. The solve that owns the history goes on without it."""

    def __init__(self, cause: str, history: object) -> None:
        super().__init__(cause)
        self.cause = cause
        self.history = history


class OutOfTime(Exception):
    """The clock expired within a step that can give no partial answer."""
