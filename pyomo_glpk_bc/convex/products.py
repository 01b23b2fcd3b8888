"""Rows for products of a binary and a bounded column (McCormick, 1976)."""

import numpy as np

from pyomo_glpk_bc.convex.forms import Form, summed
from pyomo_glpk_bc.convex.quadratics import Products
from pyomo_glpk_bc.convex.ranges import Box
from pyomo_glpk_bc.engine.interface.problem import Booleans, Floats


def exact_products(products: Products, box: Box, is_binary: Booleans) -> Products:
    """Those whose estimators are exact at integer points."""
    return {
        (j, k): weight
        for (j, k), weight in products.items()
        if (is_binary[j] or is_binary[k])
        and np.isfinite(box.upper[j] - box.lower[j] + box.upper[k] - box.lower[k])
    }


def envelope(products: Products, box: Box, point: Floats) -> Form:
    """The under-estimator that is greatest at the point.

    At a corner (a, b) of the box, x y - (b x + a y - a b) = (x - a)(y - b), whose sign is known.
    The estimator is exact wherever x or y is at a bound, as a binary is.
    """
    lower, upper = box
    entries, constant = [], 0.0
    for (x, y), weight in products.items():
        if x == y:
            entries.append((x, weight))
            continue
        ends = (lower[y], upper[y]) if weight > 0 else (upper[y], lower[y])
        a, b = min(
            zip((lower[x], upper[x]), ends, strict=True),
            key=lambda corner: abs((point[x] - corner[0]) * (point[y] - corner[1])),
        )
        entries += [(x, float(weight * b)), (y, float(weight * a))]
        constant -= float(weight * a * b)
    return Form(constant, summed(entries))
