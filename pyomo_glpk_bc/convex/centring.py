"""Moves a quadratic's origin to where its factors are small, before it is multiplied out.

Multiplied out as it stands, ``(x - 2e9) * (y - 2e9)`` would lose all digits below the hundreds.
"""

from pyomo_glpk_bc.convex.algebra import substituted
from pyomo_glpk_bc.convex.forms import Form
from pyomo_glpk_bc.convex.quadratics import Squares, is_quadratic, multiplied_out
from pyomo_glpk_bc.convex.ranges import Box
from pyomo_glpk_bc.engine.interface.problem import Booleans

# The origin moves only if that shrinks the factors' constants by this.
_LEAST_GAIN = 64


class Centring:
    """Binaries keep their origin, as their squares and products are read in their own way."""

    def __init__(self, form: Form, box: Box, is_binary: Booleans) -> None:
        factors = {each for term in form.terms if is_quadratic(term) for each in term.arguments}
        self.origin: dict[int, float] = {}
        self.form = form
        if not any(each.constant for each in factors):
            return
        origin = dict.fromkeys(sorted({j for each in factors for j in each.linear}), 0.0)
        for each in factors:
            if len(each.linear) == 1:
                ((column, slope),) = each.linear.items()
                origin[column] = max(origin[column], -each.constant / slope, key=abs)
        origin = {
            j: float(min(max(value, box.lower[j]), box.upper[j]))
            for j, value in origin.items()
            if not is_binary[j]
        }
        after = max(abs(substituted(each, origin).constant) for each in factors)
        if _LEAST_GAIN * after < max(abs(each.constant) for each in factors):
            self.origin, self.form = origin, substituted(form, origin)

    def back(self, form: Form) -> Form:
        """A form in the moved columns, in the columns as they were."""
        return substituted(form, {j: -self.origin[j] for j in form.columns & self.origin.keys()})

    def squares(self) -> Squares | None:
        """None if the form is not quadratic."""
        products, rest = multiplied_out(self.form)
        if rest.terms:
            return None
        found = Squares.of(products, rest)
        rising, falling = ([*map(self.back, each)] for each in (found.rising, found.falling))
        return Squares(rising, falling, self.back(found.rest))
