"""Geodetic astronomy."""

from .change_pole import ChangePole
from .download_pole import DownloadPole
from .polar_motion import PolarMotion

ALGORITHMS = (PolarMotion, ChangePole, DownloadPole)
