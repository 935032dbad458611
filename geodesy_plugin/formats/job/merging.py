"""Adding the rows of files to those of a job, and taking them out again."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...core.crs import CrsKind, ReferenceSystem
from ...core.detail.records import Triple
from ...core.errors import GeodesyError, counted, listing, quote
from ...core.network import Role
from ...core.notation import id_text
from ...core.notation.cells import plain_number
from ...core.progress import Progress
from .history import Change, Import, as_row, new_import
from .importing import FILE_AZIMUTH, PLACE, Imported, Reading, Row, holds_observations, open_file, rows_of_file

SOURCE = "source_file"
"""The column that names the file from which a row came."""
HELD = (Role.FIXED.value, Role.WEIGHTED.value)
"""The roles of control."""
CODES = ("code", "description", "desc")
"""The columns that describe a point, of which the first that is filled counts."""

_ENDS = ("from", "to", "back")
_OTHER_SYSTEM = 1.0  # metres between a book's coordinates and the control, from which they are in two systems
_SAME_PLACE = 0.0005  # metres
_ROLES = ("role", "height_role")
_NO_COORDINATES: Row = {PLACE: None, "height": None, "role": Role.FREE.value, "height_role": None}


@dataclass
class Content:
    """The rows of a job's two layers, which the functions here change in place."""

    points: list[Row] = field(default_factory=list)
    observations: list[Row] = field(default_factory=list)
    imports: dict[str, Import] = field(default_factory=dict)
    """By the name in the column SOURCE, the earliest first."""

    def by_id(self) -> dict[str, Row]:
        """Give the points by their ids."""
        return {id_text(row.get("id")): row for row in self.points}


def add_files(content: Content, paths: Sequence[Path], reading: Reading, progress: Progress) -> list[Imported]:
    """Add files to a job, the lists of points first. The result has what the user must be told of each."""
    opened = [(path.name, open_file(path, reading, progress.part(0, 0.4))) for path in paths]
    opened.sort(key=lambda entry: holds_observations(entry[1], reading))
    has_benchmark = _listed_control(content, 1)
    results = []
    sources = []
    for name, found in opened:
        known = _plane_places(content, reading.system)
        imported = rows_of_file(name, found, reading, known, progress.part(0.4, 1))
        if imported.settings and (content.points or content.observations):
            raise GeodesyError(f"{quote(name)} is a whole network, with its own roles. Add it first, to an empty job.")
        if imported.observations:
            sources.append(_add_observations(content, imported))
        else:
            sources.append(_add_list(content, imported, reading.system))
            has_benchmark |= any(row.get("height") is not None for row in imported.points)
        results.append(imported)
    has_heights = any(row.get("height") is not None for row in content.points)
    if reading.system.kind is not CrsKind.LOCAL and has_heights and not has_benchmark and _listed_control(content, 0):
        results[-1].warnings.append(
            "The control has no heights, so those of the field book are used. If they are assumed ones, add a "
            "benchmark: 100 m of height changes the distances on the grid by 16 ppm."
        )
    for source, imported in zip(sources, results):
        content.imports[source]["notes"] += imported.notes
        content.imports[source]["warnings"] += imported.warnings
    return results


def remove_file(content: Content, name: str) -> None:
    """Take out what a file has added, and put back what it has replaced.

    A point that the file brought stays, as a new point, if other observations name it.
    """
    content.observations = [row for row in content.observations if row.get(SOURCE) != name]
    named = _named(content.observations)
    kept = []
    for point in content.points:
        is_affected = _take_back(content, point, name)
        is_left_over = is_affected and not (point.get(SOURCE) or point.get(PLACE) or point.get("height") is not None)
        if not is_left_over or id_text(point["id"]) in named:
            kept.append(point)
    content.points = kept
    if list(content.imports)[-1:] == [name]:
        _restore_books(content, content.imports[name])
    content.imports.pop(name, None)


