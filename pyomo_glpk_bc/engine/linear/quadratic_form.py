"""A problem with a quadratic objective, as one with a sparse Hessian."""

from dataclasses import replace

import numpy as np

from pyomo_glpk_bc.engine.interface.problem import Problem, Rows
from pyomo_glpk_bc.engine.interface.quadratic import Quadratic
from pyomo_glpk_bc.engine.support import matrix as sparse
from pyomo_glpk_bc.engine.support.matrix import Matrix

# A square with more columns gets a column and a row of its own, as it would fill the Hessian.
_LONGEST_EXPANDED_SQUARE = 10
_MOST_PRODUCTS = 1e8


def with_hessian(problem: Problem, quadratic: Quadratic) -> tuple[Problem, Matrix] | None:
    """New columns and rows come last. None if the Hessian would be too large."""
    first, second, weights = quadratic.first, quadratic.second, quadratic.weights
    lengths = np.diff(first.matrix.indptr)
    is_named = quadratic.is_square & (lengths > _LONGEST_EXPANDED_SQUARE) & (weights > 0)
    named, kept = np.flatnonzero(is_named), np.flatnonzero(~is_named)
    if lengths[kept].astype(float) @ np.diff(second.matrix.indptr)[kept] > _MOST_PRODUCTS:
        return None
    left = sparse.transposed(sparse.take_rows(first.matrix, kept))
    right = sparse.scaled_rows(sparse.take_rows(second.matrix, kept), weights[kept])
    half, count = sparse.product(left, right), len(problem.cost)
    owners, new, size = sparse.entry_rows(half), count + np.arange(len(named)), count + len(named)
    hessian = sparse.from_summands(
        np.concatenate([owners, half.indices, new]),
        np.concatenate([half.indices, owners, new]),
        np.concatenate([half.data, half.data, 2 * weights[named]]),
        (size, size),
    )
    cost = (
        problem.cost + left @ (weights * second.constants)[kept] + right.T @ first.constants[kept]
    )
    offset = problem.offset + float((weights * first.constants)[kept] @ second.constants[kept])
    places = np.arange(len(named) + 1)
    negated = Matrix(-np.ones(len(named)), places[:-1], places, len(named))
    sides = -first.constants[named]
    rows = Rows.joined(
        replace(problem.rows, matrix=sparse.with_width(problem.rows.matrix, size)),
        Rows(sparse.side_by_side([sparse.take_rows(first.matrix, named), negated]), sides, sides),
    )
    lower, upper = (
        np.pad(bounds, (0, len(named)), constant_values=end)
        for bounds, end in ((problem.lower, -np.inf), (problem.upper, np.inf))
    )
    cost = np.pad(cost, (0, len(named)))
    return Problem(cost, lower, upper, np.zeros(size, bool), rows, offset), hessian
