"""Least-squares collocation, for residuals of a datum fit as for the gravity field. It needs scipy."""

from .covariance import Covariance, CovarianceModel
from .dense import Collocation
from .prediction import Prediction, Predictor, prepare_prediction

__all__ = ["Collocation", "Covariance", "CovarianceModel", "Prediction", "Predictor", "prepare_prediction"]
