"""Gives Pyomo's variables their values: points for hooks to see, and the solution.

Writing `_value` is several times as fast as `set_value`. It is done only for the classes in which
the two are the same; others, such as a disjunct's binary, tie further things to their value.
"""

cimport cython
from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.ref cimport Py_REFCNT
from libc.math cimport NAN
from libc.string cimport memcmp
from libcpp.vector cimport vector

import numpy as np
from pyomo.core.base.var import VarData
from pyomo.core.kernel.variable import variable as kernel_variable
from pyomo.core.staleflag import StaleFlagManager

# Few columns change between two calls, so they are compared this many at a time.
cdef size_t BLOCK = 32
cdef dict IS_PLAIN = {}


cdef bint _is_plain(object variable) except -1:
    """Whether setting its value does nothing but store the value and a stale flag."""
    kind = type(variable)
    if kind not in IS_PLAIN:
        IS_PLAIN[kind] = any([
            issubclass(kind, base)
            and all([
                getattr(kind, name) is getattr(base, name)
                for name in ("set_value", "value", "__setattr__")
            ])
            for base in (VarData, kernel_variable)
        ])
    return IS_PLAIN[kind]


cdef int _set(object variable, object value) except -1:
    if hasattr(variable, "set_value"):
        variable.set_value(value, skip_validation=True)
    else:
        variable.value = value
    return 0


def load_values(variables, values):
    """What `set_value` would do for each, once all variables have been marked as stale."""
    flag = StaleFlagManager.get_flag(0)
    for variable, value in zip(variables, values):
        if _is_plain(variable):
            variable._value, variable._stale = value, flag
        else:
            _set(variable, value)


class _Seal:
    """A stale flag that says "just set". Copies of a variable get Pyomo's own flag for that."""

    def __eq__(self, other):
        return True

    def __reduce__(self):
        return int, (StaleFlagManager.get_flag(0),)


@cython.final
cdef class ValueLoader:
    """A hook may itself assign to variables, and the next call must not see those values.

    Looking at each variable would cost more than all the rest of a call. But whenever Pyomo sets
    a value it also replaces the variable's stale flag, and it never hands that flag out. So all
    variables get one object, `seal`, as their flag: while its reference count stands, none has
    been set.
    """

    cdef list variables
    cdef list original_values
    cdef list original_flags
    # By column. A held variable keeps its own value, whatever the point.
    cdef vector[char] is_held
    cdef vector[double] shown
    # The columns whose variables are not plain. They are set anew for every call.
    cdef vector[int] linked
    cdef vector[char] is_linked
    cdef object seal
    # The seal's reference count while every plain variable holds it.
    cdef Py_ssize_t intact

    def __init__(self, list variables, is_held):
        self.variables = variables
        self.original_values = []
        self.original_flags = []
        for column, (variable, holds) in enumerate(zip(variables, is_held.tolist())):
            self.is_held.push_back(holds)
            self.is_linked.push_back(not _is_plain(variable))
            if self.is_linked.back():
                self.linked.push_back(column)
                self.original_values.append(variable.value)
                self.original_flags.append(variable.stale)
            else:
                self.original_values.append(variable._value)
                self.original_flags.append(variable._stale)
        self.shown.assign(len(variables), NAN)
        self.seal = _Seal()

    def show(self, point):
        cdef Py_buffer buffer
        cdef const double* values
        cdef int column
        PyObject_GetBuffer(np.ascontiguousarray(point, np.float64), &buffer, PyBUF_SIMPLE)
        try:
            values = <const double*>buffer.buf
            for column in self.linked:
                self._set_linked(
                    column, self.original_values[column] if self.is_held[column] else values[column]
                )
            if Py_REFCNT(self.seal) != self.intact:
                self._reseal()
                self.intact = Py_REFCNT(self.seal)
            self._load(values)
        finally:
            PyBuffer_Release(&buffer)

    cdef int _set_linked(self, int column, object value) except -1:
        # A variable that was fixed may have been set past its class, and is best left alone.
        if not self.is_held[column] or self.variables[column].value != value:
            _set(self.variables[column], value)
        return 0

    cdef int _reseal(self) except -1:
        cdef Py_ssize_t column
        for column, variable in enumerate(self.variables):
            if not self.is_linked[column] and variable._stale is not self.seal:
                variable._stale = self.seal
                self.shown[column] = NAN
                if self.is_held[column]:
                    variable._value = self.original_values[column]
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
                if point[column] != shown[column] and not (
                    self.is_held[column] or self.is_linked[column]
                ):
                    self.variables[column]._value = <object>point[column] if point[column] else zero
                shown[column] = point[column]
        return 0

    def restore(self):
        cdef Py_ssize_t column
        for column in self.linked:
            self._set_linked(column, self.original_values[column])
            self.variables[column].stale = self.original_flags[column]
        for column, variable in enumerate(self.variables):
            if not self.is_linked[column]:
                variable._value = self.original_values[column]
                variable._stale = self.original_flags[column]
