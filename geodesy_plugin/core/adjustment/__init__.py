"""Least-squares adjustment of survey networks: how they are solved and tested. It needs scipy."""

from ..network import Instrument, Network, Observations, Points
from ..network.means.stage import Means
from ..network.weighing import Centring
from .adjust import adjust
from .plain import PlainFit as PlainFit
from .plain import fit_plainly as fit_plainly
from .rank import count_redundant as count_redundant
from .result import Adjustment, Status
from .result import by_severity as by_severity
from .result import tested_rows as tested_rows
from .settings import Extra, Outliers, Settings
from .verdict import objections as objections
from .verdict import without_blame as without_blame

__all__ = [
    "Adjustment",
    "Centring",
    "Extra",
    "Instrument",
    "Means",
    "Network",
    "Observations",
    "Outliers",
    "Points",
    "Settings",
    "Status",
    "adjust",
]
