"""Shows points to hooks through the values of Pyomo's variables, touching only what changed."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.sequence cimport PySequence_Fast_ITEMS
from libc.string cimport memcmp
from libcpp.vector cimport vector

from pyomo_glpk_bc.plugin.slots cimport Address, slot_of, slot_offset

import numpy as np

# Few columns change between two calls, so they are compared this many at a time.
cdef size_t BLOCK = 32


@cython.final
cdef class ValueLoader:
    """A hook may itself assign to variables, so each one's slot is checked on every call.

    That reads one pointer a variable, which is far cheaper than asking for the attribute.
    """

    # By column, with None for a fixed variable.
    cdef list variables
    cdef list originals
    # The objects last written. Holding them keeps their addresses from being reused.
    cdef list written
    cdef vector[double] shown
    # Where each variable keeps its value. A fixed one has its own entry of `written`, which never
    # differs; one that keeps its value elsewhere has `no_slot`, which always does.
    cdef vector[Address*] slots
    cdef Address no_slot

    def __init__(self, list variables):
        cdef Py_ssize_t column, offset = 0
        cdef type kind = None
        self.variables = [None if variable.fixed else variable for variable in variables]
        self.originals = [variable._value for variable in variables]
        self.written = [Ellipsis] * len(variables)
        self.shown.resize(len(variables))
        for column, variable in enumerate(self.variables):
            if variable is None:
                self.slots.push_back(PySequence_Fast_ITEMS(self.written) + column)
                continue
            if type(variable) is not kind:
                kind = type(variable)
                offset = slot_offset(kind, "_value")
            self.slots.push_back(slot_of(<Address>variable, offset) if offset else &self.no_slot)

    def show(self, point):
        cdef Py_buffer buffer
        PyObject_GetBuffer(np.ascontiguousarray(point, np.float64), &buffer, PyBUF_SIMPLE)
        try:
            self._load(<const double*>buffer.buf)
        finally:
            PyBuffer_Release(&buffer)

    cdef int _load(self, const double* point) except -1:
        cdef Address** slots = self.slots.data()
        cdef Address* written = PySequence_Fast_ITEMS(self.written)
        cdef double* shown = self.shown.data()
        cdef size_t k, start, end = 0, difference
        zero = 0.0
        while end < self.slots.size():
            start, end = end, min(end + BLOCK, self.slots.size())
            difference = memcmp(point + start, shown + start, (end - start) * sizeof(double)) != 0
            for k in range(start, end):
                difference |= <size_t>slots[k][0] ^ <size_t>written[k]
            for k in range(start, end if difference else start):
                if point[k] != shown[k] or slots[k][0] != written[k]:
                    variable = self.variables[k]
                    if variable is not None:
                        variable._value = self.written[k] = <object>point[k] if point[k] else zero
                shown[k] = point[k]
        return 0

    def restore(self):
        for variable, original in zip(self.variables, self.originals):
            if variable is not None:
                variable._value = original
