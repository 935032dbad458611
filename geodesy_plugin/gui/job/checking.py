"""The check before an adjustment: do the observations agree among themselves, and then with the control?"""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

from qgis.core import QgsProcessingContext, QgsVectorLayer

from ...core.errors import GeodesyError, counted, quote
from ...core.network import Kind, Role
from ...core.notation import id_text
from ...core.notation.display import Display
from ...formats.job.merging import HELD
from ...layers.providers import provider_of
from ...layers.reading import find_field, plain_values
from .adjusting import Outcome, is_design, summary_of
from .background import Log, own_context, run_algorithm
from .residuals import read_residuals
from .survey import Inputs

_IN_LOOPS = (Kind.HEIGHT_DIFFERENCE.value, Kind.GNSS.value)
_MOST_LINES = 12


@dataclass(frozen=True)
class Check:
    """A free adjustment, and what it shows of the control and the loops."""

    outcome: Outcome
    findings: list[str]


def check(inputs: Inputs, log: Log) -> Check:
    """Adjust with no constraint from the control, which only places the network. Nothing is written."""
    if is_design(inputs):
        raise GeodesyError("Nothing is measured, so there is nothing to check. Press “Adjust” for the design.")
    with own_context() as context:
        return _check(inputs, context, log)


def _check(inputs: Inputs, context: QgsProcessingContext, log: Log) -> Check:
    layers = inputs.as_layers(context)
    loops = _loops(inputs, layers, context)
    control = _loosen_control(layers["POINTS"], inputs)
    plain = {"OUTLIERS": 0, "VARIANCE_COMPONENTS": False, "ADJUSTED": "memory:", "RESIDUALS": "memory:"}
    parameters = inputs.parameters["adjustnetwork"] | layers | plain
    results = None
    if len(control) > 1:
        with suppress(GeodesyError):  # too few of them are observed
            results = run_algorithm("adjustnetwork", parameters | {"DATUM": 0}, context, log)
    if results is None:
        log.warnings.clear()
        results = run_algorithm("adjustnetwork", parameters | {"DATUM": 1}, context, log)
        findings = ["The control cannot be checked, as fewer than two of its points are observed."]
    else:
        findings = _misfits(context.getMapLayer(results["ADJUSTED"]), control, inputs.display)
    residuals = read_residuals(context.getMapLayer(results["RESIDUALS"]), inputs)
    return Check(Outcome(summary_of(results, log), residuals), loops + findings)


def _loosen_control(points: QgsVectorLayer, inputs: Inputs) -> set[str]:
    """Make datum points of the control in a copy of the points, and give their ids."""
    indexes = {find_field(points.fields(), inputs.column(name)) for name in ("role", "height_role")} - {None}
    changes = {}
    control = set()
    for point in points.getFeatures():
        held = [index for index in indexes if id_text(plain_values([point[index]])[0]).lower() in HELD]
        if held:
            changes[point.id()] = dict.fromkeys(held, Role.DATUM.value)
            control.add(id_text(point[inputs.id_field]))
    provider_of(points).changeAttributeValues(changes)
    return control


def _misfits(adjusted: QgsVectorLayer, control: set[str], display: Display) -> list[str]:
    """Say how far the observations put each control point from its coordinates, the worst first."""
    lines = []
    for point in adjusted.getFeatures():
        east, north, up, role, height_role = plain_values(
            [point[name] for name in ("shift_east_mm", "shift_north_mm", "shift_up_mm", "role", "height_role")]
        )
        sizes = {}
        if role == Role.DATUM.value and east is not None:
            sizes["in position"] = math.hypot(east, north) / 1000
        if height_role == Role.DATUM.value and up is not None:
            sizes["in height"] = up / 1000
        if point["id"] in control and sizes:
            parts = " and ".join(f"{display.small_length(size)} {sense}" for sense, size in sizes.items())
            lines.append((max(map(abs, sizes.values())), f"Misfit of control {quote(point['id'])}: {parts}."))
    return [line for _, line in sorted(lines, reverse=True)[:_MOST_LINES]]


def _loops(inputs: Inputs, layers: dict[str, QgsVectorLayer], context: QgsProcessingContext) -> list[str]:
    """Close the loops of levelling and of GNSS vectors, if there are any."""
    if not any(id_text(kind).lower() in _IN_LOOPS for kind in inputs.observations.cells(inputs.column("kind"))):
        return []
    parameters = inputs.parameters["loopclosures"] | layers | {"OUTPUT": "memory:", "SECTIONS": "memory:"}
    try:
        results = run_algorithm("loopclosures", parameters, context, Log())
    except GeodesyError as error:
        return [f"The loops are not closed. {error}"]
    loops, sections = (list(context.getMapLayer(results[key]).getFeatures()) for key in ("OUTPUT", "SECTIONS"))
    named = [(loop["route"], loop) for loop in loops] + [(f"{one['from']} – {one['to']}", one) for one in sections]
    size = inputs.display.small_length
    failed = [
        f"{route} misses by {size(row['misclosure_mm'] / 1000)}, where {size(row['tolerance_mm'] / 1000)} is allowed."
        for route, row in named
        if row["exceeds"]
    ]
    counts = f"{counted(len(loops), 'loop')} and {counted(len(sections), 'repeated section')}"
    return [f"Of {counts}, {len(failed):,} exceed their tolerance.", *failed[:_MOST_LINES]]
