"""Reads Pyomo expressions into sparse rows, without recursion and in one pass.

Sums, negations, multiples and quotients by constants are read here. Any other term is handed
back with its multiplier. Named expressions can share subexpressions, so each is read once a row,
after everything that refers to it.
"""

cimport cython
from cpython.list cimport PyList_GET_ITEM
from cpython.tuple cimport PyTuple_GetItem
from libc.math cimport INFINITY, NAN, fabs
from libc.stdint cimport uint64_t
from libcpp.vector cimport vector

from pyomo_glpk_bc.engine.support.containers cimport double_array, integer_array
from pyomo_glpk_bc.plugin.slots cimport Address, slot_of, slot_offset

from numbers import Real
from weakref import ref

import numpy as np
from pyomo.core.base.param import ParamData
from pyomo.core.expr import numeric_expr, value

from pyomo_glpk_bc.engine.interface.problem import CANCELLATION as CANCELLING_SHARE
from pyomo_glpk_bc.errors import ArgumentError, ModelError


cdef enum Kind:
    NUMBER
    CONSTANT
    VARIABLE
    MONOMIAL
    SUM
    NEGATION
    PRODUCT
    QUOTIENT
    NAMED
    OTHER


cdef double CANCELLATION = CANCELLING_SHARE
# Sums of parameters are checked for cancellation down to this depth.
cdef int DEEPEST_CONSTANT = 8
cdef dict KINDS = {}
cdef object MONOMIAL_TYPE = numeric_expr.MonomialTermExpression
# From Pyomo 6.11 on, `args` builds a tuple from these slots, in Python.
cdef Py_ssize_t FACTOR_SLOT = slot_offset(MONOMIAL_TYPE, "_l_arg")
cdef Py_ssize_t VARIABLE_SLOT = slot_offset(MONOMIAL_TYPE, "_r_arg")
OPERATORS = (
    (numeric_expr.MonomialTermExpression, MONOMIAL),
    (numeric_expr.SumExpression, SUM),
    (numeric_expr.NegationExpression, NEGATION),
    (numeric_expr.ProductExpression, PRODUCT),
    (numeric_expr.DivisionExpression, QUOTIENT),
)


cdef int _classify(object node) except -1:
    if isinstance(node, (Real, np.bool_)):
        return NUMBER
    if not hasattr(node, "is_potentially_variable") or node.is_indexed():
        raise ModelError(f"{node} of type {type(node).__name__} cannot be part of a row")
    if node.is_named_expression_type():
        return NAMED
    if node.is_variable_type():
        return VARIABLE
    if not node.is_potentially_variable():
        return CONSTANT
    for operator, kind in OPERATORS:
        if isinstance(node, operator):
            return kind
    return OTHER


cdef inline int _kind(object node) except -1:
    kind = KINDS.get(type(node))
    if kind is None:
        kind = KINDS[type(node)] = _classify(node)
    return kind


cdef inline double _cancelled(double total, double magnitudes) noexcept:
    return 0 if fabs(total) <= CANCELLATION * magnitudes < INFINITY else total


cdef double _evaluate(object node, int depth=0) except? -1:
    cdef double total = 0, magnitudes = 0, term
    if type(node) is float or type(node) is int or _kind(node) == NUMBER:
        return node
    if type(node) is ParamData and type(node._value) in (float, int):
        return node._value
    if depth < DEEPEST_CONSTANT and type(node) is numeric_expr.NPV_SumExpression:
        for argument in node.args:
            term = _evaluate(argument, depth + 1)
            total, magnitudes = total + term, magnitudes + fabs(term)
        return _cancelled(total, magnitudes)
    if depth < DEEPEST_CONSTANT and type(node) is numeric_expr.NPV_ProductExpression:
        left, right = node.args
        return _evaluate(left, depth + 1) * _evaluate(right, depth + 1)
    try:
        return value(node)
    except (ArithmeticError, TypeError, ValueError) as error:
        raise ModelError(f"{node} has no value as a real number ({error})") from error


cdef bint _is_constant(object node) except -1:
    return _kind(node) <= CONSTANT


