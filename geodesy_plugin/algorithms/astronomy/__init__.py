"""Geodetic astronomy."""

from .change_pole import ChangePole
from .deflections import Deflections
from .download_pole import DownloadPole
from .polar_motion import PolarMotion
from .transfer_azimuth import TransferAzimuth

ALGORITHMS = (Deflections, TransferAzimuth, PolarMotion, ChangePole, DownloadPole)
