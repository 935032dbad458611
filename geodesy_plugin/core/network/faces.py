"""Readings in both faces, and the orientation of direction sets."""

from __future__ import annotations

import copy
from dataclasses import dataclass

import numpy as np

from ..angles import wrap_radians
from ..arrays import BoolArray, FloatArray, IntArray
from ..statistics.labels import number_labels
from .model import Kind
from .tables import Observations

_PAIRED = np.radians(1.0)  # how far two faces may be from half a circle apart
_SET_SPACING = 8.0  # more than a circle, so that one key sorts by the set and then by the angle


@dataclass(frozen=True)
class FaceLeft:
    """Readings as they would be in face left, with vertical angles as zenith angles."""

    observations: Observations
    """Their face is 1 where it was stated or shown by a zenith angle, and 0 where it is a guess."""
    is_face_right: BoolArray
    """Which were read in face right."""
    sense: FloatArray
    """−1 where the value as read falls when this one grows, and otherwise 1."""


def in_face_left(read: Observations) -> FaceLeft:
    """Turn face-right readings into face-left ones: Hz − 180° and 360° − Z. A vertical angle V gives Z = 90° − V.

    A direction is face right if its column says so, if the zenith angle read with it is, or else if it lies half a
    circle from the first reading to its target in the set.
    """
    is_vertical = read.of(Kind.VERTICAL_ANGLE)
    kind = np.where(is_vertical, Kind.ZENITH.code, read.kind)
    value = read.value.copy()
    value[is_vertical] = (np.pi / 2 - value[is_vertical]) % (2 * np.pi)
    is_zenith = kind == Kind.ZENITH.code
    is_direction = kind == Kind.DIRECTION.code
    is_right = is_zenith & (value > np.pi)

    target = number_labels(read.start, read.end, read.set)[0]
    face = read.face.copy()
    if is_right.any():
        zeniths, directions = _read_together(target, is_zenith, is_direction)
        face[directions] = np.where(face[directions] > 0, face[directions], 1 + is_right[zeniths])
    is_right |= is_direction & (face == 2)
    unknown = np.flatnonzero(is_direction & (face == 0))
    sight, earliest = number_labels(target[unknown])
    is_right[unknown] = half_a_circle_off(value[unknown] - value[unknown[earliest]][sight])

    value[is_right] = np.where(is_zenith, 2 * np.pi - value, value - np.pi)[is_right]
    sense = np.where((is_right & is_zenith) != is_vertical, -1.0, 1.0)
    turned = copy.copy(read)  # it shares the other columns
    turned.kind = kind
    turned.value = value
    turned.face = np.minimum(face, 1)
    return FaceLeft(turned, is_right, sense)


def _read_together(target: IntArray, is_zenith: BoolArray, is_direction: BoolArray) -> list[IntArray]:
    """The rows of zenith angles and of their directions, for targets that have as many of one as of the other."""
    is_matched = (np.bincount(target, is_zenith) == np.bincount(target, is_direction))[target]
    order = np.argsort(target, kind="stable")
    return [order[(is_matched & chosen)[order]] for chosen in (is_zenith, is_direction)]


def orientations(sets: IntArray, offsets: FloatArray) -> FloatArray:
    """Find for each set the median of bearing minus reading, which a few wrong readings do not move."""
    count = sets.max(initial=-1) + 1
    mean = np.arctan2(np.bincount(sets, np.sin(offsets), count), np.bincount(sets, np.cos(offsets), count))
    sizes = np.bincount(sets, minlength=count)
    order = np.argsort(_SET_SPACING * sets + np.nan_to_num(wrap_radians(offsets - mean[sets])), kind="stable")
    return offsets[order[np.cumsum(sizes) - (sizes + 1) // 2]]


def half_a_circle_off(difference: FloatArray) -> BoolArray:
    """Tell which differences of directions are those between two faces."""
    return np.abs(wrap_radians(difference - np.pi)) < _PAIRED
