"""Coordinate transfer and conversion."""

from .coordinate_fields import CoordinateFields
from .direct import Direct
from .inverse import Inverse
from .inverse_from_station import InverseFromStation
from .inverse_pairs import InversePairs
from .points_from_angles import PointsFromAngles
from .points_from_geocentric import PointsFromGeocentric

ALGORITHMS = (
    Direct,
    Inverse,
    InversePairs,
    InverseFromStation,
    PointsFromAngles,
    PointsFromGeocentric,
    CoordinateFields,
)
