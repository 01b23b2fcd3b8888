"""The nonlinear lazy rows that hooks have given.

The engine remembers only the linear rows that stood for one at one point. So each is held against
every later candidate, and a hook need not give it again.
"""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from pyomo_glpk_bc.engine.search.callback_context import CallbackContext


class Label(NamedTuple):
    """What goes with each linear row of it."""

    source: int
    klass: int
    is_local: bool
    name: str | None


class NonlinearRows:
    def __init__(self) -> None:
        #: By the node in whose subtree they hold, or 0 for all: each row, as the front end has it.
        self._by_node: dict[int, dict[Hashable, Label]] = {}

    def __bool__(self) -> bool:
        return bool(self._by_node)

    def keep(self, label: Label, context: CallbackContext, row: Hashable) -> None:
        node = context.current_node if label.is_local else 0
        self._by_node.setdefault(node, {}).setdefault(row, label)

    def in_force(self, context: CallbackContext) -> Iterator[tuple[Hashable, Label]]:
        yield from self._by_node.get(0, {}).items()
        node = context.current_node if self._by_node.keys() - {0} else 0
        while node:
            yield from self._by_node.get(node, {}).items()
            node = context.tree_view.node_parent(node)
