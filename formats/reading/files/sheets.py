"""Delimited text is read into a sheet here, and the table is found inside a sheet."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ...layers import Feature, Layer, Sheet
from ..cells.headings import is_row_of_units
from ..cells.numbers import clean, is_empty
from ..layers.select_layer import left_out, rank
from .encodings import decoded, guessed
from .file_types import check_is_text
from .rows import SkippedRows, quoted_row, totals_among, unmerged

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".ods", ".xls")
LARGEST_FILE_MB = 50
HEADER_WITHIN_ROWS = 50
DELIMITERS = "\t;,|"

IsHeader = Callable[[Sequence[str]], bool]


def read_delimited(path: Path, is_header: IsHeader, encoding: str | None = None) -> Sheet:
    """Read a text file as a sheet, with the delimiter that makes one of its rows a header."""
    try:
        if path.stat().st_size > LARGEST_FILE_MB * 2**20:
            text = tr("'{name}' is larger than {size} MB. Is it the right file?")
            raise InputError(text.format(name=path.name, size=LARGEST_FILE_MB))
        data = path.read_bytes()
        check_is_text(path, data)
        text, guess = decoded(data, path.name, encoding)
        readings = [
            list(csv.reader(io.StringIO(text, newline=None), delimiter=d, skipinitialspace=True))
            for d in DELIMITERS
            if d in text or d == ","
        ]
    except (OSError, csv.Error) as error:
        text = tr("'{name}' cannot be read as a table: {error}")
        raise InputError(text.format(name=path.name, error=error)) from error
    return Sheet(path.name, _best_reading(readings, is_header), guess)


def _best_reading(readings: list[list[list[str]]], is_header: IsHeader) -> list[list[str]]:
    """Choose among the splits by each delimiter, which come in order of preference.

    A title or a heading may hold another delimiter, so a split must also divide many of the rows.
    """
    headed = [rows for rows in readings if _header_row(rows, is_header) is not None] or readings
    counts = [sum(len(row) > 1 for row in rows) for rows in headed]
    return next(
        rows for rows, count in zip(headed, counts) if 2 * count > max(counts) or not any(counts)
    )


def table_in(sheets: Sequence[Sheet], is_header: IsHeader, option: str = "") -> Layer | None:
    """Return the rows under a header as a layer, or None if no sheet has a header.

    If several sheets have one, the sheet that is named for the option is used, or else the first.
    """
    tops = ((sheet, _header_row(_first_rows(sheet), is_header)) for sheet in sheets)
    tables = [(sheet, top) for sheet, top in tops if top is not None]
    if not tables:
        return None
    sheet, top = min(tables, key=lambda table: rank(table[0].title, option))
    rivals = [other.title for other, _ in tables if other is not sheet]
    rest = [s.title for s in sheets if s is not sheet and any(map(any, s.rows))]
    notices = left_out(sheet.name, [sheet.title], rest, rivals, option)
    table = _table(sheet, top)
    return replace(table, notices=(*sheet.notices, *notices, *table.notices))


def _first_rows(sheet: Sheet) -> list[list[Any]]:
    """Return the rows that may be the header. A heading may be merged with the cell above it."""
    return unmerged(replace(sheet, rows=sheet.rows[:HEADER_WITHIN_ROWS]), across=False)


def _table(sheet: Sheet, top: int) -> Layer:
    """Return the rows under the header as features, each with its row number as its id."""
    header = _texts(_first_rows(sheet)[top][: len(sheet.rows[top])])
    fields = [name for name in header if name]
    repeated = sorted({name for name in fields if fields.count(name) > 1})
    if repeated:
        text = tr("'{name}' has two columns named '{column}'. Remove one.")
        raise InputError(text.format(name=sheet.name, column=repeated[0]))

    skipped = SkippedRows(sheet.name)
    records: dict[int, Sequence[Any]] = {}
    units: dict[str, str] = {}
    for number, (own, row) in enumerate(zip(sheet.rows, unmerged(sheet, below=top)), start=1):
        texts = _texts(own)
        if not any(texts) or number == top + 1:
            continue
        if number > top:
            check_width(sheet.name, number, own, len(header))
        reason = ""
        if number <= top:
            reason = tr("above the header")
        elif _is_comment(texts):
            reason = tr("comments")
        elif texts[: len(header)] == header:
            reason = tr("the header again")
        elif (units or not records) and is_row_of_units(texts):
            given = {name: f"({unit.strip('()[]')})" for name, unit in zip(header, texts) if unit}
            if units in ({}, given):
                units, reason = given, tr("they give the units")
        if reason:
            skipped.add(number, quoted_row(own), reason, is_warning=False)
        else:
            # A title that is merged across the whole table is no value of each column.
            is_title = len(set(_texts(row)) - {""}) == 1
            records[number] = [*own, *[None] * (len(row) - len(own))] if is_title else row

    # The word 'Total' is often merged across the cells that it leaves empty.
    numbers, rows = list(records), unmerged(sheet, below=top, across=False)
    for number in (numbers[index] for index in totals_among([rows[n - 1] for n in numbers])):
        skipped.add(number, quoted_row(records.pop(number)), tr("totals"))
    features = [Feature(str(number), dict(zip(header, row))) for number, row in records.items()]
    caution = guessed(sheet.name, sheet.guessed_encoding)
    return Layer(
        sheet.name, fields, features, caution=caution, aliases=units, notices=skipped.notices()
    )


def check_width(name: str, number: int, row: Sequence[Any], width: int) -> None:
    """Refuse a row with more cells than the header, which an unquoted decimal comma causes."""
    if not all(map(is_empty, row[width:])):
        text = tr(
            "'{name}', row {row}: more cells than the header has. Put quotes around numbers with a "
            "decimal comma, or save the file with semicolons."
        )
        raise InputError(text.format(name=name, row=number))


def _is_comment(texts: Sequence[str]) -> bool:
    """Return whether a row is a comment. One with numbers is not, since '#1' may be an outlet."""
    return texts[0].startswith("#") and not any(re.match(r"-?\d", text) for text in texts[1:])


def _texts(row: Sequence[Any]) -> list[str]:
    return ["" if is_empty(cell) else clean(cell) for cell in row]


def _header_row(rows: Sequence[Sequence[Any]], is_header: IsHeader) -> int | None:
    top = enumerate(rows[:HEADER_WITHIN_ROWS])
    return next((number for number, row in top if is_header(_texts(row))), None)
