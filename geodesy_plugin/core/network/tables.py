"""A network as arrays: what every reader makes, and what the adjustment takes."""

from __future__ import annotations

import copy
import dataclasses
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..crs import ReferenceSystem
from ..deferred import sparse
from ..errors import listing, quote
from ..problems import Problems
from ..statistics.labels import number_labels
from .model import TRAITS, Fixes, Kind, Role

Table = TypeVar("Table", bound="_Columns")
KINDS = list(Kind)
ROLES = list(Role)


def _column(default: Any, dtype: type = float) -> Any:
    return field(default=None, metadata={"default": default, "dtype": dtype})


@dataclass
class _Columns:
    """Columns of one length. One that is left out, or given as a single value, is filled."""

    def __post_init__(self) -> None:
        columns = dataclasses.fields(self)
        count = len(getattr(self, columns[0].name))
        for column in columns:
            given = getattr(self, column.name)
            values = np.asarray(column.metadata["default"] if given is None else given, column.metadata["dtype"])
            setattr(self, column.name, np.broadcast_to(values, (count,)).copy())

    def __len__(self) -> int:
        return len(getattr(self, dataclasses.fields(self)[0].name))

    def take(self: Table, rows: IntArray | BoolArray | slice) -> Table:
        """Copy some rows."""
        indices = np.arange(len(self))[rows]
        taken = copy.copy(self)  # the constructor would copy each column once more
        for column in dataclasses.fields(self):
            setattr(taken, column.name, getattr(self, column.name).take(indices))
        return taken

    def changed(self: Table, **columns: Any) -> Table:
        """Copy all rows, with other values in some columns."""
        return dataclasses.replace(self, **columns)

    def joined(self: Table, other: Table) -> Table:
        """Copy all rows, and append those of another table."""
        names = [column.name for column in dataclasses.fields(self)]
        return type(self)(*(np.concatenate([getattr(self, name), getattr(other, name)]) for name in names))


@dataclass
class Points(_Columns):
    """The points of a network. Coordinates are the layer's own, and NaN where unknown. Roles are `Role.code`s."""

    id: np.ndarray = _column("", object)
    x: FloatArray = _column(np.nan)
    y: FloatArray = _column(np.nan)
    z: FloatArray = _column(np.nan)
    role: IntArray = _column(Role.FREE.code, np.int64)
    height_role: IntArray = _column(Role.FREE.code, np.int64)
    sigma: FloatArray = _column(np.nan)
    """Metres, of x and y of a weighted point."""
    height_sigma: FloatArray = _column(np.nan)
    xi: FloatArray = _column(np.nan)
    """The deflection of the vertical in radians: astronomic minus geodetic, to the north."""
    eta: FloatArray = _column(np.nan)
    separation: FloatArray = _column(np.nan)
    """Metres of the geoid above the ellipsoid. It takes the place of a geoid grid's value."""
    fixed_axis: IntArray = _column(-1, np.int64)
    """0 if x alone is fixed, 1 if y alone is, and otherwise −1."""

    def roles(self) -> IntArray:
        """Give the roles of the position and of the height, in two columns."""
        return np.column_stack([self.role, self.height_role])


@dataclass
class Observations(_Columns):
    """The observations of a network: one number a row, in metres or radians.

    Kinds are `Kind.code`s, and a GNSS vector takes three rows. Points are given by their index. An observation of one
    point has that point at both ends. An observed coordinate is in the layer's unit.
    """

    kind: IntArray = _column(0, np.int64)
    start: IntArray = _column(0, np.int64)
    end: IntArray = _column(0, np.int64)
    value: FloatArray = _column(np.nan)
    sigma: FloatArray = _column(np.nan)
    """NaN takes the instrument's default."""
    back: IntArray = _column(-1, np.int64)
    set: np.ndarray = _column("", object)
    """Directions with one start and one set share an orientation."""
    instrument_height: FloatArray = _column(0.0)
    target_height: FloatArray = _column(0.0)
    back_height: FloatArray = _column(0.0)
    length: FloatArray = _column(np.nan)
    """Of a levelling line."""
    face: IntArray = _column(0, np.int64)
    """1 or 2, or 0 if not known."""
    group: np.ndarray = _column("", object)
    """Observations of one group share their variance component and their extra unknowns."""
    active: BoolArray = _column(True, bool)
    reference: np.ndarray = _column("", object)
    """The user's own key."""
    setup: np.ndarray = _column("", object)
    """Tells apart the setups over one mark that have the same instrument height."""
    frame: np.ndarray = _column("", object)
    """Of a GNSS vector or a geocentric position: a CRS, or a name such as ITRF2020. Empty is the points' datum."""
    epoch: FloatArray = _column(np.nan)
    """The decimal year that goes with the frame."""

    def of(self, *kinds: Kind) -> BoolArray:
        """Tell which rows have one of these kinds."""
        return np.array([kind in kinds for kind in KINDS])[self.kind]

    def setups(self) -> IntArray:
        """Number the rows by their station, their target and their two heights."""
        return number_labels(self.start, self.end, self.instrument_height, self.target_height)[0]

    def ends(self) -> IntArray:
        """Give rows of start, end and backsight. With no backsight, the end stands again."""
        return np.array([self.start, self.end, np.where(self.back < 0, self.end, self.back)])


