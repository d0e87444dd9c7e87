"""Sparse matrices put together from parts that are known to be valid.

SciPy checks and converts its arguments at each step, which on a small market takes far longer than
the solvers do. The results here are its ordinary arrays.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gridgame.market.base.series import Array, Indices

_BLANKS = {form: vars(form((1, 1))) for form in (sparse.csr_array, sparse.csc_array)}


def _assembled(form: Any, data: Array, indices: Any, starts: Any, shape: tuple[int, int]) -> Any:
    matrix = form.__new__(form)
    vars(matrix).update(
        _BLANKS[form],
        data=data,
        indices=indices.astype(np.int32, copy=False),
        indptr=starts.astype(np.int32, copy=False),
        _shape=shape,
    )
    return matrix


def by_rows(data: Array, columns: Any, starts: Any, width: int) -> sparse.csr_array:
    return _assembled(sparse.csr_array, data, columns, starts, (len(starts) - 1, int(width)))


def starts_of(counts: Any) -> Indices:
    """Where each row begins, and the last ends, given how many entries each has."""
    starts = np.zeros(len(counts) + 1, np.intp)
    np.add.accumulate(counts, out=starts[1:])
    return starts


def from_entries(data: Array, rows: Any, columns: Any, shape: tuple[int, int]) -> sparse.csr_array:
    """Entries in one place are summed, and each row is put in order."""
    cells = rows.astype(np.int64) * shape[1] + columns
    order = cells.argsort(kind="stable")
    cells, data = cells[order], data[order]
    if np.count_nonzero(repeats := cells[1:] == cells[:-1]):
        first = np.concatenate([[True], ~repeats]).nonzero()[0]
        order, data = order[first], np.add.reduceat(data, first)
    starts = starts_of(np.bincount(rows[order], minlength=shape[0]))
    return by_rows(data, columns[order], starts, shape[1])


def by_columns(data: Array, rows: Any, columns: Any, shape: tuple[int, int]) -> sparse.csc_array:
    """As `from_entries`, for a solver that reads a matrix column by column."""
    turned = from_entries(data, columns, rows, (shape[1], shape[0]))
    matrix = _assembled(sparse.csc_array, turned.data, turned.indices, turned.indptr, shape)
    matrix.has_canonical_format = True
    return matrix


def entries(matrix: sparse.csr_array) -> tuple[Array, Indices, Indices]:
    """The values, rows and columns."""
    return matrix.data, row_of_entries(matrix), matrix.indices


def row_of_entries(matrix: sparse.csr_array) -> Indices:
    starts = matrix.indptr
    return np.arange(len(starts) - 1).repeat(starts[1:] - starts[:-1])


def with_data(matrix: sparse.csr_array, data: Array) -> sparse.csr_array:
    # SciPy may sort either matrix in place, which must not disturb the other.
    return by_rows(data, matrix.indices.copy(), matrix.indptr.copy(), matrix.shape[1])


def keeping(matrix: sparse.csr_array, kept: NDArray[np.bool_]) -> sparse.csr_array:
    """The matrix with only these of its entries."""
    starts = starts_of(kept.astype(np.intp))[matrix.indptr]
    return by_rows(matrix.data[kept], matrix.indices[kept], starts, matrix.shape[1])


def places_in(matrix: sparse.csr_array, rows: Indices) -> tuple[Indices, Indices]:
    """Where the entries of these rows are stored, and where each row's begin among them."""
    first = matrix.indptr[rows]
    counts = matrix.indptr[1:][rows] - first
    starts = starts_of(counts)
    return (first - starts[:-1]).repeat(counts) + np.arange(starts[-1]), starts


def rows_of(matrix: sparse.csr_array, rows: Indices) -> sparse.csr_array:
    places, starts = places_in(matrix, rows)
    return by_rows(matrix.data[places], matrix.indices[places], starts, matrix.shape[1])


def stacked(parts: Sequence[sparse.csr_array], width: int) -> sparse.csr_array:
    """One matrix below another, each padded to a width."""
    return by_rows(
        np.concatenate([part.data for part in parts]),
        np.concatenate([part.indices for part in parts]),
        starts_of(np.concatenate([part.indptr[1:] - part.indptr[:-1] for part in parts])),
        width,
    )


def transposed(matrix: sparse.csr_array) -> sparse.csr_array:
    height, width = matrix.shape
    order = matrix.indices.argsort(kind="stable")
    starts = starts_of(np.bincount(matrix.indices, minlength=width))
    return by_rows(matrix.data[order], row_of_entries(matrix)[order], starts, height)


def weighted_rows(weights: Array, matrix: sparse.csr_array) -> Array:
    """weights @ matrix"""
    each = matrix.data * weights.repeat(matrix.indptr[1:] - matrix.indptr[:-1])
    return np.bincount(matrix.indices, each, matrix.shape[1]).astype(float, copy=False)


def product(left: sparse.csr_array, right: sparse.csr_array) -> sparse.csr_array:
    places, starts = places_in(right, left.indices)
    if len(places) > 4096:
        return widened(left, right.shape[0]) @ right
    counts, shape = starts[1:] - starts[:-1], (left.shape[0], right.shape[1])
    data, rows = left.data.repeat(counts) * right.data[places], row_of_entries(left).repeat(counts)
    matrix = from_entries(data, rows, right.indices[places], shape)
    return (
        matrix if np.count_nonzero(matrix.data) == matrix.nnz else keeping(matrix, matrix.data != 0)
    )


def widened(matrix: sparse.csr_array, columns: int) -> sparse.csr_array:
    """Pad a matrix with empty columns."""
    return by_rows(matrix.data, matrix.indices, matrix.indptr, columns)


def selector(columns: Indices, width: int) -> sparse.csr_array:
    """The matrix whose rows pick these columns out of a vector."""
    return by_rows(np.ones(len(columns)), np.asarray(columns), np.arange(len(columns) + 1), width)
