"""The decorators that make hooks.

Each can be written ``@decorator(model, **options)``, which attaches the hook, or bare (or with
options only), which makes a component for ``model.name = hook``.
"""

import sys
from collections.abc import Callable
from typing import Any

from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.constraint import Constraint
from pyomo.core.kernel.base import ICategorizedObject
from pyomo.core.kernel.block import IBlock

from pyomo_glpk_bc.errors import ArgumentError, OptionError
from pyomo_glpk_bc.hooks import components
from pyomo_glpk_bc.hooks.attachment import attach
from pyomo_glpk_bc.hooks.components import Hook
from pyomo_glpk_bc.hooks.specification import HookOptions, with_listed_variables

# A marked Constraint holds, under this attribute, a dictionary from index to kind of hook. As
# plain data on the component, it survives cloning and pickling, and other solvers ignore it.
MARKS = "_glpk_bc_marks"
EVERY_INDEX = ...
#: The kind of a lazy constraint whose set is convex, on the user's word.
CONVEX = "convex"


def lazy_constraint(target: Any = None, /, **options: Any) -> Any:
    """Make ``f(model, node)`` give the rows that a candidate solution violates.

    No point becomes the incumbent before every lazy hook has accepted it. Given a Constraint
    instead of a model, it keeps that constraint out of the LP until it is violated; with
    ``convex=True`` it also takes your word that a nonlinear one is convex.

    Options: ``name``; ``fractional=True`` to be called at fractional LP optima too;
    ``max_depth``, ``every`` and ``max_rounds``, which limit only those extra calls; ``local``,
    ``convex`` and ``klass``; and ``variables``, if its verdict and rows depend on these alone.
    """
    return _decorate(components.LazyConstraint, target, options)


def cut_generator(target: Any = None, /, **options: Any) -> Any:
    """Make ``f(model, node)`` give valid inequalities at fractional LP optima.

    Given a Constraint instead of a model, it keeps that constraint out of the LP until it is
    violated.

    Options: ``name``, ``max_depth``, ``every``, ``max_rounds``, ``local``, ``convex``, ``klass``
    and ``variables``.
    """
    return _decorate(components.CutGenerator, target, options)


def heuristic(target: Any = None, /, **options: Any) -> Any:
    """Make ``f(model, node)`` give solutions, which may be partial, at fractional LP optima.

    Options: ``name``, ``max_depth`` and ``every``.
    """
    return _decorate(components.Heuristic, target, options)


def branching_rule(target: Any = None, /, **options: Any) -> Any:
    """Make ``f(model, node)`` choose a variable, ``(variable, "down" or "up")`` or ``Branches``.

    Options: ``name``, ``max_depth`` and ``every``.
    """
    return _decorate(components.BranchingRule, target, options)


def node_selector(target: Any = None, /, **options: Any) -> Any:
    """Make ``f(model, tree)`` choose the next node among ``tree.active_nodes``.

    Options: ``name`` and ``every``.
    """
    return _decorate(components.NodeSelector, target, options)


def node_preprocessor(target: Any = None, /, **options: Any) -> Any:
    """Call ``f(model, node)`` before each node's LP, to tighten, relax or prune.

    Options: ``name``, ``max_depth`` and ``every``.
    """
    return _decorate(components.NodePreprocessor, target, options)


def on_incumbent(target: Any = None, /, **options: Any) -> Any:
    """Call ``f(model, node)`` with every new incumbent, whatever found it.

    Options: ``name``, ``max_depth`` and ``every``.
    """
    return _decorate(components.OnIncumbent, target, options)


def on_progress(target: Any = None, /, **options: Any) -> Any:
    """Call ``f(model, tree)`` at regular times, in every phase of a solve.

    It may read the tree's figures, and call ``tree.terminate()``. It runs in the thread that
    called ``solve``, and does not change the search.

    Options: ``name``, and ``seconds`` between calls (by default 1).
    """
    return _decorate(components.OnProgress, target, options)


def callback(target: Any = None, /, **options: Any) -> Any:
    """Call ``f(model, node)`` as GLPK calls its callback; it acts through ``node.glp_tree``.

    Options: ``reasons`` (by default all seven), ``name``, ``max_depth`` and ``every``.
    """
    return _decorate(components.Callback, target, options)


def _decorate(component: type[Hook], target: Any, options: dict[str, Any]) -> Any:
    options = with_listed_variables(options)
    HookOptions.checked(component.kind, options)

    def make(function: Callable[..., Any]) -> Hook:
        hook = component(rule=function, **options)
        if target is None or target is function:
            components.unattached[id(hook)] = hook
        else:
            attach(hook, target)
        return hook

    pulp = sys.modules.get("pulp")
    if target is None or isinstance(target, BlockData | IBlock):
        return make
    if pulp is not None and isinstance(target, pulp.LpProblem):
        return make
    if getattr(target, "ctype", None) is Constraint:
        return _mark(component.kind, target, options)
    is_modelling_object = isinstance(target, ComponentBase | ICategorizedObject)
    if isinstance(target, Hook) or (callable(target) and not is_modelling_object):
        return make(target)
    raise ArgumentError(
        f"{component.kind} takes a model, a single block or a function, not "
        f"{getattr(target, 'name', target)!r} of type {type(target).__name__}"
    )


def _mark(kind: str, constraint: Any, options: dict[str, Any]) -> Any:
    if kind not in ("lazy_constraint", "cut_generator"):
        raise ArgumentError(f"{kind} cannot be applied to the constraint {constraint.name}")
    if options.keys() - ({"convex"} if kind == "lazy_constraint" else set()):
        raise OptionError(
            f"marking the constraint {constraint.name} takes no options, but for convex of "
            "lazy_constraint"
        )
    kind = CONVEX if options.get("convex") else kind
    parent = constraint.parent_component()
    if parent is constraint:
        setattr(parent, MARKS, {EVERY_INDEX: kind})
    else:
        vars(parent).setdefault(MARKS, {})[constraint.index()] = kind
    return constraint
