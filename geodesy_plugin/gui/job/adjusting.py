"""Adjusting the dock's network, and keeping the results in its job. All of it is for another thread."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsVectorLayer

from ...core.errors import counted
from ...core.notation.cells import is_empty
from ...formats.files.geopackage import layer_names, replacing_layers
from ...formats.job.store import read_job, save_results, save_settings
from ...layers.job_file import job_layer, private_copy
from ...layers.reading import plain_values
from .background import Log, own_context, run_algorithm
from .residuals import Residual, read_residuals
from .survey import Inputs

RESULT_LAYERS = ("RESIDUALS", "ELLIPSES", "ADJUSTED")
"""From the bottom of the map to its top. In a job, each is the table of that name in small letters."""

_NUMBERS = ("DOF", "SIGMA0", "OUTLIER_COUNT", "DIAGNOSIS")


@dataclass
class Outcome:
    """The results of an adjustment."""

    summary: dict[str, Any]
    """What a job keeps of them beside the layers; docs/job.md lists the entries."""
    residuals: list[Residual]
    layers: dict[str, QgsVectorLayer] = field(default_factory=dict)
    is_stale: bool = False

    @property
    def is_design(self) -> bool:
        """Whether nothing was measured."""
        return bool(self.summary.get("is_design"))

    def sentences(self) -> list[str]:
        """Sum up the fit."""
        summary = self.summary
        freedom = f"{counted(summary['DOF'], 'degree')} of freedom."
        if self.is_design:
            return ["Nothing is measured, so this is the design.", freedom]
        if not summary["DOF"]:
            return ["There is no redundancy, so nothing is checked."]
        return [f"σ0 = {summary['SIGMA0']:.3f}.", freedom, f"{counted(summary['OUTLIER_COUNT'], 'outlier')}."]


def is_design(inputs: Inputs) -> bool:
    """Tell whether no value at all is measured."""
    return all(is_empty(cell) for name in ("value", "dx") for cell in inputs.observations.cells(inputs.column(name)))


def summary_of(results: dict[str, Any], log: Log) -> dict[str, Any]:
    """Pick what the dock shows of an algorithm's results."""
    values = plain_values([results.get(name) for name in _NUMBERS])
    return {**dict(zip(_NUMBERS, values)), "warnings": list(log.warnings)}


def adjust(inputs: Inputs, log: Log) -> Outcome:
    """Adjust, or find the design. A job gets the results in place of its earlier ones; otherwise they are in memory."""
    name = "designnetwork" if is_design(inputs) else "adjustnetwork"
    with tempfile.TemporaryDirectory() as folder, own_context() as context:
        layers = inputs.as_layers(context)
        report = Path(folder) / "report.html"
        drafts = {key: Path(folder) / f"{key.lower()}.gpkg" for key in RESULT_LAYERS}
        outputs = {key: str(draft) if inputs.job else "memory:" for key, draft in drafts.items()}
        results = run_algorithm(
            name, inputs.parameters[name] | layers | outputs | {"REPORT": str(report)}, context, log
        )
        summary = summary_of(results, log) | {
            "is_design": name == "designnetwork",
            "report": report.read_text(encoding="utf-8"),
            "fingerprints": [inputs.fingerprint()],
        }
        log.check_cancelled()
        if inputs.job is not None:
            context.temporaryLayerStore().removeAllMapLayers()
            residuals = read_residuals(job_layer(drafts["RESIDUALS"], "residuals"), inputs)
            with replacing_layers(inputs.job, list(drafts.values())):
                pass
            save_settings(inputs.job, inputs.settings)  # the job's copy of the geoid must be the one that was used
            save_results(inputs.job, summary)
            return Outcome(summary, residuals)
        taken = {key: context.takeResultLayer(results[key]) for key in RESULT_LAYERS}
    outcome = Outcome(summary, read_residuals(taken["RESIDUALS"], inputs), taken)
    for layer in taken.values():
        layer.moveToThread(QgsApplication.instance().thread())
    return outcome


def stored_outcome(inputs: Inputs, job: Path) -> Outcome | None:
    """Read the latest results of a job, if it has any."""
    summary = read_job(job).results
    if not summary or not {key.lower() for key in RESULT_LAYERS} <= set(layer_names(job)):
        return None
    with private_copy(job) as copy:
        residuals = read_residuals(job_layer(copy, "residuals"), inputs)
    return Outcome(summary, residuals, is_stale=inputs.fingerprint() not in summary["fingerprints"])
