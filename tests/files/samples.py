"""One problem in each format, and the values that it has."""

from math import inf

import numpy as np
from scipy import sparse

MPS = """* A comment
NAME          SAMPLE
OBJSENSE
    MAX
ROWS
 N  gain
 L  cap
 G  need
 E  mix
 N  note
 E  span
COLUMNS
    MARKER    'MARKER'                 'INTORG'
    pick      gain      3              cap       2
    count     gain      1.5            cap       1
    count     mix       -1             note      7
    MARKER    'MARKER'                 'INTEND'
    flow      gain      -1             need      1
    flow      mix       2.5E-1         span      1
    slack     span      1
RHS
    RHS       cap       10             need      1
    RHS       gain      -4             span      3
RANGES
    RNG       cap       6              span      -2
BOUNDS
 LO BND       count     -2
 UP BND       flow      20
 MI BND       slack
 UP BND       slack     -1
ENDATA
"""

LP = """\\ A comment
Maximize
 gain: 3 pick + 1.5count - flow
   + 0 slack + 4
Subject To
 cap: 4 <= 2 pick + count <= 10
 need: flow + 2 >= 3
 mix: - count + 2.5e-1 flow = 0
 span: 3 >= flow + 2 slack - slack >= 1
Bounds
 count >= -2
 flow <= 20
 -inf <= slack <= -1
General
 count
Binary
 pick
End
"""

EXPECTED = {
    "is_maximum": True,
    "constant": 4,
    "cost": [3, 1.5, -1, 0],
    "lower": [0, -2, 0, -inf],
    "upper": [1, inf, 20, -1],
    "is_integer": [True, True, False, False],
    "row_lower": [4, 1, 0, 1],
    "row_upper": [10, inf, 0, 3],
    "matrix": sparse.csr_array(
        np.array([[2, 1, 0, 0], [0, 0, 1, 0], [0, -1, 0.25, 0], [0, 0, 1, 1]])
    ),
}
TEXTS = {"fixed": MPS, "free": MPS, "lp": LP}