@dataclass
class Network:
    """Points and observations, in one CRS or in none."""

    points: Points
    observations: Observations
    system: ReferenceSystem = field(default_factory=lambda: ReferenceSystem(None))
    correlations: sparse.csr_matrix | None = None
    """Between observations: symmetric, with an empty diagonal."""
    axes: str = "en"
    """Where x and y of a local frame point: two of n, e, s and w."""
    clockwise: bool = True
    """The sense of directions, angles and azimuths."""
    point_problems: Problems = field(default_factory=Problems)
    """Points that could not be read. They take no part."""
    observation_problems: Problems = field(default_factory=Problems)
    remarks: list[str] = field(default_factory=list)
    """What the reader has to warn of."""
    is_geopotential: bool = False
    """Whether heights and their differences are geopotential numbers in g.p.u."""
    has_ellipsoidal_heights: bool | None = None
    """Whether z is above the ellipsoid and not above the geoid. None leaves it to the CRS and the geoid."""

    def describe(self, row: int) -> str:
        """Name an observation as messages do."""
        observations = self.observations
        traits = TRAITS[KINDS[observations.kind[row]]]
        start = quote(self.points.id[observations.start[row]])
        end = quote(self.points.id[observations.end[row]])
        if traits.points == 1:
            return f"{traits.noun} of {start}"
        if traits.points == 3:
            return f"{traits.noun} at {start} from {quote(self.points.id[observations.back[row]])} to {end}"
        return f"{traits.noun} from {start} to {end}"


def point_names(points: Points, chosen: BoolArray | IntArray) -> str:
    """List some points as messages do."""
    return listing([quote(name) for name in points.id[chosen]])


def setup_numbers(observations: Observations) -> IntArray:
    """Number the setups: the rows with one station, instrument height and `setup`. A set of directions stays whole."""
    setup = number_labels(observations.start, observations.setup, observations.instrument_height)[0]
    directions = np.flatnonzero(observations.of(Kind.DIRECTION))
    sets, first = number_labels(observations.start[directions], observations.set[directions])
    setup[directions] = setup[directions[first]][sets]
    return setup


def dependence(observations: Observations) -> BoolArray:
    """Tell, in two columns, whether each observation needs its points' positions and whether it fixes their heights."""
    fixes = [TRAITS[kind].fixes for kind in KINDS]
    by_kind = np.array([(what is not Fixes.HEIGHT, what is not Fixes.POSITION) for what in fixes])
    return by_kind.take(observations.kind, axis=0)


def observed_dimensions(observations: Observations, point_count: int) -> BoolArray:
    """Tell, in two columns, whether each point's position and whether its height takes part."""
    observed = np.zeros((point_count, 2), dtype=bool)
    ends = observations.ends()
    for is_observed, is_needed in zip(observed.T, dependence(observations).T):
        is_observed[ends if is_needed.all() else ends.compress(is_needed, axis=1)] = True
    return observed


def component(observations: Observations) -> IntArray:
    """Give 0, 1 or 2 for the x, y or z of a vector, a position or a coordinate, and −1 for the other kinds."""
    by_kind = [{"_x": 0, "_y": 1, "_z": 2}.get(kind.value[-2:], -1) for kind in KINDS]
    return np.array(by_kind)[observations.kind]


def axes_matrix(axes: str) -> FloatArray:
    """Give the matrix that takes x and y to east and north."""
    compass = {"e": (1, 0), "n": (0, 1), "w": (-1, 0), "s": (0, -1)}
    return np.array([compass[letter] for letter in axes], dtype=float).T


def with_observed_points(network: Network) -> Network:
    """Add the coordinates of weighted points as observations, after the others."""
    points = network.points
    values = np.column_stack([points.x, points.y, points.z])
    is_weighted = points.roles()[:, [0, 0, 1]] == Role.WEIGHTED.code
    is_readable = ~network.point_problems.mask(len(points))
    point, axis = np.nonzero(is_weighted & ~np.isnan(values) & is_readable[:, None])
    if not len(point):
        return network
    sigma = np.where(axis < 2, points.sigma[point], points.height_sigma[point])
    added = Observations(Kind.COORDINATE_X.code + axis, point, point, values[point, axis], sigma)
    correlations = network.correlations
    if correlations is not None:
        correlations = sparse.block_diag([correlations, sparse.csr_matrix((len(added), len(added)))], format="csr")
    return dataclasses.replace(network, observations=network.observations.joined(added), correlations=correlations)
