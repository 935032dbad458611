"""The XML input format of GNU Gama's gama-local."""

from .document import GamaDocument
from .reader import parse_gama, read_gama
from .writer import format_gama

__all__ = ["GamaDocument", "format_gama", "parse_gama", "read_gama"]
