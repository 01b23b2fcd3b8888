"""What narrows bounds beyond the model's own rows, in the order in which it runs."""

from pyomo_glpk_bc.engine.interface.technique import Technique

PROPAGATORS = (
    Technique("probing", "propagation.probing.Probing", group="presolve"),
    Technique("reduced_cost_fixing", "propagation.fixing.CutoffFixing"),
    Technique("conflict_analysis", "propagation.conflicts.Conflicts"),
    Technique("lazy_rows", "propagation.lazy_rows.LazyRows", is_option=False),
)
