"""Cholesky factorisation front by front (Helmert blocking), and Takahashi's recursion for the inverse."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray
from ..deferred import blas, lapack, sparse
from .elimination import Elimination, Front


class NotPositive(ArithmeticError):
    """The matrix is singular, or too nearly so, at this column."""

    def __init__(self, column: int) -> None:
        super().__init__(column)
        self.column = column


class Cholesky:
    """The factor of a positive definite matrix, less the rows and columns of unknowns that are held at zero."""

    def __init__(
        self, plan: Elimination, matrix: sparse.spmatrix, held: IntArray, least_pivot: float | None = None
    ) -> None:
        """With `least_pivot`, an unknown whose pivot is smaller is held too. Without, a bad pivot is an error."""
        self._plan = plan
        self._free = np.ones(len(plan.order))
        self._free[plan.turn[held]] = 0
        self.dropped: dict[int, float] = {}
        """The unknowns that were held for their pivots, with those pivots."""
        self._blocks: list[tuple[FloatArray, FloatArray]] = []
        """For each front, L₁₁⁻¹ and L₂₁, where 1 stands for its own unknowns and 2 for the later ones."""
        stored = matrix.T if matrix.format == "csc" else matrix.tocsr()
        placement = plan.placement(stored)
        updates: dict[int, FloatArray] = {}
        for index, (front, entries, places) in enumerate(zip(plan.fronts, placement.entries, placement.places)):
            plan.progress.pulse()
            size = front.size
            panel = np.zeros((len(front.rows), size))
            panel.ravel()[places] = stored.data[entries]
            rest = np.zeros((len(front.later), len(front.later)))
            for child in front.children:
                plan.fronts[child].add_update(panel, rest, updates.pop(child))
            inverse = self._invert_root(front, panel[:size], least_pivot)
            below = panel[size:] @ inverse.T
            if front.parent >= 0:
                # The lower triangle of N₂₂ − L₂₁ L₂₁ᵀ. BLAS reads by columns, so it is given the transposes.
                updates[index] = blas.dsyrk(-1.0, below.T, beta=1.0, c=rest.T, trans=True, overwrite_c=True).T
            self._blocks.append((inverse, below))

    def _invert_root(self, front: Front, block: FloatArray, least_pivot: float | None) -> FloatArray:
        """The inverse of the Cholesky root of the front's own block, with zeros for the held unknowns."""
        free = self._free[front.start : front.stop]
        has_held = not free.all()
        if has_held:
            block = block * free * free[:, None] + np.diag(1 - free)
        root, failed_at = lapack.dpotrf(block, lower=True)
        if least_pivot is None:
            if failed_at:
                raise NotPositive(int(self._plan.order[front.start + failed_at - 1]))
        elif failed_at or root.diagonal().min() ** 2 < 1000 * least_pivot:
            return self._invert_pivoted(front, block, least_pivot)
        inverse = lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
        return inverse * free if has_held else inverse

    def _invert_pivoted(self, front: Front, block: FloatArray, least_pivot: float) -> FloatArray:
        root, order, rank, _ = lapack.dpstrf(block, tol=least_pivot, lower=True)
        if not block.diagonal().max() > least_pivot:  # LAPACK does not test the first pivot
            rank = 0
        kept = order[:rank] - 1
        dropped = order[rank:] - 1
        pivots = block.diagonal()[dropped] - (root[rank:, :rank] ** 2).sum(axis=1)
        self.dropped.update(zip(self._plan.order[front.start + dropped].tolist(), pivots.tolist()))
        self._free[front.start + dropped] = 0
        inverse = np.zeros_like(block)
        if rank:
            inverse[:rank, kept] = lapack.dtrtri(np.tril(root[:rank, :rank]), lower=True)[0]
        return inverse * self._free[front.start : front.stop]

    def solve(self, right: FloatArray) -> FloatArray:
        """Solve N x = b for one right-hand side, or for one in each column. Held unknowns come out as zero."""
        if right.shape[1:] == (1,):
            return self.solve(right[:, 0])[:, None]  # a vector is indexed much faster than a column
        values = right[self._plan.order].astype(float, copy=False)
        steps = list(zip(self._plan.fronts, self._blocks))
        for front, (inverse, below) in steps:
            own = values[front.start : front.stop]
            own[:] = inverse @ own
            values[front.later] -= below @ own
        for front, (inverse, below) in reversed(steps):
            own = values[front.start : front.stop]
            own[:] = inverse.T @ (own - below.T @ values[front.later])
        solution = np.empty_like(values)
        solution[self._plan.order] = values
        return solution

    def selected_inverse(self) -> sparse.csr_matrix:
        """Compute the entries of the inverse for every two unknowns whose nodes are neighbours.

        From the last front back, with its own unknowns 1, the later ones 2, and B = N₂₁ N₁₁⁻¹:
        Q₂₁ = −Q₂₂ B  and  Q₁₁ = N₁₁⁻¹ − Bᵀ Q₂₁.  See Takahashi, Fagan and Chen (1973).
        """
        plan = self._plan
        pattern = plan.pattern()
        placement = plan.place(pattern)
        values = np.zeros(pattern.nnz)
        is_placed = np.zeros(pattern.nnz, dtype=bool)
        handed_down: dict[int, FloatArray] = {}
        for index in reversed(range(len(plan.fronts))):
            plan.progress.pulse()
            front = plan.fronts[index]
            inverse, below = self._blocks[index]
            later = handed_down.pop(index, np.empty((0, 0)))
            coupling = below @ inverse
            panel = np.empty((len(front.rows), front.size))
            between = np.matmul(later, -coupling, out=panel[front.size :])
            own = inverse.T @ inverse - coupling.T @ between
            panel[: front.size] = (own + own.T) / 2
            values[placement.entries[index]] = panel.ravel()[placement.places[index]]
            is_placed[placement.entries[index]] = True
            if front.children:
                whole = np.hstack([panel, np.vstack([between.T, later])])
                for child in front.children:
                    where = plan.fronts[child].in_parent
                    handed_down[child] = whole.take(where, axis=0).take(where, axis=1)
        cofactors = sparse.csr_matrix((values, pattern.indices, pattern.indptr), shape=pattern.shape)
        cofactors.data = np.where(is_placed, values, cofactors.T.tocsr().data)
        return cofactors
