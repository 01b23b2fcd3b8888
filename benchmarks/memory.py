"""How much memory a solve takes, as Linux counts it."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np


def _megabytes(field: str) -> float:
    with suppress(OSError):
        for line in Path("/proc/self/status").read_text(encoding="ascii").splitlines():
            if line.startswith(field):
                return int(line.split()[1]) / 1024
    return 0.0


def watch_memory() -> Callable[[], float]:
    """The result tells by how many megabytes the process has grown at most since this call."""
    with suppress(OSError):
        # This sets the recorded peak back to the present size.
        Path("/proc/self/clear_refs").write_text("5", encoding="ascii")
    before = _megabytes("VmRSS")
    return lambda: _megabytes("VmHWM") - before


def where_all_known(megabytes: np.ndarray) -> np.ndarray:
    """Of a row for each model and a column for each solver, the rows that allow a comparison."""
    return megabytes[~np.isnan(megabytes).any(axis=1)]
