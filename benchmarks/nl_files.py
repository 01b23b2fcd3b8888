"""Reads AMPL's .nl text files, as MINLPLib has them, into Pyomo models (Gay, 2005)."""

import operator
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

_UNARY: dict[int, Callable[[Any], Any]] = {
    15: abs,
    16: operator.neg,
    37: pyo.tanh,
    39: pyo.sqrt,
    41: pyo.sin,
    42: pyo.log10,
    43: pyo.log,
    44: pyo.exp,
    45: pyo.cosh,
    46: pyo.cos,
}
_BINARY: dict[int, Callable[[Any, Any], Any]] = {
    0: operator.add,
    1: operator.sub,
    2: operator.mul,
    3: operator.truediv,
    5: operator.pow,
}
_SUM = 54
_HEADER_LINES = 10


def read_nl(path: Path, defines_objective: bool = False) -> pyo.ConcreteModel:
    """With `defines_objective`, the objective is a variable that an equation defines."""
    lines = (line.partition("#")[0].split() for line in path.read_text().splitlines())
    header = [next(lines) for _ in range(_HEADER_LINES)]
    if not header[0][0].startswith("g"):
        raise ValueError(f"{path.name} is not an .nl file in text form")
    m = pyo.ConcreteModel(path.stem)
    m.x = pyo.Var(range(int(header[1][0])))
    for column in _integer_columns(header):
        m.x[column].domain = pyo.Integers
    reader = _Segments(path.name, lines, list(m.x.values()), int(header[1][1]))
    reader.read()
    m.rows = pyo.ConstraintList()
    for body, (lower, upper) in zip(reader.bodies, reader.sides, strict=True):
        if (lower, upper) != (None, None):
            m.rows.add(body == lower if lower == upper else (lower, body, upper))
    cost = reader.objective
    if defines_objective:
        m.value = pyo.Var()
        m.definition = pyo.Constraint(expr=m.value == cost)
        cost = m.value
    m.cost = pyo.Objective(expr=cost, sense=reader.sense)
    return m


def _integer_columns(header: list[list[str]]) -> Iterator[int]:
    """They end each group: nonlinear in both, in constraints, in the objective; and linear."""
    count = int(header[1][0])
    in_rows, in_objective, in_both = map(int, header[4][:3])
    binaries, integers, *nonlinear = map(int, header[6][:5])
    ends = (in_both, in_rows, max(in_rows, in_objective), count)
    for end, size in zip(ends, (*nonlinear, binaries + integers), strict=True):
        yield from range(end - size, end)


class _Segments:
    def __init__(self, name: str, lines: Iterator[list[str]], x: list[Any], rows: int) -> None:
        self._name, self._lines, self._x = name, lines, x
        self.bodies: list[Any] = [0] * rows
        self.sides: list[tuple[float | None, float | None]] = []
        self.objective: Any = 0
        self.sense = pyo.minimize

    def read(self) -> None:
        for first, *rest in filter(None, self._lines):
            kind, number = first[0], int(first[1:] or 0)
            if kind == "C":
                self.bodies[number] += self._expression()
            elif kind == "O":
                self.sense = pyo.maximize if rest[0] == "1" else pyo.minimize
                self.objective += self._expression()
            elif kind == "J":
                self.bodies[number] += self._linear(int(rest[0]))
            elif kind == "G":
                self.objective += self._linear(int(rest[0]))
            elif kind == "r":
                self.sides = [self._range() for _ in self.bodies]
            elif kind == "b":
                for variable in self._x:
                    variable.bounds = self._range()
            elif kind in "xdkS":
                # Starting values, column counts and suffixes change no model.
                for _ in range(int(rest[0]) if kind == "S" else number):
                    next(self._lines)
            else:
                raise ValueError(f"{self._name} has the segment {kind}, which is not read")

    def _linear(self, count: int) -> Any:
        pairs = [next(self._lines) for _ in range(count)]
        return sum(float(a) * self._x[int(j)] for j, a in pairs if float(a))

    def _range(self) -> tuple[float | None, float | None]:
        kind, *words = next(self._lines)
        ends = [float(word) for word in words]
        if kind not in "01234":
            raise ValueError(f"{self._name} has a complementarity condition, which is not read")
        return ends[0] if kind in "024" else None, ends[-1] if kind in "014" else None

    def _expression(self) -> Any:
        (word,) = next(self._lines)
        if word[0] in "nv":
            return float(word[1:]) if word[0] == "n" else self._x[int(word[1:])]
        code = int(word[1:])
        if word[0] == "o" and code == _SUM:
            return sum([self._expression() for _ in range(int(next(self._lines)[0]))])
        if word[0] == "o" and code in _UNARY:
            return _UNARY[code](self._expression())
        if word[0] == "o" and code in _BINARY:
            return _BINARY[code](self._expression(), self._expression())
        raise ValueError(f"{self._name} has the operation {word}, which is not read")