def _take_back(content: Content, point: Row, name: str) -> bool:
    """Make a point what it would be without a file, and tell whether that file had a part in it."""
    key = id_text(point.get("id"))
    changes = {file: record["replaced"][key] for file, record in content.imports.items() if key in record["replaced"]}
    files = list(changes)
    first_state = changes[files[0]]["before"] if files else point
    if name in changes:
        state = as_row(changes[name]["before"])
        later = files[files.index(name) + 1 :]
    elif first_state.get(SOURCE) == name:
        state = {**_NO_COORDINATES, SOURCE: None}
        later = files
    else:
        return False
    restored = dict(state)
    for file in later:
        given = as_row(changes[file]["after"])
        changes[file]["before"].update(state)
        _take_control(state, given)
        state[SOURCE] = file
        for column in (*given, *_ROLES, SOURCE):  # these stay, with what the user has made of them since
            restored.pop(column, None)
    point.update(restored)
    if later:
        _hold_only_what_is_given(point)
    return True


def _restore_books(content: Content, record: Import) -> None:
    """Give books their own coordinates and azimuths again, unless their points have been moved since."""
    points = content.by_id()
    dropped = [(points[name], change) for name, change in record["dropped"].items() if name in points]
    for point, change in dropped:
        left = as_row(change["after"])
        if any(point.get(column) != left[column] for column in (PLACE, "height")):
            return
    for point, change in dropped:
        point.update(as_row(change["before"]))
    for row in content.observations:
        if row.get(FILE_AZIMUTH) and [row.get(SOURCE), row.get("line")] in record["excluded"]:
            row["active"] = 1


def roles_of(point: Row) -> tuple[str, str]:
    """Give the role of a point's position, and that of its height."""
    role = id_text(point.get("role")).lower() or Role.FREE.value
    return role, id_text(point.get("height_role")).lower() or role


def _plane_places(content: Content, system: ReferenceSystem) -> dict[str, Triple]:
    """The job's points that have a place or a height, in metres."""
    if system.kind not in (CrsKind.LOCAL, CrsKind.PROJECTED) or not content.points:
        return {}
    points = content.by_id()
    x, y = np.array([row.get(PLACE) or (math.nan, math.nan) for row in points.values()]).T
    heights = np.array([row.get("height") for row in points.values()], float)
    places = np.column_stack([*system.to_plane(x, y), heights])
    is_known = ~np.isnan(places).all(axis=1)
    return {name: tuple(place) for name, place, known in zip(points, places.tolist(), is_known) if known}


def _listed_control(content: Content, part: int) -> bool:
    """Tell whether a list, and not a book, has given a position (part 0) or a height (part 1) that is held."""
    books = {row.get(SOURCE) for row in content.observations}
    return any(row.get(SOURCE) not in books and roles_of(row)[part] in HELD for row in content.points)


def _named(observations: Iterable[Row]) -> dict[str, None]:
    """The ids that observations name, in their order."""
    return dict.fromkeys(name for row in observations for end in _ENDS if (name := id_text(row.get(end))))


def _add_observations(content: Content, imported: Imported) -> str:
    """Add a book or a table, and give the name of its source."""
    rows, source = _new_observations(content, imported)
    content.imports[source] = content.imports.pop(source, new_import())
    first_source = content.observations[0].get(SOURCE) if content.observations else source
    if first_source != source:
        for row in rows:  # each file counts its sets and setups from 1
            for label in ("set", "setup"):
                row[label] = f"{source} {id_text(row.get(label))}".strip()
            if row.get("block") is not None:
                row["block"] = f"{source} {id_text(row['block'])}"
    present = content.by_id()
    given = {row["id"]: row for row in imported.points}
    given |= {name: {"id": name, "role": Role.FREE.value} for name in _named(rows) if name not in given}
    shared = [name for name in _named(rows) if name in present and not set(roles_of(present[name])) & set(HELD)]
    if shared:
        imported.warnings.append(
            f"The job has these points already, and takes each id for the same point: {listing(_quoted(shared), 12)}."
        )
    for name, row in given.items():
        if name not in present:
            content.points.append({**row, SOURCE: source})
        elif row.get("code") and not any(map(present[name].get, CODES)):
            present[name]["code"] = row["code"]
    content.observations += [{**row, SOURCE: source} for row in rows]
    new_count = len(given.keys() - present.keys())
    imported.notes.insert(0, f"Added: {counted(len(rows), 'observation')} and {counted(new_count, 'point')}.")
    return source


