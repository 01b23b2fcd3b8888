"""What a tree leaves to the next."""

from dataclasses import dataclass, replace

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats, Integers, Mapping, Rows
from pyomo_glpk_bc.engine.support.matrix import with_data

# A cut whose entries lie farther apart could not be rewritten without losing digits that matter.
_WIDEST_RANGE = 1e7


@dataclass(frozen=True)
class WarmStartData:
    cuts: Rows
    sources: Integers
    #: The pseudocosts, a row for each column.
    pseudocosts: Floats
    #: The root's basis, if it had one: by column, and by the problem's rows and then the cuts.
    is_basic: Booleans
    is_tight: Booleans
    #: The optimum there, in the same orders.
    values: Floats
    duals: Floats
    #: A line for each literal: the number of its nogood, its bound and its reach.
    nogoods: Integers

    def without_slack_cuts(self) -> "WarmStartData":
        """Then its basis is optimal, even if cuts have come since the last solve."""
        first_cut = len(self.is_tight) - len(self.cuts)
        kept = np.flatnonzero(self.is_tight[first_cut:])
        rows = np.append(np.arange(first_cut), first_cut + kept)
        return replace(
            self,
            cuts=self.cuts.take(kept),
            sources=self.sources[kept],
            is_tight=self.is_tight[rows],
            duals=self.duals[rows],
        )

    def reduced(self, step: Mapping, kept_rows: Integers) -> "WarmStartData":
        """For the problem that presolve has made of this one."""
        cuts, first_cut = self.cuts, len(self.is_tight) - len(self.cuts)
        inverses = replace(cuts, matrix=with_data(cuts.matrix, 1 / cuts.matrix.data))
        spread = cuts.largest_entries() * inverses.largest_entries().clip(min=1)
        kept = np.flatnonzero(spread <= _WIDEST_RANGE)
        rows = np.append(kept_rows, first_cut + kept)
        return WarmStartData(
            step.reduce(cuts.take(kept)),
            self.sources[kept],
            self.pseudocosts[step.kept],
            self.is_basic[step.kept],
            self.is_tight[rows],
            self.values[step.kept],
            self.duals[rows],
            _reduced_nogoods(self.nogoods, step),
        )


def _reduced_nogoods(nogoods: Integers, step: Mapping) -> Integers:
    """A literal that a fixing makes true drops out. Any other lost one takes its nogood along."""
    numbers, bounds, reaches = nogoods.T
    columns, is_upper = bounds // 2, bounds % 2
    places = np.full(len(step.shift), -1)
    places[step.kept] = np.arange(len(step.kept))
    is_fixed = np.diff(step.matrix.indptr)[columns] == 0
    is_true = is_fixed & (step.shift[columns] * (1 - 2 * is_upper) >= reaches)
    is_kept = places[columns] >= 0
    stays = is_kept & ~np.isin(numbers, numbers[~(is_kept | is_true)])
    return np.column_stack([numbers, 2 * places[columns] + is_upper, reaches])[stays]