cdef double _fixed_value(object node) except? -1:
    """NaN for a node that is not fixed, or has no value."""
    if _is_constant(node):
        return _evaluate(node)
    try:
        number = node(exception=False) if node.is_fixed() else None
        return NAN if number is None else number
    except (ArithmeticError, TypeError, ValueError):
        return NAN


cdef inline FlatTerm _read_monomial(object term) except *:
    """Its variable is not touched: in a large model, that is seldom in the cache."""
    cdef Address factor = NULL, variable = NULL
    if FACTOR_SLOT and VARIABLE_SLOT:
        factor = slot_of(<Address>term, FACTOR_SLOT)[0]
        variable = slot_of(<Address>term, VARIABLE_SLOT)[0]
    if factor == NULL or variable == NULL:
        arguments = tuple(term.args)
        factor, variable = PyTuple_GetItem(arguments, 0), PyTuple_GetItem(arguments, 1)
    return FlatTerm(variable, _evaluate(<object>factor), -1)


def associated_binary(boolean):
    """That of a BooleanVar; None if it has none. Pyomo's own getter might create one."""
    link = boolean._associated_binary
    return link() if isinstance(link, ref) else None


@cython.final
cdef class Form:
    """The terms of one expression, with the named expressions in it left unread."""

    def __init__(self):
        self.named = []
        self.others = []


cdef inline void _add_constant(Form form, double term) noexcept:
    form.constant += term
    form.constant_terms += fabs(term)


