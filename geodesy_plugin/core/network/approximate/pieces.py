"""Points are placed outward from the known ones. The rest are computed in local systems, and transformed in."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from ...arrays import FloatArray
from ...progress import Progress
from .links import Links
from .piece import Piece
from .similarity import fit_piece

_MOST_PIECES = 50


def place_points(links: Links, known: FloatArray, progress: Progress, may_guess: bool = False) -> FloatArray:
    """Find east and north of all points that can be placed. With fewer than two known points, the frame is made up.

    With `may_guess`, a sight that meets a distance twice gives the place that is much the nearer.
    """
    given = {p: complex(known[p, 1], known[p, 0]) for p in links.neighbours if not np.isnan(known[p, 0])}
    main = Piece(links, dict(given), scaled=True, oriented=True)
    main.grow(given, progress)
    loose: list[Piece] = []
    covered: set[int] = set()

    def is_done(point: int) -> bool:
        """A point with nothing but distances to placed ones would gain nothing from a piece of its own."""
        if point in main.places or point in covered:
            return True
        has_bearings = links.bundles_at[point] or links.bundles_to[point]
        return len(given) > 1 and not has_bearings and links.neighbours[point] <= main.places.keys()

    for piece in _seeds(links, is_done):
        progress.pulse()
        piece.grow(piece.places, progress)
        if len(piece.places) == 2 and piece.is_scaled:
            piece.grow(piece.start_from_distances(), progress)
        if len(piece.places) > 2:
            covered.update(piece.places)
        loose.append(piece)
        _settle(main, loose, progress)
    for point in links.neighbours if may_guess else ():
        if point not in main.places and (nearer := main.loci(point).nearer()) is not None:
            main.places[point] = nearer
            main.grow([point], progress)
    if len(given) < 2 and (options := [piece for piece in loose if given.keys() <= piece.places.keys()]):
        largest = max(options, key=lambda piece: len(piece.places))
        if len(largest.places) > len(main.places):
            shift = next((place - largest.places[point] for point, place in given.items()), 0)
            main.places = {point: place + shift for point, place in largest.places.items()}
    placed = known.copy()
    for point, place in main.places.items():
        placed[point] = place.imag, place.real
    return placed


def _seeds(links: Links, is_done: Callable[[int], bool]) -> Iterator[Piece]:
    """Pieces of two points: first along azimuths, then along distances, then along bare directions."""
    points = sorted(links.neighbours, key=lambda point: -len(links.neighbours[point]))
    for oriented, scaled in ((True, True), (False, True), (True, False), (False, False)):
        for point in points:
            if is_done(point):
                continue
            bundles = [bundle for bundle in links.bundles_at[point] if bundle.is_oriented or not oriented]
            rays = {target: ray for bundle in bundles for target, ray in bundle.rays.items()}
            others = set(links.distances[point] if scaled else rays)
            if oriented:
                others &= rays.keys()
            ranked = sorted(others, key=lambda other: (other not in rays, -len(links.bundles_at[other]), other))
            for other in ranked[:4]:
                if not is_done(point):
                    length = links.distances[point][other] if scaled else 100
                    reach = length * (rays[other] if oriented else 1)
                    yield Piece(links, {point: 0j, other: complex(reach)}, scaled=scaled, oriented=oriented)


def _settle(main: Piece, loose: list[Piece], progress: Progress) -> None:
    """Fit the newest piece to the main one or to another, and go on while that makes more fit."""
    pending = [loose[-1]]
    while pending:
        piece = pending.pop()
        if piece not in loose:
            continue
        hosts = [other for other in loose if other is not piece and len(other.places.keys() & piece.places.keys()) > 1]
        for host in [main, *hosts]:
            if mapping := fit_piece(piece, host):
                loose.remove(piece)
                fresh = {point: mapping(place) for point, place in piece.places.items() if point not in host.places}
                host.absorb(fresh, progress)
                if host is not main:
                    pending.append(host)
                elif fresh:
                    pending += loose
                break
    if len(loose) > _MOST_PIECES:
        loose.remove(min(loose, key=lambda piece: len(piece.places)))
