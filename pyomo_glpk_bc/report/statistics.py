"""The figures of a finished solve."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field, replace
from math import isfinite
from os import PathLike
from typing import TYPE_CHECKING, Any

from pyomo_glpk_bc.engine.cuts.catalogue import FAMILY_NAMES
from pyomo_glpk_bc.engine.interface.history import FIRST_HOOK_SOURCE
from pyomo_glpk_bc.engine.interface.result import Result
from pyomo_glpk_bc.errors import StateError
from pyomo_glpk_bc.hooks.translation import ModelAdapter
from pyomo_glpk_bc.report.tables import Table, number

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pyomo_glpk_bc.engine.decomposition.base import Decomposition
    from pyomo_glpk_bc.hooks.dispatcher import Dispatcher
    from pyomo_glpk_bc.report.page import Report
    from pyomo_glpk_bc.report.recording import Recording


class _ByKey:
    def __getitem__(self, name: str) -> Any:
        """Fields can be read as ``statistics["nodes"]`` too."""
        if name.startswith("_") or name not in vars(self):
            raise KeyError(name)
        return getattr(self, name)


@dataclass(frozen=True)
class RowStatistics(_ByKey):
    """What one hook or one cut family did."""

    calls: int
    #: Rows that it gave, repeats included.
    rows_offered: int
    #: Rows that were new.
    rows_added: int
    #: Rows that entered the LP.
    rows_used: int
    duplicates: int
    seconds: float


@dataclass(frozen=True)
class RootRound(_ByKey):
    """One solve of the root LP."""

    bound: float
    #: How far the round moved the bound; zero for the first.
    gain: float
    #: Lazy rows and cuts in the LP.
    rows: int


@dataclass(frozen=True)
class Statistics(_ByKey):
    """What ``opt.statistics`` holds after a solve. Objective values are in the model's sense."""

    #: Why the solve ended, in words.
    status: str
    #: That of the best solution; None if there is none.
    objective: float | None
    bound: float
    gap: float
    seconds: float
    nodes: int
    lp_iterations: int
    solutions: int
    restarts: int
    #: The bound before the first branching.
    root_bound: float
    root_rounds: list[RootRound]
    #: For each built-in family that had any, the cuts that entered the LP.
    cuts: dict[str, int]
    cut_families: dict[str, RowStatistics]
    hooks: dict[str, RowStatistics]
    #: Set by the option ``record``.
    _recording: Recording | None = field(default=None, repr=False, compare=False)
    #: Nonzeros touched, which the benchmarks compare between versions.
    _work: int = field(default=0, repr=False, compare=False)

    def plot_progress(self) -> Figure:
        """The bound and the incumbent over time, as a matplotlib figure. Needs ``record=True``."""
        from pyomo_glpk_bc.report.pictures import draw_progress

        return draw_progress(self._recorded())

    def plot_tree(self) -> Figure:
        """The search tree, as a matplotlib figure. Needs ``record=True``."""
        from pyomo_glpk_bc.report.pictures import draw_tree

        return draw_tree(self._recorded())

    def report(self, path: str | PathLike[str] | None = None) -> Report:
        """One HTML page with the tables and both pictures, written to ``path`` if it is given."""
        from pyomo_glpk_bc.report.page import make_report

        figures = {"Bound and incumbent": self.plot_progress(), "Search tree": self.plot_tree()}
        page = make_report(self._repr_html_(), figures)
        if path is not None:
            page.save(path)
        return page

    def _recorded(self) -> Recording:
        if self._recording is None:
            raise StateError("the search was not recorded; solve with options={'record': True}")
        return self._recording

    def to_dict(self) -> dict[str, Any]:
        """Plain data that JSON can hold; an infinite number becomes None."""
        return asdict(replace(self, _recording=None), dict_factory=_plain)

    def __str__(self) -> str:
        return "\n\n".join(table.text() for table in self._tables())

    def _repr_html_(self) -> str:
        return "".join(table.html() for table in self._tables())

    def _tables(self) -> list[Table]:
        return [table for table in (self._summary(), self._sources(), self._rounds()) if table.rows]

    def _summary(self) -> Table:
        rows = [
            ["Status", self.status],
            ["Objective", number(self.objective)],
            ["Bound", number(self.bound)],
            ["Gap", f"{self.gap:.4%}" if isfinite(self.gap) else "-"],
            ["Root bound", number(self.root_bound)],
            ["Nodes", str(self.nodes)],
            ["LP iterations", str(self.lp_iterations)],
            ["Seconds", f"{self.seconds:.2f}"],
        ]
        return Table(None, rows)

    def _sources(self) -> Table:
        rows = [
            [
                name,
                *map(str, (each.calls, each.rows_offered, each.rows_used, each.duplicates)),
                f"{each.seconds:.2f}",
            ]
            for name, each in (*self.hooks.items(), *self.cut_families.items())
        ]
        return Table(
            ["Hook or cut family", "Calls", "Offered", "Used", "Duplicate", "Seconds"], rows
        )

    def _rounds(self) -> Table:
        rows = [
            [str(place), number(each.bound), f"{each.gain:.4g}", str(each.rows)]
            for place, each in enumerate(self.root_rounds)
        ]
        if len(rows) > 16:
            rows[10:-5] = [["...", "", "", ""]]
        return Table(["Root round", "Bound", "Gain", "Added rows"], rows if len(rows) > 1 else [])


