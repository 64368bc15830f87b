"""The plugin and the Python API each supply their own GDAL and SQLite through these types."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from ...layers import Crs
from ..destinations import Place
from ..tables import Table

# It runs one SQL statement and returns its rows. It raises OSError with SQLite's message.
Execute = Callable[[str], Sequence[Sequence[Any]]]


class StoredRow(NamedTuple):
    """One row, as it was read back from a file."""

    values: Mapping[str, Any]
    vertices: Sequence[Sequence[float]] = ()


class Connect(Protocol):
    """A function that opens a GeoPackage for SQL statements."""

    def __call__(self, path: Path, writable: bool = False) -> AbstractContextManager[Execute]:
        """Open a GeoPackage as a database. Closing it undoes what was not committed."""


class Storage(NamedTuple):
    """The functions with which one front door writes and reads the formats of GDAL."""

    # It is given a draft, and GDAL's options for creating it. It adds a layer to one that exists.
    write_layer: Callable[[Table, Crs | None, Place, Mapping[str, str]], None]
    # It returns None for a format that can be written but not read.
    read_layer: Callable[[Place], Sequence[StoredRow] | None]
    connect: Connect
