"""Shows points to hooks through the values of Pyomo's variables, touching only what changed."""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.object cimport PyObject
from cpython.sequence cimport PySequence_Fast_ITEMS
from libcpp.vector cimport vector

cdef extern from "structmember.h":
    ctypedef struct PyMemberDef:
        Py_ssize_t offset

    ctypedef struct PyMemberDescrObject:
        PyMemberDef* d_member

from types import MemberDescriptorType

import numpy as np

ctypedef PyObject* Address


@cython.final
cdef class ValueLoader:
    """A hook may itself assign to variables, so each one's slot is checked on every call.

    That reads one pointer a variable, which is far cheaper than asking for the attribute.
    """

    cdef list variables
    cdef list originals
    # The objects last written. Holding them keeps their addresses from being reused.
    cdef list written
    cdef vector[int] columns
    # Where each variable keeps its value; NULL if that is not in a slot.
    cdef vector[Address*] slots
    cdef vector[double] shown

    def __init__(self, list variables):
        cdef dict offsets = {}
        self.variables = []
        for column, variable in enumerate(variables):
            if variable.fixed:
                continue
            offset = offsets.get(type(variable))
            if offset is None:
                member = getattr(type(variable), "_value", None)
                offset = offsets[type(variable)] = (
                    (<PyMemberDescrObject*>member).d_member.offset
                    if type(member) is MemberDescriptorType
                    else 0
                )
            self.variables.append(variable)
            self.columns.push_back(column)
            self.slots.push_back(
                <Address*>(<char*><Address>variable + <Py_ssize_t>offset) if offset else NULL
            )
        self.originals = [variable._value for variable in self.variables]
        self.written = [Ellipsis] * len(self.variables)
        self.shown.resize(len(self.variables))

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
        cdef int* columns = self.columns.data()
        cdef size_t k
        cdef double value
        zero = 0.0
        for k in range(self.slots.size()):
            value = point[columns[k]]
            if value != shown[k] or slots[k] == NULL or slots[k][0] != written[k]:
                shown[k] = value
                self.variables[k]._value = self.written[k] = <object>value if value != 0 else zero
        return 0

    def restore(self):
        for variable, original in zip(self.variables, self.originals):
            variable._value = original
