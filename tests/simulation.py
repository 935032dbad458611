"""Simulated networks with known truth. The observations are worked out here, with no code of the plugin."""

import struct

import erfa
import numpy as np
import pyproj

from geodesy_plugin.core.adjustment import Network, Observations, Points
from geodesy_plugin.core.gravity import GravityModel
from geodesy_plugin.core.network import Kind, Role

SECOND = np.pi / 648_000
SIGMAS = {"direction": 2 * SECOND, "angle": 3 * SECOND, "azimuth": 3 * SECOND, "zenith": 3 * SECOND}


def sigma_of(kind):
    return SIGMAS.get(kind, 0.002)


def plane_value(truth, kind, start, end, back=-1):
    east, north, up = truth[end] - truth[start]
    if kind == "angle":
        return (np.arctan2(east, north) - plane_value(truth, "azimuth", start, back)) % (2 * np.pi)
    return {
        "direction": (np.arctan2(east, north) - start) % (2 * np.pi),  # each station has its own orientation
        "azimuth": np.arctan2(east, north),
        "distance": np.hypot(east, north),
        "slope": np.sqrt(east**2 + north**2 + up**2),
        "zenith": np.arctan2(np.hypot(east, north), up),
        "height_difference": up,
        "gnss_x": east,
        "gnss_y": north,
        "gnss_z": up,
    }[kind]


def observations_of(plan, values, random=None, **more):
    """`plan` holds kind, start, end and perhaps a backsight for each value."""
    sigma = np.array([sigma_of(row[0]) for row in plan])
    return Observations(
        [Kind(row[0]).code for row in plan],
        [row[1] for row in plan],
        [row[2] for row in plan],
        np.array(values) + (random.normal(0, sigma) if random else 0),
        sigma,
        [row[3] if len(row) > 3 else -1 for row in plan],
        **more,
    )


def points_of(coordinates, fixed=(), known=None, datum=()):
    """Named P0, P1 and so on. Only the fixed, the datum and the `known` points get coordinates; by default all."""
    count = len(coordinates)
    roles = np.full(count, Role.FREE.code)
    roles[list(fixed)], roles[list(datum)] = Role.FIXED.code, Role.DATUM.code
    has = np.isin(np.arange(count), [*fixed, *datum, *(range(count) if known is None else known)])
    return Points([f"P{n}" for n in range(count)], *np.where(has[:, None], coordinates, np.nan).T, roles, roles)


def plane_network(truth, plan, random=None, **roles):
    truth = np.array([(*point, 0)[:3] for point in truth], dtype=float)
    return Network(points_of(truth, **roles), observations_of(plan, [plane_value(truth, *row) for row in plan], random))


def mesh(size, random, kinds=("direction", "distance"), relief=0.0):
    """A jittered square grid with sights to all eight neighbours."""
    cells = [(row, column) for row in range(size) for column in range(size)]
    truth = np.column_stack(
        [np.array(cells) * 100.0 + random.uniform(-25, 25, (size**2, 2)), random.uniform(0, relief, size**2)]
    )
    pairs = [
        (row * size + column, (row + down) * size + column + right)
        for row, column in cells
        for down in (-1, 0, 1)
        for right in (-1, 0, 1)
        if (down or right) and 0 <= row + down < size and 0 <= column + right < size
    ]
    return truth, [(kind, *pair) for pair in pairs for kind in kinds]


def earth_value(truth, kind, start, end, lift=0.0, aim=0.0, refraction=0.0, deflection=None):
    """`truth` holds longitude, latitude and height on WGS 84, and `deflection` ξ and η in radians."""

    def station(point, above):
        lam, phi = np.radians(truth[point, :2])
        xi, eta = (0, 0) if deflection is None else deflection[point]
        zenith = lam + eta / np.cos(phi), phi + xi
        return erfa.gd2gc(1, lam, phi, truth[point, 2]) + above * erfa.s2c(*zenith), zenith

    (here, (lam, phi)), (there, _) = station(start, lift), station(end, aim)
    longitude, declination, length = erfa.p2s(there - here)
    azimuth, elevation = erfa.hd2ae(lam - longitude, declination, phi)
    return {
        "direction": (azimuth - start) % (2 * np.pi),
        "azimuth": azimuth,
        "slope": length,
        "zenith": np.pi / 2 - elevation - refraction * length * np.cos(elevation) / (2 * 6_371_000),
        "height_difference": truth[end, 2] - truth[start, 2],
        **dict(zip(("gnss_x", "gnss_y", "gnss_z"), there - here)),
    }[kind]


def mountains(random, count=7):
    """Some 6 km across and 2 km high, at the eastern edge of UTM zone 32."""
    return random.uniform((11.91, 46.97, 900), (11.99, 47.03, 2900), (count, 3))


def projected(truth, crs):
    x, y = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform(truth[:, 0], truth[:, 1])
    return np.column_stack([x, y, truth[:, 2]])


def write_gtx(path, west, south, step, values):
    path.write_bytes(struct.pack(">4d2i", south, west, step, step, *values.shape) + values.astype(">f4").tobytes())
    return path


def kaula_model(normal, degree=360):
    """The normal field, and random coefficients of the size that Kaula's rule gives."""
    n = np.arange(degree + 1)
    coefficients = (
        np.tril(np.random.default_rng(0).normal(size=(2, degree + 1, degree + 1)))
        * 1e-5
        / np.maximum(n, 1)[:, None] ** 2
    )
    coefficients[:, :2] = coefficients[1, :, 0] = 0
    coefficients[0, :21:2, 0] -= [normal.zonal(even) / np.sqrt(2 * even + 1) for even in range(0, 21, 2)]
    return GravityModel(normal.gm, normal.semimajor_axis, coefficients, "simulated", "tide_free")


def write_gfc(path, model):
    head = (
        f"modelname {model.name}\nearth_gravity_constant {model.gm}\nradius {model.radius}\nmax_degree {model.degree}\n"
    )
    cosine, sine = model.coefficients
    rows = (f"gfc {n} {m} {cosine[n, m]:.14e} {sine[n, m]:.14e}\n" for n, m in zip(*np.tril_indices(model.degree + 1)))
    path.write_text(f"{head}tide_system tide_free\nend_of_head\n{''.join(rows)}")
    return path
