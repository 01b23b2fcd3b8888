"""Tangents of curves. One is valid for every s, as a perspective is homogeneous in x and s."""

from libc.math cimport (
    INFINITY,
    acosh,
    asin,
    asinh,
    atan,
    atanh,
    copysign,
    cos,
    cosh,
    exp,
    fabs,
    floor,
    isfinite,
    log,
    pow,
    sin,
    sinh,
    sqrt,
    tanh,
)

from pyomo_glpk_bc.engine.support.containers cimport double_array, read_doubles, read_integers
from pyomo_glpk_bc.engine.support.tolerances cimport EPSILON

import numpy as np

# Beyond the first, a slope is hard on the LP and a flatter one is sought. None exceeds the second.
# Both are multiples of the curve's magnitude, if that is large.
cdef double MODERATE_SLOPE = 1e5
cdef double STEEPEST_SLOPE = 1e9
# The share of the feasibility tolerance that one curve may use, and the share of a tangent's
# numbers that the LP cannot resolve.
cdef double TOLERANCE_SHARE = 0.3
cdef double RESOLUTION = 2e-10
cdef double ZERO_SCALE = 1e-11
cdef int MOST_STEPS = 150


cdef inline void _evaluate(const Curve* curve, double r, double* value) noexcept nogil:
    """g and its first two derivatives."""
    cdef double p = curve.exponent, a
    cdef int function = curve.function
    if function == POWER and p == 2:
        value[0], value[1], value[2] = r * r, 2 * r, 2
    elif function == POWER:
        value[0] = pow(fabs(r), p)
        value[1] = p * pow(fabs(r), p - 1) * (-1 if r < 0 else 1)
        value[2] = p * (p - 1) * pow(fabs(r), p - 2)
    elif function == HYPOT:
        a = sqrt(1 + r * r)
        value[0], value[1], value[2] = a, r / a, 1 / (a * a * a)
    elif function == SIN:
        value[0], value[1], value[2] = sin(r), cos(r), -sin(r)
    elif function == EXP:
        value[0] = value[1] = value[2] = exp(r)
    elif function == LOG:
        value[0], value[1], value[2] = log(r), 1 / r, -1 / (r * r)
    elif function == ENTROPY:
        value[0], value[1], value[2] = r * log(r) if r else 0, log(r) + 1, 1 / r
    elif function == COSH:
        value[0], value[1], value[2] = cosh(r), sinh(r), cosh(r)
    elif function == SINH:
        value[0], value[1], value[2] = sinh(r), cosh(r), sinh(r)
    elif function == TANH:
        a = tanh(r)
        value[0], value[1], value[2] = a, 1 - a * a, -2 * a * (1 - a * a)
    elif function == ATAN:
        a = 1 / (1 + r * r)
        value[0], value[1], value[2] = atan(r), a, -2 * r * a * a
    elif function == ASINH:
        a = 1 / sqrt(1 + r * r)
        value[0], value[1], value[2] = asinh(r), a, -r * a * a * a
    elif function == ASIN:
        a = 1 / sqrt(1 - r * r)
        value[0], value[1], value[2] = asin(r), a, r * a * a * a
    elif function == ATANH:
        a = 1 / (1 - r * r)
        value[0], value[1], value[2] = atanh(r), a, 2 * r * a * a
    else:
        a = 1 / sqrt(r * r - 1)
        value[0], value[1], value[2] = acosh(r), a, -r * a * a * a


cdef inline double _unit_of(Affine part) noexcept nogil:
    return fabs(part.slope if part.column >= 0 else part.constant) or 1


