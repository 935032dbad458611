"""A network with approximate positions, for computations that need no adjustment."""

from __future__ import annotations

import numpy as np

from ..errors import GeodesyError
from ..problems import Problems
from ..progress import Progress
from .approximate import approximate
from .faces import in_face_left
from .frames import Ground, frame_of
from .model import DISTANCES, VECTOR
from .tables import Network, dependence


class Located:
    """A network whose points are placed roughly, from a plane that is some metres off at 100 km.
    `Located(network, Progress())` makes one for `close_loops` and `trigonometric_heights`.

    `observations` are the network's `rows` that are active and readable, all in face left.
    """

    def __init__(self, network: Network, progress: Progress, ground: Ground | None = None) -> None:
        ground = ground or Ground()
        points = network.points
        everything = network.observations
        self.network = network
        self.frame = frame_of(network, ground)
        self.problems = Problems(network.observation_problems)
        ends = everything.ends()
        is_broken = network.point_problems.mask(len(points))[ends]
        self.problems.flag_at_points(ends, is_broken, lambda point: network.point_problems[point])
        self.rows = np.flatnonzero(everything.active & ~self.problems.mask(len(everything)))
        turned = in_face_left(everything.take(self.rows))
        self.observations = turned.observations
        self.is_face_right = turned.is_face_right
        self.given = self.frame.from_layer(points.x, points.y, points.z)[0]
        known = np.isfinite(self.given[np.unique(self.observations.ends()), 0]).sum()
        needed = 1 if self.observations.of(*DISTANCES, *VECTOR).any() else 2
        if self.frame.is_georeferenced and dependence(self.observations)[:, 0].any() and known < needed:
            raise GeodesyError("Too few observed points have coordinates to place the network. Give those of two.")
        height = ground.mean_height or 0.0
        self.position = approximate(self.frame, self.observations, self.given, network.clockwise, height, progress)
        self.is_anchored = bool(known > 1)
        """Whether the network's bearing is known from its points."""
