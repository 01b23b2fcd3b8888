"""The families of cuts, in the order in which they run.

A family's place, from 1, is the source of its rows and their class in the glp layer. So a new one
goes last.
"""

from dataclasses import dataclass

from pyomo_glpk_bc.engine.interface.technique import Technique


@dataclass(frozen=True)
class Family(Technique):
    group: str | None = "cuts"
    #: Its budget in a round, for each nonzero of the LP.
    work_a_nonzero: int = 15


FAMILIES = (
    Family("gomory", "cuts.gomory.Gomory"),
    Family("mir", "cuts.rounding.MixedIntegerRounding"),
    Family("cover", "cuts.covers.Covers"),
    Family("clique", "cuts.cliques.Cliques"),
    Family("flow_cover", "cuts.covers.FlowCovers"),
    Family("implied_bound", "cuts.implied_bounds.ImpliedBounds"),
    Family("zero_half", "cuts.zero_half.ZeroHalf"),
    Family("flow_path", "cuts.flow_paths.FlowPaths"),
    Family("cut_set", "cuts.cut_sets.CutSets", work_a_nonzero=40),
    Family("gub_cover", "cuts.gub_covers.GubCovers", work_a_nonzero=8),
    Family("scheduling", "cuts.scheduling.Scheduling"),
)
FAMILY_NAMES = tuple(family.name for family in FAMILIES)
