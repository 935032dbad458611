"""Every name that the plugin takes from Qt exists in PyQt6. It is asked in a process of its own, away from PyQt5."""

import json
import subprocess
import sys

from tests.qt_names import dotted_names

ASK = """
import functools, importlib, json, sys
for module, parts in json.load(sys.stdin):
    if functools.reduce(lambda at, part: getattr(at, part, None), parts, importlib.import_module(module)) is None:
        print(".".join(parts))
"""


def missing_from_pyqt6(names):
    return subprocess.run(
        [sys.executable, "-c", ASK], input=json.dumps(names), text=True, stdout=subprocess.PIPE, check=True
    ).stdout.split()


def test_pyqt6_has_every_name_outside_the_module_of_differences():
    names = [
        (module.replace("qgis.PyQt", "PyQt6"), parts)
        for file, module, parts in dotted_names("qgis.PyQt.")
        if file != "compat.py"
    ]
    assert len(names) > 100
    assert missing_from_pyqt6([*names, ("PyQt6.QtCore", ["Qt", "LeftButton"])]) == ["Qt.LeftButton"]
