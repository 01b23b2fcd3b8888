"""What a solve tells an observer as it goes."""

from dataclasses import dataclass
from typing import Protocol


@dataclass(frozen=True)
class Progress:
    seconds: float
    nodes: int
    open_nodes: int
    lp_iterations: int
    bound: float
    incumbent: float
    #: Lazy rows and cuts in the LP.
    added_rows: int
    #: What found the incumbent, if this report is of a new one.
    finder: str | None


class Monitor(Protocol):
    def progress(self, progress: Progress, /) -> None: ...

    def note(self, text: str, /) -> None:
        """A remark on presolve, a start or a restart."""


class SilentMonitor:
    def progress(self, progress: Progress) -> None:
        pass

    def note(self, text: str) -> None:
        pass
