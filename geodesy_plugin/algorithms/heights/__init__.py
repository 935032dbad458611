"""Heights from zenith angles, from levelling with gravity, and from GNSS."""

from .convert_heights import ConvertHeights
from .gnss_levelling import GnssLevelling
from .reduce_levelling import ReduceLevelling
from .trigonometric_heights import TrigonometricHeights

ALGORITHMS = (TrigonometricHeights, ReduceLevelling, ConvertHeights, GnssLevelling)
