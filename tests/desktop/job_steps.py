"""A whole job in the window, on a laptop's screen: from a simulated field book and control to what is handed over."""

import csv
import subprocess
from pathlib import Path

from qgis.core import QgsCoordinateReferenceSystem, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QMetaObject, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialogButtonBox, QFileDialog, QLineEdit
from qgis.utils import iface

from tests.desktop import hands
from tests.desktop.hands import choose, click, click_map, click_tab, named, screenshot, wait_for
from tests.dialogs import answering

MOST_CLICKS = 20
CLICKS_FOR_A_CRS = 4  # QGIS's button, its search box, the entry that is found, and OK
CLICKS_FOR_AN_OPTION = 2
TOLERANCE = 0.008  # metres

project = QgsProject.instance()
window = iface.mainWindow()


def finished(dock):
    wait_for(lambda: not dock.is_busy)
    return named(dock, "status").text()


def choosing(*paths):
    """Answer a file dialog. Its clicks are not counted."""

    def answer(dialog):
        assert isinstance(dialog, QFileDialog), dialog.windowTitle()
        dialog.setDirectory(str(paths[0].parent))
        names = paths[0].name if len(paths) == 1 else " ".join(f'"{path.name}"' for path in paths)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(names)
        QMetaObject.invokeMethod(dialog, "accept")

    return answer


def text_of(pdf):
    return subprocess.run(["pdftotext", pdf, "-"], capture_output=True, text=True, check=True).stdout


def do_a_job(plan, name, angles):
    survey = plan["surveys"][name]
    book, control = map(Path, survey["files"])
    pictures = Path(plan["pictures"])
    job = book.with_name("Simulated site.gpkg")
    for layer in iface.editableLayers():
        layer.rollBack()
    project.clear()
    window.setGeometry(0, 0, 1366, 740)
    iface.messageBar().clearWidgets()
    dock = named(window, "GeodesyNetwork")
    hands.clicks.clear()

    def describe_the_job(dialog):
        named(dialog, "file").setFilePath(str(job))
        named(dialog, "crs").setCrs(QgsCoordinateReferenceSystem(f"EPSG:{survey['epsg']}"))
        named(dialog, "SHOW_ANGLES").setCurrentText(angles)
        hands.clicks.extend(["CRS"] * CLICKS_FOR_A_CRS + ["angles"] * CLICKS_FOR_AN_OPTION)
        click(named(dialog, "CLIENT"))
        QTest.keyClicks(named(dialog, "CLIENT"), "Example client")
        screenshot(pictures / f"job_{name}_new.png", dialog)
        click(dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok))

    click(named(window, "GeodesyToolBar").widgetForAction(hands.action("geodesy_import")))
    with answering(describe_the_job, choosing(book, control)):
        click(named(dock, "add"))
    assert "12 points and 126 observations" in finished(dock), finished(dock)
    screenshot(pictures / f"job_{name}_import.png")
    click_tab(named(dock, "steps"), 1)
    assert named(dock, "control_count").text().startswith("4 positions and 4 heights")
    screenshot(pictures / f"job_{name}_control.png")
    for step in ("check", "adjust"):
        click(named(dock, step))
        assert "0 outliers" in finished(dock), finished(dock)
        screenshot(pictures / f"job_{name}_{step}.png")
    network = project.mapLayersByName("Adjusted points")[0].extent()
    assert iface.mapCanvas().extent().contains(network)
    assert iface.mapCanvas().extent().height() < 2 * network.height()

    click_tab(named(dock, "steps"), 4)
    click(named(dock, "update"))
    assert "8 points are updated" in finished(dock), finished(dock)
    files = {"report": "report.pdf", "sheet": "sheet.pdf", "list": "points.csv"}
    for what, file in files.items():
        with answering(choosing(pictures / f"job_{name}_{file}")):
            click(named(dock, f"save_{what}"))
        assert finished(dock).endswith("is written."), finished(dock)
    screenshot(pictures / f"job_{name}_deliver.png")
    click(named(window, "mDigitizeToolBar").widgetForAction(iface.actionSaveActiveLayerEdits()))
    (pictures / f"job_{name}_clicks.txt").write_text("\n".join(hands.clicks))
    assert len(hands.clicks) <= MOST_CLICKS, hands.clicks
    assert window.height() <= 740 and len(project.mapLayers()) == 5

    saved = {point["id"]: point for point in QgsVectorLayer(f"{job}|layername=points").getFeatures()}
    with (pictures / f"job_{name}_points.csv").open(encoding="utf-8-sig") as file:
        listed = {row[0]: [float(row[column]) for column in (2, 1, 3)] for row in csv.reader(file)}
    assert listed.keys() == survey["truth"].keys()
    for point, truth in survey["truth"].items():
        updated = (*saved[point].geometry().asPoint(), saved[point]["height"] / survey["unit"])
        assert max(abs(a - b) for a, b in zip(listed[point], truth)) < TOLERANCE / survey["unit"], point
        assert max(abs(a - b) for a, b in zip(listed[point], updated)) < 0.00051, point
    for file in ("report", "sheet"):
        text = text_of(pictures / f"job_{name}_{file}.pdf")
        assert all(word in text for word in ("Simulated site", "Example client", str(survey["epsg"]))), file
    assert f"{listed['101'][0]:.2f}"[:-1] in text_of(pictures / f"job_{name}_report.pdf").replace(",", "")
    project.mapLayersByName("Points")[0].rollBack()


def do_a_job_in_metres(plan):
    do_a_job(plan, "metres", "Gon")


def do_a_job_in_us_feet(plan):
    do_a_job(plan, "feet", "Quadrant bearings")


def free_a_point_on_the_map(plan):
    choose("Network")
    dock = named(window, "GeodesyNetwork")
    (points,) = project.mapLayersByName("Points")
    click_tab(named(dock, "steps"), 1)
    click(named(dock, "pick"))
    click_map(points, next(points.getFeatures("id = 'CP2'")).geometry().asPoint(), miss=3)
    assert named(dock, "control_count").text().startswith("3 positions and 3 heights")
    QTest.keyClick(iface.mapCanvas(), Qt.Key.Key_Escape)
    click(named(dock, "adjust"))
    assert "32 degrees" in finished(dock), finished(dock)

    def look(dialog):
        for page in range(named(dialog, "pages").count()):
            click_tab(named(dialog, "pages"), page)
            dialog.grab().save(f"{plan['pictures']}/job_options_{page}.png")
        click(dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok))

    with answering(look):
        click(named(dock, "more"))
    assert "32 degrees" in finished(dock), finished(dock)
    window.setGeometry(0, 0, 1500, 950)
