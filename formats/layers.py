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
    """A coordinate reference system, described without the types of QGIS or of pyproj."""

    name: str
    is_geographic: bool
    metres_per_unit: float  # meaningful only for a projected CRS
    native: Any  # the front door's own object
    metres_per_height: float | None = None  # the unit of heights, if it has a vertical part
    area: tuple[float, float, float, float] | None = None  # of use: west, south, east, north


class Geodesy(Protocol):
    """The coordinate transformations that a front door supplies from its own library."""

    def crs(self, proj: str) -> Crs:
        """Return the CRS that a PROJ string describes."""

    def wkt(self, crs: Crs) -> str:
        """Return the well-known text that describes a CRS."""

    def from_wkt(self, text: str) -> Crs | None:
        """Return the CRS that a well-known text describes, or None if it is invalid."""

    def transform(self, xy: np.ndarray, source: Crs, target: Crs) -> np.ndarray:
        """Transform (n, 2) points, which have the easting or the longitude first.

        A point that cannot be transformed gets values that are not finite.
        """


class Shape(Enum):
    """A kind of geometry, by its name in GeoJSON."""

    POINT = "Point"
    LINE = "LineString"
    AREA = "Polygon"


class Need(NamedTuple):
    """The option for which a file is read, and the kinds of geometry that it accepts."""

    option: str
    label: str = ""
    shapes: tuple[Shape, ...] = ()  # none for a table or a raster

    @property
    def title(self) -> str:
        return f"{self.label} [{self.option}]"


class Notice(NamedTuple):
    """A message for the user about how a file was read."""

    text: str
    is_warning: bool = True


class Feature(NamedTuple):
    """One row of a layer."""

    id: str
    values: Mapping[str, Any]  # None where empty
    geometry: Mapping[str, Any] | None = None  # as in GeoJSON
    fault: str = ""  # why its coordinates could not be read


@dataclass(frozen=True)
class Layer:
    """A vector layer, or a table without geometry."""

    name: str
    fields: Sequence[str]
    features: Iterable[Feature]  # may be an iterator, which can be read only once
    crs: Crs | None = None
    origin: str = ""  # where it came from, for the report
    caution: str = ""  # a warning to show if names that are not ASCII are taken from it
    aliases: Mapping[str, str] = field(default_factory=dict)  # of fields; they may name a unit
    notices: tuple[Notice, ...] = ()
    metres_per_unit: float | None = None  # of its coordinates, where the file says so
    is_drawing: bool = False  # a CAD file, whose stated unit may be only the program's default
    is_stored: bool = False  # it comes from a design file, and is in the unit of its CRS already
    is_part: bool = False  # a design file kept only those of its features that lie near the site

    @classmethod
    def at(cls, name: str, x: float, y: float, crs: Crs | None) -> Layer:
        """Create a layer of one point, for a place that was clicked or typed."""
        point = Feature("1", {}, {"type": "Point", "coordinates": (x, y)})
        return cls(name, [], [point], crs, f"{x!r},{y!r}")


class CellRange(NamedTuple):
    """A rectangle of cells in a sheet, counted from zero."""

    rows: range
    columns: range


@dataclass(frozen=True)
class Sheet:
    """The cells of a CSV file or of a worksheet, row by row, before its header is found."""

    name: str
    rows: Sequence[Sequence[Any]]
    guessed_encoding: str = ""
    title: str = ""  # of a worksheet
    merged: Sequence[CellRange] = ()  # `rows` has the value of each in its first cell only
    notices: tuple[Notice, ...] = ()
    is_stored: bool = False  # it comes from a design file, and has a header and plain rows


@dataclass(frozen=True)
class Raster:
    """A raster whose cells are read on demand. A height is value × scale + offset, in `unit`."""

    name: str
    crs: Crs | None
    width: int
    height: int
    geotransform: Sequence[float]  # in GDAL's order
    # It reads the window (column, row, width, height) of the first band, resampled to the shape
    # (rows, columns). Cells without data are NaN.
    read: Callable[[tuple[int, int, int, int], tuple[int, int]], np.ndarray]
    scale: float = 1.0
    offset: float = 0.0
    unit: str = ""
    bands: int = 1
    is_bytes: bool = False  # its cells have 8 bits, as those of a picture do
    is_coloured: bool = False
    origin: str = ""
    is_stored: bool = False  # it was read before, so its cells are levels in metres, or NaN
    # If a stored raster was averaged from a finer one, these give x, y and that one's own level at
    # each source and outlet.
    spot_levels: Sequence[Sequence[float]] = ()

    @classmethod
    def stored(
        cls,
        name: str,
        crs: Crs | None,
        levels: np.ndarray,
        geotransform: Sequence[float],
        spot_levels: Sequence[Sequence[float]],
    ) -> Raster:
        """Create a raster in memory from levels in metres, by row and column."""

        def read(window: tuple[int, int, int, int], shape: tuple[int, int]) -> np.ndarray:
            left, top, width, height = window
            rows, columns = (
                first + ((np.arange(count) + 0.5) * size / count).astype(np.intp)
                for first, size, count in zip((top, left), (height, width), shape)
            )
            return levels[np.ix_(rows, columns)]

        size = levels.shape[1], levels.shape[0]
        return cls(
            name, crs, *size, geotransform, read, unit="m", is_stored=True, spot_levels=spot_levels
        )


class Stored(NamedTuple):
    """The value of an option that a design file supplies, and that no front door need open."""

    address: str  # where the user had it when the design was made
    content: Any  # a `Layer`, a `Raster`, a list of one `Sheet`, or a `Crs`
    was_given: bool = True  # false for the copy of a built-in catalogue
