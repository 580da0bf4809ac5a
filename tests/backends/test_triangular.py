"""The routines for triangular matrices, each against the plain formula."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cikit_backends._lapack import call
from cikit_backends._triangular import (
    factorise,
    invert_lower,
    solve_lower,
    times_triangle,
    times_upper,
)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(1, 260), st.integers(1, 5), st.sampled_from([np.float32, np.float64]))
def test_triangular_shortcuts_equal_the_plain_products(size, n_rows, precision):
    rng = np.random.default_rng(size)
    square = (rng.normal(size=(2, size, size)) / size + np.eye(size) * 6).astype(precision)
    lower, x = np.tril(square), rng.random((n_rows, size)).astype(precision)
    for found, expected in [
        (times_upper(x, lower[0].T), x @ lower[0].T),
        (times_triangle(x.copy(), square[0]), x @ np.triu(square[0])),
        (invert_lower(lower.copy()), np.linalg.inv(lower)),
        (factorise(lower @ lower.mT), lower),
        (solve_lower(lower, np.array([x.T, x.T])), np.linalg.solve(lower, x.T)),
    ]:
        assert found.dtype == precision
        np.testing.assert_allclose(found, expected, atol=200 * np.finfo(precision).eps)


@pytest.mark.parametrize("last", [-1.0, np.nan])
def test_a_matrix_without_a_factor_is_refused(last):
    with pytest.raises(np.linalg.LinAlgError):
        factorise(np.diag([1.0, last])[None])


@pytest.mark.parametrize(
    "matrix",
    [
        np.ones((4, 3), order="F"),
        np.ones((4, 6))[:, ::2],
        np.ones((4, 3))[::-1],
        np.ones((4, 3), np.float32),
        np.ones((4, 2)),
        np.broadcast_to(np.ones(3), (4, 3)),
    ],
    ids=["by_columns", "gaps", "backwards", "precision", "shape", "read_only"],
)
def test_memory_that_lapack_would_misread_is_refused(matrix):
    with pytest.raises(ValueError, match=r"match|needs"):
        times_triangle(matrix, np.eye(3))


def test_a_call_with_too_few_arguments_is_refused():
    with pytest.raises(TypeError):
        call("potrf", b"U", np.eye(2))
