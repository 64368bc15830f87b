"""Surveyors' point files have no header, so the meaning of their columns is inferred here.

Examples are CASS, XYZ, PNEZD and PENZD (point number, easting, northing, level, description).
"""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import listing, tr
from ...layers import Feature, Layer, Need, Notice, Sheet
from ..cells.faults import texts_of
from ..cells.headings import split_heading
from ..cells.numbers import NumberColumn, as_name, folded
from ..georeferencing.coordinates import UNORDERED, is_geometry_header
from ..layers.select_layer import chosen_groups, left_out, rank
from .encodings import guessed
from .sheets import table_in

# Endings of text files that hold points, besides those of CSV files.
POINT_SUFFIXES = tuple(
    f".{ending}"
    for ending in "dat xyz asc prn pnt pts nez enz pnez penz pnezd penzd".split()  # noqa: SIM905
)
ID, CODE, LEVEL_COLUMN = "id", "code", "z"
# No level is this high, even in feet, and no point is given a number as high as a map's grid.
ABOVE_LEVELS, ABOVE_NUMBERS = 30_000, 100_000
TITLE_ROWS, ROWS_SAMPLED = 50, 1000
_COMMENT = re.compile(r"#(?!\d)|//|[*;!%]")
_NUMBER = re.compile(r"[-+−]?((\d+|\d{1,3}([., ']\d{3})+)([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
_CODE_HEADINGS = "code|d|desc|description|codigo|descripcion|编码|代码"
_NAMED_ORDER = re.compile(r"(?<![a-z])(?:p(ne|en)(?:zd?|d)|(ne|en)zd?)(?![a-z])")

Row = list[str]


def points_in_text(name: str, text: str, guessed_encoding: str) -> Layer | None:
    """Read points from text that has no header, or only spaces between its cells.

    Return None if the text holds no points.
    """
    # Chinese keyboards give a wide comma, and old instruments end a file with Ctrl-Z.
    text = text.replace("，", ",").replace("\x1a", "")
    lines = text.splitlines()
    spaced = [[cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] for line in lines]
    readings: list[list[Row]] = []
    for mark in filter(text.__contains__, "\t;|,"):
        with suppress(csv.Error):
            readings.append(list(csv.reader(lines, delimiter=mark, skipinitialspace=True)))
    sheets = [Sheet(name, rows, guessed_encoding) for rows in (*readings, spaced)]
    sheet = max(sheets, key=lambda sheet: (count_points(sheet), -_count_words(sheet)))
    if sheet is not sheets[-1]:
        return point_table(sheet)

    widths = {len(row) for row in spaced if _is_point(row)}
    headed = table_in([sheet], lambda cells: len(cells) in widths and is_geometry_header(cells))
    return headed or point_table(replace(sheet, rows=list(map(_with_one_description, spaced))))


def _with_one_description(row: Row) -> Row:
    """Join the words that follow a point's numbers, since a description may have spaces in it."""
    words = (at for at in range(2, len(row)) if not _NUMBER.fullmatch(row[at]))
    start = next(words, len(row)) if _is_point(row) else len(row)
    return [*row[:start], " ".join(row[start:])]


def count_points(sheet: Sheet) -> int:
    """Count the rows that could be points, by which the right delimiter is known."""
    return sum(_is_point(_texts(row)) for row in sheet.rows[:ROWS_SAMPLED])


def _count_words(sheet: Sheet) -> int:
    """Count the leading cells that are no numbers. A split at decimal commas leaves many."""
    cells = (cell for row in sheet.rows[:ROWS_SAMPLED] for cell in _texts(row)[:3])
    return sum(bool(cell) and not _NUMBER.fullmatch(cell) for cell in cells)


def point_table(sheet: Sheet) -> Layer | None:
    """Give names to the columns of a sheet of points. Return None if it is no such sheet."""
    numbered = [(number, _texts(row)) for number, row in enumerate(sheet.rows, start=1)]
    numbered = [(n, row) for n, row in numbered if row and not _is_comment(row)]
    top = next((at for at, (_, row) in enumerate(numbered[:TITLE_ROWS]) if _is_point(row)), None)
    if top is None:
        return None
    # Some programs close the list with a word, such as END.
    end = len(numbered) - (len(numbered[-1][1]) == 1 and numbered[-1][1][0].isalpha())
    titles, body = numbered[:top], numbered[top:end]
    rows = [row for _, row in body]
    start = _first_coordinate(rows, sheet.name)
    # A row above the points that is as wide as they are is a header in unknown words.
    if start is None or any(len(row) >= start + 2 for _, row in titles[-1:]):
        return None

    fields = _fields(rows, start, sheet.name)
    features = [Feature(str(number), dict(zip(fields, row))) for number, row in body]
    names = [as_name(feature.values.get(ID)) for feature in features]
    if all(names) and len(set(names)) == len(names):
        features = [feature._replace(id=name) for feature, name in zip(features, names)]
    text = tr("'{name}' has no header. Its columns are read as: {fields}.")
    notices = [Notice(text.format(name=sheet.name, fields=listing(fields)), is_warning=False)]
    if titles or numbered[end:]:
        text = tr("'{name}': these rows hold no point, and are left out: {rows}.")
        skipped = listing([str(number) for number, _ in titles + numbered[end:]])
        # A lone number is the count of points, with which old CASS files begin.
        has_numbers = any(len(row) > 1 and _NUMBER.fullmatch(row[0]) for _, row in titles)
        notices.append(Notice(text.format(name=sheet.name, rows=skipped), has_numbers))
    caution = guessed(sheet.name, sheet.guessed_encoding)
    return Layer(sheet.name, fields, features, caution=caution, notices=tuple(notices))


def with_codes_for(table: Layer, code: str, need: Need) -> Layer:
    """Keep the points with the code that is named, or else those whose codes suit the option."""
    features = list(table.features)
    fields = (name for name in table.fields if re.fullmatch(_CODE_HEADINGS, split_heading(name)[0]))
    codes = texts_of(table, features, next(fields, None))
    found = list(dict.fromkeys(codes))
    if code:
        kept = [own for own in found if folded(own) == folded(code)]
        if not kept:
            text = tr("'{name}' has no points with the code '{code}'. Its codes are: {codes}.")
            codes_found = listing([own for own in found if own] or ["-"])
            raise InputError(text.format(name=table.name, code=code, codes=codes_found))
    elif need.option == "SOURCE":
        kept = [own for (own,) in chosen_groups("", [(own,) for own in found], need.option)[0]]
    else:
        # Codes are free text, so only one that plainly means something else rules a point out.
        kept = [own for own in found if rank(own, need.option) <= rank("", need.option)] or found
    used, rest = (
        [own or tr("no code") for own in found if (own in kept) == is_used]
        for is_used in (True, False)
    )
    notices = left_out(table.name, used, rest, [] if code else rest, need.option)
    if len({re.sub(r"[\d\W_]", "", own.lower()) for own in kept}) > 1:
        text = tr(
            "'{name}': points with these codes are all read for {option}: {codes}. To use one "
            "code, write '{name}|layername=…'."
        )
        notices += (Notice(text.format(name=table.name, option=need.option, codes=listing(used))),)
    wanted = set(kept)
    features = [feature for feature, own in zip(features, codes) if own in wanted]
    return replace(table, features=features, notices=table.notices + notices)


def _texts(row: Sequence[Any]) -> Row:
    """Return the cells as text, without the empty ones at the end."""
    texts = [as_name(cell) for cell in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _is_comment(row: Row) -> bool:
    return bool(_COMMENT.match(row[0]))


def _is_point(row: Row) -> bool:
    """Return whether two numbers stand side by side, after at most a name and a code."""
    numbers = [bool(_NUMBER.fullmatch(cell)) for cell in row[:4]]
    return any(map(all, zip(numbers, numbers[1:])))


class _Cells:
    """A summary of the cells in one column of a point file."""

    def __init__(self, rows: Sequence[Row], index: int) -> None:
        cells = [row[index] for row in rows if index < len(row) and _NUMBER.fullmatch(row[index])]
        column, values = NumberColumn(cells), []
        for cell in cells[:ROWS_SAMPLED]:
            # A cell that could be read in two ways is reported later, with its row.
            with suppress(ValueError):
                values.append(column.read(cell))
        self.values = np.array(values, dtype=float)
        self.has_numbers, self.is_numeric = bool(cells), 2 * len(cells) > len(rows)
        self.is_digits = all(map(str.isdigit, cells))
        self.is_whole = all(cell.removesuffix(".0").isdigit() for cell in cells)
        self.size = float(np.median(np.abs(self.values))) if values else 0.0


def _first_coordinate(rows: Sequence[Row], name: str) -> int | None:
    """Find the column of the first coordinate. A number and then a code may stand before it."""
    first, second, third, fourth, fifth = columns = [_Cells(rows, index) for index in range(5)]
    starts = [at for at in range(3) if columns[at].is_numeric and columns[at + 1].is_numeric]
    if starts[:2] == [0, 1] and first.is_whole:
        steps = np.diff(np.sort(first.values))
        is_number = (
            third.size > ABOVE_LEVELS
            or (first.size < ABOVE_NUMBERS and (second.size > ABOVE_NUMBERS or not second.is_whole))
            or (np.median(steps) == 1 if len(steps) else first.size < 10)
        )
        if not is_number and first.size < ABOVE_NUMBERS:
            text = tr(
                "'{name}' has no header, and its first column could be a point's number or a "
                "coordinate. Add a first row that names its columns, such as id,x,y,z or x,y,z."
            )
            raise InputError(text.format(name=name))
        starts = starts[1:] if is_number else starts
    is_local = third.size < ABOVE_LEVELS and not third.is_digits
    # CASS has numeric codes too. Then a coordinate stands where PNEZD has the level.
    is_code = second.is_digits and (fourth.size > ABOVE_LEVELS or is_local)
    if starts[:2] == [1, 2] and fifth.is_numeric and is_code:
        return 2
    return starts[0] if starts else None


def _fields(rows: Sequence[Row], start: int, name: str) -> list[str]:
    fields = [*[ID, CODE][:start], *_coordinates(name, is_cass=start == 2)]
    width = max(map(len, rows))
    after = _Cells(rows, len(fields))
    if width > len(fields) and (after.has_numbers or not _is_filled(rows, len(fields))):
        fields.append(LEVEL_COLUMN)
    if width > len(fields) and CODE not in fields:
        fields.append(CODE)
    return fields + [f"column {number}" for number in range(len(fields) + 1, width + 1)]


def _is_filled(rows: Sequence[Row], index: int) -> bool:
    return any(row[index] for row in rows if index < len(row))


def _coordinates(name: str, is_cass: bool) -> Sequence[str]:
    """Name the two coordinates, if the file's name tells their order. CASS has the east first."""
    named = _NAMED_ORDER.search(name.lower())
    if named and (named[1] or named[2]) == "ne":
        return "northing", "easting"
    is_cass = is_cass and PurePath(name).suffix.lower() == ".dat"
    return ("easting", "northing") if named or is_cass else UNORDERED
