"""Sends a model and its hooks to the workers of a cluster."""

import io
import pickle
from dataclasses import replace
from typing import Any

from cloudpickle import Pickler

from pyomo_glpk_bc.errors import ModelError
from pyomo_glpk_bc.hooks.captures import about_the_original
from pyomo_glpk_bc.hooks.components import Hook, _Rule
from pyomo_glpk_bc.hooks.specification import BoundHook


def _stays_at_home(*arguments: Any) -> None:
    """Stands for the function of a hook that the workers do not call."""


class _ModelPickler(Pickler):
    """Hooks go with the model in one piece, so that what they capture is that same model."""

    def __init__(self, file: io.BytesIO, hooks: list[BoundHook]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._travelling = {id(hook.function) for hook in hooks}

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _Rule):
            is_needed = id(thing.function) in self._travelling
            return _Rule, (thing.function if is_needed else _stays_at_home,)
        if type(thing).__module__ == "distributed.client":
            return type(None), ()
        return super().reducer_override(thing)


def _dumped(thing: Any, hooks: list[BoundHook]) -> bytes:
    file = io.BytesIO()
    _ModelPickler(file, hooks).dump(thing)
    return file.getvalue()


def packed(translation: Any) -> bytes:
    hooks = [
        replace(hook, function=_stays_at_home, options=replace(hook.options, reasons=frozenset()))
        if hook.kind == "on_incumbent"
        else hook
        for hook in translation.hooks
    ]
    translation.restore()
    try:
        return _dumped((translation, hooks), hooks)
    except Exception as error:
        raise ModelError(
            f"{_culprit(translation, hooks)} cannot be pickled, so it cannot be sent to the "
            f"client's workers: {error}"
        ) from error


def _culprit(translation: Any, hooks: list[BoundHook]) -> str:
    for hook in (None, *hooks):
        try:
            _dumped(translation if hook is None else hook.function, [])
        except Exception:
            return "the model" if hook is None else f"the hook {hook.name!r}"
    return "the model"


def unpacked(data: bytes) -> Any:
    translation, hooks = pickle.loads(data)
    translation.hooks = hooks
    for hook in hooks:
        if complaint := about_the_original(hook, translation.is_variable, translation.is_foreign):
            raise ModelError(f"on a worker, {complaint}")
    return translation


class _DataPickler(Pickler):
    def __init__(self, file: io.BytesIO, translation: Any) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._translation = translation

    def persistent_id(self, thing: Any) -> Any:
        translation = self._translation
        if translation.is_variable(thing):
            return "variables", translation.column(thing)
        if hasattr(thing, "parent_block") and not isinstance(thing, Hook | type):
            if thing.parent_block() is not None:
                return "component", thing.name
        return None


class _DataUnpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, translation: Any) -> None:
        super().__init__(file)
        self._translation = translation

    def persistent_load(self, name: Any) -> Any:
        if name[0] == "variables":
            return self._translation.variables[name[1]]
        return self._translation.model.model().find_component(name[1])


def frozen(translation: Any, data: object) -> bytes:
    """What hooks keep on nodes. The model's own parts go by name."""
    file = io.BytesIO()
    try:
        _DataPickler(file, translation).dump(data)
    except Exception as error:
        raise ModelError(
            f"node.data cannot be pickled, so it cannot be sent to another process: {error}"
        ) from error
    return file.getvalue()


def thawed(translation: Any, data: bytes) -> Any:
    return _DataUnpickler(io.BytesIO(data), translation).load()