cdef int read_curves(vector[Curve]& target, object curves) except -1:
    cdef vector[double] shapes, slopes, constants
    cdef vector[int] columns
    cdef Affine parts[3]
    cdef double* shape
    cdef double margin, anchor, unit, magnitude
    cdef int number, k
    read_doubles(shapes, curves.shapes.ravel())
    read_doubles(slopes, curves.slopes.ravel())
    read_doubles(constants, curves.constants.ravel())
    read_integers(columns, curves.columns.ravel())
    for number in range(len(curves)):
        shape = &shapes[9 * number]
        for k in range(3 * number, 3 * number + 3):
            parts[k % 3] = Affine(columns[k], slopes[k], constants[k])
        unit, magnitude = 1, fabs(shape[2]) * _unit_of(parts[1])
        if <int>shape[0] in (POWER, LOG, ENTROPY) and parts[0].column >= 0:
            unit = _unit_of(parts[0]) / _unit_of(parts[1])
            magnitude *= unit if <int>shape[0] == ENTROPY else pow(unit, shape[1])
        margin = min(0.5 * (shape[6] - shape[5]), unit)
        anchor = min(max(0.0, shape[5] + margin), shape[6] - margin)
        target.push_back(Curve(
            <int>shape[0], shape[1], shape[2], shape[3], shape[4], shape[5], shape[6], shape[7],
            shape[8], anchor, unit, magnitude, parts[0], parts[1], parts[2],
        ))
    return 0


def derivatives(curves, ratios):
    """Of weight * (g - rest): the values, the slopes and the second derivatives."""
    cdef vector[Curve] compiled
    cdef vector[double] at, found
    cdef size_t number
    read_curves(compiled, curves)
    read_doubles(at, ratios)
    found.resize(3 * at.size())
    for number in range(min(at.size(), compiled.size())):
        _evaluate(&compiled[number], at[number], &found[3 * number])
        found[3 * number] -= compiled[number].rest
    table = double_array(found.data(), found.size()).reshape(-1, 3)
    with np.errstate(all="ignore"):
        return tuple(table.T * curves.field("weight"))


cdef bint tangent_at(const Curve* curve, double ratio, Tangent* tangent) noexcept nogil:
    """Return whether it has one there. Between neighbouring whole values it is their secant."""
    cdef double value[3]
    cdef double other[3]
    cdef double left
    if not isfinite(ratio):
        return False
    if curve.step > 0:
        left = curve.phase + curve.step * floor((ratio - curve.phase) / curve.step + EPSILON)
        if left + curve.step > curve.high + EPSILON:
            left -= curve.step
        if left >= curve.low - EPSILON and fabs(left) < 1e7 * curve.step:
            _evaluate(curve, max(left, curve.low), value)
            _evaluate(curve, min(left + curve.step, curve.high), other)
            value[1] = (other[0] - value[0]) / curve.step
            if _line(curve, left, value, tangent):
                return True
    _evaluate(curve, ratio, value)
    return _line(curve, ratio, value, tangent)


cdef inline bint _line(
    const Curve* curve, double ratio, double* value, Tangent* tangent
) noexcept nogil:
    tangent.slope = curve.weight * value[1]
    tangent.lift = curve.weight * (value[0] - curve.rest) + tangent.slope * (curve.origin - ratio)
    return isfinite(tangent.slope) and isfinite(tangent.lift)


cdef inline double _ratio(const Curve* curve, double x, double s) noexcept nogil:
    cdef double ratio = curve.anchor
    if s > ZERO_SCALE * _unit_of(curve.s):
        ratio = curve.origin + x / s
    elif x != 0:
        ratio = copysign(INFINITY, x)
    return min(max(ratio, curve.low), curve.high)


cdef inline double _steepness(const Curve* curve, Tangent* tangent) noexcept nogil:
    """Its largest coefficient, in units of a large magnitude."""
    cdef double largest = fabs(tangent.slope * curve.x.slope)
    largest = max(largest, fabs(tangent.lift * curve.s.slope))
    return largest / max(1.0, 1e-3 * curve.magnitude)


