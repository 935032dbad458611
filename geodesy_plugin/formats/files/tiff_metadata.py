"""The metadata that GDAL keeps in a TIFF file, read with no GDAL."""

from __future__ import annotations

import html
import re
import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from ...core.errors import GeodesyError
from .reading import MEBIBYTE

_GDAL_METADATA = 42112
_BYTE_ORDERS = {b"II": "<", b"MM": ">"}
_LAYOUTS = {42: (4, "I", "H"), 43: (8, "Q", "Q")}
"""For TIFF and BigTIFF: where the offset of the first directory stands, the form of an offset, and that of a count."""
_ITEM = re.compile(r'<Item name="([^"<>]*)"([^<>]*)>([^<]*)</Item>')


@dataclass(frozen=True)
class TiffMetadata:
    """What the first image of a file states."""

    tags: dict[str, str] = field(default_factory=dict)
    unit: str = ""
    """Of its first band."""


def read_tiff_metadata(path: Path) -> TiffMetadata:
    """Read a file's metadata. A file that is no TIFF has none."""
    try:
        with path.open("rb") as file:
            text = _metadata_text(file)
    except (OSError, struct.error, ValueError, OverflowError) as error:
        raise GeodesyError(f"{path.name} cannot be read, or is cut short. Get the file again.") from error
    tags = {}
    unit = ""
    for name, attributes, escaped in _ITEM.findall(text):
        value = html.unescape(html.unescape(escaped))  # GDAL escapes it twice
        if not attributes.strip():
            tags[name] = value
        elif name == "UNITTYPE" and 'sample="0"' in attributes:
            unit = value
    return TiffMetadata(tags, unit)


def _metadata_text(file: BinaryIO) -> str:
    order = _BYTE_ORDERS.get(file.read(2))
    if order is None:
        return ""

    def unpack(form: str) -> tuple[Any, ...]:
        return struct.unpack(order + form, file.read(struct.calcsize(order + form)))

    (version,) = unpack("H")
    if version not in _LAYOUTS:
        return ""
    start, offset_form, count_form = _LAYOUTS[version]
    file.seek(start)
    file.seek(unpack(offset_form)[0])
    (count,) = unpack(count_form)
    for _ in range(count):
        tag, _, length, offset = unpack(f"HH2{offset_form}")
        if tag == _GDAL_METADATA:
            file.seek(offset)
            (text,) = unpack(f"{min(length, MEBIBYTE)}s")
            return text.decode(errors="replace")
    return ""
