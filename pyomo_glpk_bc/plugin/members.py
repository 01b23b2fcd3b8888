"""The single variables and constraints in whatever collections of them a user passes."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice

from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.hooks.translation import is_labelled, labelled_items


def members_of(collection: Any, argument: str) -> list[tuple[int, Any, Any]]:
    """Each with the place of its entry in the outermost collection, and its innermost label."""
    entries = _entries(collection, argument)
    return [
        (place, *pair)
        for place, (label, entry) in enumerate([(None, collection)] if entries is None else entries)
        for pair in _labelled_members(label, entry, argument)
    ]


def _labelled_members(label: Any, entry: Any, argument: str) -> Iterator[tuple[Any, Any]]:
    if (entries := _entries(entry, argument)) is None:
        yield label, entry
    for inner in entries or ():
        yield from _labelled_members(*inner, argument)


def _entries(collection: Any, argument: str) -> list[tuple[Any, Any]] | None:
    """None for a single component."""
    if isinstance(collection, IndexedComponent_slice):
        return list(collection.wildcard_items())
    if is_labelled(collection):
        return labelled_items(collection)
    if hasattr(collection, "ctype"):
        return list(enumerate(collection)) if hasattr(collection, "children") else None
    if not np.iterable(collection) or isinstance(collection, str):
        raise ArgumentError(f"{argument} must hold parts of the model, not {collection!r}")
    return [(None, each) for each in collection]
