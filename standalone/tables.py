"""CSV files and workbooks are read with the help of openpyxl, shapely and pyproj."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import Any

from shapely import wkt
from shapely.errors import ShapelyError
from shapely.geometry import mapping

from ..formats.layers import CellRange, Sheet
from ..formats.reading.files.table_files import TableReader
from ..formats.reading.workbooks import unreadable_workbook
from ..formats.reading.workbooks.archives import read_ods
from ..formats.reading.workbooks.xls import read_xls
from .geodesy import named_crs


def table_reader(encoding: str | None) -> TableReader:
    return TableReader(_workbook, named_crs, _geometry, encoding)


def _workbook(path: Path) -> list[Sheet]:
    return {".ods": read_ods, ".xls": read_xls}.get(path.suffix.lower(), _read_xlsx)(path)


def _read_xlsx(path: Path) -> list[Sheet]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(path, data_only=True)
    except Exception as error:  # openpyxl lets through whatever its unzipping and parsing raise
        raise unreadable_workbook(path) from error
    return [
        Sheet(
            path.name,
            list(sheet.iter_rows(values_only=True)),
            title=sheet.title,
            merged=[
                CellRange(range(a.min_row - 1, a.max_row), range(a.min_col - 1, a.max_col))
                for a in sheet.merged_cells.ranges
            ],
        )
        for sheet in book.worksheets
    ]


def _geometry(text: str) -> dict[str, Any] | None:
    try:
        return mapping(wkt.loads(text)) if text.isascii() else None
    except (ShapelyError, NotImplementedError):
        return None
