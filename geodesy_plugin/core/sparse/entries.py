"""Single entries of a sparse matrix and of products with it, at a cost that long rows do not raise."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import FloatArray, IntArray, expand
from ..deferred import sparse

_LOOKUP = 20  # what finding one entry costs, in steps of a sparse product
_SHORT_ROW = 200  # entries


class Entries:
    """Looks up entries by bisection. scipy may scan a whole row for each, and a hub's row holds every unknown."""

    def __init__(self, matrix: sparse.csr_matrix) -> None:
        """The matrix is square, and its indices are sorted."""
        self._matrix = matrix
        self._lengths = np.diff(matrix.indptr)
        self._has_long_rows = self._lengths.max(initial=0) > _SHORT_ROW

    @cached_property
    def _keys(self) -> IntArray:
        return np.repeat(np.arange(len(self._lengths)) * len(self._lengths), self._lengths) + self._matrix.indices

    @cached_property
    def diagonal(self) -> FloatArray:
        """The entries on the diagonal."""
        return self._matrix.diagonal()

    def at(self, rows: IntArray, columns: IntArray) -> FloatArray:
        """Look up some entries. One that is not stored is zero."""
        if len(rows) and not self._has_long_rows:
            return np.asarray(self._matrix[rows, columns]).ravel()
        keys = rows.astype(np.int64) * len(self._lengths) + columns
        found = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        return np.where(self._keys[found] == keys, self._matrix.data[found], 0.0)

    def product(self, left: sparse.csr_matrix, wanted: sparse.csr_matrix) -> sparse.csr_matrix:
        """Multiply `left` by the matrix, and keep the result only where `wanted` has an entry."""
        mask = sparse.csr_matrix((np.ones(wanted.nnz), wanted.indices, wanted.indptr), shape=wanted.shape)
        if not self._has_long_rows:
            return (left @ self._matrix).multiply(mask)
        row = expand(np.diff(left.indptr))[0]
        counts = np.diff(wanted.indptr)
        is_long = self._lengths[left.indices] > _LOOKUP * counts[row]
        entry, place = expand(counts[row] * is_long)
        column = wanted.indices[wanted.indptr[row[entry]] + place]
        values = left.data[entry] * self.at(left.indices[entry], column)
        short = sparse.csr_matrix((left.data[~is_long], (row[~is_long], left.indices[~is_long])), shape=left.shape)
        of_long = sparse.csr_matrix((values, (row[entry], column)), shape=left.shape)
        return (short @ self._matrix).multiply(mask) + of_long
