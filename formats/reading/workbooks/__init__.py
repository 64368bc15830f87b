"""This package reads what GDAL does not report of a workbook: which of its cells are merged.

Start with `archives`, which finds the merged cells of XLSX files and reads ODS files whole. `xls`
reads the older Excel format.
"""

from __future__ import annotations

from pathlib import Path

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr


def unreadable_workbook(path: Path) -> InputError:
    text = tr("'{name}' cannot be opened as a workbook. Save it as XLSX or CSV.")
    return InputError(text.format(name=path.name))
