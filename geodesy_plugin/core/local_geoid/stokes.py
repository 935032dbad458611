"""The integrals of Stokes and Vening Meinesz on a sphere, by FFT along the parallels (Haagmans et al. 1993)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import legendre
from scipy import fft

from ..angles import ARCSECOND
from ..arrays import FloatArray
from ..errors import GeodesyError, counted
from ..gravity import GravityField, LevelEllipsoid
from ..gravity.level_ellipsoid import MILLIGAL
from ..grids import Grid
from ..progress import Progress

MOST_CELLS = 2_000_000
MOST_ROWS = 1500


@dataclass(frozen=True)
class StokesResult:
    """Undulations in metres and deflections in arcseconds, on the grid of the anomalies."""

    undulation: FloatArray
    xi_arcsec: FloatArray
    eta_arcsec: FloatArray
    warnings: list[str]


def check_grid(grid: Grid) -> None:
    rows, columns = grid.shape
    if not (3 <= rows <= MOST_ROWS and 3 <= columns <= MOST_CELLS / rows):
        raise GeodesyError(f"The raster needs 3 to {MOST_ROWS:,} rows, and at most {MOST_CELLS:,} cells. Resample it.")
    if np.abs(grid.latitudes()).max() > 88 or columns * grid.across > 360 + 1e-6:
        raise GeodesyError("The raster reaches beyond 88° of latitude, or overlaps itself. Clip it.")


def stokes(
    anomalies_mgal: FloatArray,
    grid: Grid,
    normal: LevelEllipsoid,
    model: GravityField | None = None,
    kernel_degree: int | None = None,
    progress: Progress | None = None,
) -> StokesResult:
    """The model is removed and restored. Empty cells, and all beyond the grid, count as the model alone.

    The kernel leaves out the degrees up to `kernel_degree` (Wong and Gore), fading in from half of it. The default is
    two thirds of the model's degree.
    """
    check_grid(grid)
    progress, latitudes, warnings = progress or Progress(), grid.latitudes(), []
    known = model.on_grid(grid.x, latitudes, 0.0, progress.part(0, 0.2)) if model else None
    residual, empty = anomalies_mgal - (known.anomaly_mgal if known else 0), np.isnan(anomalies_mgal)
    if empty.all() or np.nanmax(np.abs(anomalies_mgal)) > 2000:
        raise GeodesyError(
            "The raster is empty, or holds values beyond ±2,000. Give anomalies in mGal, and set its no-data value."
        )
    if empty.any():
        warnings.append(
            f"{counted(empty.sum(), 'empty cell counts', 'empty cells count')} as having no residual anomaly."
        )
    if model is None:
        warnings.append("With no global model, all that lies beyond the raster is missing: that can be tens of metres.")
    degree = (2 * model.degree // 3 if model else 0) if kernel_degree is None else kernel_degree
    if degree > (model.degree if model else 1):
        raise GeodesyError(
            "The kernel would leave out degrees that the global model does not restore. Lower its degree."
        )
    integrals = _integrate(np.where(empty, 0, residual) * MILLIGAL, grid, degree, progress.part(0.2, 1))
    integrals /= 4 * np.pi * normal.gravity(latitudes)[:, None]
    radius = np.sqrt(np.prod(normal.ellipsoid.radii(latitudes), axis=0))[:, None]
    results = [integrals[0] * radius, integrals[1] / ARCSECOND, integrals[2] / ARCSECOND]
    if known:
        results = [
            ours + theirs for ours, theirs in zip(results, (known.height_anomaly, known.xi_arcsec, known.eta_arcsec))
        ]
    return StokesResult(results[0], results[1], results[2], warnings)


def _integrate(values: FloatArray, grid: Grid, degree: int, progress: Progress) -> FloatArray:
    """Over the unit sphere: with Stokes's function, and with its derivative to the north and to the east."""
    (rows, columns), phi = grid.shape, np.radians(grid.y)[:, None]
    down, across, size = np.radians(grid.down), np.radians(grid.across), fft.next_fast_len(2 * columns, True)
    lam, cosine = np.arange(columns) * across, np.cos(phi)
    spectra, half = fft.rfft(values * cosine * down * across, size), np.sin(lam / 2) ** 2
    sines, omitted = _omitted(degree, min((rows * down + columns * across) / 2, 1))
    result, slopes = np.empty((3, rows, columns)), np.gradient(values, -down, across)
    for row in range(rows):
        progress.reach(row / rows)
        s = np.sqrt(np.sin((phi - phi[row]) / 2) ** 2 + cosine * cosine[row] * half).clip(0, 1)
        width = across * float(cosine[row, 0])
        s[row, 0] = 0.135 * np.sqrt(width * down)  # where the logarithm has its mean over the cell
        t, logarithm = 1 - 2 * s * s, np.log(s + s * s)
        kernel = 1 / s - 6 * s + 1 - 5 * t - 3 * t * logarithm - np.interp(s, sines, omitted[0])
        # The derivative by ψ, over sin ψ.
        steep = (-1 / s**2 - 6 + 20 * s + 12 * s * logarithm - 3 * t * (1 + 2 * s) / (s + s * s)) / (4 * s)
        steep += np.interp(s, sines, omitted[1])
        kernel[row, 0], steep[row, 0] = kernel[row, 0] - 1 / s[row, 0], 0
        north = steep * (np.sin(phi - phi[row]) + 2 * np.sin(phi[row]) * cosine * half)
        even, odd = fft.rfft([kernel, north], size), fft.rfft(steep * cosine * np.sin(lam), size)
        both_ways = [*(2 * even.real - np.array([kernel, north])[:, :, :1]), -2j * odd.imag]
        result[:, row] = fft.irfft([(part * spectra).sum(axis=0) for part in both_ways], size)[:, :columns]
        to_north, to_east = _singular_weights(width, down)
        result[:, row] += 2 * np.array(
            [(to_north + to_east) * values[row], -to_north * slopes[0][row], -to_east * slopes[1][row] / cosine[row]]
        )
    return result


def _omitted(degree: int, farthest: float) -> tuple[FloatArray, FloatArray]:
    """By sin ψ/2: the part of the kernel that is left out, and its derivative by cos ψ."""
    sines, n = np.linspace(0, farthest, 200 + int(40 * degree * farthest)), np.arange(max(degree, 2) + 1)
    terms = (2 * n + 1) / np.maximum(n - 1, 1) * np.clip(2 * (degree + 1 - n) / (degree + 1), 0, 1) * (n > 1)
    return sines, np.array([legendre.legval(1 - 2 * sines**2, series) for series in (terms, legendre.legder(terms))])


def _singular_weights(width: float, height: float) -> FloatArray:
    """What a sum over the other nodes misses of the integrals of y²/s³ and of x²/s³."""
    scale = 6 * max(width, height)
    y, x = np.meshgrid(
        *(np.arange(-int(4 * scale / step), int(4 * scale / step) + 1) * step for step in (height, width))
    )
    s = np.hypot(x, y)
    damped = np.exp(-((s / scale) ** 2)) / np.where(s > 0, s, np.inf) ** 3 * width * height
    return np.pi**1.5 * scale / 2 - np.array([(damped * y * y).sum(), (damped * x * x).sum()])
