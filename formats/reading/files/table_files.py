"""A CSV file, a point file or a workbook is turned into a layer here."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ...layers import Crs, Layer, Need, Shape, Sheet
from ..cells.numbers import as_name
from ..georeferencing.coordinates import is_geometry_header, wkt_field
from ..layers.select_layer import left_out, no_such_part, rank
from .encodings import beside, decoded
from .point_files import POINT_SUFFIXES, count_points, point_table, points_in_text, with_codes_for
from .sheets import (
    HEADER_WITHIN_ROWS,
    TEXT_SUFFIXES,
    WORKBOOK_SUFFIXES,
    IsHeader,
    read_delimited,
    table_in,
)

QUOTED_LETTERS = 60


def is_table_file(path: Path) -> bool:
    return path.suffix.lower() in TEXT_SUFFIXES + POINT_SUFFIXES + WORKBOOK_SUFFIXES


def _is_pair(cells: Sequence[str]) -> bool:
    return sum(map(bool, cells)) > 1


def _with_upper_headings(sheet: Sheet) -> Sheet:
    """Complete a header of two rows, in which only X and Y stand in the lower one."""
    rows = [list(map(as_name, row)) for row in sheet.rows[:HEADER_WITHIN_ROWS]]
    top = next((number for number, row in enumerate(rows) if is_geometry_header(row)), 0)
    if not top or not _is_pair(rows[top - 1]):
        return sheet
    header = rows[top]
    for column, above in enumerate(rows[top - 1]):
        header += [""] * (column + 1 - len(header))
        header[column] = header[column] or (above if above not in header else "")
    return replace(sheet, rows=[*sheet.rows[:top], header, *sheet.rows[top + 1 :]])


class TableReader(NamedTuple):
    """A reader of table files. The plugin and the Python API each supply their own functions."""

    workbook: Callable[[Path], list[Sheet]]
    # These two give None for a text that they cannot read.
    crs: Callable[[str], Crs | None]
    geometry: Callable[[str], Mapping[str, Any] | None]
    encoding: str | None = None

    def sheets(self, path: Path, named: str, need: Need, is_header: IsHeader) -> list[Sheet]:
        """Return the sheet that is named, or every sheet if `named` is empty."""
        if path.suffix.lower() not in WORKBOOK_SUFFIXES:
            return [read_delimited(path, is_header, self.encoding)]
        sheets = self.workbook(path)
        chosen = [sheet for sheet in sheets if named.lower() in ("", sheet.title.lower())]
        if named and not chosen:
            raise no_such_part(str(path), [sheet.title for sheet in sheets], need)
        return chosen

    def layer(self, path: Path, named: str, need: Need) -> Layer:
        """Read the table that has columns of coordinates or of WKT, or else a list of points.

        For an option that needs lines, a table with no geometry is accepted too.
        """
        sheets = self.sheets(path, named, need, is_geometry_header)
        table = table_in(list(map(_with_upper_headings, sheets)), is_geometry_header, need.option)
        # In a text file, what is named is the code of some points. QGIS names the file itself.
        is_text = path.suffix.lower() not in WORKBOOK_SUFFIXES
        code = named if is_text and named.lower() != path.stem.lower() else ""
        if table and code and Shape.POINT in need.shapes:
            table = with_codes_for(table, code, need)
        if table is None and need.shapes == (Shape.LINE,):
            # Pipes may be given by the names of their ends alone.
            table = table_in(self.sheets(path, named, need, _is_pair), _is_pair, need.option)
        if table is None and Shape.POINT in need.shapes:
            table = self._points(path, sheets, code, need)
        if table is None:
            text = tr(
                "'{name}' has no geometry, and no columns named x and y, lon and lat, or WKT. Give "
                "its columns these names, in a first row such as id,x,y,z."
            )
            raise InputError(text.format(name=path.name))
        return replace(self._with_shapes(table), crs=self._projection(path), origin=str(path))

    def _points(self, path: Path, sheets: list[Sheet], code: str, need: Need) -> Layer | None:
        """Read a surveyor's file, which may have spaces between its cells, and no header."""
        if path.suffix.lower() in WORKBOOK_SUFFIXES:
            sheets = sorted(filter(count_points, sheets), key=lambda s: rank(s.title, need.option))
            table, titles = next(map(point_table, sheets), None), [s.title for s in sheets]
            notices = left_out(path.name, titles[:1], titles[1:], titles[1:], need.option)
            table = table and replace(table, notices=table.notices + notices)
            return table and with_codes_for(table, "", need)

        table = points_in_text(path.name, *decoded(path.read_bytes(), path.name, self.encoding))
        return table and with_codes_for(table, code, need)

    def _projection(self, path: Path) -> Crs | None:
        """Return the CRS of the .prj file beside a table, if there is one."""
        file = beside(path, ".prj")
        text = decoded(file.read_bytes(), file.name)[0].strip() if file else ""
        crs = self.crs(text) if text else None
        if file and text and crs is None and not text.startswith(("LOCAL_CS", "ENGCRS")):
            text = tr("'{name}' does not describe a CRS. Correct it, or delete it.")
            raise InputError(text.format(name=file.name))
        return crs

    def _with_shapes(self, table: Layer) -> Layer:
        """Give each row the geometry in its WKT column, if the table has one."""
        field = wkt_field(table.fields)
        if field is None:
            return table
        features = []
        for feature in table.features:
            cell = as_name(feature.values.get(field))
            is_blank = not cell or cell.upper().endswith("EMPTY")
            geometry = None if is_blank else self.geometry(cell)
            if geometry is None and not is_blank:
                text = tr("'{name}', row {row}: the WKT '{text}' cannot be read. Correct it.")
                quoted = cell[:QUOTED_LETTERS] + "…" * (len(cell) > QUOTED_LETTERS)
                raise InputError(text.format(name=table.name, row=feature.id, text=quoted))
            # Some readers of WKT give a point's measure as its Z.
            if geometry and re.match(r"(?i)POINT\s*M", cell):
                geometry = {**geometry, "coordinates": geometry["coordinates"][:2]}
            features.append(feature._replace(geometry=geometry))
        return replace(table, features=features)
