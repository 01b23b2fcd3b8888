"""Shows points to hooks through the values of Pyomo's variables, touching only what changed."""

cimport cython
from cpython.list cimport PyList_GET_ITEM
from cpython.object cimport PyObject
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.containers cimport read_doubles

cdef extern from "structmember.h":
    ctypedef struct PyMemberDef:
        Py_ssize_t offset

    ctypedef struct PyMemberDescrObject:
        PyMemberDef* d_member

from types import MemberDescriptorType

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
    cdef vector[double] point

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
        cdef size_t k
        cdef double value
        read_doubles(self.point, point)
        zero = 0.0
        for k in range(self.slots.size()):
            value = self.point[self.columns[k]]
            if value == self.shown[k] and self.slots[k] != NULL:
                if self.slots[k][0] == PyList_GET_ITEM(self.written, k):
                    continue
            self.shown[k] = value
            self.variables[k]._value = self.written[k] = <object>value if value != 0 else zero

    def restore(self):
        for variable, original in zip(self.variables, self.originals):
            variable._value = original
