"""The loops behind `matrix.py`. A matrix is anything with the three arrays of a CSR matrix."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.containers cimport (
    Entries,
    SparseVector,
    dot,
    double_array,
    integer_array,
    scatter,
)

import numpy as np


cdef class _Arrays:
    """Pointers into a matrix's arrays, which it keeps alive."""

    cdef list owned
    cdef int* start
    cdef int* index
    cdef double* value
    cdef int row_count
    cdef int column_count

    def __init__(self, matrix):
        self.owned = []
        self.start = <int*>self.address(matrix.indptr, np.intc)
        self.index = <int*>self.address(matrix.indices, np.intc)
        self.value = <double*>self.address(matrix.data, np.float64)
        self.row_count, self.column_count = matrix.shape

    cdef void* address(self, array, kind) except? NULL:
        cdef Py_buffer buffer
        self.owned.append(np.ascontiguousarray(array, kind))
        PyObject_GetBuffer(self.owned[-1], &buffer, PyBUF_SIMPLE)
        cdef void* data = buffer.buf
        PyBuffer_Release(&buffer)
        return data

    cdef inline Entries row(self, int row) noexcept:
        cdef int first = self.start[row]
        return Entries(self.start[row + 1] - first, self.index + first, self.value + first)


def times_vector(matrix, values, bint is_transposed):
    cdef _Arrays rows = _Arrays(matrix)
    cdef int row
    if np.shape(values) != (rows.row_count if is_transposed else rows.column_count,):
        raise ValueError(f"{np.shape(values)} does not fit a matrix of shape {matrix.shape}")
    result = np.zeros(rows.column_count if is_transposed else rows.row_count)
    cdef double* given = <double*>rows.address(values, np.float64)
    cdef double* target = <double*>rows.address(result, np.float64)
    for row in range(rows.row_count):
        if is_transposed:
            scatter(rows.row(row), given[row], target)
        else:
            target[row] = dot(rows.row(row), given)
    return result


def times_matrix(first, second, double negligible):
    """The data, indices and index pointers of the product."""
    cdef _Arrays left = _Arrays(first), right = _Arrays(second)
    cdef SparseVector total = SparseVector()
    cdef vector[int] start, index
    cdef vector[double] value
    cdef Entries entries
    cdef int row, k
    total.resize(right.column_count)
    start.push_back(0)
    for row in range(left.row_count):
        entries = left.row(row)
        for k in range(entries.size):
            total.add_multiple(right.row(entries.index[k]), entries.value[k])
        total.tidy(negligible)
        for k in range(total.count):
            index.push_back(total.index[k])
            value.push_back(total.value[total.index[k]])
        total.clear()
        start.push_back(index.size())
    return (
        double_array(value.data(), value.size()),
        integer_array(index.data(), index.size()),
        integer_array(start.data(), start.size()),
    )


cdef int _leader(int* leaders, int member) noexcept:
    while leaders[member] != member:
        leaders[member] = leaders[leaders[member]]
        member = leaders[member]
    return member


def connected_parts(matrix):
    """Their number, and the part of each column and then of each row. Entries connect the two."""
    cdef _Arrays rows = _Arrays(matrix)
    labels = np.arange(rows.column_count + rows.row_count, dtype=np.intc)
    cdef int* leaders = <int*>rows.address(labels, np.intc)
    cdef int row, place, one, other, count = 0
    for row in range(rows.row_count):
        for place in range(rows.start[row], rows.start[row + 1]):
            one = _leader(leaders, rows.column_count + row)
            other = _leader(leaders, rows.index[place])
            leaders[max(one, other)] = min(one, other)
    # A member's leader comes before it, and so has its label by then.
    for place in range(rows.column_count + rows.row_count):
        if leaders[place] == place:
            leaders[place], count = count, count + 1
        else:
            leaders[place] = leaders[leaders[place]]
    return count, labels
