"""Gama's XML: its units and defaults, and files as people save and damage them."""

import numpy as np
import pytest

from geodesy_plugin.core.adjustment import adjust
from geodesy_plugin.core.errors import GeodesyError
from geodesy_plugin.core.network import Role
from geodesy_plugin.formats.gama import parse_gama, read_gama, reader
from tests.gama_files import EVERYTHING, network_file, wrapped

CC, SECOND = np.pi / 2e6, np.pi / 648_000
POINTS = '<point id="Süd" x="0" y="0" z="0" fix="xyz"/><point id="B" adj="XYz"/>'


def parsed(body, **more):
    return parse_gama(wrapped(POINTS + body, **more).encode(), "a.gkf")


def sight(text):
    return f'<obs from="Süd">{text}</obs>'


@pytest.mark.parametrize(
    ("text", "defaults", "value", "sigma"),
    [
        ('<direction to="B" val="50" stdev="10"/>', "", np.pi / 4, 10 * CC),
        ('<direction to="B" val="45-00-00" stdev="10"/>', "", np.pi / 4, 10 * SECOND),
        ('<azimuth to="B" val="-0-30-00.0"/>', 'azimuth-stdev="2"', -np.pi / 360, 2 * SECOND),
        ('<z-angle to="B" val=" 1e2 "/>', 'zenith-angle-stdev="7"', np.pi / 2, 7 * CC),
        ('<distance to="B" val="4000"/>', 'distance-stdev="5"', 4000, 0.005),
        ('<distance to="B" val="4000"/>', 'distance-stdev="5 3"', 4000, 0.017),
        ('<s-distance to="B" val="4000"/>', 'distance-stdev="5 3 0.5"', 4000, 0.011),
        ('<dh to="B" val="-2" dist="4"/>', "", -2, 0.020),
        ('<distance to="B" val="9" stdev="1"/><cov-mat dim="1" band="0">16</cov-mat>', "", 9, 0.004),
    ],
)
def test_units_and_default_sigmas_are_those_of_the_manual(text, defaults, value, sigma):
    given = parsed(sight(text), defaults=defaults).network.observations
    assert (given.value[0], given.sigma[0]) == pytest.approx((value, sigma))


def test_roles_heights_and_a_band_matrix():
    three = '<distance to="B" val="9" to_dh="2"/>' * 3 + '<cov-mat dim="3" band="1">4 3 9 -6 16</cov-mat>'
    document = parsed(f'<obs from="Süd" from_dh="1.5">{three}</obs>', parameters='sigma-act="apriori" conf-pr="0.99"')
    network = document.network
    assert network.points.roles()[1].tolist() == [Role.DATUM.code, Role.FREE.code]
    assert (network.observations.instrument_height[2], network.observations.target_height[2]) == (1.5, 2)
    assert network.correlations.toarray().tolist() == [[0, 0.5, 0], [0.5, 0, -0.5], [0, -0.5, 0]]
    assert (document.description, document.is_a_posteriori, document.confidence) == ("Süd & Nord", False, 0.99)


@pytest.mark.parametrize(
    ("encoding", "declared"),
    [
        ("utf-8-sig", ""),
        ("utf-16", ""),
        ("utf-16-be", ""),
        ("cp1252", ""),
        ("cp1250", "cp-1250"),
        ("utf-8", "iso-8859-2"),
    ],
)
def test_the_encoding_changes_nothing(encoding, declared):
    text = "\r\n" + wrapped(POINTS + sight('<distance to="B" val="9" stdev="1"/>')).replace("\n", "\r\n")
    text = text.replace('"1.0"', f'"1.0" encoding="{declared}"') if declared else text
    assert parse_gama(text.encode(encoding), "a.gkf").network.points.id.tolist() == ["Süd", "B"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<distance to="B" val="9,5" stdev="1"/>', "Line 7 of a.gkf has “9,5” where a number belongs"),
        ('<distance to="B" val="nan" stdev="1"/>', "where a number belongs"),
        ('<distance to="B" val="9" stddev="1"/>', "the attribute “stddev”"),
        ('<distanse to="B" val="9" stdev="1"/>', "“distanse” in <obs>"),
        ('<distance val="9" stdev="1"/>', "no attribute “to”"),
        ('<distance to="B" val="9"/>', "no standard deviation"),
        ('<distance to="B" val="9" stdev="0"/>', "must be positive"),
        ('<direction to="B" val="1-60-00" stdev="1"/>', "60 or more"),
        ('<distance to="B" val="9"/><cov-mat dim="2" band="0">1 1</cov-mat>', "dim 2, for 1"),
        ('<distance to="B" val="9" stdev="1">', "not well-formed"),
        ("", "has no observations"),
    ],
)
def test_a_mistake_is_named_with_its_line(text, words):
    with pytest.raises(GeodesyError, match=words):
        parsed(sight(text))


def test_covariances_that_are_not_positive_definite_are_named():
    two = '<dh to="B" val="9"/>' * 2 + '<cov-mat dim="2" band="1">4 7 9</cov-mat>'
    with pytest.raises(GeodesyError, match="height difference from “Süd” to “B” and its block are not positive"):
        adjust(parsed(sight(two)).network)


@pytest.mark.parametrize("entity", ['<!ENTITY a "1">', '<!ENTITY a SYSTEM "other.txt">', '<!ENTITY % a "">'])
def test_a_file_that_declares_an_entity_is_refused(entity):
    text = wrapped(POINTS + sight('<distance to="B" val="9" stdev="1"/>'))
    assert parse_gama(text.replace("?>", '?><!DOCTYPE gama-local SYSTEM "gama-local.dtd">').encode(), "a.gkf")
    with pytest.raises(GeodesyError, match="entity"):
        parse_gama(text.replace("?>", f"?><!DOCTYPE gama-local [{entity}]>").encode(), "a.gkf")


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "large.gkf").open("wb") as file:
        file.truncate(reader.SIZE_LIMIT + 1)
    with pytest.raises(GeodesyError, match="limit of 256 MiB"):
        read_gama(tmp_path / "large.gkf")


def test_a_damaged_file_gives_a_result_or_a_message(tmp_path):
    data = network_file(tmp_path / "a.gkf", EVERYTHING, "ne", True).read_bytes()
    random, refused = np.random.default_rng(1), 0
    for _ in range(250):
        first = int(random.integers(len(data)))
        patch = bytes(random.choice(list(b'0123456789-.e"</ \xff'), random.integers(3)).tolist())
        try:
            adjust(parse_gama(data[:first] + patch + data[first + int(random.integers(3)) :], "a.gkf").network)
        except GeodesyError:
            refused += 1
    assert 100 < refused < 250
    for length in range(0, len(data) - 2, 97):
        with pytest.raises(GeodesyError, match="complete"):
            parse_gama(data[:length], "a.gkf")