def _new_observations(content: Content, imported: Imported) -> tuple[list[Row], str]:
    """Give the rows that the job lacks, and the name of their source. A file may continue an earlier one."""
    new = Counter(map(_identity, imported.observations))
    earlier: dict[str, Counter[tuple[object, ...]]] = {}
    for row in content.observations:
        if row.get(SOURCE) and not row.get(FILE_AZIMUTH):
            earlier.setdefault(row[SOURCE], Counter())[_identity(row)] += 1
    for source, old in earlier.items():
        shared = sum((old & new).values())
        if 2 * shared <= min(sum(old.values()), sum(new.values())):
            continue
        last_line = max((row.get("line") or 0 for row in content.observations if row.get(SOURCE) == source), default=0)
        rows = []
        for row in imported.observations:
            old[_identity(row)] -= 1
            if old[_identity(row)] < 0 and not (row.get(FILE_AZIMUTH) and row["line"] <= last_line):
                rows.append(row)
        if not rows or any(count > 0 for count in old.values()):
            raise GeodesyError(
                f"The job has {counted(shared, 'observation')} of {quote(imported.name)} already, from "
                f"{quote(source)}. To import them anew, remove that file from the job first."
            )
        imported.notes.append(f"It continues {quote(source)}, whose {counted(shared, 'observation')} the job has.")
        return rows, source
    return imported.observations, _free_name(content, imported.name)


def _free_name(content: Content, name: str) -> str:
    """Tell a file from earlier ones of its name."""
    taken = {row.get(SOURCE) for row in (*content.points, *content.observations)} | content.imports.keys()
    while name in taken:
        name += "+"
    return name


def _identity(row: Row) -> tuple[object, ...]:
    numbers = [plain_number(row.get(name)) for name in ("value", "dx")]
    ends = [id_text(row.get(name)) for name in ("kind", *_ENDS)]
    return *ends, *(None if number is None else round(number, 8) for number in numbers)


def _add_list(content: Content, imported: Imported, system: ReferenceSystem) -> str:
    """Add a list, and give the name of its source. Its control replaces the coordinates that the job has."""
    source = _free_name(content, imported.name)
    record = content.imports[source] = new_import()
    azimuths = [row for row in content.observations if row.get(FILE_AZIMUTH) and row.get("active")]
    present = content.by_id()
    for row in imported.points:
        _hold_only_what_is_given(row)
    control = {row["id"]: row for row in imported.points if set(roles_of(row)) - {Role.FREE.value}}
    earlier = {name: _coordinates(row) for name, row in present.items()}
    _drop_other_systems(content, imported, control, system)
    for name, row in present.items():
        if _coordinates(row) != earlier[name]:
            record["dropped"][name] = Change(before=earlier[name], after=_coordinates(row))
    moved = []
    for row in imported.points:
        old = present.get(row["id"])
        if old is None:
            content.points.append({**row, SOURCE: source})
        elif row["id"] in control:
            if _moves_control(old, row, system):
                moved.append(row["id"])
            given = {column: value for column, value in row.items() if value is not None}
            before = {column: old.get(column) for column in (*_NO_COORDINATES, *given, SOURCE)}
            record["replaced"].setdefault(row["id"], Change(before=before, after=given))
            _take_control(old, row)
            old[SOURCE] = source
        elif old.get(PLACE) is None and not set(roles_of(old)) & set(HELD):
            old.update(row)
    if moved:
        imported.warnings.append(f"These control points get other coordinates: {listing(_quoted(moved), 12)}.")
    named = _named(content.observations)
    if named and control and not named.keys() & control.keys():
        imported.warnings.append("No observation names a point of this list. Ids are text: 007 is not 7.")
    _exclude_file_azimuths(content, imported, {name for name, row in control.items() if row[PLACE]})
    record["excluded"] = [[row.get(SOURCE), row.get("line")] for row in azimuths if not row["active"]]
    held = counted(len(control), "is", "are")
    imported.notes.insert(0, f"Added: {counted(len(imported.points), 'point')}, of which {held} control.")
    return source


