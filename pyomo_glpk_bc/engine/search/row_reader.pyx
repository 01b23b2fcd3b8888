"""Takes a row from a callback, in the original columns, into the search's own."""

cimport cython

from pyomo_glpk_bc.engine.containers cimport (
    SparseVector,
    largest_magnitude,
    line_of,
    read_doubles,
    read_integers,
    view,
)
from pyomo_glpk_bc.engine.core.searcher cimport Searcher


@cython.final
cdef class RowReader:
    def __init__(self, Searcher searcher):
        self.model = searcher.commons.model
        self.gate = searcher.gate

    cdef Entries read(self, columns, coefficients) except *:
        cdef int column
        read_integers(self.index, columns)
        read_doubles(self.value, coefficients)
        if self.index.size() != self.value.size():
            raise ValueError("a row needs as many coefficients as columns")
        for column in self.index:
            self.gate.original.cost.at(column)
        return view(self.index, self.value)

    cdef double reduce(self) except? -1:
        """Rewrite the row that was read in the search's columns, and return its constant."""
        cdef SparseVector total = SparseVector()
        cdef double constant = 0
        cdef int k
        total.resize(self.model.column_count)
        for k in range(<int>self.index.size()):
            total.add_multiple(line_of(self.gate.expansion, self.index[k]), self.value[k])
            constant += self.value[k] * self.gate.shift[self.index[k]]
        total.tidy(1e-13 * largest_magnitude(view(self.index, self.value)))
        self.index.assign(total.index.begin(), total.index.begin() + total.count)
        self.value.resize(total.count)
        for k in range(total.count):
            self.value[k] = total.value[self.index[k]]
        return constant
