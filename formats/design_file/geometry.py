"""Geometries are converted between GeoJSON's form and the binary form of a GeoPackage.

That form is a short header, an optional envelope, and then well-known binary (WKB). It is handled
here, and not by GDAL, so that both front doors write and read exactly the same numbers.
"""

from __future__ import annotations

import io
import struct
from collections.abc import Mapping
from typing import Any

import numpy as np

# The position of each name is its code in WKB.
TYPES = (
    *("Geometry", "Point", "LineString", "Polygon"),
    *("MultiPoint", "MultiLineString", "MultiPolygon", "GeometryCollection"),
)
# The size of the envelope, by the code in the header.
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_IS_EMPTY = 0b10000

Geometry = Mapping[str, Any]


def encoded(geometry: Geometry, srs_id: int, has_z: bool) -> bytes:
    """Return a geometry as a GeoPackage stores it. With `has_z`, each vertex needs three values."""
    return b"GP\0\1" + struct.pack("<i", srs_id) + _wkb(geometry, has_z)


def _wkb(geometry: Geometry, has_z: bool) -> bytes:
    kind = geometry["type"]

    def vertices(points: Any) -> bytes:
        return np.asarray(points, dtype="<f8")[..., : 2 + has_z].tobytes()

    def counted(items: Any, content: bytes) -> bytes:
        return struct.pack("<I", len(items)) + content

    own = geometry.get("coordinates", geometry.get("geometries"))
    if kind == "Point":
        body = vertices(own)
    elif kind == "LineString":
        body = counted(own, vertices(own))
    elif kind == "Polygon":
        body = counted(own, b"".join(counted(ring, vertices(ring)) for ring in own))
    else:
        if kind.startswith("Multi"):
            own = [{"type": kind.removeprefix("Multi"), "coordinates": one} for one in own]
        body = counted(own, b"".join(_wkb(member, has_z) for member in own))
    return struct.pack("<BI", 1, TYPES.index(kind) + 1000 * has_z) + body


def decoded(blob: bytes | None) -> dict[str, Any] | None:
    """Return a stored geometry, or None if it is empty. Raise ValueError if it cannot be read.

    Measures (M) are dropped, and so is a Z that is not a number.
    """
    if blob is None:
        return None
    try:
        if blob[:2] != b"GP":
            raise ValueError("not a geometry")
        if blob[3] & _IS_EMPTY:
            return None
        return _read(io.BytesIO(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]))
    except (IndexError, struct.error) as error:
        raise ValueError("a geometry is cut short, or has curves") from error


def _read(stream: io.BytesIO) -> dict[str, Any]:
    order = "<" if stream.read(1)[0] else ">"

    def count() -> int:
        return struct.unpack(f"{order}I", stream.read(4))[0]

    extras, code = divmod(count(), 1000)
    kind, width = TYPES[code], (2, 3, 3, 4)[extras]

    def vertices(number: int) -> list[list[float]]:
        values = np.frombuffer(stream.read(8 * width * number), f"{order}f8")
        values = values.reshape(number, width)[:, : 2 + extras % 2]
        return [vertex[:2] if vertex[-1] != vertex[-1] else vertex for vertex in values.tolist()]

    if kind == "Point":
        return {"type": kind, "coordinates": vertices(1)[0]}
    if kind == "LineString":
        return {"type": kind, "coordinates": vertices(count())}
    if kind == "Polygon":
        return {"type": kind, "coordinates": [vertices(count()) for _ in range(count())]}
    members = [_read(stream) for _ in range(count())]
    if kind.startswith("Multi"):
        return {"type": kind, "coordinates": [member["coordinates"] for member in members]}
    return {"type": "GeometryCollection", "geometries": members}
