cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.plugin.slots cimport Address


cdef struct FlatTerm:
    Address variable
    double coefficient
    int column


@cython.final
cdef class Form:
    cdef double constant
    # The sum of the magnitudes of its terms.
    cdef double constant_terms
    cdef vector[int] columns
    cdef vector[double] coefficients
    # (multiplier, expression) each.
    cdef list named
    cdef list others
    # While a row is assembled: this form's multiplier, and the references not yet counted in it.
    cdef double weight
    cdef int references


@cython.final
cdef class RowReader:
    cdef readonly list variables
    # Once it is closed, an unknown variable is an error rather than a new column.
    cdef public bint is_closed
    # The columns, hashed by the variables' addresses with linear probing; -1 is a gap. Lookups
    # are most of a large translation, and this is small enough to stay in the cache.
    cdef vector[int] table
    cdef vector[char] is_fixed
    cdef vector[char] is_mentioned
    cdef vector[double] fixed_value
    # By column: its place in the row being assembled, or -1.
    cdef vector[int] place
    cdef vector[int] starts
    cdef vector[int] columns
    cdef vector[double] coefficients
    # For each entry of the row being assembled: the sum of its terms' magnitudes.
    cdef vector[double] magnitudes
    cdef vector[FlatTerm] flat
    cdef Form top
    # Of the last row: its constant, and its (multiplier, term) pairs that are not linear.
    cdef readonly double constant
    # The sum of the magnitudes of its terms.
    cdef double constant_terms
    cdef readonly list others

    cdef inline size_t _slot(self, Address address) noexcept
    cdef inline int _find(self, object variable) noexcept
    cdef int _enter(self, int last) except -1
    cpdef int column(self, object variable) except -1
    cdef int _add_variable(self, object variable, double coefficient, Form form) except -1
    cdef int _read_sum(self, object node, double multiplier, Form form, list stack) except -1
    cdef int _walk(self, object node, double multiplier, Form form) except -1
    cdef double _factor(self, object node) except? -1
    cdef int _assemble(self, Form top) except -1
    cdef int _merge(self, Form form, double weight) except -1
