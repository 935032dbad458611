"""Survey networks: stations, observations and the sights between them."""

from .model import Kind, Role, Stations
from .sights import Sight, SightCollector

__all__ = ["Kind", "Role", "Sight", "SightCollector", "Stations"]