cdef double least_height(const Curve* curve, const double* point) noexcept nogil:
    """The least t that the curve allows at the point; infinite if that is not sure."""
    cdef double x = affine_at(curve.x, point), s = affine_at(curve.s, point)
    cdef Tangent tangent
    cdef double value[3]
    cdef double ratio = _ratio(curve, x, s)
    if tangent_at(curve, ratio, &tangent):
        return tangent.slope * x + tangent.lift * s
    # At the edge of its domain a root has no slope, but it has a value.
    _evaluate(curve, ratio, value)
    value[0] = s * curve.weight * (value[0] - curve.rest)
    return value[0] if isfinite(value[0]) and isfinite(ratio) else INFINITY


cdef double _cut(
    const Curve* curve, double x, double s, double t, Tangent* tangent
) noexcept nogil:
    """Find a tangent that is violated well, and no steeper than that needs; return by how much."""
    cdef double ratio = _ratio(curve, x, s), best = -INFINITY, enough = INFINITY
    cdef double inside = curve.anchor, outside = ratio, trial = inside, violation, reach
    cdef double value[3]
    cdef Tangent line
    cdef int _
    if tangent_at(curve, ratio, tangent):
        violation = tangent.slope * x + tangent.lift * s - t
        if violation <= 0 or _steepness(curve, tangent) <= MODERATE_SLOPE:
            return violation
        enough = 0.9 * violation
        best = violation if _steepness(curve, tangent) <= STEEPEST_SLOPE else best
    elif isfinite(ratio) and s > ZERO_SCALE * _unit_of(curve.s):
        _evaluate(curve, ratio, value)
        violation = s * curve.weight * (value[0] - curve.rest) - t
        enough = 0.9 * violation if violation > 0 else INFINITY
    # From the anchor towards the ratio: in growing steps, and then in halving ones.
    for _ in range(MOST_STEPS):
        if tangent_at(curve, trial, &line) and _steepness(curve, &line) <= STEEPEST_SLOPE:
            inside, violation = trial, line.slope * x + line.lift * s - t
            if violation > min(enough, 0.3 * (fabs(t) + fabs(violation + t))):
                tangent[0] = line
                return violation
            if violation > best:
                tangent[0], best = line, violation
        else:
            outside = trial
        reach = max(fabs(inside - curve.anchor), curve.unit)
        if fabs(outside - inside) > 2 * reach:
            trial = inside + copysign(reach, outside - inside)
        else:
            trial = 0.5 * (inside + outside)
        if trial == inside or trial == outside:
            break
    return best


cdef double cut_point(
    const Curve* curve, const double* point, double tolerance, Tangent* tangent
) noexcept nogil:
    """By how much the point violates the tangent that this finds; 0 if it satisfies the curve."""
    cdef double x = affine_at(curve.x, point), s = affine_at(curve.s, point)
    cdef double t = affine_at(curve.t, point), violation = _cut(curve, x, s, t, tangent)
    if not violation > TOLERANCE_SHARE * tolerance:
        return 0
    cdef double size = fabs(t) + fabs(tangent.slope) * (fabs(x) + fabs(curve.x.slope))
    size += fabs(tangent.lift) * (fabs(s) + fabs(curve.s.slope))
    return violation if violation > TOLERANCE_SHARE * tolerance + RESOLUTION * size else 0


cdef bint cut_ray(const Curve* curve, const double* direction, Tangent* tangent) noexcept nogil:
    """Whether the ray leaves the curve, and so the tangent that this finds."""
    cdef double x = affine_at(Affine(curve.x.column, curve.x.slope, 0), direction)
    cdef double s = affine_at(Affine(curve.s.column, curve.s.slope, 0), direction)
    cdef double t = affine_at(Affine(curve.t.column, curve.t.slope, 0), direction)
    cdef double length = max(fabs(x), fabs(s), fabs(t))
    if length == 0:
        return False
    cdef double violation = _cut(curve, x / length, s / length, t / length, tangent)
    return violation > 0 and violation * length > EPSILON * (
        fabs(t) + fabs(tangent.slope * x) + fabs(tangent.lift * s)
    )
