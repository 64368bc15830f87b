"""Workbooks are read with only the libraries that a standard QGIS has."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ..algorithms.support.messages import tr
from ..algorithms.support.packages import is_installed
from ..formats.layers import Notice, Sheet
from ..formats.reading.workbooks import unreadable_workbook
from ..formats.reading.workbooks.archives import merged_in_xlsx, read_ods
from ..formats.reading.workbooks.xls import read_xls
from .datasets import cells_of, layers_of, opened, quietly

_EVERY_ROW = {f"OGR_{driver}_HEADERS": "DISABLE" for driver in ("XLSX", "XLS")}


def read_workbook(path: Path) -> list[Sheet]:
    """Read the cells and the merged ranges of every worksheet."""
    suffix = path.suffix.lower()
    if suffix == ".ods":
        return read_ods(path)
    if suffix != ".xls":
        merged = merged_in_xlsx(path)
        return [replace(s, merged=merged.get(s.title, ())) for s in _through_gdal(path)]
    if is_installed("xlrd"):
        return read_xls(path)
    text = tr(
        "'{name}': without the Python package xlrd, a merged cell of an XLS file counts for its "
        "first row only. If the file has merged cells, save it as XLSX."
    )
    notices = (Notice(text.format(name=path.name)),)
    return [replace(sheet, notices=notices) for sheet in _through_gdal(path)]


def _through_gdal(path: Path) -> list[Sheet]:
    with quietly(_EVERY_ROW):
        book = opened(path)
        if book is None:
            raise unreadable_workbook(path)
        return [
            Sheet(path.name, [cells_of(row) for row in sheet], title=sheet.GetName())
            for sheet in layers_of(book)
        ]
