"""Vectors of three numbers, real or complex, for kernels. As tuples they stay in registers."""

from typing import Any

from pvengine.base.jit import inline_kernel

Triple = tuple[Any, Any, Any]
Matrix = tuple[Triple, Triple, Triple]
"""Three rows."""


@inline_kernel
def dot(a: Triple, b: Triple) -> Any:
    """Return the scalar product, with no complex conjugate."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline_kernel
def cross(a: Triple, b: Triple) -> Triple:
    """Return the vector product."""
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline_kernel
def times(a: Triple, factor: Any) -> Triple:
    """Return factor × a."""
    return a[0] * factor, a[1] * factor, a[2] * factor


@inline_kernel
def plus(a: Triple, b: Triple, factor: Any) -> Triple:
    """Return a + factor × b."""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@inline_kernel
def applied(matrix: Matrix, a: Triple) -> Triple:
    """Return the product of a matrix and a column."""
    return dot(matrix[0], a), dot(matrix[1], a), dot(matrix[2], a)


@inline_kernel
def combined(weights: Triple, rows: Matrix) -> Triple:
    """Return the product of a row and a matrix, which is a weighted sum of its rows."""
    return plus(plus(times(rows[0], weights[0]), rows[1], weights[1]), rows[2], weights[2])


@inline_kernel
def added(a: Matrix, b: Matrix) -> Matrix:
    """Return the sum of two matrices."""
    return plus(a[0], b[0], 1.0), plus(a[1], b[1], 1.0), plus(a[2], b[2], 1.0)


@inline_kernel
def load(array: Any) -> Triple:
    """Read an array of shape [3]."""
    return array[0], array[1], array[2]


@inline_kernel
def store(array: Any, a: Triple) -> None:
    """Fill an array of shape [3]."""
    array[0], array[1], array[2] = a


@inline_kernel
def load_row(array: Any, row: int) -> Triple:
    """Read one row of an array of shape [row, 3]."""
    return array[row, 0], array[row, 1], array[row, 2]


@inline_kernel
def store_row(array: Any, row: int, a: Triple) -> None:
    """Fill one row of an array of shape [row, 3]."""
    array[row, 0], array[row, 1], array[row, 2] = a


@inline_kernel
def load_matrix(array: Any) -> Matrix:
    """Read an array of shape [3, 3]."""
    return load_row(array, 0), load_row(array, 1), load_row(array, 2)


@inline_kernel
def store_matrix(array: Any, matrix: Matrix) -> None:
    """Fill an array of shape [3, 3]."""
    store_row(array, 0, matrix[0])
    store_row(array, 1, matrix[1])
    store_row(array, 2, matrix[2])
