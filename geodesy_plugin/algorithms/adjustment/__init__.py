"""Least-squares adjustment, and GNU Gama's files."""

from .adjust_file import AdjustFile
from .adjust_network import AdjustNetwork
from .compare_epochs import CompareEpochs
from .design_network import DesignNetwork
from .export_gama import ExportGama
from .import_gama import ImportGama

ALGORITHMS = (AdjustNetwork, AdjustFile, DesignNetwork, CompareEpochs, ImportGama, ExportGama)
