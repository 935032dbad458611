"""The list of an adjustment's observations, the worst first."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsFeature, QgsVectorLayer
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from ..core.notation import id_text
from ..layers.reading import find_field, plain_values
from ..layers.translation import tr
from .adjusting import ROW

MOST_ROWS = 1000


class ResidualTable(QTableWidget):
    chosen = pyqtSignal(QgsFeature)
    switched = pyqtSignal(int, bool)
    """The observation's row in the run, and whether it is to be active."""

    def __init__(self) -> None:
        super().__init__(0, 5, objectName="residuals")
        self._rows: list[tuple[QgsFeature, dict[str, Any]]] = []
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.horizontalHeader().setStretchLastSection(True)
        self.itemSelectionChanged.connect(self._choose)
        self.itemChanged.connect(self._switch)
        self.fill(None, False)

    def _choose(self) -> None:
        for index in self.selectionModel().selectedRows():
            self.chosen.emit(self._rows[index.row()][0])

    def _switch(self, item: QTableWidgetItem) -> None:
        self.switched.emit(self._rows[item.row()][1][ROW], item.checkState() == Qt.CheckState.Checked)

    def fill(self, residuals: QgsVectorLayer | None, is_design: bool) -> None:
        """What is switched off or unusable comes first, so that it is not forgotten."""
        figures = ("mdb", "redundancy") if is_design else ("residual", "standardized")
        headers = ("Detectable", "Redund.") if is_design else ("Residual", "Test w")
        self.blockSignals(True)
        self.setRowCount(0)
        self.setHorizontalHeaderLabels(list(map(tr, ("Kind", "From", "To", *headers))))
        self._rows = sorted(_read(residuals), key=lambda row: _rank(row[1], is_design))[:MOST_ROWS] if residuals else []
        self.setRowCount(len(self._rows))
        for row, (_, values) in enumerate(self._rows):
            size, test = (values[name] for name in figures)
            cells = [
                f"{values['kind']} {values['component'] or ''}".strip(),
                id_text(values["from"]),
                id_text(values["to"]),
            ]
            cells += ["" if size is None else f"{size:.1f} {values['unit']}", "" if test is None else f"{test:.2f}"]
            for column, text in enumerate(cells):
                item = QTableWidgetItem(text)
                item.setData(Qt.ItemDataRole.StatusTipRole, tr(values["problem"] or ""))
                if column > 2:
                    item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                if values["outlier"] or values["status"] != "used":
                    item.setForeground(QColor("#808080" if values["status"] == "switched off" else "#d32f2f"))
                self.setItem(row, column, item)
            if values[ROW] is not None:
                is_off = values["status"] == "switched off"
                self.item(row, 0).setCheckState(Qt.CheckState.Unchecked if is_off else Qt.CheckState.Checked)
        self.blockSignals(False)


def _read(layer: QgsVectorLayer) -> list[tuple[QgsFeature, dict[str, Any]]]:
    names = ("kind", "from", "to", "component", "residual", "unit", "standardized", "mdb", "redundancy")
    indexes = {name: find_field(layer.fields(), name) for name in (*names, "outlier", "status", "problem", ROW)}
    return [
        (feature, dict(zip(indexes, plain_values(list(map(feature.attribute, indexes.values()))))))
        for feature in layer.getFeatures()
    ]


def _rank(values: dict[str, Any], is_design: bool) -> tuple[bool, float]:
    return values["status"] == "used", (values["redundancy"] or 0) if is_design else -abs(values["standardized"] or 0)
