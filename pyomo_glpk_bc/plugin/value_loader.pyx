"""Shows points to hooks through the values of Pyomo's variables, touching only what changed."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.ref cimport Py_REFCNT
from libc.math cimport NAN
from libc.string cimport memcmp
from libcpp.vector cimport vector

import numpy as np

# Few columns change between two calls, so they are compared this many at a time.
cdef size_t BLOCK = 32


class _Seal:
    """A stale flag that says "stale". Copies of a variable get Pyomo's own flag for that."""

    def __reduce__(self):
        return int, (0,)


@cython.final
cdef class ValueLoader:
    """A hook may itself assign to variables, and the next call must not see those values.

    Looking at each variable would cost more than all the rest of a call. But whenever Pyomo sets
    a value it also replaces the variable's stale flag, and it never hands that flag out. So all
    variables get one object, `seal`, as their flag: while its reference count stands, none has
    been set.
    """

    # By column, with None for a fixed variable.
    cdef list variables
    cdef list original_values
    cdef list original_flags
    cdef vector[double] shown
    cdef object seal
    # The seal's reference count while every variable holds it.
    cdef Py_ssize_t intact

    def __init__(self, list variables):
        self.variables = [None if variable.fixed else variable for variable in variables]
        self.original_values = [variable._value for variable in variables]
        self.original_flags = [variable._stale for variable in variables]
        self.shown.assign(len(variables), NAN)
        self.seal = _Seal()

    def show(self, point):
        cdef Py_buffer buffer
        if Py_REFCNT(self.seal) != self.intact:
            self._reseal()
            self.intact = Py_REFCNT(self.seal)
        PyObject_GetBuffer(np.ascontiguousarray(point, np.float64), &buffer, PyBUF_SIMPLE)
        try:
            self._load(<const double*>buffer.buf)
        finally:
            PyBuffer_Release(&buffer)

    cdef int _reseal(self) except -1:
        cdef Py_ssize_t column
        for column, variable in enumerate(self.variables):
            if variable is not None and variable._stale is not self.seal:
                variable._stale = self.seal
                self.shown[column] = NAN
        return 0

    cdef int _load(self, const double* point) except -1:
        cdef double* shown = self.shown.data()
        cdef size_t column, start, end = 0
        zero = 0.0
        while end < self.shown.size():
            start, end = end, min(end + BLOCK, self.shown.size())
            if memcmp(point + start, shown + start, (end - start) * sizeof(double)) == 0:
                continue
            for column in range(start, end):
                if point[column] != shown[column] and self.variables[column] is not None:
                    self.variables[column]._value = <object>point[column] if point[column] else zero
                shown[column] = point[column]
        return 0

    def restore(self):
        for variable, value, flag in zip(self.variables, self.original_values, self.original_flags):
            if variable is not None:
                variable._value, variable._stale = value, flag
