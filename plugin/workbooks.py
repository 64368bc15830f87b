"""The cells of a workbook, read with QGIS's own GDAL."""

from __future__ import annotations

from pathlib import Path

from ..algorithms.support.errors import InputError
from ..algorithms.support.messages import tr
from ..formats.layers import Sheet
from .datasets import cells_of, layers_of, opened, quietly

_EVERY_ROW = {f"OGR_{driver}_HEADERS": "DISABLE" for driver in ("XLSX", "XLS", "ODS")}


def read_workbook(path: Path) -> list[Sheet]:
    """Every worksheet's cells."""
    with quietly(_EVERY_ROW):
        book = opened(path)
        if book is None:
            text = tr("'{name}' cannot be opened as a workbook. Save it as XLSX or CSV.")
            raise InputError(text.format(name=path.name))
        return [
            Sheet(path.name, [cells_of(row) for row in sheet], title=sheet.GetName())
            for sheet in layers_of(book)
        ]
