"""Least-squares collocation, for residuals of a datum fit as for the gravity field. It needs scipy."""

from .covariance import Covariance, CovarianceModel
from .dense import Collocation

__all__ = ["Collocation", "Covariance", "CovarianceModel"]
