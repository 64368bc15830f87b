"""A GeoPackage is queried and changed through QGIS's own GDAL.

Python may have another copy of SQLite, which would not know of the locks that QGIS holds.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from osgeo import gdal

from ..formats.writing.destinations import LOCK_WAIT_S
from ..formats.writing.saving import geopackage
from ..formats.writing.saving.storage import Execute
from .datasets import cells_of, opened, quietly

SHORT_WAIT = {"SQLITE_BUSY_TIMEOUT": str(round(1000 * LOCK_WAIT_S))}


@contextmanager
def connect(path: Path, writable: bool = False) -> Iterator[Execute]:
    """Yield a function that runs SQL on a GeoPackage and returns its rows, or raises OSError."""

    def execute(sql: str) -> list[list[Any]]:
        gdal.ErrorReset()
        try:
            result = package.ExecuteSQL(sql.strip())
        except RuntimeError as error:
            raise OSError(_from_sqlite(str(error))) from None
        if result is None:
            # GDAL 3.12 says this of any layer with a name such as Año, and then goes on.
            is_harmless = gdal.GetLastErrorMsg().startswith("Cannot find table")
            if gdal.GetLastErrorType() >= gdal.CE_Failure and not is_harmless:
                raise OSError(_from_sqlite(gdal.GetLastErrorMsg()))
            return []
        try:
            return [cells_of(row) for row in result]
        finally:
            package.ReleaseResultSet(result)

    # Before GDAL 3.7, a single thread cannot turn exceptions off.
    with quietly(SHORT_WAIT), getattr(gdal, "ExceptionMgr", nullcontext)(False):
        package = opened(path, gdal.OF_VECTOR | gdal.OF_RASTER | gdal.OF_UPDATE * writable)
        try:
            if package is None or package.GetDriver().ShortName != "GPKG":
                raise OSError(gdal.GetLastErrorMsg())
            # GDAL 3.6 does not heed the option.
            execute(f"PRAGMA busy_timeout = {SHORT_WAIT['SQLITE_BUSY_TIMEOUT']}")
            yield execute
        finally:
            # This closes it now, although a traceback may keep this frame for a long time.
            package = None


def _from_sqlite(message: str) -> str:
    """Return GDAL's message without the statement that it quotes."""
    return message.rpartition("):")[2].strip()


query = partial(geopackage.query, connect=connect)
