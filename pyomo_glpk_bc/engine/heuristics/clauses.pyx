"""Gives a domain the model's rows, with the clauses and small cliques among them as nogoods.

An inequality's sum must follow every change of a bound, there and back. A nogood is looked at only
when one of two of its bounds moves. On a large logical model that is several times as fast.
"""

from libc.math cimport INFINITY, fabs
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport row_tolerance
from pyomo_glpk_bc.engine.state.bounds cimport LOWER, UPPER
from pyomo_glpk_bc.engine.state.domain cimport Domain
from pyomo_glpk_bc.engine.state.nogoods cimport Literal, reach_of
from pyomo_glpk_bc.engine.support.containers cimport Entries, line_of
from pyomo_glpk_bc.engine.support.tolerances cimport NARROW, ROUNDING_ERROR

# A larger clique has too many pairs.
cdef size_t LARGEST_CLIQUE = 4


cdef int load_rows(Domain domain) except -1 nogil:
    """The domain must be new, and made without propagation."""
    cdef vector[Literal] literals
    cdef int row
    cdef double sign, limit
    cdef Entries entries
    domain.propagates = True
    for row in range(domain.model.row_count):
        entries = line_of(domain.model.rows, row)
        for sign in (1.0, -1.0):
            limit = domain.model.row_upper[row] if sign > 0 else -domain.model.row_lower[row]
            if limit < INFINITY and not _add_as_nogoods(domain, entries, sign, limit, literals):
                domain.add_inequality(entries, sign, limit)
    domain.watchers.pack(0)
    return 0


cdef int _add_as_nogoods(
    Domain domain, Entries row, double sign, double limit, vector[Literal]& literals
) except -1 nogil:
    """Return whether sign * row <= limit has such a form. Each literal raises its term."""
    cdef double slack = limit, size = fabs(limit), total = 0, largest = 0, weight, lower, upper
    cdef double least = INFINITY, second = INFINITY
    cdef int k, column, side
    literals.clear()
    for k in range(row.size):
        column, weight = row.index[k], fabs(row.value[k])
        lower, upper = domain.lower[column], domain.upper[column]
        if not (domain.model.is_integer[column] and upper - lower <= 1):
            return False
        side = LOWER if sign * row.value[k] > 0 else UPPER
        slack -= weight * (lower if side == LOWER else -upper)
        size += weight * (fabs(lower) + 1)
        if lower < upper:
            literals.push_back(
                Literal(2 * column + side, reach_of(side, upper if side == LOWER else lower))
            )
            total, largest = total + weight, max(largest, weight)
            least, second = min(least, weight), min(second, max(least, weight))
    # A nogood cannot tell that it fails narrowly, so it must stand for a clear violation.
    cdef double error = ROUNDING_ERROR * size
    cdef double clear = slack + error + NARROW * row_tolerance(row, domain.feasibility_tolerance)
    if literals.size() < 2:
        return False
    if total - least <= slack + error and total > clear:
        domain.nogoods.add(literals, 0)
        return True
    if literals.size() <= LARGEST_CLIQUE and largest <= slack + error and least + second > clear:
        return _add_pairs(domain, literals)
    return False


cdef int _add_pairs(Domain domain, vector[Literal]& literals) except -1 nogil:
    cdef vector[Literal] pair
    cdef size_t first, second
    pair.resize(2)
    for first in range(literals.size()):
        for second in range(first):
            pair[0], pair[1] = literals[first], literals[second]
            domain.nogoods.add(pair, 0)
    return True
