"""Least-squares adjustment of survey networks. It needs scipy."""

from .adjust import adjust
from .network import Network, Observations, Points
from .result import Adjustment, Status
from .settings import Extra, Instrument, Outliers, Settings

__all__ = [
    "Adjustment",
    "Extra",
    "Instrument",
    "Network",
    "Observations",
    "Outliers",
    "Points",
    "Settings",
    "Status",
    "adjust",
]
