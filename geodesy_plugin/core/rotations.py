"""Rotation matrices."""

from __future__ import annotations

import numpy as np

from .arrays import FloatArray


def frame_rotation(axis: int, angle: FloatArray) -> FloatArray:
    """For each angle in radians, the matrix that turns the coordinate frame anticlockwise about axis 0, 1 or 2."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.zeros((len(angle), 3, 3))
    matrix[:, axis, axis] = 1
    matrix[:, first, first] = matrix[:, second, second] = np.cos(angle)
    matrix[:, first, second], matrix[:, second, first] = np.sin(angle), -np.sin(angle)
    return matrix


def horizon(longitude: FloatArray, latitude: FloatArray) -> FloatArray:
    """For each position in degrees, the matrix whose rows are the unit vectors east, north and up."""
    lam, phi = np.radians(longitude), np.radians(latitude)
    rows = [
        [-np.sin(lam), np.cos(lam), np.zeros_like(lam)],
        [-np.sin(phi) * np.cos(lam), -np.sin(phi) * np.sin(lam), np.cos(phi)],
        [np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)],
    ]
    return np.ascontiguousarray(np.transpose(rows, (2, 0, 1)))
