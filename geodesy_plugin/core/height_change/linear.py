"""Linear least squares on the adjustment's sparse factorisation, where some unknowns may not be determined."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..deferred import sparse
from ..errors import GeodesyError
from ..progress import Progress
from ..sparse.cholesky import Cholesky, NotPositive
from ..sparse.elimination import Elimination

_LEAST_PIVOT = 1e-9  # with rows of unit length
_LEAST_FREEDOM = 1e-5  # by which an unknown follows the open ones, to count as open itself
_LEAST_REDUNDANCY = 1e-6


@dataclass(frozen=True)
class Tested:
    """For each supposed error: its estimated size, and the standard deviation of that. NaN if nothing checks it."""

    size: FloatArray
    sigma: FloatArray

    @property
    def w(self) -> FloatArray:
        """Baarda's test statistic, which is standard normal if there is no such error."""
        return self.size / self.sigma


class LinearFit:
    """The solution of A x = l, whose rows are uncorrelated and have unit variance."""

    def __init__(
        self, design: sparse.csr_matrix, observed: FloatArray, node: IntArray, held: BoolArray, progress: Progress
    ) -> None:
        """`node` gives each unknown's benchmark. The unknowns that are `held` stay at zero."""
        self._design = design
        plan = Elimination(_reach(design, node), node, np.zeros((node.max() + 1, 2)), progress)
        open_unknowns, self._freedom = _defect(plan, design, np.flatnonzero(held))
        try:
            factor = Cholesky(plan, design.T @ design, np.append(np.flatnonzero(held), open_unknowns))
        except NotPositive:
            raise GeodesyError(
                "The levelling is too weak to be computed. Check it for standard deviations that are far too small or "
                "far too large."
            ) from None
        self.values = factor.solve(design.T @ observed)
        self.values += factor.solve(design.T @ (observed - design @ self.values))  # regains what rounding has lost
        self.residual = design @ self.values - observed
        self.dof = len(observed) - len(node) + int(held.sum()) + len(open_unknowns)
        self._cofactors = factor.selected_inverse()

    def estimate(self, functions: sparse.csr_matrix) -> tuple[FloatArray, FloatArray]:
        """Give F x and its standard deviations, or NaN where not determined. A row of F rests on one benchmark."""
        is_open = np.abs(functions @ self._freedom).max(axis=1) > _LEAST_FREEDOM
        sigma = np.sqrt(np.maximum(self._variance(functions), 0))
        return np.where(is_open, np.nan, functions @ self.values), np.where(is_open, np.nan, sigma)

    def test(self, errors: sparse.csr_matrix) -> Tested:
        """Test supposed errors, each a row c of what one unit of it adds to the observations at one benchmark.

        With Qvv = I − A Qxx Aᵀ, the size is −cᵀv / cᵀQvv c and its variance 1 / cᵀQvv c (Baarda 1968).
        """
        whole = np.asarray(errors.multiply(errors).sum(axis=1)).ravel()
        checked = whole - self._variance(errors @ self._design)
        checked = np.where(checked > _LEAST_REDUNDANCY * whole, checked, np.nan)
        return Tested(size=-(errors @ self.residual) / checked, sigma=1 / np.sqrt(checked))

    def _variance(self, functions: sparse.csr_matrix) -> FloatArray:
        return np.asarray((functions @ self._cofactors).multiply(functions).sum(axis=1)).ravel()


def _reach(design: sparse.csr_matrix, node: IntArray) -> sparse.csr_matrix:
    """Join the nodes that are up to two observations apart, as the tests need the covariances between those."""
    owner = sparse.csr_matrix((np.ones(len(node)), (np.arange(len(node)), node)))
    touched = (design != 0).astype(float) @ owner
    neighbours = touched.T @ touched + sparse.identity(owner.shape[1])
    return ((neighbours @ neighbours) != 0).astype(np.int32).tocsr()


def _defect(plan: Elimination, design: sparse.csr_matrix, held: IntArray) -> tuple[IntArray, FloatArray]:
    """Find the unknowns that must be held too, and two random motions that change no observation.

    The weights play no part in that, so all rows get the same length.
    """
    lengths = np.sqrt(np.asarray(design.multiply(design).sum(axis=1)).ravel())
    even = sparse.diags(1 / np.where(lengths > 0, lengths, 1)) @ design
    normal = (even.T @ even).tocsr()
    factor = Cholesky(plan, normal, held, _LEAST_PIVOT)
    open_unknowns = np.setdiff1d(np.array(list(factor.dropped), dtype=np.int64), held)
    pushed = np.zeros((design.shape[1], 2))
    pushed[open_unknowns] = np.random.default_rng(0).uniform(1, 2, (len(open_unknowns), 2))
    return open_unknowns, pushed - factor.solve(normal @ pushed)
