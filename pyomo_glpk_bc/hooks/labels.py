"""Reads the numbers that go with a collection of variables: by label if they have any."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Floats, Integers
from pyomo_glpk_bc.errors import ArgumentError
from pyomo_glpk_bc.hooks.translation import Translation, is_labelled, labelled_items

#: Turns what was given for a column into a number.
Reader = Callable[[int, Any], float]


def name_of(variables: Any) -> str:
    name = getattr(variables, "name", None) if hasattr(type(variables), "name") else None
    return name if isinstance(name, str) else "the collection"


def numbers_for(
    translation: Translation, variables: Any, numbers: Any, what: str, read: Reader
) -> tuple[Integers, Floats]:
    """The columns that get a number, and those numbers. One number stands for all.

    `what` names the numbers in errors.
    """
    if isinstance(numbers, np.ndarray) and numbers.dtype.kind in "biuf":
        # The usual case needs no look at the single members.
        variables = list(variables) if isinstance(variables, Iterator) else variables
        if numbers.size == len(columns := translation.members(variables)[1]):
            return columns, numbers.ravel().astype(float)
    keys, members = translation.items_of(variables)
    columns = translation.columns(members)
    if is_labelled(numbers):
        items = labelled_items(numbers)
        places = _places(translation, keys, members, items, isinstance(numbers, Mapping))
        # A list may take its numbers from those of more variables, if it finds all of its own.
        is_covered = keys is None and len(set(places) - {-1}) == len(members)
        _refuse_unfit(translation, variables, is_covered, items, places, what)
        pairs = [(columns[k], each) for k, (_, each) in zip(places, items, strict=True) if k >= 0]
    else:
        given = [numbers] * len(columns)
        if np.iterable(numbers) and not (
            isinstance(numbers, str) or translation.is_single(numbers)
        ):
            given = _flattened(numbers)
        if len(given) != len(columns):
            raise ArgumentError(
                f"{name_of(variables)} has {len(columns)} members, but {what} gives "
                f"{len(given)} values"
            )
        pairs = list(zip(columns, given, strict=True))
    pairs = [(column, number) for column, number in pairs if number is not None]
    values = np.array([read(int(column), number) for column, number in pairs], float)
    return np.array([column for column, _ in pairs], np.intc), values


def _flattened(numbers: Any) -> list[Any]:
    if isinstance(numbers, np.ndarray):
        return numbers.ravel().tolist()
    parts = ((_flattened(n) if isinstance(n, list | tuple | np.ndarray) else [n]) for n in numbers)
    return [number for part in parts for number in part]


def _places(
    translation: Translation,
    keys: Sequence[Any] | None,
    members: list[Any],
    items: list[tuple[Any, Any]],
    is_mapping: bool,
) -> list[int]:
    """For each label, the place of its member; -1 if it has none."""

    def among(known: Sequence[Any], labels: Sequence[Any]) -> list[int]:
        place_of = {key: place for place, key in enumerate(known)}
        return [place_of.get(label, -1) for label in labels]

    labels, positions = [label for label, _ in items], list(range(len(members)))
    if labels and translation.is_variable(labels[0]):
        return among(*(translation.columns(each).tolist() for each in (members, labels)))
    if keys is not None:
        places = among(keys, labels)
        # The index that pandas gives by default is no label, unless the collection has it too.
        return positions if -1 in places and not is_mapping and labels == positions else places
    if is_mapping and -1 not in (places := among(positions, labels)):
        return places
    # The members of a list answer to their own indices, if those tell them apart.
    own = [*map(translation.index_of, members)]
    places = among(own if len(set(own)) == len(own) else [], labels)
    if is_mapping or len(labels) != len(members) or -1 not in places:
        return places
    is_foreign = max(places) < 0 or all(isinstance(label, int | np.integer) for label in labels)
    return positions if is_foreign else places


def _refuse_unfit(
    translation: Translation,
    variables: Any,
    is_covered: bool,
    items: list[tuple[Any, Any]],
    places: list[int],
    what: str,
) -> None:
    seen: set[int] = set()
    for (label, _), place in zip(items, places, strict=True):
        if place in seen or (place < 0 and not is_covered):
            shown = label.name if translation.is_variable(label) else repr(label)
            fault = " twice" if place in seen else f", which {name_of(variables)} lacks"
            raise ArgumentError(f"{what} has the index {shown}{fault}")
        seen |= {place} - {-1}
