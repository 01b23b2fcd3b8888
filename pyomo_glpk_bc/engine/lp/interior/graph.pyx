"""The graph of the augmented system, and its equilibration."""

from libc.math cimport fabs, sqrt
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.interface.model cimport read_matrix, write_matrix
from pyomo_glpk_bc.engine.support.containers cimport (
    DynamicSparseMatrix,
    Entries,
    double_array,
    line_of,
    put,
    read_doubles,
    read_integers,
)
from pyomo_glpk_bc.engine.support.divisors cimport power_of_two

import numpy as np

cdef int EQUILIBRATION_PASSES = 6


def augmented_graph(matrix, hessian, places, int size):
    """[-Q A'; A 0] without its diagonal. `places` gives each column and row its vertex, or -1.

    The Hessian has both triangles, and may be None.
    """
    cdef DynamicSparseMatrix rows = read_matrix(matrix), columns = DynamicSparseMatrix()
    cdef DynamicSparseMatrix products = DynamicSparseMatrix(), graph = DynamicSparseMatrix()
    cdef int count = matrix.shape[1], line
    cdef vector[int] vertex
    read_integers(vertex, places)
    columns.transpose(rows, count, 0)
    if hessian is None:
        products.reset(count)
    else:
        products = read_matrix(hessian)
    for line in range(<int>vertex.size()):
        if vertex[line] >= 0 and line < count:
            graph.add_line(products.span[line].size + columns.span[line].size)
            _add_edges(graph, vertex[line], line_of(products, line), vertex.data(), -1)
            _add_edges(graph, vertex[line], line_of(columns, line), vertex.data() + count, 1)
        elif vertex[line] >= 0:
            graph.add_line(rows.span[line - count].size)
            _add_edges(graph, vertex[line], line_of(rows, line - count), vertex.data(), 1)
    return write_matrix(graph, size)


cdef inline void _add_edges(
    DynamicSparseMatrix graph, int own, Entries entries, const int* vertex, double sign
) noexcept:
    cdef int k, other
    for k in range(entries.size):
        other = vertex[entries.index[k]]
        if other >= 0 and other != own:
            put(graph, own, other, sign * entries.value[k])


def equilibrating_scales(graph, diagonal):
    """Powers of two for the vertices, with which the largest entry of each is near 1 (Ruiz)."""
    cdef DynamicSparseMatrix lines = read_matrix(graph)
    cdef vector[double] scale, own, largest
    cdef int vertex, k, _
    cdef Entries line
    read_doubles(own, np.abs(diagonal))
    scale.assign(own.size(), 1.0)
    largest.resize(own.size())
    for _ in range(EQUILIBRATION_PASSES):
        for vertex in range(<int>own.size()):
            line, largest[vertex] = line_of(lines, vertex), own[vertex] * scale[vertex]
            for k in range(line.size):
                largest[vertex] = max(largest[vertex], fabs(line.value[k]) * scale[line.index[k]])
        for vertex in range(<int>own.size()):
            if largest[vertex] > 0:
                scale[vertex] = sqrt(scale[vertex] / largest[vertex])
    for vertex in range(<int>own.size()):
        scale[vertex] = power_of_two(scale[vertex])
    return double_array(scale.data(), scale.size())
