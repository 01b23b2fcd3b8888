"""Remembers the rows that expressions were read as, and reads again only those that have changed.

Pyomo's expressions are immutable but for their leaves: the values of parameters, the contents of
named expressions, and whether variables are fixed, and where. A row stands for as long as those do.
An expression with any other kind of part is not remembered.
"""

cimport cython
from libcpp.vector cimport vector

from pyomo_glpk_bc.plugin.linear_forms cimport RowReader

from numbers import Number

import numpy as np
from pyomo.core.base.constraint import ConstraintData, ScalarConstraint
from pyomo.core.base.expression import ExpressionData, ScalarExpression
from pyomo.core.base.param import ParamData, ScalarParam
from pyomo.core.base.units_container import _PyomoUnit
from pyomo.core.base.var import VarData
from pyomo.core.expr import numeric_expr, relational_expr
from pyomo.core.expr.numvalue import NumericConstant, native_types


cdef enum Part:
    CONSTANT
    OPERATOR
    VARIABLE
    PARAMETER
    NAMED
    UNKNOWN


cdef dict PARTS = {
    NumericConstant: CONSTANT,
    _PyomoUnit: CONSTANT,
    ParamData: PARAMETER,
    ScalarParam: PARAMETER,
    ExpressionData: NAMED,
    ScalarExpression: NAMED,
}
cdef tuple IMMUTABLE = (Number, str, bytes, type(None), np.generic)
cdef object NOT_FIXED = object()


cdef int _part(object node) except -1:
    kind = type(node)
    part = PARTS.get(kind)
    if part is None:
        part = UNKNOWN
        if kind in native_types:
            # Pyomo counts arrays among these, and they can change in place.
            part = CONSTANT if issubclass(kind, IMMUTABLE) else UNKNOWN
        elif issubclass(kind, VarData):
            part = VARIABLE
        elif kind.__module__ in (numeric_expr.__name__, relational_expr.__name__):
            is_pure = not issubclass(kind, numeric_expr.ExternalFunctionExpression)
            part = OPERATOR if is_pure and node.is_expression_type() else UNKNOWN
        PARTS[kind] = part
    return part


cdef object _state(object leaf, int part):
    if part == VARIABLE:
        return leaf.value if leaf.fixed else NOT_FIXED
    return leaf._value if part == PARAMETER else leaf.expr


@cython.final
cdef class StoredRow:
    # Holding the expression keeps its id from being used again.
    cdef object expression
    # What reading it gave besides the row.
    cdef object answer
    # Its variables that were columns, in their order. Those that were free come with no state.
    cdef list variables
    cdef vector[char] is_free
    cdef vector[int] places
    cdef vector[double] coefficients
    cdef list leaves
    cdef vector[int] parts
    cdef list states

    cdef bint take_leaves(self, RowReader reader) except -1:
        """Return whether all of them are understood."""
        cdef list stack = [self.expression]
        cdef set seen = set()
        cdef int part, column
        columns, self.leaves, self.states = [], [], []
        while stack:
            node = stack.pop()
            part = _part(node)
            if part == UNKNOWN:
                return False
            if part == OPERATOR:
                stack.extend(node.args)
            if part <= OPERATOR or id(node) in seen:
                continue
            seen.add(id(node))
            column = reader._find(node) if part == VARIABLE else -1
            if column >= 0:
                columns.append(column)
                if not reader.is_fixed[column]:
                    continue
            state = _state(node, part)
            if part == NAMED:
                stack.append(state)
            elif state is not NOT_FIXED and _part(state) != CONSTANT:
                return False
            self.leaves.append(node)
            self.parts.push_back(part)
            self.states.append(state)
        columns.sort()
        self._take_row(reader, columns)
        return True

    cdef int _take_row(self, RowReader reader, list columns) except -1:
        cdef int place, column, k
        self.variables = [reader.variables[column] for column in columns]
        for place, column in enumerate(columns):
            self.is_free.push_back(not reader.is_fixed[column])
            reader.place[column] = place
        for k in range(reader.starts[reader.starts.size() - 2], reader.starts.back()):
            self.places.push_back(reader.place[reader.columns[k]])
            self.coefficients.push_back(reader.coefficients[k])
        for column in columns:
            reader.place[column] = -1
        return 0

    cdef bint replay(self, RowReader reader, vector[int]& columns) except -1:
        """Append the row to the reader, if it still stands."""
        cdef size_t k
        for k in range(self.parts.size()):
            now, then = _state(self.leaves[k], self.parts[k]), self.states[k]
            if now is not then and not (type(now) is float and type(then) is float and now == then):
                return False
        columns.clear()
        for k in range(self.is_free.size()):
            columns.push_back(reader.column(self.variables[k]))
            if self.is_free[k] and reader.is_fixed[columns[k]]:
                return False
        for k in range(columns.size()):
            reader.is_mentioned.data()[columns[k]] |= self.is_free[k]
        for k in range(self.places.size()):
            reader.columns.push_back(columns[self.places[k]])
            reader.coefficients.push_back(self.coefficients[k])
        reader.starts.push_back(reader.columns.size())
        return True


@cython.final
cdef class RowMemory:
    # By the id of the expression: the rows of the last reading of the model, and of this one.
    cdef dict earlier
    cdef dict current
    cdef vector[int] columns

    def __init__(self):
        self.earlier, self.current = {}, {}

    def __reduce__(self):
        return RowMemory, ()

    def start_reading(self):
        """What the last reading did not meet is forgotten."""
        self.earlier, self.current = self.current, {}

    def forget(self, expression):
        self.current.pop(id(expression), None)

    cpdef object read(self, RowReader reader, object expression, object component, object function):
        """As `function(component)`, which appends the row that follows from the expression."""
        key = id(expression)
        cdef StoredRow row = self.earlier.get(key)
        if row is None or not row.replay(reader, self.columns):
            row = StoredRow()
            row.expression, row.answer = expression, function(component)
            if not row.take_leaves(reader):
                return row.answer
        self.current[key] = row
        return row.answer

    def read_constraints(self, RowReader reader, list constraints, function):
        """A subclass may keep its row anywhere, so it is read every time."""
        return [
            self.read(reader, each._expr, each, function)
            if type(each) is ConstraintData or type(each) is ScalarConstraint
            else function(each)
            for each in constraints
        ]
