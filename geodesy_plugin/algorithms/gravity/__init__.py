"""Normal gravity, anomalies, global models and prediction."""

from .gravity_grid import GravityGrid
from .gravity_model import GravityModel
from .level_ellipsoid import LevelEllipsoid
from .predict import Predict
from .reduce_gravity import ReduceGravity

ALGORITHMS = (LevelEllipsoid, ReduceGravity, GravityModel, GravityGrid, Predict)
