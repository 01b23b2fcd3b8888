"""Calls a pricer, and reads the solutions that it yields."""

import warnings
from typing import Any

import numpy as np

from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.blocks import Pricer
from pyomo_glpk_bc.engine.interface.errors import OutOfTime
from pyomo_glpk_bc.engine.interface.problem import Floats, Integers
from pyomo_glpk_bc.engine.support.clock import Clock
from pyomo_glpk_bc.errors import ArgumentError, ExpiredError, SolverWarning
from pyomo_glpk_bc.hooks.nesting import CallAbandoned, running_hook
from pyomo_glpk_bc.hooks.reading import each_solution, read_solution
from pyomo_glpk_bc.hooks.specification import BoundHook
from pyomo_glpk_bc.hooks.translation import Translation


class PricingNode:
    """What a pricer is given, valid until it returns.

    Each method takes one variable of the block, or a collection. For that it gives arrays in the
    collection's order.
    """

    def __init__(self, call: "_BlockPricer", arrays: tuple[Floats, Floats, Floats]) -> None:
        self._call = call
        self._arrays: tuple[Floats, ...] | None = arrays

    def _read(self, number: int, variables: Any) -> Any:
        if self._arrays is None:
            raise ExpiredError("the node given to a pricer is valid only during that call")
        translation = self._call.translation
        values = self._arrays[number][self._call.places(translation.members(variables)[1])]
        return float(values[0]) if translation.is_single(variables) else values

    def prices(self, variables: Any) -> Any:
        """The best solution is the one with the least sum of price times value."""
        return self._read(0, variables)

    def bounds(self, variables: Any) -> tuple[Any, Any]:
        """The lower and the upper bounds at this node. They hold all decisions of the search."""
        return self._read(1, variables), self._read(2, variables)

    @property
    def time_left(self) -> float:
        """Seconds until the time limit; infinite without one."""
        return max(self._call.clock.remaining, 0.0)


class _BlockPricer:
    clock: Clock

    def __init__(
        self, hook: BoundHook, block: Any, columns: Integers, translation: Translation
    ) -> None:
        self._hook, self._block, self._columns, self.translation = hook, block, columns, translation
        self._order = np.argsort(columns)
        self._complaints: set[str] = set()
        self._components: Integers | None = None
        self._is_abandoned = False

    def places(self, columns: Integers) -> Integers:
        """Within the block."""
        found = np.searchsorted(self._columns, columns, sorter=self._order)
        places = self._order[found.clip(max=len(self._order) - 1)]
        for column in columns[self._columns[places] != columns][:1]:
            raise ArgumentError(
                f"{self.translation.column_name(column)} is not a variable of the block "
                f"{self._block.name}; use those of the pricer's first argument"
            )
        return places

    def abandon(self, by_time_limit: bool) -> None:
        """For a solve within the pricer, which the outer one has cut short."""
        self._is_abandoned = True
        self.clock.interrupted |= not by_time_limit

    def complain(self, text: str) -> None:
        if text not in self._complaints:
            self._complaints.add(text)
            message = f"the pricer {self._hook.name!r} of the block {self._block.name} {text}"
            warnings.warn(message, SolverWarning, stacklevel=2)

    def __call__(self, prices: Floats, lower: Floats, upper: Floats, clock: Clock) -> list[Floats]:
        node, self.clock = PricingNode(self, (prices, lower, upper)), clock
        token = running_hook.set(self)
        try:
            answer = self._hook.function(self._block, node)
            found = [self._read(each) for each in each_solution(self.translation, answer)]
        except CallAbandoned:
            raise OutOfTime from None
        except Exception as error:
            error.add_note(f"in the pricer {self._hook.name!r}, for the block {self._block.name}")
            raise
        finally:
            running_hook.reset(token)
            node._arrays = None
        # A pricer that minds the time may have stopped short.
        if self._is_abandoned or clock.has_expired():
            raise OutOfTime
        return found

    def _read(self, solution: Any) -> Floats:
        """Members that it leaves out are zero, if it gives others of their Var."""
        whole = read_solution(self.translation, solution)
        self.places(np.flatnonzero(whole == whole))
        point = whole[self._columns]
        if self._components is None:
            variables = (self.translation.variables[k] for k in self._columns.tolist())
            owners = [id(getattr(v, "parent_component", lambda v=v: v.parent)()) for v in variables]
            self._components = np.unique(owners, return_inverse=True)[1]
        is_given = np.bincount(self._components, point == point)[self._components] > 0
        return np.where(is_given, np.nan_to_num(point), np.nan)


def bound_pricer(
    hook: BoundHook, block: Any, columns: Integers, translation: Translation
) -> Pricer:
    call = _BlockPricer(hook, block, columns, translation)
    return Pricer(hook.name, hook.component.is_exact, call, call.complain)
