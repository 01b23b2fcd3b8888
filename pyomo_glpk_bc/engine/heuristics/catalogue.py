"""The primal heuristics, in the order in which they run at the root."""

from dataclasses import dataclass

from pyomo_glpk_bc.engine.interface.settings import Role
from pyomo_glpk_bc.engine.interface.technique import Technique

#: What one call may spend: this share of the work so far, and this much on top.
Allowance = tuple[float, float]
#: A smaller model gets `large_search` too, if its nodes take this much work on average.
EXPENSIVE_NODE = 2e7


@dataclass(frozen=True)
class Method(Technique):
    group: str | None = "heuristics"
    roles: frozenset[Role] = frozenset({Role.MAIN, Role.HELPER})
    #: Its share of all work in the tree, if it succeeds half the time.
    share: float = 0.0
    #: For its `search` at the root and in the tree; None if it has no turn there.
    at_root: Allowance | None = None
    in_tree: Allowance | None = None
    #: Whether it also has a turn before the root's cuts.
    is_early: bool = False
    #: Which of a pair of threads runs it in the tree, with the share of both; None if each does.
    half: int | None = None
    #: Whether it solves smaller problems, on which a racing thread spends most of its work.
    is_subsearch: bool = False
    #: Whether it runs in the main search of a large model, too.
    is_for_large: bool = True
    #: Whether it works through the heuristic of a constraint handler.
    needs_handler: bool = False


_ALL, _MAIN = frozenset(Role), frozenset({Role.MAIN})

HEURISTICS = (
    Method(
        "construction",
        "heuristics.construction.Construction",
        is_option=False,
        roles=_MAIN,
        share=0.15,
        at_root=(0.2, 2e6),
        in_tree=(0.02, 2e6),
        is_early=True,
        needs_handler=True,
    ),
    Method(
        "rounding",
        "heuristics.rounding.Rounding",
        roles=_ALL,
        share=0.02,
        at_root=(0, 0),
        is_early=True,
        is_for_large=False,
    ),
    Method("feasibility_jump", "heuristics.jump.FeasibilityJump", share=0.3),
    Method(
        "fix_and_propagate", "heuristics.fix_and_propagate.FixAndPropagate", roles=_MAIN, share=0.5
    ),
    Method(
        "diving",
        "heuristics.diving.Diving",
        roles=_ALL,
        share=0.06,
        at_root=(0.3, 2e5),
        in_tree=(0.05, 2e5),
    ),
    Method(
        "rens",
        "heuristics.subsearches.Rens",
        roles=_MAIN,
        share=0.045,
        at_root=(0.5, 4e6),
        in_tree=(0.05, 4e6),
        half=0,
        is_subsearch=True,
        is_for_large=False,
    ),
    Method(
        "rins",
        "heuristics.subsearches.Rins",
        roles=_MAIN,
        share=0.1,
        at_root=(0.3, 2e6),
        in_tree=(0.05, 4e6),
        half=0,
        is_subsearch=True,
        is_for_large=False,
    ),
    Method(
        "neighbourhood_search",
        "heuristics.subsearches.NeighbourhoodSearch",
        roles=_MAIN,
        share=0.15,
        in_tree=(0.02, 1e7),
        half=1,
        is_subsearch=True,
    ),
    Method("feasibility_pump", "heuristics.pump.FeasibilityPump", at_root=(0.3, 5e5)),
    Method(
        "large_search",
        "heuristics.large_schedule.LargeSchedule",
        roles=_MAIN,
        share=0.5,
        is_subsearch=True,
    ),
)
