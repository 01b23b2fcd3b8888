"""The switches of the techniques, from the catalogues of the folders."""

from pyomo_glpk_bc.engine.cuts.catalogue import FAMILIES
from pyomo_glpk_bc.engine.heuristics.catalogue import HEURISTICS
from pyomo_glpk_bc.engine.propagation.catalogue import PROPAGATORS

_SWITCHED = [each for each in (*PROPAGATORS, *FAMILIES, *HEURISTICS) if each.is_option]

#: The keys of `Settings.switches`: each group, and then its members.
SWITCHES = tuple(
    dict.fromkeys(name for each in _SWITCHED for name in (each.group or each.name, each.name))
)
