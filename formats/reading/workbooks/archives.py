"""XLSX and ODS files are read as the ZIP archives of XML documents that they are."""

from __future__ import annotations

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.parsers import expat

from ...layers import CellRange, Sheet
from . import unreadable_workbook

# ODS writes a run of equal rows or cells once, with a count that may reach the sheet's edge.
MOST_ROWS, MOST_COLUMNS = 2**20, 2**10
_DAMAGE = (OSError, LookupError, ValueError, RuntimeError, EOFError)


def merged_in_xlsx(path: Path) -> dict[str, list[CellRange]]:
    """Return the merged ranges of each worksheet, by the worksheet's title."""
    with _opened(path) as archive:
        links = _attributes(archive, "xl/_rels/workbook.xml.rels", "Relationship")
        parts = {link["Id"]: posixpath.join("/xl", link["Target"]) for link in links}
        merged = {}
        for sheet in _attributes(archive, "xl/workbook.xml", "sheet"):
            part = posixpath.normpath(parts.get(sheet["id"], "")).lstrip("/")
            cells = _attributes(archive, part, "mergeCell") if part in archive.namelist() else []
            merged[sheet["name"]] = [_cell_range(cell["ref"]) for cell in cells]
        return merged


def read_ods(path: Path) -> list[Sheet]:
    """Read the cells and the merged ranges of every sheet of an OpenDocument spreadsheet."""
    content = _OdsContent(path.name)
    with _opened(path) as archive, archive.open("content.xml") as file:
        parser = _parser()
        parser.StartElementHandler = content.start
        parser.EndElementHandler = content.end
        parser.CharacterDataHandler = content.add_text
        parser.ParseFile(file)
    return content.sheets


class _OdsContent:
    """Builds sheets from the parser's events. Empty cells are counted until a value follows."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.sheets: list[Sheet] = []
        self._rows: list[list[Any]] = []
        self._merged: list[CellRange] = []
        self._cells: list[Any] = []
        self._texts: list[str] = []
        self._open: list[tuple[str, dict[str, str]]] = []
        self._row = self._column = 0

    def start(self, name: str, attributes: dict[str, str]) -> None:
        tag = _local(name)
        self._open.append((tag, {_local(key): value for key, value in attributes.items()}))
        if tag == "table":
            self._rows, self._merged, self._row = [], [], 0
        elif tag == "table-row":
            self._cells, self._column = [], 0
        elif tag.endswith("table-cell"):
            self._texts = []
        elif tag in ("p", "s", "tab", "line-break"):
            self.add_text(" ")

    def add_text(self, text: str) -> None:
        tags = [tag for tag, _ in self._open]
        # A comment or a drawing also keeps its paragraphs inside the cell.
        if ("table-cell", "p") in zip(tags, tags[1:]):
            self._texts.append(text)

    def end(self, _: str) -> None:
        tag, attributes = self._open.pop()
        if tag == "table":
            title, width = attributes.get("name", ""), max(map(len, self._rows), default=0)
            for cells in self._rows:
                cells += [None] * (width - len(cells))
            self.sheets.append(Sheet(self.name, self._rows, title=title, merged=self._merged))
        elif tag == "table-row":
            end = min(self._row + int(attributes.get("number-rows-repeated", 1)), MOST_ROWS)
            if self._cells:
                self._rows += [[]] * (self._row - len(self._rows))
                self._rows += [self._cells] * (end - self._row)
            self._row = end
        elif tag.endswith("table-cell"):
            self._add_cell(attributes)

    def _add_cell(self, attributes: dict[str, str]) -> None:
        row, column = self._row, self._column
        height, width = (int(attributes.get(f"number-{n}-spanned", 1)) for n in ("rows", "columns"))
        if height * width > 1:
            self._merged.append(CellRange(range(row, row + height), range(column, column + width)))
        self._column = min(column + int(attributes.get("number-columns-repeated", 1)), MOST_COLUMNS)
        text = "".join(self._texts).strip()
        is_number = "value" in attributes and attributes.get("value-type") != "error"
        if is_number or text:
            value = float(attributes["value"]) if is_number else text
            self._cells += [None] * (column - len(self._cells)) + [value] * (self._column - column)


@contextmanager
def _opened(path: Path) -> Iterator[zipfile.ZipFile]:
    try:
        with zipfile.ZipFile(path) as archive:
            yield archive
    except (*_DAMAGE, zipfile.BadZipFile, zlib.error, expat.ExpatError) as error:
        raise unreadable_workbook(path) from error


def _parser() -> Any:
    def refuse_entity(*_: Any) -> None:
        raise ValueError("no spreadsheet declares XML entities")

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse_entity
    return parser


def _attributes(archive: zipfile.ZipFile, part: str, tag: str) -> list[dict[str, str]]:
    """Return the attributes of every element with that tag in one document of the archive."""
    found = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if _local(name) == tag:
            found.append({_local(key): value for key, value in attributes.items()})

    parser = _parser()
    parser.StartElementHandler = start
    with archive.open(part) as file:
        parser.ParseFile(file)
    return found


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _cell_range(reference: str) -> CellRange:
    """Convert a reference such as 'A2:B10'."""
    rows = [int(digits) for digits in re.findall(r"\d+", reference)]
    columns = [
        sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters[::-1]))
        for letters in re.findall("[A-Z]+", reference)
    ]
    return CellRange(range(rows[0] - 1, rows[-1]), range(columns[0] - 1, columns[-1]))
