"""Sends a model and its hooks to the workers of a cluster."""

import io
import pickle
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any

from cloudpickle import Pickler
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.componentuid import ComponentUID

from pyomo_glpk_bc.errors import ModelError, SolverWarning
from pyomo_glpk_bc.hooks.captures import about_the_original, foreign_things
from pyomo_glpk_bc.hooks.components import Hook, _Rule
from pyomo_glpk_bc.hooks.module_state import stand_ins
from pyomo_glpk_bc.hooks.nonlinear_rows import NonlinearRows
from pyomo_glpk_bc.hooks.specification import BoundHook


def _stays_at_home(*arguments: Any) -> None:
    """Stands for the function of a hook that the workers do not call."""


def _itself(thing: Any) -> Any:
    return thing


class _ModelPickler(Pickler):
    """Hooks go with the model in one piece, so that what they capture is that same model."""

    def __init__(self, file: io.BytesIO, hooks: list[BoundHook], copies: dict[int, Any]) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._travelling = {id(hook.function) for hook in hooks}
        self._copies = copies

    def reducer_override(self, thing: Any) -> Any:
        if id(thing) in self._copies:
            return _itself, (self._copies[id(thing)],)
        if isinstance(thing, _Rule):
            is_needed = id(thing.function) in self._travelling
            return _Rule, (thing.function if is_needed else _stays_at_home,)
        if type(thing).__module__ == "distributed.client":
            return type(None), ()
        return super().reducer_override(thing)


def _dumped(thing: Any, hooks: list[BoundHook], copies: dict[int, Any]) -> bytes:
    file = io.BytesIO()
    _ModelPickler(file, hooks, copies).dump(thing)
    return file.getvalue()


def packed(translation: Any, nonlinear_rows: NonlinearRows) -> bytes:
    hooks = [
        replace(hook, function=_stays_at_home, options=replace(hook.options, reasons=frozenset()))
        if hook.kind == "on_incumbent"
        else hook
        for hook in translation.hooks
    ]
    translation.restore()
    clones = [len(_foreign_things(translation, hook)) for hook in hooks]
    contents = translation, hooks, clones, nonlinear_rows
    try:
        return _dumped(contents, hooks, stand_ins(hook.function for hook in hooks))
    except Exception as error:
        obstacle = error
    try:
        data = _dumped(contents, hooks, {})
    except Exception as error:
        raise ModelError(
            f"{_culprit(translation, hooks)} cannot be pickled, so it cannot be sent to the "
            f"client's workers: {error}"
        ) from error
    warnings.warn(
        f"a hook uses a variable of its module that cannot be pickled ({obstacle}). So the hooks "
        "run on each worker's own import of that module, whose variables differ from yours and "
        "last from solve to solve",
        SolverWarning,
        stacklevel=2,
    )
    return data


def _foreign_things(translation: Any, hook: BoundHook) -> list[Any]:
    return foreign_things(hook, translation.is_variable, translation.is_foreign)


def _culprit(translation: Any, hooks: list[BoundHook]) -> str:
    for hook in (None, *hooks):
        try:
            _dumped(translation if hook is None else hook.function, [], {})
        except Exception:
            return "the model" if hook is None else f"the hook {hook.name!r}"
    return "the model"


def unpacked(data: bytes) -> tuple[Any, NonlinearRows]:
    """A hook may use clones of its model, but not one that it takes for the model itself."""
    translation, hooks, clones, nonlinear_rows = pickle.loads(data)
    translation.hooks = hooks
    for hook, count in zip(hooks, clones, strict=True):
        if len(things := _foreign_things(translation, hook)) > count:
            raise ModelError(f"on a worker, {about_the_original(hook, things[-1])}")
    return translation, nonlinear_rows


class _DataPickler(Pickler):
    def __init__(self, file: io.BytesIO, translation: Any) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._translation = translation

    def persistent_id(self, thing: Any) -> Any:
        """The parts of any other model go as copies."""
        translation = self._translation
        if translation.is_variable(thing):
            with suppress(ModelError):
                return "variables", translation.column(thing)
        if isinstance(thing, ComponentBase) and not isinstance(thing, Hook):
            if thing.model() is _root_of(translation) is not None:
                return "component", ComponentUID(thing) if thing is not thing.model() else None
        return None


class _DataUnpickler(pickle.Unpickler):
    def __init__(self, file: io.BytesIO, translation: Any) -> None:
        super().__init__(file)
        self._translation = translation

    def persistent_load(self, name: Any) -> Any:
        if name[0] == "variables":
            return self._translation.variables[name[1]]
        root = _root_of(self._translation)
        found = root if name[1] is None else root.find_component(name[1])
        if found is None:
            raise ModelError(
                f"node.data holds {name[1]}, which a hook has added to the model in one process, "
                "and which the others lack"
            )
        return found


def _root_of(translation: Any) -> Any:
    model = getattr(translation, "model", None)
    return model.model() if isinstance(model, ComponentBase) else None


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
