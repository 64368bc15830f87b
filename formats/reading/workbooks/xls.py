"""Excel 97-2003 workbooks are read with the package xlrd."""

from __future__ import annotations

import io
from pathlib import Path
from typing import Any

from ....algorithms.support.messages import tr
from ....algorithms.support.packages import require
from ...layers import CellRange, Sheet
from . import unreadable_workbook


def read_xls(path: Path) -> list[Sheet]:
    """Read the cells and the merged ranges of every sheet."""
    require(tr("Reading an XLS file"), "xlrd")
    import xlrd

    def value(cell: Any) -> Any:
        # xlrd gives an error such as #N/A as its code, which would pass for a number.
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        return None if cell.value == "" else cell.value

    try:
        book = xlrd.open_workbook(
            file_contents=path.read_bytes(), formatting_info=True, logfile=io.StringIO()
        )
    except Exception as error:  # xlrd lets through whatever a damaged file makes its parser raise
        raise unreadable_workbook(path) from error
    return [
        Sheet(
            path.name,
            [list(map(value, row)) for row in sheet.get_rows()],
            title=sheet.name,
            merged=[CellRange(range(*ends[:2]), range(*ends[2:])) for ends in sheet.merged_cells],
        )
        for sheet in book.sheets()
    ]
