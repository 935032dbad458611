"""The dialog that makes a network's two layers."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsFileWidget, QgsProjectionSelectionWidget
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDialog, QDialogButtonBox, QFormLayout, QLabel, QWidget

from ..core.errors import GeodesyError
from ..layers.network_forms import create_network
from ..layers.translation import tr


class NewNetworkDialog(QDialog):
    """Once it is accepted, `layers` are the points and the observations, and the project has them."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, windowTitle=tr("New network"), minimumWidth=480)
        self.layers: tuple[QgsVectorLayer, ...] = ()
        self._file, self._crs = QgsFileWidget(), QgsProjectionSelectionWidget()
        self._fault = QLabel(wordWrap=True, textFormat=Qt.TextFormat.PlainText, styleSheet="color: #d32f2f")
        self._file.setStorageMode(QgsFileWidget.StorageMode.SaveFile)
        self._file.setFilter("GeoPackage (*.gpkg)")
        self._file.setConfirmOverwrite(False)
        self._crs.setOptionVisible(QgsProjectionSelectionWidget.CrsOption.CrsNotSet, True)
        self._crs.setNotSetText(tr("None: a local plane"))
        self._crs.setCrs(QgsProject.instance().crs())
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self._create)
        buttons.rejected.connect(self.reject)
        form = QFormLayout(self)
        form.addRow(tr("New GeoPackage"), self._file)
        form.addRow("CRS", self._crs)
        form.addRow(self._fault)
        form.addRow(buttons)

    def _create(self) -> None:
        path = Path(self._file.filePath().strip())
        try:
            if not path.is_absolute():
                raise GeodesyError("Choose a folder and a name for the file.")
            self.layers = create_network(
                path if path.suffix.lower() == ".gpkg" else Path(f"{path}.gpkg"), self._crs.crs()
            )
        except GeodesyError as error:
            self._fault.setText(tr(str(error)))
            return
        for layer in self.layers[::-1]:
            QgsProject.instance().addMapLayer(layer)
        self.accept()
