"""The rows of a sheet: merged cells, rows of totals, and naming the rows that are left out."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ....algorithms.support.messages import LISTED_AT_MOST, tr
from ...layers import Notice, Sheet
from ..cells.numbers import NumberColumn, as_name, folded, is_empty

QUOTED_LETTERS = 40
_TOTAL = re.compile(r"((grand |sub[ -]?)?total(s|es| general)?|suma?|[合总小共] ?计) ?:?")


def unmerged(sheet: Sheet, below: int = -1, across: bool = True) -> list[list[Any]]:
    """Return the rows, all of one length, with each merged cell's value in the cells it covers.

    Only ranges that start under the row `below` are filled. Without `across`, only their first
    column is. A row that has no value of its own stays empty, since it only continues the last.
    """
    width = max(map(len, sheet.rows), default=0)
    rows = [[*row, *[None] * (width - len(row))] for row in sheet.rows]
    has_own = [not all(map(is_empty, row)) for row in rows] if sheet.merged else []
    for area in sheet.merged:
        top, left = area.rows.start, area.columns.start
        if not below < top < len(rows) or left >= width:
            continue
        count = min(len(area.columns), width - left) if across else 1
        for index in range(top, min(area.rows.stop, len(rows))):
            if has_own[index]:
                rows[index][left : left + count] = [rows[top][left]] * count
    return rows


def is_total_word(cell: Any) -> bool:
    return isinstance(cell, str) and _TOTAL.fullmatch(folded(cell)) is not None


def totals_among(rows: Sequence[Sequence[Any]]) -> list[int]:
    """Return the indices of the rows that add up other rows.

    The word 'total' is not enough, since it may be a value or a name. The row must also show two
    of three signs: the word is in its first filled cell; a number in it is the sum of those above;
    at least half of the cells that ordinary rows fill are empty.
    """
    marked = [index for index, row in enumerate(rows) if any(map(is_total_word, row))]
    if not marked:
        return []
    ordinary = [rows[index] for index in set(range(len(rows))) - set(marked)] or rows
    filled = [sum(not is_empty(cell) for cell in column) for column in zip(*ordinary)]
    usual = [column for column, count in enumerate(filled) if count > len(ordinary) / 2]
    numbers = [_numbers(column) for column in zip(*rows)]
    sums = [[0.0, *itertools.accumulate(column)] for column in numbers]
    totals: list[int] = []
    for index in marked:
        row, start = rows[index], totals[-1] + 1 if totals else 0
        is_first = is_total_word(next(cell for cell in row if not is_empty(cell)))
        is_sparse = 2 * sum(is_empty(row[column]) for column in usual) >= max(len(usual), 1)
        has_sum = any(
            column[index] and math.isclose(column[index], above, rel_tol=1e-3)
            for column, before in zip(numbers, sums)
            for above in (
                before[index] - before[start],
                before[index] - sum(column[total] for total in totals),
            )
        )
        if is_first + is_sparse + has_sum >= 2:
            totals.append(index)
    return totals


def quoted_row(cells: Sequence[Any]) -> str:
    """Return the start of a row, by which a reader can recognise it."""
    text = ", ".join(text for text, _ in itertools.groupby(filter(None, map(as_name, cells))))
    return text[:QUOTED_LETTERS] + "…" * (len(text) > QUOTED_LETTERS)


class SkippedRows:
    """Gathers the rows of a sheet that are not read, so that each can be named with its reason."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._rows: dict[tuple[str, bool], list[tuple[int, str]]] = {}

    def add(self, number: int, text: str, reason: str, is_warning: bool = True) -> None:
        self._rows.setdefault((reason, is_warning), []).append((number, text))

    def notices(self) -> tuple[Notice, ...]:
        text = tr("'{name}': these rows are left out ({reason}): {rows}.")
        return tuple(
            Notice(text.format(name=self._name, reason=reason, rows=_named(rows)), is_warning)
            for (reason, is_warning), rows in self._rows.items()
        )


def _named(rows: list[tuple[int, str]]) -> str:
    """Quote a few rows. Give many by their numbers alone, so that none goes unnamed."""
    rows = sorted(dict.fromkeys(rows), key=lambda row: row[0])
    if len(rows) <= LISTED_AT_MOST:
        label = tr("row {number}")
        return "; ".join(f"{label.format(number=number)} ({text})" for number, text in rows)
    numbers = enumerate(sorted({number for number, _ in rows}))
    runs = (list(run) for _, run in itertools.groupby(numbers, lambda pair: pair[1] - pair[0]))
    return ", ".join(f"{run[0][1]}–{run[-1][1]}" if run[1:] else str(run[0][1]) for run in runs)


def _numbers(cells: Sequence[Any]) -> list[float]:
    """Return a column's numbers, with zero for every cell that holds none."""
    column, numbers = NumberColumn(cells), [0.0] * len(cells)
    for index, cell in enumerate(cells):
        with suppress(ValueError):
            numbers[index] = column.read(cell) or 0.0
    return numbers
