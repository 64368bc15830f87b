"""The layers, the tables and the lock of a GeoPackage, through QGIS's own GDAL."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal

from ..formats.writing.destinations import LOCK_WAIT_S, unusable_geopackage
from .datasets import cells_of, layers_of, opened, quietly

SHORT_WAIT = {"SQLITE_BUSY_TIMEOUT": str(round(1000 * LOCK_WAIT_S))}
_ANY = gdal.OF_VECTOR | gdal.OF_RASTER


def geopackage_layers(path: Path) -> dict[str, list[str]]:
    """Each layer's fields. A raster has none."""
    with _geopackage(path) as package:
        layers = {
            layer.GetName(): [field.GetName() for field in layer.schema]
            for layer in layers_of(package)
        }
        for (name,) in _rows(package, "SELECT table_name FROM gpkg_contents"):
            layers.setdefault(name, [])
    layers.pop("layer_styles", None)
    return layers


def query(path: Path, sql: str) -> list[list[Any]]:
    """No rows if the table is missing."""
    with _geopackage(path) as package:
        return _rows(package, sql)


def check_unlocked(path: Path) -> None:
    with _geopackage(path, gdal.OF_UPDATE) as package:
        # GDAL 3.6 does not heed the option.
        _rows(package, f"PRAGMA busy_timeout = {SHORT_WAIT['SQLITE_BUSY_TIMEOUT']}")
        gdal.ErrorReset()
        _rows(package, "BEGIN EXCLUSIVE")
        if "locked" in gdal.GetLastErrorMsg():
            raise unusable_geopackage(path, gdal.GetLastErrorMsg())
        _rows(package, "ROLLBACK")


@contextmanager
def _geopackage(path: Path, mode: int = 0) -> Iterator[Any]:
    with quietly(SHORT_WAIT):
        package = opened(path, _ANY | mode)
        if package is None or package.GetDriver().ShortName != "GPKG":
            raise unusable_geopackage(path, gdal.GetLastErrorMsg())
        yield package


def _rows(package: Any, sql: str) -> list[list[Any]]:
    try:
        result = package.ExecuteSQL(sql)
    except RuntimeError:
        return []
    if result is None:
        return []
    rows = [cells_of(row) for row in result]
    package.ReleaseResultSet(result)
    return rows
