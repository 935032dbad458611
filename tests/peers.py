"""Other programs and libraries that the results are checked against."""

import subprocess

import erfa
import numpy as np

ARCSECOND = np.pi / 648_000


def _pipe(command, rows):
    text = "".join(" ".join(f"{value:.15f}" for value in row) + "\n" for row in rows)
    output = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    return np.array([line.split() for line in output.splitlines()], dtype=float)


def geodsolve(rows, axis=6378137, inverse_flattening=298.257223563, inverse=False):
    """GeographicLib with elliptic integrals, not the series that PROJ uses. Rows are latitude first."""
    command = ["GeodSolve", "-E", "-p", "9", "-e", str(axis), f"1/{inverse_flattening}"]
    return _pipe(command + ["-i"] * inverse, rows)


def exact_transverse_mercator(rows, central_meridian, scale):
    """GeographicLib: x, y, convergence and scale for rows of latitude and longitude on WGS 84."""
    return _pipe(["TransverseMercatorProj", "-p", "9", "-l", str(central_meridian), "-k", str(scale)], rows)


def cct(pipeline, rows):
    """PROJ's own program, for rows of x, y, z and time."""
    return _pipe(["cct", "-d", "12", *pipeline.split()], rows)[:, :3]


def erfa_polar_motion(latitude, longitude, azimuth, x, y):
    """Turn the zenith and a sighted point with ERFA's matrix, and read the angles off with ERFA."""
    phi, lam, alpha = np.radians([latitude, longitude, azimuth])
    matrix = erfa.pom00(x * ARCSECOND, y * ARCSECOND, 0.0)
    hour_angle, declination = erfa.ae2hd(alpha, 0.0, phi)
    zenith, target = (erfa.rxp(matrix, erfa.s2c(*at)) for at in ((lam, phi), (lam - hour_angle, declination)))
    new_lam, new_phi = erfa.c2s(zenith)
    return np.degrees([new_phi, new_lam, erfa.pap(zenith, target)])


def arcseconds_apart(first, second):
    return np.abs((np.subtract(first, second) + 180) % 360 - 180) * 3600


def planimeter(corners):
    """GeographicLib's area on WGS 84, with elliptic integrals, for rows of latitude and longitude."""
    return abs(_pipe(["Planimeter", "-E", "-p", "8"], corners)[0, 2])


def exact_cassini(rows, latitude, longitude):
    """GeographicLib: east, north, and the azimuth of the easting, for rows of latitude and longitude on WGS 84."""
    return _pipe(["GeodesicProj", "-c", str(latitude), str(longitude), "-p", "9"], rows)[:, :3]


def between(first, second):
    """GeodSolve's azimuth, back azimuth and distance, for rows of longitude and latitude."""
    ahead, onward, distance = geodsolve(np.hstack([first[:, 1::-1], second[:, 1::-1]]), inverse=True).T
    return ahead, onward + 180, distance
