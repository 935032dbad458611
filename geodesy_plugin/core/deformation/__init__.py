"""Two epochs of a network compared. It needs scipy."""

from .comparison import Comparison, compare_epochs

__all__ = ["Comparison", "compare_epochs"]
