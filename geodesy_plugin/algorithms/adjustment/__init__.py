"""Least-squares adjustment, and GNU Gama's files."""

from .adjust_file import AdjustFile
from .adjust_network import AdjustNetwork
from .export_gama import ExportGama
from .import_gama import ImportGama

ALGORITHMS = (AdjustNetwork, AdjustFile, ImportGama, ExportGama)
