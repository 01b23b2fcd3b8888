"""Ready-made constraints on graphs, and `Graph`, which has the parts for hooks of your own.

``owner`` is a Block or a PuLP problem. ``edges`` is a Var indexed by pairs of nodes, or a
dictionary from pairs to variables. Nodes are any hashable values.
"""

from itertools import count as _count
from typing import Any

from pyomo.core.base.block import BlockData as _BlockData
from pyomo.core.kernel.block import IBlock as _IBlock

from pyomo_glpk_bc.errors import ArgumentError as _ArgumentError
from pyomo_glpk_bc.hooks import graph_statements as _statements
from pyomo_glpk_bc.hooks.attachment import attach as _attach
from pyomo_glpk_bc.hooks.components import GraphConstraint as _GraphConstraint
from pyomo_glpk_bc.hooks.graph import Graph

__all__ = ["Graph", "acyclic", "circuit", "connected", "contiguous", "routes"]


def circuit(
    owner: Any, edges: Any, *, directed: bool, visits: Any = None, name: str | None = None
) -> Any:
    """The chosen edges are one cycle through every node.

    ``visits`` maps the optional nodes to binaries, and the cycle has just those that are 1. With
    fewer than two nodes to visit, no edge is chosen. An undirected cycle of two nodes needs an edge
    that may be 2.
    """
    statement = _statements.EdgeStatement("circuit", _statements.Edges(edges, directed))
    statement.read_visits(visits)
    return _attached(owner, statement, name)


def routes(
    owner: Any,
    edges: Any,
    *,
    directed: bool,
    depot: Any,
    demand: Any = None,
    capacity: Any = None,
    visits: Any = None,
    name: str | None = None,
) -> Any:
    """The chosen edges are cycles through the depot that visit every other node once.

    Each cycle's ``demand`` is within the ``capacity``. ``visits`` maps optional customers to
    binaries. An undirected route to one customer needs an edge that may be 2.
    """
    statement = _statements.EdgeStatement("routes", _statements.Edges(edges, directed))
    statement.root = statement.edges.number(depot, "the depot")
    statement.read_visits(visits)
    if statement.root in statement.visits:
        raise _ArgumentError(f"the depot {depot!r} cannot be optional; leave it out of visits")
    statement.read_demands(demand, capacity)
    return _attached(owner, statement, name)


def connected(
    owner: Any,
    edges: Any,
    *,
    directed: bool,
    terminals: Any,
    root: Any = None,
    name: str | None = None,
) -> Any:
    """The chosen edges join the terminals and the root. Arcs lead from the root to each one."""
    statement = _statements.EdgeStatement("connected", _statements.Edges(edges, directed))
    statement.terminals = statement.edges.numbers(terminals, "the terminal")
    if root is not None:
        statement.root = statement.edges.number(root, "the root")
    elif directed:
        raise _ArgumentError("connected needs a root if it is directed")
    else:
        statement.root = statement.terminals[0] if statement.terminals else 0
    return _attached(owner, statement, name)


def contiguous(
    owner: Any,
    nodes: Any,
    adjacent: Any,
    root: Any = None,
    *,
    districts: int | None = None,
    name: str | None = None,
) -> Any:
    """The nodes whose binaries are 1 are none, or are connected and include the root.

    ``adjacent`` has the pairs of neighbours; a networkx graph will do. If ``nodes`` is indexed by
    node and district, ``districts`` is the position of the district in the index. The condition
    then holds for each district, and ``root`` may map districts to their roots.
    """
    return _attached(owner, _statements.NodeStatement(nodes, adjacent, root, districts), name)


def acyclic(owner: Any, edges: Any, *, directed: bool, name: str | None = None) -> Any:
    """The chosen edges hold no cycle."""
    statement = _statements.EdgeStatement("acyclic", _statements.Edges(edges, directed))
    return _attached(owner, statement, name)


def _compiled_rule(*arguments: Any) -> None:
    raise _ArgumentError("a graph constraint has no function to call; the solver enforces it")


def _attached(owner: Any, statement: Any, name: str | None) -> Any:
    """Constraints without a name add up, and one with a name replaces its namesake."""
    if not (isinstance(owner, _BlockData | _IBlock) or hasattr(owner, "addConstraint")):
        raise _ArgumentError(
            f"{statement.kind} takes a model, a single block or a PuLP problem first, not "
            f"{getattr(owner, 'name', owner)!r} of type {type(owner).__name__}"
        )
    if name is None:
        names = (statement.kind if k == 1 else f"{statement.kind}_{k}" for k in _count(1))
        name = next(each for each in names if not hasattr(owner, each))
    component = _GraphConstraint(rule=_compiled_rule, name=name)
    component.statement, component.__name__ = statement, statement.kind
    _attach(component, owner)
    return component
