"""The progress log. It goes to streams, to a file, and to the logger ``pyomo_glpk_bc`` at INFO."""

import logging
from collections.abc import Sequence
from math import isfinite
from typing import Any, TextIO

from pyomo_glpk_bc.engine.interface.monitor import Progress
from pyomo_glpk_bc.engine.interface.result import relative_gap
from pyomo_glpk_bc.errors import OptionError
from pyomo_glpk_bc.hooks.translation import ModelAdapter
from pyomo_glpk_bc.report.statistics import Statistics
from pyomo_glpk_bc.report.tables import number
from pyomo_glpk_bc.version import __version__

_LOGGER = logging.getLogger("pyomo_glpk_bc")
_LAYOUT = "{:>9} {:>8} {:>15} {:>15} {:>8} {:>6} {:>7}  {}"
_HEADER = _LAYOUT.format("Nodes", "Open", "Bound", "Incumbent", "Gap", "Rows", "Time", "Found by")
_LINES_A_PAGE = 40


class Log:
    def __init__(self, streams: Sequence[TextIO], path: Any) -> None:
        self._streams = list(streams)
        self._path = path
        self._file: TextIO | None = None
        self._lines: list[str] = []
        self._sense = 1
        self._progress_lines = 0
        self.is_on = bool(streams) or path is not None or _LOGGER.isEnabledFor(logging.INFO)

    def __enter__(self) -> "Log":
        if self._path is not None:
            try:
                self._file = open(self._path, "w", encoding="utf-8")
            except OSError as error:
                raise OptionError(f"the log file cannot be written: {error}") from error
            self._streams.append(self._file)
        return self

    def __exit__(self, *exception: object) -> None:
        if self._file is not None:
            self._file.close()

    @property
    def text(self) -> str:
        return "".join(line + "\n" for line in self._lines)

    def note(self, text: str) -> None:
        if not self.is_on:
            return
        for line in text.split("\n"):
            self._lines.append(line)
            if line:
                _LOGGER.info("%s", line)
        for stream in self._streams:
            stream.write(text + "\n")
            stream.flush()

    def open_with(self, adapter: ModelAdapter, warning: str | None) -> None:
        problem, self._sense = adapter.problem, adapter.sense
        self.note(
            f"glpk_bc {__version__}: {'minimise' if adapter.sense == 1 else 'maximise'} over "
            f"{problem.size_in_words()}"
        )
        held_back = sum(len(rows) for rows in (problem.lazy_rows, problem.cut_rows) if rows)
        if held_back:
            self.note(f"{held_back} more rows stay out of the LP until they are violated")
        if adapter.reformulation is not None:
            self.note(adapter.reformulation.in_words())
        if adapter.quadratic is not None:
            self.note("The objective is quadratic; solving by the interior-point method")
        if adapter.hooks:
            self.note("Hooks: " + ", ".join(f"{hook.name} ({hook.kind})" for hook in adapter.hooks))
        if adapter.graphs:
            self.note("Graph constraints: " + ", ".join(hook.name for hook, _ in adapter.graphs))
        if warning:
            self.note(warning)

    def progress(self, progress: Progress) -> None:
        if self._progress_lines % _LINES_A_PAGE == 0:
            self.note("\n" + _HEADER)
        self._progress_lines += 1
        gap = relative_gap(progress.incumbent, progress.bound)
        line = _LAYOUT.format(
            progress.nodes,
            progress.open_nodes,
            number(self._sense * progress.bound),
            number(self._sense * progress.incumbent),
            "-" if not isfinite(gap) else f"{gap:.2%}" if gap < 10 else ">999%",
            progress.added_rows,
            f"{progress.seconds:.1f}s",
            progress.finder or "",
        )
        self.note(line.rstrip())

    def close_with(self, statistics: Statistics) -> None:
        if self.is_on:
            for table in (statistics._sources(), statistics._summary()):
                if table.rows:
                    self.note("\n" + table.text())
