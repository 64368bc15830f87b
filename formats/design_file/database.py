"""Plain tables are added to the draft of a design file, and are read from a finished one.

A table is *listed* if the GeoPackage registers it as a layer, so that QGIS offers it. The other
tables are only for IrriTree. Python's own SQLite is used only on files that nobody else has open:
a draft, or a temporary copy.
"""

from __future__ import annotations

import re
import sqlite3
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..writing.saving.geopackage import Database, Identifier
from ..writing.saving.geopackage_merge import FIRST_CUSTOM_SRS
from ..writing.saving.storage import Connect
from .geometry import Geometry, encoded
from .recognising import FACTS, MANIFEST

KEY, GEOMETRY = "fid", "geom"
NO_CRS = -1  # GeoPackage's own id for plane coordinates with no CRS
_COPY_PREFIX = "designed_"

_LIST = """
INSERT INTO gpkg_contents (table_name, data_type, identifier, srs_id, min_x, min_y, max_x, max_y)
VALUES (?, ?, ?, ?, ?, ?, ?, ?)
"""

Row = dict[str, Any]


class Geometries(NamedTuple):
    """The geometries of a new layer."""

    kind: str  # the type of them all, by its name in GeoJSON
    shapes: Iterable[Geometry | None]
    vertices: np.ndarray  # of all shapes together: x, y and perhaps Z
    srs_id: int


@dataclass(frozen=True)
class StoredTable:
    """A table as it was read. The name of its column of geometries is empty if it has none."""

    columns: list[str]
    cells: Sequence[Sequence[Any]]  # by row and column
    geometry: str = ""
    key: str = ""  # the column that numbers its rows
    last_key: int = 0  # the highest number that SQLite has given to a row

    @cached_property
    def rows(self) -> list[Row]:
        return [dict(zip(self.columns, row)) for row in self.cells]

    def first_lost_row(self) -> int | None:
        """Return the first number from 1 to `last_key` that no row has, if there is one."""
        column = self.columns.index(self.key)
        keys = [*(row[column] for row in self.cells), max(self.last_key, len(self.cells)) + 1]
        return next((number for number, key in enumerate(keys, 1) if key != number), None)


def copy_name(table: str) -> str:
    """Return the name of the unlisted copy that keeps a table as it was when it was designed."""
    return _COPY_PREFIX + table


