"""The loops over the entries of a hook's row. On short rows NumPy's cost a call would dominate."""

from libc.math cimport INFINITY, fabs
from libcpp.algorithm cimport stable_sort
from libcpp.pair cimport pair
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.containers cimport (
    double_array,
    integer_array,
    read_doubles,
    read_integers,
)

from pyomo_glpk_bc.engine.interface import problem

cdef double CANCELLATION = problem.CANCELLATION


def are_ordinary(coefficients, double tiny, double huge):
    """Whether every coefficient lies strictly between these in magnitude."""
    cdef vector[double] values
    cdef double value
    read_doubles(values, coefficients)
    for value in values:
        if not tiny < fabs(value) < huge:
            return False
    return True


def merged(columns, coefficients):
    """The entries in the order of their columns, with those of the same column summed."""
    cdef vector[int] index
    cdef vector[double] value
    cdef vector[pair[int, double]] entries
    cdef size_t k = 1, count = 0
    cdef double magnitudes = 0
    read_integers(index, columns)
    while k < index.size() and index[k - 1] < index[k]:
        k += 1
    if k >= index.size():
        return columns, coefficients
    read_doubles(value, coefficients)
    for k in range(index.size()):
        entries.push_back(pair[int, double](index[k], value.at(k)))
    stable_sort(entries.begin(), entries.end(), _has_smaller_column)
    for k in range(entries.size()):
        if count and index[count - 1] == entries[k].first:
            value.data()[count - 1] += entries[k].second
            magnitudes += fabs(entries[k].second)
            if fabs(value[count - 1]) <= CANCELLATION * magnitudes < INFINITY:
                value[count - 1] = 0
        else:
            magnitudes = fabs(entries[k].second)
            index[count], value[count] = entries[k].first, entries[k].second
            count += 1
    return integer_array(index.data(), count), double_array(value.data(), count)


cdef bint _has_smaller_column(pair[int, double] first, pair[int, double] second) noexcept nogil:
    return first.first < second.first
