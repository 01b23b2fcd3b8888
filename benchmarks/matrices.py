"""A problem as arrays, its check, and the instances that come as MPS files."""

import csv
from dataclasses import dataclass
from functools import partial
from math import inf
from pathlib import Path

import numpy as np
from scipy.sparse import csc_array, csr_array

from benchmarks.harness import Answer, Instance


@dataclass
class Matrices:
    """Minimise ``cost @ x + offset``."""

    cost: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    is_integer: np.ndarray
    matrix: csr_array
    row_lower: np.ndarray
    row_upper: np.ndarray
    offset: float = 0.0

    def columns(self):
        """(cost, lower, upper, is_integer) of each column, in Python's own numbers."""
        sides = (self.cost, self.lower, self.upper, self.is_integer)
        return zip(*(side.tolist() for side in sides), strict=True)

    def rows(self):
        """(columns, coefficients, lower, upper) of each row."""
        starts = self.matrix.indptr
        for row, bounds in enumerate(zip(self.row_lower, self.row_upper, strict=True)):
            span = slice(starts[row], starts[row + 1])
            yield self.matrix.indices[span], self.matrix.data[span], *map(float, bounds)


def check_point(problem: Matrices, answer: Answer) -> None:
    point, tolerance = answer.point, 1e-5
    if point is None:
        return
    activity, terms = problem.matrix @ point, abs(problem.matrix) @ np.abs(point)
    row_excess = np.maximum(problem.row_lower - activity, activity - problem.row_upper)
    excess = np.maximum(problem.lower - point, point - problem.upper)
    if (row_excess > tolerance + 1e-7 * terms).any() or (
        excess > tolerance * (1 + abs(point))
    ).any():
        answer.fault = "infeasible"
    elif (np.abs(point - point.round())[problem.is_integer] > 1.1 * tolerance).any():
        answer.fault = "fractional"
    else:
        answer.objective = float(problem.cost @ point + problem.offset)


def read_mps(path: Path) -> Matrices:
    """A maximum becomes the minimum of the negated objective."""
    import highspy

    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    lp = highs.getLp()
    entries = (lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_)
    kinds = [int(kind) for kind in lp.integrality_] or [0] * lp.num_col_
    sign = -1 if lp.sense_ == highspy.ObjSense.kMaximize else 1
    return Matrices(
        sign * np.array(lp.col_cost_),
        *map(np.array, (lp.col_lower_, lp.col_upper_)),
        np.array(kinds) == 1,
        csc_array(entries, shape=(lp.num_row_, lp.num_col_)).tocsr(),
        *map(np.array, (lp.row_lower_, lp.row_upper_)),
        sign * lp.offset_,
    )


def read_optima(folder: Path) -> dict[str, dict[str, str]]:
    with (folder / "optima.csv").open(encoding="utf-8-sig", newline="") as file:
        return {record["name"]: record for record in csv.DictReader(file)}


def mps_instances(folder: Path, subset: str | None = None) -> list[Instance]:
    """A folder without optima holds infeasible models."""
    if (folder / "optima.csv").exists():
        records = read_optima(folder).values()
        optima = {
            each["name"]: inf if each["optimum"] == "infeasible" else float(each["optimum"])
            for each in records
            if each.get("set") == subset
        }
    else:
        optima = {
            path.name.removesuffix(".mps.gz"): inf for path in sorted(folder.glob("*.mps.gz"))
        }
    return [
        Instance(
            name, folder.name, partial(read_mps, folder / f"{name}.mps.gz"), check_point, optimum
        )
        for name, optimum in optima.items()
    ]
