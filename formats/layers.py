"""The plain forms in which a front door hands over the user's data."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import Any, NamedTuple, Protocol

import numpy as np

Values = Mapping[str, Any]  # by option name; None where an option is not set


@dataclass(frozen=True)
class Crs:
    name: str
    is_geographic: bool
    metres_per_unit: float  # of a projected CRS
    native: Any  # the front door's own object
    metres_per_height: float | None = None  # if it has a vertical part
    area: tuple[float, float, float, float] | None = None  # of use: west, south, east, north


class Geodesy(Protocol):
    def crs(self, proj: str) -> Crs:
        """The CRS that a PROJ string describes."""

    def transform(self, xy: np.ndarray, source: Crs, target: Crs) -> np.ndarray:
        """Easting or longitude first; not finite where a point cannot be transformed."""


class Shape(Enum):
    """A kind of geometry, by its name in GeoJSON."""

    POINT = "Point"
    LINE = "LineString"
    AREA = "Polygon"


class Need(NamedTuple):
    """What an option wants of a file."""

    option: str
    label: str = ""
    shapes: tuple[Shape, ...] = ()  # none for a table or a raster

    @property
    def title(self) -> str:
        return f"{self.label} [{self.option}]"


class Notice(NamedTuple):
    """What the user is to be told of how a file was read."""

    text: str
    is_warning: bool = True


class Feature(NamedTuple):
    id: str
    values: Mapping[str, Any]  # None where empty
    geometry: Mapping[str, Any] | None = None  # as in GeoJSON
    fault: str = ""  # why its coordinates could not be read


@dataclass(frozen=True)
class Layer:
    name: str
    fields: Sequence[str]
    features: Iterable[Feature]  # read once, and no further than the limits allow
    crs: Crs | None = None
    origin: str = ""  # where it came from, for the report
    caution: str = ""  # a warning for whoever uses names in it that are not ASCII
    aliases: Mapping[str, str] = field(default_factory=dict)  # of fields; they may name a unit
    notices: tuple[Notice, ...] = ()
    metres_per_unit: float | None = None  # of its coordinates, where the file says so
    is_drawing: bool = False  # whose unit may be only the CAD program's default

    @classmethod
    def at(cls, name: str, x: float, y: float, crs: Crs | None) -> Layer:
        """One point."""
        point = Feature("1", {}, {"type": "Point", "coordinates": (x, y)})
        return cls(name, [], [point], crs, f"{x!r},{y!r}")


class CellRange(NamedTuple):
    """A rectangle of cells in a sheet, counted from zero."""

    rows: range
    columns: range


@dataclass(frozen=True)
class Sheet:
    """The cells of a CSV file or of a worksheet, row by row, with the header still to be found."""

    name: str
    rows: Sequence[Sequence[Any]]
    guessed_encoding: str = ""
    title: str = ""  # of a worksheet
    merged: Sequence[CellRange] = ()  # `rows` has the value of each in its first cell only
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class Raster:
    name: str
    crs: Crs | None
    width: int
    height: int
    geotransform: Sequence[float]  # in GDAL's order
    # The first band's (column, row, width, height), sampled to (rows, columns); nodata is NaN.
    read: Callable[[tuple[int, int, int, int], tuple[int, int]], np.ndarray]
    scale: float = 1.0
    offset: float = 0.0
    unit: str = ""
    bands: int = 1
    is_bytes: bool = False
    is_coloured: bool = False
    origin: str = ""