class Draft:
    """Adds tables to a new GeoPackage, and remembers their names."""

    def __init__(self, connection: sqlite3.Connection, tables: Iterable[str]) -> None:
        """`tables` names those that the file has already."""
        self._connection, self.tables = connection, list(tables)
        self._database = Database(lambda sql: connection.execute(sql).fetchall())

    def add(self, name: str, columns: Mapping[str, str], rows: Iterable[Sequence[Any]]) -> None:
        """Add an unlisted table. `columns` gives the SQL type of each column, by its name."""
        names = ['"' + column.replace('"', '""') + '"' for column in columns]
        definitions = ", ".join(map(" ".join, zip(names, columns.values())))
        key = f"{KEY} INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"
        self._connection.execute(f'CREATE TABLE "{name}" ({key}, {definitions})')
        insert = f'INSERT INTO "{name}" ({", ".join(names)})'
        values = f"VALUES ({', '.join('?' * len(names))})"
        self._connection.executemany(f"{insert} {values}", (list(map(_storable, r)) for r in rows))
        self.tables.append(name)

    def add_layer(
        self,
        name: str,
        columns: Mapping[str, str],
        rows: Iterable[Sequence[Any]],
        geometries: Geometries | None = None,
    ) -> None:
        """Add a listed table, with a geometry for each row if those are given."""
        if geometries is None:
            self.add(name, columns, rows)
            self._connection.execute(_LIST, (name, "attributes", name, 0, *[None] * 4))
            return
        kind, shapes, vertices, srs_id = geometries
        has_z = vertices.shape[1] > 2 and bool(np.isfinite(vertices[:, 2]).any())
        blobs = (shape and encoded(shape, srs_id, has_z) for shape in shapes)
        self.add(name, {GEOMETRY: kind.upper(), **columns}, ([b, *r] for b, r in zip(blobs, rows)))
        xy = vertices[:, :2]
        extent = [*xy.min(axis=0).tolist(), *xy.max(axis=0).tolist()] if len(xy) else [None] * 4
        self._connection.execute(_LIST, (name, "features", name, srs_id, *extent))
        self._connection.execute(
            "INSERT INTO gpkg_geometry_columns VALUES (?, ?, ?, ?, ?, 0)",
            (name, GEOMETRY, kind.upper(), srs_id, has_z),
        )

    def srs_id_of(self, layer: str) -> int:
        """Return the id of a layer's CRS."""
        query = "SELECT srs_id FROM gpkg_geometry_columns WHERE table_name = {layer}"
        return self._database.column(query, layer=layer)[0]

    def keep_copy(self, name: str) -> None:
        """Copy a listed table, by which any later edit of it can be found."""
        self._database.run(
            "CREATE TABLE {copy} AS SELECT * FROM {table} ORDER BY rowid",
            copy=Identifier(copy_name(name)),
            table=Identifier(name),
        )
        self.tables.append(copy_name(name))

    def srs_id(self, name: str, wkt: str) -> int:
        """Return the id of a CRS in this file, and add the CRS if the file lacks it."""
        code = re.fullmatch(r"([A-Z]+):(\d+)", name)
        same = self._connection.execute(
            "SELECT srs_id FROM gpkg_spatial_ref_sys WHERE definition = ? "
            "OR organization || ':' || organization_coordsys_id = ?",
            (wkt, name),
        ).fetchone()
        if same:
            return same[0]
        used = self._database.column("SELECT srs_id FROM gpkg_spatial_ref_sys")
        new = (
            int(code[2]) if code and int(code[2]) not in used else max(*used, FIRST_CUSTOM_SRS) + 1
        )
        known = (code[1], int(code[2])) if code else ("NONE", new)
        # GDAL adds a seventh column if some CRS needs the newer kind of WKT.
        width = len(self._database.run("PRAGMA table_info(gpkg_spatial_ref_sys)"))
        row = [name, new, *known, wkt, None, wkt, None][:width]
        insert = "INSERT INTO gpkg_spatial_ref_sys"
        self._connection.execute(f"{insert} VALUES ({', '.join('?' * width)})", row)
        return new


def _storable(value: Any) -> Any:
    """Replace the characters that UTF-8 cannot hold, which come from undecodable file names."""
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


def read_tables(path: Path, connect: Connect) -> dict[str, StoredTable]:
    """Return the tables of a design file by name. Raise OSError or sqlite3.Error if it is damaged.

    The front door's SQLite makes a copy first, since only it knows of the locks that QGIS holds.
    """
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "copy.gpkg")
        with connect(path) as execute:
            Database(execute).run("VACUUM INTO {copy}", copy=str(copy))
        with closing(sqlite3.connect(copy)) as connection:
            database = Database(lambda sql: connection.execute(sql).fetchall())
            # A view is left out, because reading it would run a query that the file supplies.
            present = set(database.column("SELECT name FROM sqlite_master WHERE type = 'table'"))
            own = database.column("SELECT name FROM stored_tables") if MANIFEST in present else []
            return {name: _read(database, name) for name in present & {FACTS, MANIFEST, *own}}


def _read(database: Database, name: str) -> StoredTable:
    described = database.run("SELECT name, pk FROM pragma_table_info({name})", name=name)
    columns = [column for column, _ in described]
    rows = database.run("SELECT * FROM {table} ORDER BY rowid", table=Identifier(name))
    registered = database.column(
        "SELECT column_name FROM gpkg_geometry_columns WHERE table_name = {name}", name=name
    )
    # Another program may have written the layer again, with other names for these two columns.
    geometry = next((column for column in (*registered, GEOMETRY) if column in columns), "")
    key = next((column for column, is_key in described if is_key), KEY)
    used = database.column("SELECT seq FROM sqlite_sequence WHERE name = {name}", name=name)
    return StoredTable(columns, rows, geometry, key, max(used, default=0))
