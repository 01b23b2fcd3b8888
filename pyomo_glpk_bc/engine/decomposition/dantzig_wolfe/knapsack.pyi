from collections.abc import Sequence

from numpy.typing import ArrayLike

from pyomo_glpk_bc.engine.decomposition.dantzig_wolfe.knapsack_form import Knapsack
from pyomo_glpk_bc.engine.support.matrix import Floats, Integers, Matrix

class Knapsacks:
    work: int
    def __init__(self, knapsacks: Sequence[Knapsack], firsts: ArrayLike) -> None: ...
    def solve(
        self, numbers: Integers, repeats: Integers, prices: Floats, lowest: Floats, highest: Floats
    ) -> tuple[Floats, Matrix, Integers]: ...
