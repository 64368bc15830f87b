"""Points are read from a table's columns of coordinates, in the forms that people type."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ....algorithms.support.messages import tr
from ...layers import Feature, Layer
from ...units import LENGTH
from ..cells.headings import names_unit, split_heading
from ..cells.numbers import NumberColumn, clean, is_empty

# The fields of a file with no header, until it is known which of them is the easting.
UNORDERED = "coordinate 1", "coordinate 2"
# Of two pairs of headings in one table, the earlier is used.
_PLANE = [
    ("x", "y"),
    ("east(ings?)?|estes?|abscisa|[东東横橫]", "north(ings?)?|nortes?|ordenada|[北纵縱]"),
    ("e", "n"),
]
_LONGITUDE = "lon|long|lng|longitude|longitud|lon[gn]?dd|[东西]经|经度|経度|經度|경도|долгота"
_LATITUDE = "lat|latitude|latitud|latdd|[北南]纬|纬度|緯度|위도|широта"
_BOTH = "lat (lon|long|lng)|latlo?ng?|latitude longitude"
_WEST, _SOUTH = r"\b(w|o|west|oeste)\b|西经", r"\b(s|south|sur)\b|南纬"
_LEVEL = (
    "z|(ground |terrain )?(elev|elevation|ele|alt|altitude)|(ground|reduced) level|[rg]l|"
    "ortho(metric)? (height|ht)|"
    "(cota|elevacion|altitud)( del?)?( terreno)?|(地面)?(高程|标高|海拔)[hz]?|[hz] ?高程"
)
# These mean the ground only in a table of coordinates, where they follow the other two.
_THIRD_COORDINATE = "h|level|height|altura|nivel|高度"
# Words that may stand round the name of an axis.
_FILLER = (
    r"\b(point|punto|position|posicion|ubicacion|coord\w*|gps|utm|grid|local|wgs ?84|cgcs ?2000|"
    r"dd|dms|deg(rees)?|decimal|m|ft|feet|km|msnm)\b"
)
_MARK = r"[°º˚'′’‘´`\"″”“:\s度分秒]|deg|d(?=\s*\d)"
_PART = r"(\d+(?:[.,]\d+)?)"
_EXPONENT = re.compile(r"[-+]?\d(\.\d+)?[eE][-+]\d+")
# In 33d58m29s the s is not the south.
_LETTERED = re.compile(r"(\d)\s*m(?:in)?\s*(?:([\d.,]+)\s*s(?:ec)?)?")
_ANGLE = re.compile(
    rf"([NSEWO]?)\s*([-+−]?)\s*{_PART}(?:(?:{_MARK})+{_PART})?(?:(?:{_MARK})+{_PART})?"
    rf"(?:{_MARK})*([NSEWO]?)",
    re.IGNORECASE,
)


class Axes(NamedTuple):
    """The fields of x and y. They are the same field if a cell holds 'latitude, longitude'."""

    x: str
    y: str


def plane_axes(fields: Sequence[str]) -> Axes | None:
    """Return the fields of the easting and the northing, as far as their headings tell."""
    if set(UNORDERED) <= set(fields):
        return Axes(*UNORDERED)
    named = _named(fields)
    pairs = ((_first(named, east), _first(named, north)) for east, north in _PLANE)
    return next((Axes(x, y) for x, y in pairs if x and y), None)


def degree_axes(fields: Sequence[str]) -> Axes | None:
    """Return the fields of the longitude and the latitude, or None if there are none."""
    named = _named(fields)
    x = _first(named, f"({_LONGITUDE})( (e|w|o|east|west|este|oeste))?")
    y = _first(named, f"({_LATITUDE})( (n|s|north|south|norte|sur))?")
    both = _first(named, _BOTH)
    return Axes(x, y) if x and y else Axes(both, both) if both else None


def names_directions(axes: Axes) -> bool:
    """Return whether the headings say which coordinate is the easting. 'x' and 'y' do not."""
    return axes != UNORDERED and _first(_named(axes), "x") is None


def level_field(fields: Sequence[str], is_sure: bool) -> str | None:
    """Return the field that is headed as a ground level. With `is_sure`, no vague word counts."""
    found, axes = _first(_named(fields), _LEVEL), plane_axes(fields) or degree_axes(fields)
    if found or is_sure or axes is None:
        return found
    after = max(map(list(fields).index, axes)) + 1
    return _first(_named(fields[after : after + 1]), _THIRD_COORDINATE)


def is_geometry_header(cells: Sequence[str]) -> bool:
    return bool(plane_axes(cells) or degree_axes(cells) or wkt_field(cells))


def wkt_field(fields: Sequence[str]) -> str | None:
    return next((field for field in fields if field.lower() in ("wkt", "wkt_geom")), None)


def has_angles(layer: Layer, axes: Axes) -> bool:
    """Return whether any cell of the y column has a degree sign, whatever the heading says."""
    return any(re.search("[°º˚]", str(f.values.get(axes.y))) for f in layer.features)


def on_plane(layer: Layer, axes: Axes) -> Layer:
    """Return the layer with a point for each row, and with the unit that its x heading names."""
    rows = list(layer.features)
    columns = [NumberColumn(row.values.get(field) for row in rows) for field in axes]
    readers = [column.read for column in columns]
    unit = names_unit(layer, axes.x, LENGTH)
    features = [_located(row, axes, readers) for row in rows]
    return replace(layer, features=features, metres_per_unit=unit and unit.factor)


def in_degrees(layer: Layer, axes: Axes) -> Layer:
    """Return the layer with a point for each row, read as a longitude and a latitude."""
    # A heading such as 'Longitude (W)' gives the sign of all its cells.
    west, south = _has_sign(axes.x, _WEST), _has_sign(axes.y, _SOUTH)
    readers = [
        lambda cell: degrees(_half(cell, 1) if axes.x == axes.y else cell, "EW", west),
        lambda cell: degrees(_half(cell, 0) if axes.x == axes.y else cell, "NS", south),
    ]
    return replace(layer, features=[_located(row, axes, readers) for row in layer.features])


def degrees(cell: Any, sides: str, is_negative: bool = False) -> float | None:
    """Parse an angle in decimal degrees, or in degrees, minutes and seconds.

    `sides` is 'EW' or 'NS'. `is_negative` gives the sign of a cell that names no side. An empty
    cell gives None, and an invalid one raises ValueError.
    """
    if is_empty(cell):
        return None
    text = f"{cell:.12f}" if isinstance(cell, float) else clean(cell).lstrip("'")
    plain = _LETTERED.sub(r"\1'\2", text.replace("．", ".").replace("－", "-"))
    angle = _ANGLE.fullmatch(f"{float(plain):.12f}" if _EXPONENT.fullmatch(plain) else plain)
    if angle:
        before, sign, *given, after = angle.groups()
        side = (before + after).upper().replace("O", "W")  # oeste
        numbers = [number.replace(",", ".") for number in given if number]
        value = sum(float(number) / 60**place for place, number in enumerate(numbers))
        is_sound = all(n.isdigit() for n in numbers[:-1]) and all(
            float(n) <= 60 for n in numbers[1:]
        )
        is_minus = sign in ("-", "−")
        if is_sound and side in ("", *sides) and not (is_minus and side == sides[0]):
            is_negative = is_minus or side == sides[1] or (is_negative and not side)
            return math.copysign(value, -1 if is_negative else 1)
    reason = tr("'{text}' is not a longitude; write it as 20.1394 or 20°08'21.8\"E")
    if sides == "NS":
        reason = tr("'{text}' is not a latitude; write it as -33.9748 or 33°58'29.4\"S")
    raise ValueError(reason.format(text=text))


def _half(cell: Any, which: int) -> Any:
    """Return the first (0) or the second (1) half of a cell that holds two coordinates."""
    halves = re.split(r"\s*[;/]\s*|,\s+|(?<=\d[NS])\s+|(?<=\W[NS])\s+", clean(cell))
    halves = halves if len(halves) == 2 else re.split("[, ]", clean(cell))
    if len(halves) != 2 and not is_empty(cell):
        raise ValueError(tr("'{text}' is not a latitude and a longitude").format(text=cell))
    return None if is_empty(cell) else halves[which]


def _located(row: Feature, axes: Axes, readers: Sequence[Callable[[Any], float | None]]) -> Feature:
    xy, faults = [], []
    for field, read in zip(axes, readers):
        try:
            xy.append(read(row.values.get(field)))
        except ValueError as error:
            faults.append(f"{field} {error}")
    if faults or None in xy:
        return row._replace(fault="; ".join(dict.fromkeys(faults)))
    return row._replace(geometry={"type": "Point", "coordinates": xy})


def _has_sign(heading: str, side: str) -> bool:
    """Return whether a heading names only this side. 'Lat (S)' does, and 'Lat (N/S)' does not."""
    text = " ".join(split_heading(heading)).replace("°", " ")
    return bool(re.search(side, text)) and not re.search(r"\b[ne]\b|north|east|norte|\beste", text)


def _first(named: Mapping[str, str], pattern: str) -> str | None:
    return next((field for name, field in named.items() if re.fullmatch(pattern, name)), None)


def _named(fields: Sequence[str]) -> dict[str, str]:
    """Return each field by the bare name of its axis, preferring headings with no extra words."""
    headings = [(split_heading(re.sub(r"(?i),(?=\s*l[on])", " ", f)), f) for f in fields]
    bare = {_axis_name(*heading): field for heading, field in headings}
    # In 'X (north)' the letter misleads, so that heading does not count as a plain 'x'.
    plain = {name: field for (name, note), field in headings if _axis_name(name, note) == name}
    return {**bare, **plain}


def _axis_name(name: str, note: str) -> str:
    """Reduce a heading to its axis. A direction overrides a letter, as in 'X (north)'."""

    def words_of(text: str) -> list[str]:
        text = re.sub(r"位置|\butm(?=[xyen]\b)", " ", text)
        spaced = re.sub(
            r"[坐座][标標]值?|方?向|coord(?=[xyzen]\b)|(?<=\b[xyzen])coord\b", " ", text
        )
        spaced = re.sub(
            r"(?<=[a-z])(?=[东東横橫北纵縱])|(?<=[东東横橫北纵縱])(?=[a-z])", " ", spaced
        )
        return re.findall(r"[^\W_]+", re.sub(_FILLER, "", spaced))

    words = words_of(name)
    both = list(dict.fromkeys(words + words_of(note)))
    for patterns in _PLANE[1:]:
        directions = [word for word in both if re.fullmatch("|".join(patterns), word)]
        if len(directions) == 1 and set(words) - set(directions) <= set("xyen"):
            return directions[0]
    return " ".join(words)
