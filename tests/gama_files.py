"""Simulated GNU Gama files, written from the manual's rules with no code of the plugin."""

from itertools import permutations

import numpy as np

from tests.simulation import plane_value

TRUTH = np.array([(100, 200, 10), (480, 150, 35), (390, 520, -12), (60, 610, 60)], dtype=float)
EVERYTHING = ("direction", "distance", "s-distance", "z-angle", "azimuth", "angle", "dh", "vec", "coordinates")
_COMPASS = {"e": (1, 0, 0), "n": (0, 1, 0), "w": (-1, 0, 0), "s": (0, -1, 0)}
_KINDS = {"s-distance": "slope", "z-angle": "zenith", "dh": "height_difference"}
_COVARIANCE = np.array([[9.0, 4, -2], [4, 16, 5], [-2, 5, 25]])


def in_axes(east_north_up, axes):
    return east_north_up @ np.array([_COMPASS[axes[0]], _COMPASS[axes[1]], (0, 0, 1)]).T


def wrapped(body, network="", defaults="", parameters=""):
    return (
        '<?xml version="1.0"?>\n<gama-local xmlns="http://www.gnu.org/software/gama/gama-local">\n'
        f"<network {network}>\n<description>Süd &amp; Nord</description>\n<parameters {parameters}/>\n"
        f"<points-observations {defaults}>\n{body}\n</points-observations>\n</network>\n</gama-local>\n"
    )


def _named(names, values):
    return " ".join(f'{name}="{value:.9f}"' for name, value in zip(names, values))


def network_file(path, tags, axes, clockwise):
    """The same noisy observations, whatever the conventions."""
    random, sense = np.random.default_rng(1), 1 if clockwise else -1
    band = in_axes(in_axes(_COVARIANCE, axes).T, axes)[np.triu_indices(3)]
    matrix = f'<cov-mat dim="3" band="2">{" ".join(map(str, band))}</cov-mat>'
    lines = [f'<point id="0" {_named("xyz", in_axes(TRUTH[0], axes))} fix="xyz"/>']
    lines += [f'<point id="{point}" adj="xyz"/>' for point in (1, 2, 3)]
    for start in range(4):
        lines.append(f'<obs from="{start}">')
        for end, back in list(permutations({0, 1, 2, 3} - {start}, 2))[::2]:
            for tag in (tag for tag in tags if tag not in ("vec", "coordinates", "dh")):
                value = plane_value(TRUTH, _KINDS.get(tag, tag), start, end, back)
                if "distance" in tag:
                    value += random.normal(0, 0.002)
                else:
                    value = (value * 200 / np.pi + random.normal(0, 0.0005)) * (1 if tag == "z-angle" else sense) % 400
                ends = f'bs="{back}" fs="{end}"' if tag == "angle" else f'to="{end}"'
                lines.append(f'<{tag} {ends} val="{value:.9f}" stdev="{2 if "distance" in tag else 5}"/>')
        lines.append("</obs>")
    if "dh" in tags:
        lines.append(
            '<height-differences><dh from="1" to="3" val="25.001" dist="0.6" extern="a"/></height-differences>'
        )
    if "vec" in tags:
        vector = in_axes(TRUTH[2] - TRUTH[0] + (0.003, -0.002, 0.004), axes)
        lines.append(f'<vectors><vec from="0" to="2" {_named(("dx", "dy", "dz"), vector)}/>{matrix}</vectors>')
    if "coordinates" in tags:
        seen = in_axes(TRUTH[3] + (-0.004, 0.001, 0.002), axes)
        lines.append(f'<coordinates><point id="3" {_named("xyz", seen)}/>{matrix}</coordinates>')
    conventions = f'axes-xy="{axes}" angles="{"left" if clockwise else "right"}-handed"'
    path.write_text(wrapped("\n".join(lines), conventions, parameters='sigma-apr="2" tol-abs="500"'), encoding="utf-8")
    return path
