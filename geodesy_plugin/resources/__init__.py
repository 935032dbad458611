"""The pictures and tables that ship with the plugin."""

from pathlib import Path

FOLDER = Path(__file__).parent
ICON = FOLDER / "geodesy.svg"
NORTH_ARROW = FOLDER / "north.svg"
POLE_TABLE = FOLDER / "iers_pole.csv"