@cython.final
cdef class RowReader:
    """Numbers the variables, and collects rows in the arrays of a CSR matrix."""

    def __init__(self):
        self.variables = []
        self.table.assign(64, -1)
        self.starts.push_back(0)
        self.top = Form()

    cdef inline size_t _slot(self, Address address) noexcept:
        cdef size_t mask = self.table.size() - 1
        cdef size_t slot = (<uint64_t><size_t>address * 0x9E3779B97F4A7C15ULL >> 32) & mask
        while self.table[slot] >= 0 and (
            PyList_GET_ITEM(self.variables, self.table[slot]) != address
        ):
            slot = (slot + 1) & mask
        return slot

    cdef inline int _find(self, object variable) noexcept:
        return self.table[self._slot(<Address>variable)]

    cdef int _enter(self, int last) except -1:
        cdef int first = last, column
        if 2 * <size_t>last > self.table.size():
            self.table.assign(2 * self.table.size(), -1)
            first = 0
        for column in range(first, last + 1):
            self.table[self._slot(PyList_GET_ITEM(self.variables, column))] = column
        return 0

    cpdef int column(self, object variable) except -1:
        cdef int column = self._find(variable)
        if column >= 0:
            return column
        if hasattr(variable, "_associated_binary"):
            if associated_binary(variable) is None:
                raise ModelError(f"the BooleanVar {variable.name} has no binary in this solve")
            return self.column(associated_binary(variable))
        if not (hasattr(variable, "is_variable_type") and variable.is_variable_type()):
            name = getattr(variable, "name", variable)
            raise ArgumentError(f"{name} of type {type(variable).__name__} is not a variable")
        if self.is_closed:
            raise ModelError(
                f"the variable {variable.name} is not in this solve: it belongs to another model "
                "or to a deactivated block, or was made during the search"
            )
        column = len(self.variables)
        self.variables.append(variable)
        self._enter(column)
        self.is_fixed.push_back(bool(variable.fixed))
        fixed_value = variable.value if self.is_fixed[column] else None
        self.fixed_value.push_back(NAN if fixed_value is None else fixed_value)
        self.place.push_back(-1)
        self.is_mentioned.push_back(False)
        return column

    def columns_of(self, variables):
        cdef vector[int] columns
        for variable in variables:
            columns.push_back(self.column(variable))
        return integer_array(columns.data(), columns.size())

    def fixed_columns(self):
        """A mask of the variables that were fixed when they were first read."""
        return np.frombuffer(self.is_fixed.data()[:self.is_fixed.size()], bool)

    def mentioned_columns(self):
        """A mask of the free variables that some row names, if only with a zero coefficient."""
        return np.frombuffer(self.is_mentioned.data()[:self.is_mentioned.size()], bool).copy()

    def knows(self, variable):
        return self._find(variable) >= 0

    @property
    def row_count(self):
        return self.starts.size() - 1

    def restart_row(self, size_t row):
        """Drop whatever has been appended from this row on."""
        self.starts.resize(row + 1)
        self.columns.resize(self.starts.back())
        self.coefficients.resize(self.starts.back())

    def read(self, expression, subtracted=None):
        """Append the row of `expression - subtracted`, and set `constant` and `others`."""
        cdef size_t start = self.columns.size(), kept = start, k
        self.constant = self.constant_terms = 0
        self.others = []
        self.magnitudes.clear()
        self.top.constant = self.top.constant_terms = 0
        self.top.columns.clear()
        self.top.coefficients.clear()
        self.top.named.clear()
        self.top.others.clear()
        self._walk(expression, 1, self.top)
        if subtracted is not None:
            self._walk(subtracted, -1, self.top)
        cdef bint is_circular = self._assemble(self.top) if self.top.named else False
        if not self.top.named:
            self._merge(self.top, 1)
        for k in range(start, self.columns.size()):
            self.place[self.columns[k]] = -1
            if _cancelled(self.coefficients[k], self.magnitudes[k - start]) != 0:
                self.columns[kept], self.coefficients[kept] = self.columns[k], self.coefficients[k]
                kept += 1
        # Where a variable has cancelled, its origin has too, as in 0.1 (x - a) + 0.2 (x - a) - ...
        if kept < self.columns.size():
            self.constant = _cancelled(self.constant, self.constant_terms)
        self.columns.resize(kept)
        self.coefficients.resize(kept)
        self.starts.push_back(kept)
        if is_circular:
            raise ModelError("a named expression refers to itself")

    def append(self, dict entries, double constant):
        """Append a row that is given by its columns."""
        for column, coefficient in entries.items():
            self.columns.push_back(column)
            self.coefficients.push_back(coefficient)
        self.starts.push_back(self.columns.size())
        self.constant = constant

    def pop(self):
        """Take the last row back, as (columns, coefficients)."""
        self.starts.pop_back()
        cdef int start = self.starts.back(), size = self.columns.size() - start
        row = (
            integer_array(self.columns.data() + start, size),
            double_array(self.coefficients.data() + start, size),
        )
        self.columns.resize(start)
        self.coefficients.resize(start)
        return row

    def pop_all(self):
        """Take all rows, as the data, indices and index pointers of a CSR matrix."""
        cdef vector[int] starts, columns
        cdef vector[double] coefficients
        starts.push_back(0)
        starts.swap(self.starts)
        columns.swap(self.columns)
        coefficients.swap(self.coefficients)
        return (
            double_array(coefficients.data(), coefficients.size()),
            integer_array(columns.data(), columns.size()),
            integer_array(starts.data(), starts.size()),
        )

    cdef int _add_variable(self, object variable, double coefficient, Form form) except -1:
        cdef int column = self._find(variable)
        if column < 0 and self.is_closed and variable.fixed:
            _add_constant(form, coefficient * _evaluate(variable) if coefficient else 0)
            return 0
        if column < 0:
            column = self.column(variable)
        if not self.is_fixed[column]:
            form.columns.push_back(column)
            form.coefficients.push_back(coefficient)
        elif coefficient == 0:
            return 0
        elif self.fixed_value[column] != self.fixed_value[column]:
            raise ModelError(f"the variable {variable.name} is fixed, but has no value")
        else:
            _add_constant(form, coefficient * self.fixed_value[column])
        return 0

    cdef int _read_sum(self, object node, double multiplier, Form form, list stack) except -1:
        """Variables are looked up in a loop of their own, so that the cache misses overlap.

        They are borrowed from the sum, which keeps them alive.
        """
        cdef size_t k
        cdef int column
        terms = node.args
        self.flat.clear()
        for term in terms:
            if type(term) is MONOMIAL_TYPE:
                self.flat.push_back(_read_monomial(term))
            elif _kind(term) == VARIABLE:
                self.flat.push_back(FlatTerm(<Address>term, 1, -1))
            else:
                stack.append((multiplier, term))
        for k in range(self.flat.size()):
            self.flat[k].column = self.table[self._slot(self.flat[k].variable)]
        for k in range(self.flat.size()):
            column = self.flat[k].column
            if column >= 0 and not self.is_fixed[column]:
                form.columns.push_back(column)
                form.coefficients.push_back(multiplier * self.flat[k].coefficient)
            else:
                self._add_variable(
                    <object>self.flat[k].variable, multiplier * self.flat[k].coefficient, form
                )
        return 0

    cdef int _walk(self, object node, double multiplier, Form form) except -1:
        cdef list stack = [(multiplier, node)]
        cdef int kind
        cdef double factor
        while stack:
            multiplier, node = stack.pop()
            kind = _kind(node)
            if kind <= CONSTANT:
                _add_constant(form, multiplier * _evaluate(node) if multiplier else 0)
            elif kind == VARIABLE:
                self._add_variable(node, multiplier, form)
            elif kind == SUM:
                self._read_sum(node, multiplier, form, stack)
            elif kind == NEGATION:
                stack.append((-multiplier, node.args[0]))
            elif kind == NAMED:
                form.named.append((multiplier, node))
            elif kind == OTHER:
                form.others.append((multiplier, node))
            else:
                left, right = node.args
                if kind != QUOTIENT and _is_constant(left):
                    left, right = right, left
                factor = self._factor(right)
                if kind != QUOTIENT and factor != factor and not _is_constant(right):
                    left, factor = right, self._factor(left)
                if factor != factor and not _is_constant(right):
                    form.others.append((multiplier, node))
                elif kind != QUOTIENT:
                    stack.append((multiplier * factor, left))
                elif factor == 0:
                    raise ModelError(f"{node} divides by zero")
                else:
                    stack.append((multiplier / factor, left))
        return 0

    cdef double _factor(self, object node) except? -1:
        """The value of a node that is fixed; else NaN. A hook may have fixed or set variables."""
        return NAN if self.is_closed and not _is_constant(node) else _fixed_value(node)

    cdef int _assemble(self, Form top) except -1:
        """Merge a form and the named expressions below it, in topological order.

        Return whether some were left over because they refer to themselves.
        """
        cdef dict forms = {}
        cdef list pending = [top]
        cdef Form form, inner
        while pending:
            form = pending.pop()
            for _, named in form.named:
                inner = forms.get(id(named))
                if inner is None:
                    if named.expr is None:
                        raise ModelError(f"the expression {named.name} is empty")
                    inner = forms[id(named)] = Form()
                    self._walk(named.expr, 1, inner)
                    pending.append(inner)
                inner.references += 1
        top.weight = 1
        pending.append(top)
        while pending:
            form = pending.pop()
            self._merge(form, form.weight)
            for multiplier, named in form.named:
                inner = forms[id(named)]
                inner.weight += form.weight * multiplier
                inner.references -= 1
                if inner.references == 0:
                    pending.append(inner)
        return any([inner.references for inner in forms.values()])

    cdef int _merge(self, Form form, double weight) except -1:
        cdef size_t k, start = self.starts.back()
        cdef int column
        cdef double term
        self.constant += weight * form.constant if weight else 0
        self.constant_terms += fabs(weight) * form.constant_terms if weight else 0
        for k in range(form.columns.size()):
            column, term = form.columns[k], weight * form.coefficients[k]
            if self.place[column] < 0:
                self.place[column] = self.columns.size()
                self.is_mentioned[column] = True
                self.columns.push_back(column)
                self.coefficients.push_back(term)
                self.magnitudes.push_back(fabs(term))
            else:
                self.coefficients[self.place[column]] += term
                self.magnitudes[self.place[column] - start] += fabs(term)
        for multiplier, other in form.others:
            if weight * multiplier != 0:
                self.others.append((weight * multiplier, other))
        return 0
