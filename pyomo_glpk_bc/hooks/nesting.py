"""Ties a solve that runs inside a hook to the limit and the interruption of the outer one."""

from contextvars import ContextVar
from typing import Protocol

from pyomo_glpk_bc.engine.support.clock import Clock


class CallAbandoned(BaseException):
    """Ends a hook's call that cannot be answered now. The search takes no verdict from it."""


class _RunningHook(Protocol):
    @property
    def clock(self) -> Clock: ...

    def abandon(self, by_time_limit: bool) -> None: ...


#: The innermost hook that this thread is running.
running_hook: ContextVar[_RunningHook | None] = ContextVar("running_hook", default=None)


def new_clock(time_limit: float) -> Clock:
    scope = running_hook.get()
    return Clock(time_limit) if scope is None else scope.clock.nested(time_limit)


def abandon_if_cut_short(clock: Clock) -> None:
    """After a solve. An answer that the outer solve has cut short must not reach the hook."""
    scope = running_hook.get()
    if scope is None or not (clock.timed_out or clock.interrupted):
        return
    outer: Clock | None = scope.clock
    while outer is not None and not outer.interrupted:
        outer = outer.parent
    if outer is not None or scope.clock.remaining <= 0:
        scope.abandon(by_time_limit=outer is None)
        raise CallAbandoned
