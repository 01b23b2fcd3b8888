"""The engine's own sparse matrix, against SciPy's."""

import numpy as np
import pytest
from scipy.sparse import bmat, csr_array
from scipy.sparse.csgraph import connected_components

from pyomo_glpk_bc.engine.support import matrix as sparse
from pyomo_glpk_bc.engine.support.sparse_kernels import connected_parts


def draw(rng, rows, columns):
    dense = rng.integers(-2, 3, (rows, columns)) * (rng.random((rows, columns)) < 0.3) * 1.0
    theirs = csr_array(dense)
    return dense, sparse.Matrix(theirs.data, theirs.indices, theirs.indptr, columns)


@pytest.mark.parametrize("seed", range(20))
def test_each_operation(seed):
    rng = np.random.default_rng(seed)
    height, width = rng.integers(1, 9, 2)
    (dense, matrix), (other, second) = draw(rng, height, width), draw(rng, width, 5)
    x, y = rng.normal(size=width), rng.normal(size=height)
    assert matrix @ x == pytest.approx(dense @ x)
    assert abs(matrix).T @ y == pytest.approx(abs(dense).T @ y)
    rows, columns = rng.integers(height, size=4), rng.permutation(width)[:3]
    for ours, expected in (
        (sparse.product(matrix, second), dense @ other),
        (sparse.take_rows(matrix, rows), dense[rows]),
        (sparse.take_columns(matrix, columns), dense[:, columns]),
        (sparse.stacked([matrix, abs(matrix)]), np.vstack([dense, abs(dense)])),
        (sparse.side_by_side([matrix, abs(matrix)]), np.hstack([dense, abs(dense)])),
        (sparse.without_entries(matrix, matrix.data < 0), dense.clip(min=0)),
    ):
        assert ours.data.all()
        assert np.array_equal(sparse.to_scipy(ours).toarray(), expected)
    graph = bmat([[None, csr_array(dense.T)], [csr_array(dense), None]])
    count, labels = connected_components(graph)
    assert connected_parts(matrix)[0] == count
    assert np.array_equal(connected_parts(matrix)[1], labels)


def test_a_vector_of_another_length_is_refused():
    with pytest.raises(ValueError, match="does not fit"):
        draw(np.random.default_rng(0), 3, 4)[1] @ np.ones(3)
