"""What searchers tell each other, as plain data."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Integers, Rows

#: A lazy row in the original columns, with its source and its class.
LabelledRow = tuple[Any, ...]


@dataclass(frozen=True)
class NodeBatch:
    """Open nodes, with their ancestors below the root, and their parents' bases."""

    count: int
    bound: float
    weight: float
    #: The fields of the nodes and of their changes, in the order of `packing.pyx`.
    numbers: Floats
    bases: Integers
    #: The pool's rows that those mention, and their further fields.
    rows: Rows
    labels: Floats
    #: The hooks' dictionaries, by the id of the node.
    data: Any


@dataclass(frozen=True)
class SearcherSummary:
    """One searcher's open nodes, what it has given up, and what it has spent."""

    count: int = 0
    bound: float = np.inf
    weight: float = 0.0
    discarded_bound: float = np.inf
    abandoned_bound: float = np.inf
    has_narrow_proof: bool = False
    work: int = 0
    lp_iterations: int = 0
    nodes_created: int = 0
    row_counts: Any = ()


@dataclass(frozen=True)
class SharedKnowledge:
    """What holds in the whole tree."""

    #: Of the integer columns; they cross if no solution is left to seek.
    lower: Floats
    upper: Floats
    #: Short nogoods, as `Nogoods.outbox` has them.
    nogoods: Integers
    #: What is to be added to the pseudocosts.
    pseudocosts: Floats

    def without_nogoods(self) -> "SharedKnowledge":
        return replace(self, nogoods=self.nogoods[:0])

    def joined(self, other: "SharedKnowledge | None") -> "SharedKnowledge":
        if other is None:
            return self
        return SharedKnowledge(
            np.maximum(self.lower, other.lower),
            np.minimum(self.upper, other.upper),
            np.append(self.nogoods, other.nogoods),
            self.pseudocosts + other.pseudocosts,
        )
