from libcpp.vector cimport vector


cdef enum Function:
    # In the order of `curves.FUNCTION_NAMES`.
    POWER
    EXP
    LOG
    ENTROPY
    COSH
    SINH
    TANH
    ATAN
    ASINH
    ASIN
    ATANH
    ACOSH
    HYPOT
    SIN


cdef struct Affine:
    int column
    double slope
    double constant


cdef struct Curve:
    # See `curves.py`. The anchor is a ratio at which the function is moderate. The unit is a step
    # in the ratio, and the magnitude a change in t, that go with one unit of the columns.
    int function
    double exponent
    double weight
    double origin
    double rest
    double low
    double high
    double step
    double phase
    double anchor
    double unit
    double magnitude
    Affine x
    Affine s
    Affine t


cdef struct Tangent:
    # t >= slope * x + lift * s
    double slope
    double lift


cdef inline double affine_at(Affine part, const double* point) noexcept nogil:
    return part.constant + (part.slope * point[part.column] if part.column >= 0 else 0)


cdef inline bint is_mean(const Curve* curve) noexcept nogil:
    """Whether it says that -t is at most a weighted geometric mean of x and s."""
    return curve.function == POWER and 0 < curve.exponent < 1 and curve.origin == curve.rest == 0


cdef int read_curves(vector[Curve]& target, object curves) except -1
cdef bint tangent_at(const Curve* curve, double ratio, Tangent* tangent) noexcept nogil
cdef double least_height(const Curve* curve, const double* point) noexcept nogil
cdef double cut_point(
    const Curve* curve, const double* point, double tolerance, Tangent* tangent
) noexcept nogil
cdef bint cut_ray(const Curve* curve, const double* direction, Tangent* tangent) noexcept nogil
