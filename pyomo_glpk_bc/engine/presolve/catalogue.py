"""The reductions, in the order in which they are tried on a row, on a column or after a sweep."""

from dataclasses import dataclass
from functools import partial

from pyomo_glpk_bc.engine.interface.settings import Role
from pyomo_glpk_bc.engine.interface.technique import Technique


@dataclass(frozen=True)
class Rule(Technique):
    is_option: bool = False
    #: If so it discards feasible points, and must leave the exposed columns alone.
    argues_from_optimality: bool = False
    #: Whether it may replace a column by a sum of several others.
    makes_sums: bool = False
    #: Whether it is for plain LPs too. If so, the postsolve stack can undo what it does.
    serves_lps: bool = True


_MAIN = frozenset({Role.MAIN})
_dual = partial(Rule, argues_from_optimality=True)
_discrete = partial(Rule, roles=_MAIN, serves_lps=False)

REDUCTIONS = (
    Rule("single rows", "presolve.row_rules.SingleRows"),
    _dual("dual fixing", "presolve.column_rules.DualFixing"),
    Rule("substitution", "presolve.column_rules.Substitution", makes_sums=True),
    Rule("parallel rows", "presolve.pair_rules.ParallelRows"),
    _dual("equal columns", "presolve.pair_rules.EqualColumns"),
    Rule("implied integers", "presolve.column_rules.ImpliedIntegers"),
    _discrete("probing", "presolve.probing.Probing", group="presolve"),
    _discrete("clique merging", "presolve.cliques.CliqueMerging"),
    _discrete("cancellation", "presolve.cancellation.Cancellation"),
    _discrete("dominated columns", "presolve.dominance.Dominance", argues_from_optimality=True),
    Rule("implied redundancy", "presolve.implied_redundancy.ImpliedRedundancy", roles=_MAIN),
    _dual("reduced-cost signs", "presolve.dual_bounds.ReducedCostSigns", roles=_MAIN),
    _dual("stuffing", "presolve.stuffing.Stuffing", roles=_MAIN),
    _discrete("dual bounds", "presolve.column_rules.DualBounds", argues_from_optimality=True),
)
