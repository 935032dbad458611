"""The parameters that steer an adjustment."""

from __future__ import annotations

from typing import Any

from ...core.adjustment import Extra, Instrument, Outliers, Settings
from .. import parameters as p
from ..base import Definitions
from ..job import Job

SCALINGS = ["A posteriori (by the residuals)", "A priori (by the sigmas alone)"]

_INSTRUMENT = {
    "ANGLE_SIGMA": ("angle_arcsec", "a direction, zenith angle or azimuth (″)"),
    "DISTANCE_SIGMA": ("distance_mm", "a distance (mm)"),
    "DISTANCE_PPM": ("distance_ppm", "a distance, added (ppm)"),
    "CENTRING_SIGMA": ("centring_mm", "centring, at each end (mm)"),
    "LEVELLING_SIGMA": ("levelling_mm", "levelling (mm/√km)"),
    "GNSS_SIGMA": ("gnss_mm", "a GNSS component (mm)"),
    "GNSS_PPM": ("gnss_ppm", "a GNSS component, added (ppm)"),
    "COORDINATE_SIGMA": ("coordinate_mm", "a weighted coordinate (mm)"),
}
_EXTRAS = ["Scale of distances", "Additive constant", "Refraction", "Rotation of GNSS vectors", "Scale of GNSS vectors"]


def instrument_parameters(*, advanced: bool = True) -> Definitions:
    for name, (figure, what) in _INSTRUMENT.items():
        parameter = p.number(name, f"Default sigma of {what}", getattr(Instrument(), figure), minimum=0)
        yield p.advanced(parameter) if advanced else parameter


def read_instrument(job: Job) -> Instrument:
    return Instrument(**{figure: job.number(name) for name, (figure, _) in _INSTRUMENT.items()})


def datum_parameter() -> p.Parameter:
    return p.choice("DATUM", "Datum", ["As the points' roles say", "Free, with inner constraints on all points"])


def outlier_parameter() -> p.Parameter:
    return p.choice(
        "OUTLIERS", "Outliers", ["Flag them", "Set aside by data snooping", "Set aside by robust reweighting"]
    )


def test_parameters() -> Definitions:
    label = "Significance level of the test of an observation (%)"
    yield p.advanced(p.number("SIGNIFICANCE", label, 100 * Settings.significance))
    yield p.advanced(p.number("POWER", "Power, for the minimal detectable bias (%)", 100 * Settings.power))


def method_parameters() -> Definitions:
    yield datum_parameter()
    yield outlier_parameter()
    yield p.advanced(p.choice("TEST", "Test of an observation", ["Baarda (trusts the sigmas)", "Pope (scaled by σ0)"]))
    yield from test_parameters()
    yield p.advanced(p.flag("VARIANCE_COMPONENTS", "Rescale each group's sigmas by its variance component"))
    yield p.advanced(p.choices("EXTRA_UNKNOWNS", "Also estimate, for each group", _EXTRAS))


def read_settings(job: Job, **more: Any) -> Settings:
    return Settings(
        free=job.choice("DATUM") == 1,
        outliers=Outliers(job.choice("OUTLIERS")),
        pope=job.choice("TEST") == 1,
        significance=job.number("SIGNIFICANCE") / 100,
        power=job.number("POWER") / 100,
        variance_components=job.flag("VARIANCE_COMPONENTS"),
        extras=frozenset(map(Extra, job.choices("EXTRA_UNKNOWNS"))),
        **more,
    )
