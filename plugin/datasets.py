"""These functions open files with QGIS's own GDAL, and set its options."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

from osgeo import gdal

from ..formats.reading.files.file_types import gdal_name


def plain_kml_ids() -> AbstractContextManager[None]:
    """Return a context in which GDAL writes a field named 'id' to KML as an ordinary field.

    Recent GDAL would otherwise put it into each placemark's tag, without escaping it.
    """
    return with_options({"LIBKML_ID_FIELD": "placemark_id"})


@contextmanager
def with_options(options: dict[str, str]) -> Iterator[None]:
    """Set GDAL's options for this thread, and clear them afterwards."""
    for key, value in options.items():
        gdal.SetThreadLocalConfigOption(key, value)
    try:
        yield
    finally:
        for key in options:
            gdal.SetThreadLocalConfigOption(key, None)


@contextmanager
def quietly(options: dict[str, str]) -> Iterator[None]:
    """Set GDAL's options and silence its errors, which are reported in our own words."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    gdal.ErrorReset()
    try:
        with with_options(options):
            yield
    finally:
        gdal.PopErrorHandler()


def opened(path: Path, kinds: int = gdal.OF_VECTOR) -> Any:
    """Open a file or an archive as a GDAL dataset. Return None if that fails."""
    for name in dict.fromkeys([str(path), gdal_name(path)]):
        with suppress(RuntimeError):
            dataset = gdal.OpenEx(name, kinds)
            if dataset is not None:
                return dataset
    return None


def layers_of(dataset: Any) -> list[Any]:
    return [dataset.GetLayer(i) for i in range(dataset.GetLayerCount())] if dataset else []


def cells_of(row: Any) -> list[Any]:
    return [row.GetField(index) for index in range(row.GetFieldCount())]
