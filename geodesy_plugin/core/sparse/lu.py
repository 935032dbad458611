"""SuperLU for normal equations that have no plan of elimination."""

from __future__ import annotations

from typing import Any

from ..deferred import sparse, sparse_linalg


def symmetric_lu(normal: sparse.spmatrix) -> Any:
    """Factor a positive definite matrix in an order that keeps its symmetry, and so gives the least fill."""
    return sparse_linalg.splu(
        normal.tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    )
