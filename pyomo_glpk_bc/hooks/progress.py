"""The calls of ``on_progress`` hooks, which the solve's clock makes."""

import threading
from collections.abc import Sequence
from math import inf
from typing import Any, NoReturn

from pyomo_glpk_bc.engine.interface.monitor import Progress
from pyomo_glpk_bc.engine.interface.result import relative_gap
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.errors import ExpiredError, StateError
from pyomo_glpk_bc.hooks.nesting import CallAbandoned, running_hook
from pyomo_glpk_bc.hooks.specification import BoundHook

_BEFORE_THE_SEARCH = Progress(0, 0, 0, 0, -inf, inf, 0, None)


class ProgressCalls:
    """While it is entered, it is the clock's `on_tick`."""

    def __init__(self, clock: Clock) -> None:
        self.clock = clock
        self.sense = 1
        self._hooks: Sequence[BoundHook] = ()
        self._due: list[float] = []
        self._thread = threading.get_ident()
        self._is_calling = False
        self._error: BaseException | None = None

    @property
    def is_on(self) -> bool:
        return bool(self._hooks)

    def start(self, hooks: Sequence[BoundHook]) -> None:
        self._hooks, self._due = hooks, [hook.options.seconds for hook in hooks]

    def __enter__(self) -> "ProgressCalls":
        self.clock.on_tick = self
        return self

    def __exit__(self, kind: object, *rest: object) -> None:
        """A hook's error waits until here, as the clock is read where none is expected."""
        self.clock.on_tick = self.clock.progress = None
        self._hooks, error, self._error = (), self._error, None
        if error is not None and kind is None:
            raise error

    def __call__(self) -> None:
        if self._is_calling or self._error is not None or threading.get_ident() != self._thread:
            return
        for number, hook in enumerate(self._hooks):
            if self.clock.elapsed >= self._due[number] and not self.clock.interrupted:
                self._call(hook)
                self._due[number] = self.clock.elapsed + hook.options.seconds

    def abandon(self, by_time_limit: bool) -> None:
        """The solve is ending anyway, and such a hook gives no verdict."""

    def _call(self, hook: BoundHook) -> None:
        tree = _Tree(self, (self.clock.progress and self.clock.progress()) or _BEFORE_THE_SEARCH)
        self._is_calling, token = True, running_hook.set(self)
        try:
            answer = hook.function(hook.owner, tree)
            if hasattr(answer, "__next__"):
                raise StateError("on_progress gives nothing back, so it cannot yield")
        except CallAbandoned:
            pass
        except KeyboardInterrupt:
            self.clock.interrupted = True
        except BaseException as error:
            error.add_note(f"in the hook {hook.name!r} (on_progress)")
            self._error, self.clock.interrupted = error, True
        finally:
            running_hook.reset(token)
            self._is_calling, tree.is_valid = False, False


class _Tree:
    """It has the figures of a `Tree`, and no nodes."""

    def __init__(self, calls: ProgressCalls, progress: Progress) -> None:
        self.is_valid, self._clock = True, calls.clock
        incumbent, bound = progress.incumbent, min(progress.bound, progress.incumbent)
        self.incumbent_objective = calls.sense * incumbent if incumbent < inf else None
        self.best_bound = calls.sense * bound
        self.gap = relative_gap(incumbent, bound)
        self.node_count = progress.nodes
        self.elapsed = calls.clock.elapsed
        self.time_left = max(calls.clock.remaining, 0.0)

    def terminate(self) -> None:
        if not self.is_valid:
            raise ExpiredError("the tree given to on_progress is valid only during that call")
        self._clock.interrupted = True

    def _refuse(self) -> NoReturn:
        raise StateError("on_progress sees the tree's figures, but not its nodes")

    active_nodes: Any = property(_refuse)
    best_node: Any = property(_refuse)
    glp_tree: Any = property(_refuse)
