# The engine's fixed tolerances. Those that users can set are fields of `Settings`.

cdef extern from *:
    # Smaller results of a solve with the LU factors are rounding noise, and are dropped.
    const double DROP_TOLERANCE "1e-14"
    # A basis whose best remaining pivot is smaller counts as singular.
    const double SINGULAR_TOLERANCE "1e-11"
    # Bound violation that the simplex accepts. It is a tenth of the default feasibility
    # tolerance, so that an LP optimum passes the validator.
    const double PRIMAL_TOLERANCE "1e-7"
    # Wrong-signed reduced cost that the simplex accepts.
    const double DUAL_TOLERANCE "1e-7"
    # The least that scaling may shrink those two to: below it, noise looks like infeasibility.
    const double TOLERANCE_FLOOR "1e-10"
    # Smaller entries of a tableau row or column do not take part in a ratio test.
    const double PIVOT_TOLERANCE "1e-9"
    # Numbers of ordinary size that differ by less are equal.
    const double EPSILON "1e-9"
    # Error of a computed sum, relative to the sum of its terms' magnitudes.
    const double ROUNDING_ERROR "1e-13"
    # An infeasibility of fewer tolerances than this may be the work of rounding errors.
    const double NARROW "1e3"
    # An entry below this share of its row's unit, which is 1 or else the largest entry, is
    # relatively small.
    const double SMALL_ENTRY "1e-4"
