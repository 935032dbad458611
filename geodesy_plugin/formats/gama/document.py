"""What a Gama file holds."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...core.adjustment import Network
from ...core.network import Kind

AXES = ("ne", "sw", "es", "wn", "en", "nw", "se", "ws")
GON = np.pi / 200
CC = GON / 10_000

TAGS = {
    "direction": Kind.DIRECTION,
    "distance": Kind.DISTANCE,
    "angle": Kind.ANGLE,
    "s-distance": Kind.SLOPE,
    "z-angle": Kind.ZENITH,
    "azimuth": Kind.AZIMUTH,
    "dh": Kind.HEIGHT_DIFFERENCE,
}


@dataclass
class GamaDocument:
    network: Network
    description: str = ""
    parameters: dict[str, str] = field(default_factory=dict)
    """The attributes of <parameters>, and the epoch of <network>, as written."""

    @property
    def is_a_posteriori(self) -> bool:
        return self.parameters.get("sigma-act") != "apriori"

    @property
    def confidence(self) -> float:
        return float(self.parameters.get("conf-pr", 0.95))
