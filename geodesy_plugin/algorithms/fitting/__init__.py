"""Transformations from common points."""

from .apply_transformation import ApplyTransformation
from .fit_transformation import FitTransformation

ALGORITHMS = (FitTransformation, ApplyTransformation)