def _coordinates(point: Row) -> Row:
    return {column: point.get(column) for column in _NO_COORDINATES}


def _hold_only_what_is_given(point: Row) -> None:
    role, height_role = roles_of(point)
    if point.get(PLACE) is None:
        role = Role.FREE.value
    if point.get("height") is None and point.get("geopotential") is None:
        height_role = Role.FREE.value
    point["role"] = role
    point["height_role"] = None if height_role == role else height_role


def _take_control(old: Row, new: Row) -> None:
    """Plane control and benchmarks may come in two lists, so each leaves the other's part as it is."""
    role, height_role = roles_of(new)
    if new.get(PLACE) is None:
        role = roles_of(old)[0]
    elif new.get("height") is None:
        height_role = roles_of(old)[1]
    old.update({name: value for name, value in new.items() if value is not None})
    old["role"] = role
    old["height_role"] = None if height_role == role else height_role


def _gaps(old: Row, new: Row, system: ReferenceSystem) -> tuple[float, float]:
    """How far two rows of a point differ in position and in height, in metres. It is NaN where one does not say."""
    position = height = math.nan
    if old.get(PLACE) and new.get(PLACE):
        is_angular = system.kind is CrsKind.GEOGRAPHIC
        unit = (
            math.radians(system.degrees_per_unit) * system.ellipsoid.semimajor_axis
            if is_angular
            else system.metres_per_unit
        )
        position = math.dist(old[PLACE], new[PLACE]) * unit
    if old.get("height") is not None and new.get("height") is not None:
        height = abs(old["height"] - new["height"])
    return position, height


def _moves_control(old: Row, new: Row, system: ReferenceSystem) -> bool:
    return any(role in HELD and gap > _SAME_PLACE for role, gap in zip(roles_of(old), _gaps(old, new, system)))


def _drop_other_systems(content: Content, imported: Imported, control: dict[str, Row], system: ReferenceSystem) -> None:
    """A book that was begun on assumed coordinates or heights must not hold them beside the real control."""
    for source in dict.fromkeys(row[SOURCE] for row in content.observations if row.get(SOURCE)):
        own = [row for row in content.points if row.get(SOURCE) == source]
        gaps = [_gaps(row, control[row["id"]], system) for row in own if row["id"] in control]
        position, height = (min((gap[axis] for gap in gaps if gap[axis] >= 0), default=0) for axis in (0, 1))
        if position > _OTHER_SYSTEM:
            for row in own:
                row.update({PLACE: None, "role": Role.FREE.value, "height_role": roles_of(row)[1]})
            for row in content.observations:
                if row.get(SOURCE) == source and row.get(FILE_AZIMUTH):
                    row["active"] = 0
            imported.warnings.append(
                f"The coordinates of {quote(source)} lie {position:,.1f} m or more from this control, so they and its "
                "azimuths are taken for assumed ones, and dropped. If they should agree, check the CRS, the unit and "
                "the order of the axes."
            )
        if height > _OTHER_SYSTEM:
            for row in own:
                row.update(height=None, height_role=None if row["role"] == Role.FREE.value else Role.FREE.value)
            imported.warnings.append(
                f"The heights of {quote(source)} lie {height:,.1f} m or more from this control, so they are dropped."
            )


def _exclude_file_azimuths(content: Content, imported: Imported, control: set[str]) -> None:
    """Two control points orient a book better than the azimuth that was typed into the instrument."""
    for row in content.observations:
        if row.get(FILE_AZIMUTH) and row.get("active"):
            named = _named(other for other in content.observations if other.get(SOURCE) == row.get(SOURCE))
            if len(control & named.keys()) > 1:
                row["active"] = 0
                imported.warnings.append(
                    f"The azimuth that {quote(row.get(SOURCE))} states at {quote(row['from'])} is excluded, as the "
                    "control orients the survey."
                )


def _quoted(names: Iterable[str]) -> list[str]:
    return list(map(quote, names))
