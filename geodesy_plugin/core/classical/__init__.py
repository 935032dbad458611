"""The computations of a survey office, on the ellipsoid or on a local plane. It needs scipy."""

from .closures import Closures, triangle_closures
from .compass import follow_legs
from .conditions import Conditions, count_conditions
from .gauss_sphere import GaussSphere
from .intersection import Fix, intersect_azimuths, intersect_distances, resect
from .reductions import Reductions, reduce_observations
from .soldner import Soldner
from .traverse import Course, Traverse, run_traverse
from .triangles import Triangles, solve_triangles

__all__ = [
    "Closures",
    "Conditions",
    "Course",
    "Fix",
    "GaussSphere",
    "Reductions",
    "Soldner",
    "Traverse",
    "Triangles",
    "count_conditions",
    "follow_legs",
    "intersect_azimuths",
    "intersect_distances",
    "reduce_observations",
    "resect",
    "run_traverse",
    "solve_triangles",
    "triangle_closures",
]
