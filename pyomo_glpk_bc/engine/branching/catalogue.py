"""The rules for branching and for selecting nodes. The first of each is the default.

The others stand in the order of GLPK's constants for them, so a new one goes last.
"""

from pyomo_glpk_bc.engine.interface.technique import Technique

RULES = (
    Technique("reliability", "branching.reliability.Reliability"),
    Technique("first_fractional", "branching.textbook.FirstFractional"),
    Technique("last_fractional", "branching.textbook.LastFractional"),
    Technique("most_fractional", "branching.rule.BranchingRule"),
    Technique("driebeck_tomlin", "branching.textbook.DriebeckTomlin"),
    Technique("pseudocost", "branching.reliability.Pseudocost"),
)
RULE_NAMES = tuple(rule.name for rule in RULES)
NODE_SELECTIONS = ("plunging", "depth_first", "breadth_first", "best_bound", "best_projection")
