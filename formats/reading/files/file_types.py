"""These errors tell the user what a file of the wrong type really is, and what to do with it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ...layers import Need

_BINARY_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF-", b"SQLite format 3")


def gdal_name(path: Path) -> str:
    """Return the path with the prefix that GDAL needs to look inside a ZIP or gzip archive."""
    return {".zip": "/vsizip/", ".gz": "/vsigzip/"}.get(path.suffix.lower(), "") + str(path)


def check_is_text(path: Path, data: bytes) -> None:
    if data.startswith(_BINARY_STARTS):
        text = tr(
            "'{name}' is not text, but a workbook or another document under a wrong name. Give it "
            "the correct file extension, or save it as CSV."
        )
        raise InputError(text.format(name=path.name))


def check_suffix(need: Need, path: Path) -> None:
    """Refuse a type of file that no option accepts, and say how to convert it."""
    sorts: dict[Sequence[str], str] = {
        (".las", ".laz", ".e57"): tr(
            "{option}: '{name}' is a point cloud. Export its ground as a raster to get a DEM."
        ),
        (".dwg",): tr("{option}: '{name}' is a DWG drawing. Save it as DXF."),
        (".qgs", ".qgz", ".mxd", ".aprx", ".lyr", ".lyrx", ".qml"): tr(
            "{option}: '{name}' is a project or a style, and holds no data. Pick the layer's file."
        ),
        (".doc", ".docx", ".odt"): tr(
            "{option}: '{name}' is a text document. Copy its table into a CSV file or a workbook."
        ),
    }
    for suffixes, text in sorts.items():
        if path.suffix.lower() in suffixes:
            raise InputError(text.format(option=need.title, name=path.name))


def not_a_raster(need: Need, name: str) -> InputError:
    text = tr(
        "{option}: '{name}' is a vector layer or a table, not a raster. Interpolate contours or "
        "spot heights to a raster first, as QGIS's 'TIN interpolation' does."
    )
    return InputError(text.format(option=need.title, name=name))


def not_a_vector(need: Need, name: str) -> InputError:
    text = tr("{option}: '{name}' is a raster or a picture. Pick a vector layer or a table.")
    return InputError(text.format(option=need.title, name=name))


def unreadable_file(need: Need, path: Path, reason: object) -> InputError:
    if path.suffix.lower() == ".pdf":
        text = tr("{option}: '{path}' is a PDF document. Give its data as a layer or a table.")
    else:
        text = tr("{option}: '{path}' cannot be read: {reason}.")
    return InputError(text.format(option=need.title, path=path, reason=str(reason).rstrip(". ")))
