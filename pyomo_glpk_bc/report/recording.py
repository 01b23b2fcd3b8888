"""The record of a search, from which its pictures are drawn."""

from dataclasses import dataclass

import numpy as np

from pyomo_glpk_bc.engine.interface.history import SolveHistory
from pyomo_glpk_bc.engine.interface.problem import Floats
from pyomo_glpk_bc.hooks.translation import ModelAdapter

# In the order of the engine's `Fate`; None where that is no node's end.
_FATES = (
    *(None, None, "branched", "infeasible", "no better than the incumbent", "integer solution"),
    *("pruned by a hook", "unreliable LP", "open", "open", "open"),
)


@dataclass(frozen=True, slots=True)
class RecordedNode:
    id: int
    #: 0 for the root.
    parent: int
    fate: str
    #: The branching that led here, such as ``x[3] <= 0``; empty for a general one.
    label: str


@dataclass(frozen=True)
class Recording:
    """Objective values are in the model's sense, and NaN where there is none yet."""

    #: Of the last tree, parents first.
    nodes: list[RecordedNode]
    seconds: Floats
    bounds: Floats
    incumbents: Floats


def read_recording(
    history: SolveHistory, adapter: ModelAdapter, seconds: float, bound: float
) -> Recording:
    column_names: dict[int, str] = {}
    nodes = []
    for id, parent, fate, column, is_up, value in sorted(history.recorded_nodes()):
        label = ""
        if column >= 0:
            if column not in column_names:
                column_names[column] = adapter.column_name(column)
            label = (
                f"{column_names[column]} {'≥' if is_up else '≤'} {np.floor(value) + is_up + 0.0:g}"
            )
        nodes.append(RecordedNode(id, parent, _FATES[fate] or "open", label))
    course = np.vstack([history.recorded_course(), [seconds, bound, history.incumbents.objective]])
    course[~np.isfinite(course)] = np.nan
    return Recording(
        nodes, course[:, 0], adapter.sense * course[:, 1], adapter.sense * course[:, 2]
    )
