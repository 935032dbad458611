"""Survey networks."""

from .plot_network import PlotNetwork

ALGORITHMS = (PlotNetwork,)