def _plain(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    return {
        name: None if isinstance(value, float) and not isfinite(value) else value
        for name, value in pairs
        if not name.startswith("_")
    }


def collect_statistics(
    result: Result,
    adapter: ModelAdapter | None,
    dispatcher: Dispatcher | None,
    decomposition: Decomposition | None,
) -> Statistics:
    history, sense = result.history, 1 if adapter is None else adapter.sense

    def of_source(source: int, **timing: Any) -> RowStatistics:
        counts = history.counters.counts_of(source) | timing
        offered, duplicates = counts["offered"], counts["duplicate"]
        return RowStatistics(
            counts["calls"],
            offered,
            offered - duplicates,
            counts["used"],
            duplicates,
            counts["seconds"],
        )

    families = {
        name: each
        for source, name in history.source_names.items()
        if ((each := of_source(source)).calls or each.rows_offered) and name != "graphs"
    }
    # In the order of their sources.
    timings: list[tuple[str, int, float]] = []
    if dispatcher is not None:
        hook_names = (hook.name for hook in dispatcher.translation.hooks)
        timings += zip(hook_names, dispatcher.calls, dispatcher.seconds, strict=True)
    if decomposition is not None:
        timings += decomposition.timings()
    hooks: dict[str, RowStatistics] = {}
    for place, (name, calls, seconds) in enumerate(timings):
        hooks[name if name not in hooks else f"{name} ({place + 1})"] = of_source(
            FIRST_HOOK_SOURCE + place, calls=calls, seconds=seconds
        )
    for hook, conditions in () if adapter is None else adapter.graphs:
        hooks[hook.name] = _of_graphs([history.handler_data.get(c.number) for c in conditions])
    bounds = [min(bound, result.objective) for bound, _ in history.root_rounds]
    return Statistics(
        status=result.status.value,
        objective=None if result.solution is None else sense * result.objective + 0.0,
        bound=sense * result.bound + 0.0,
        gap=result.gap,
        seconds=result.seconds,
        nodes=history.counters.nodes,
        lp_iterations=history.counters.lp_iterations,
        solutions=history.incumbents.count,
        restarts=history.counters.restarts,
        root_bound=sense * history.root_bound + 0.0,
        root_rounds=[
            RootRound(sense * bounds[k], bounds[k] - bounds[max(k - 1, 0)], rows)
            for k, (_, rows) in enumerate(history.root_rounds)
        ],
        cuts={
            name: each.rows_used
            for name, each in families.items()
            if name in FAMILY_NAMES and each.rows_used
        },
        cut_families=families,
        hooks=hooks,
        _recording=_recording(result, adapter),
        _work=history.counters.work,
    )


def _of_graphs(stores: list[Any]) -> RowStatistics:
    stores = [store for store in stores if store is not None]
    given, new = sum(store.rows_given for store in stores), sum(map(len, stores))
    calls, seconds = sum(each.calls for each in stores), sum(each.seconds for each in stores)
    return RowStatistics(calls, given, new, new, given - new, seconds)


def _recording(result: Result, adapter: ModelAdapter | None) -> Recording | None:
    if adapter is None or not result.history.is_recording:
        return None
    from pyomo_glpk_bc.report.recording import read_recording

    return read_recording(result.history, adapter, result.seconds, result.bound)
