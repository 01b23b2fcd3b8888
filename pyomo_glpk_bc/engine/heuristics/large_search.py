"""The heuristics for a large model, which cannot afford an LP for each rounding.

Each method solves smaller problems of its own, which presolve has shrunk. Those that need no
solution to start from run first. Afterwards, the next turn is for the method that has lately closed
the most of the gap for its work.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import inf

import numpy as np

from pyomo_glpk_bc.engine.heuristics.flips import Flips
from pyomo_glpk_bc.engine.heuristics.neighbourhoods import Neighbourhoods
from pyomo_glpk_bc.engine.heuristics.windows import Windows
from pyomo_glpk_bc.engine.interface.problem import Floats, Integers
from pyomo_glpk_bc.engine.state.parent_search import ParentSearch
from pyomo_glpk_bc.engine.support.clock import Clock

# With a wider gap than the first, the methods for a first solution go on. They are content with the
# second where the LP took interior points, or where the usual heuristics have already run.
_FAIR_GAP = 0.01
_POOR_GAP = 0.2
#: A turn that closes this share of the gap has paid.
GOOD_GAIN = 0.02
_LEAST_WORK_A_NONZERO = 1000
# A method is credited with this share of the gap for each call, so that none is left out for ever.
_BENEFIT_OF_DOUBT = 0.01
# One that gives up at once is not therefore cheap.
_LEAST_SHARE_COUNTED = 0.3


@dataclass(frozen=True)
class Situation:
    #: The LP's point, or an interior point near it.
    point: Floats
    reduced_costs: Floats
    bound: float
    #: That of the first LP.
    lp_work: float


@dataclass
class _Method:
    #: Takes a limit on the work, and returns the work done.
    #: A bound method would make a cycle, and so keep the tree alive after a restart.
    run: Callable[["LargeSearch", float], int]
    #: Its limit, as a share of the first LP's work.
    share: float
    needs_incumbent: bool = True
    # Sums in which older calls count for less.
    gain: float = 0.0
    work: float = 0.0
    waited: int = 0


class LargeSearch:
    def __init__(
        self,
        parent_search: ParentSearch,
        neighbourhoods: Neighbourhoods,
        fix: Callable[[Integers, Floats], Floats | None],
        incumbent: Callable[[], Floats | None],
        is_over: Callable[[float], bool],
        clock: Clock,
    ) -> None:
        """`is_over` says whether the search must stop, or is done if it has this bound."""
        self._parent_search, self._neighbourhoods = parent_search, neighbourhoods
        self._fix, self._incumbent, self._is_over = fix, incumbent, is_over
        problem = self._problem = parent_search.task.problem
        self._integers = np.flatnonzero(problem.is_integer)
        self._windows = Windows(parent_search, neighbourhoods)
        self._flips = Flips(parent_search, clock)
        switches = parent_search.task.settings.switches
        self._methods = [_Method(LargeSearch._free_window, 0.15)]
        # Hooks and handlers know constraints that a window with held columns would not.
        self._has_only_rows = not (problem.constraints or parent_search.task.has_lazy_rows)
        if self._has_only_rows:
            self._methods.insert(0, _Method(LargeSearch._held_windows, 0.15))
            self._methods.append(_Method(LargeSearch._one_opt, 0.15))
        if switches.get("rins", True):
            self._methods.append(
                _Method(partial(LargeSearch._around_point, uses_incumbent=True), 0.25)
            )
        self._rens = _Method(partial(LargeSearch._around_point, uses_incumbent=False), 0.4, False)
        if switches.get("rens", True):
            self._methods.append(self._rens)
        self._has_tried_bounds = False
        #: A trivial fixing whose LP was cut short.
        self._unfinished: Floats | None = None
        self._wanted_gap = _FAIR_GAP if problem.is_large else _POOR_GAP

    def before_lp(self, work_limit: float) -> int:
        """Try the integer columns all at the bound with fewer locks, all high, and all low."""
        problem, rows, work = self._problem, self._problem.rows, 0
        if self._has_tried_bounds:
            return 0
        self._has_tried_bounds = True
        signs = rows.matrix.data / np.abs(rows.matrix.data)
        sides = np.repeat(
            np.isfinite(rows.upper) * 1.0 - np.isfinite(rows.lower), np.diff(rows.matrix.indptr)
        )
        prefers_low = np.bincount(rows.matrix.indices, signs * sides, len(problem.cost)) >= 0
        tried: list[bytes] = []
        for wanted in (
            np.where(prefers_low, problem.lower, problem.upper),
            problem.upper,
            problem.lower,
        ):
            values = self._fix(self._integers, wanted)
            if values is not None and values[self._integers].tobytes() not in tried:
                tried.append(values[self._integers].tobytes())
                work += self._neighbourhoods.complete(values, "trivial fixing", work_limit - work)
            if work >= work_limit:
                self._unfinished = values
                break
        return work

    def before_interior_point(self, work_limit: float) -> int:
        """The first LP has turned out expensive, so a solution is worth one smaller LP."""
        work = self.before_lp(work_limit)
        values, self._unfinished = self._unfinished, None
        if values is None or work or self._incumbent() is not None:
            return work
        self._neighbourhoods.solution_limit = 1
        work = self._neighbourhoods.complete(values, "trivial fixing", work_limit)
        self._neighbourhoods.solution_limit = inf
        return work

    def find_first(self, situation: Situation, is_vertex: bool) -> int:
        """Until there is a fair solution. Return the work done."""
        self._situation, work = situation, 0
        methods = [
            _Method(partial(LargeSearch._round, threshold=0.5), 1.0),
            _Method(partial(LargeSearch._round, threshold=0.05), 1.0),
        ]
        if not is_vertex:
            self._wanted_gap = _POOR_GAP
        else:
            methods[1:1] = [replace(self._rens, share=1.0)] * (self._rens in self._methods)
            methods.append(_Method(LargeSearch.before_lp, 1.0))
            if self._has_only_rows:
                methods.insert(0, _Method(LargeSearch._relax_and_fix, 0.3))
        # The cuts come next, and a search around their point will be worth more.
        self._neighbourhoods.solution_limit = 1
        for method in methods:
            if self._gap() > self._wanted_gap and not self._is_over(situation.bound):
                work += self._call(method)
        self._neighbourhoods.solution_limit = inf
        # A basis may take as long again, and windows need none.
        pays = not is_vertex and self._has_only_rows and self._incumbent() is not None
        while pays and not self._is_over(situation.bound):
            before = self._gap()
            work += self._call(self._methods[0])
            pays = self._gap() < (1 - GOOD_GAIN) * before
        return work

    def improve(self, situation: Situation) -> tuple[int, float]:
        """One turn. Return the work done, and the share of the gap that it has closed."""
        self._situation, before = situation, self._gap()
        has_incumbent = self._incumbent() is not None
        ready = [each for each in self._methods if has_incumbent or not each.needs_incumbent]
        if not ready:
            return 0, 0.0
        for each in ready:
            each.waited += 1
        work = self._call(max(ready, key=_promise))
        return work, 1 - self._gap() / before

    def _gap(self) -> float:
        """At most 1, as a far worse solution is no better than none."""
        bound, cutoff = self._situation.bound, self._parent_search.cutoff
        return min(max(cutoff - bound, 1e-9) / max(abs(bound), 1e-9), 1.0)

    def _call(self, method: _Method) -> int:
        least = _LEAST_WORK_A_NONZERO * self._problem.rows.matrix.nnz
        before, limit = self._gap(), method.share * max(self._situation.lp_work, least)
        work = method.run(self, limit)
        gain = 1 - self._gap() / before
        method.gain, method.work = (
            0.3 * method.gain + gain,
            0.3 * method.work + max(work, _LEAST_SHARE_COUNTED * limit),
        )
        method.waited = 0
        if work >= limit and gain == 0:
            method.share *= 1.3
        return work

    def _round(self, work_limit: float, threshold: float) -> int:
        """Up from this fraction on. Those that are surest to be above their bounds go first."""
        point, columns = self._situation.point, self._integers
        wanted = np.floor(point + 1 - threshold)
        wanted += 0.4 * np.sign(point - wanted)
        sureness = np.minimum(point - self._problem.lower, 1.0)[columns]
        values = self._fix(columns[np.argsort(-sureness, kind="stable")], wanted)
        return (
            0
            if values is None
            else self._neighbourhoods.complete(values, "fix and solve", work_limit)
        )

    def _relax_and_fix(self, work_limit: float) -> int:
        return self._windows.relax_and_fix(self._situation.point, work_limit)

    def _around_point(self, work_limit: float, uses_incumbent: bool) -> int:
        situation, incumbent = self._situation, self._incumbent() if uses_incumbent else None
        return self._neighbourhoods(situation.point, incumbent, situation.reduced_costs, work_limit)

    def _held_windows(self, work_limit: float) -> int:
        situation, incumbent = self._situation, self._incumbent()
        assert incumbent is not None
        return self._windows.improve(
            situation.point, incumbent, situation.reduced_costs, work_limit
        )

    def _one_opt(self, work_limit: float) -> int:
        incumbent = self._incumbent()
        assert incumbent is not None
        return self._flips.improve(incumbent, work_limit)

    def _free_window(self, work_limit: float) -> int:
        situation, incumbent = self._situation, self._incumbent()
        assert incumbent is not None
        return self._windows.improve_integers(
            situation.point, incumbent, situation.reduced_costs, work_limit
        )


def _promise(method: _Method) -> float:
    return (method.gain + _BENEFIT_OF_DOUBT * method.waited) / method.work if method.work else inf
