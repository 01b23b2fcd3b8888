"""The reductions, in the order in which they are tried on a row, on a column or after a sweep."""

from dataclasses import dataclass

from pyomo_glpk_bc.engine.interface.settings import Role
from pyomo_glpk_bc.engine.interface.technique import Technique


@dataclass(frozen=True)
class Rule(Technique):
    is_option: bool = False
    #: If so it discards feasible points, and must leave the exposed columns alone.
    argues_from_optimality: bool = False
    #: Whether it may replace a column by a sum of several others.
    makes_sums: bool = False


def _dual(name: str, path: str, roles: frozenset[Role] = frozenset(Role)) -> Rule:
    return Rule(name, path, roles=roles, argues_from_optimality=True)


_MAIN = frozenset({Role.MAIN})
REDUCTIONS = (
    Rule("single rows", "presolve.row_rules.SingleRows"),
    _dual("dual fixing", "presolve.column_rules.DualFixing"),
    Rule("substitution", "presolve.column_rules.Substitution", makes_sums=True),
    Rule("parallel rows", "presolve.pair_rules.ParallelRows"),
    _dual("equal columns", "presolve.pair_rules.EqualColumns"),
    Rule("implied integers", "presolve.column_rules.ImpliedIntegers"),
    Rule("probing", "presolve.probing.Probing", group="presolve", roles=_MAIN),
    Rule("clique merging", "presolve.cliques.CliqueMerging", roles=_MAIN),
    Rule("cancellation", "presolve.cancellation.Cancellation", roles=_MAIN),
    _dual("dominated columns", "presolve.dominance.Dominance", _MAIN),
    _dual("dual bounds", "presolve.column_rules.DualBounds", _MAIN),
)
