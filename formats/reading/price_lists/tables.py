"""These classes hold one table of a price list, and these functions classify its cells."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...layers import Sheet
from ..cells.numbers import as_name, is_number
from .columns import PriceColumn, Role
from .designations import Designation, designation
from .vocabulary import meanings

_PRICE = re.compile(r"\D{0,5}\d[\d\s.,']*(\D{0,8}|\D{0,4}(/|per ).{1,12})")


class ListRow(NamedTuple):
    """One row of a table, with its number in the sheet."""

    number: int
    cells: Sequence[Any]  # of the whole sheet's width
    texts: Sequence[str]  # the same cells as text
    titles: Designation  # what the titles above it say

    @classmethod
    def of(cls, number: int, cells: Sequence[Any], titles: Designation) -> ListRow:
        return cls(number, cells, list(map(as_name, cells)), titles)

    def text(self, column: PriceColumn) -> str:
        return self.texts[column.position]

    def says(self, column: PriceColumn) -> Designation:
        return designation(self.text(column))


@dataclass(eq=False)
class PriceTable:
    """The columns and rows under one header, with the text above and below them."""

    sheet: Sheet
    columns: list[PriceColumn]
    titles: list[str]  # the lines of text right above it
    rows: list[ListRow] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # the lines of text under it

    def having(self, *roles: Role | None) -> list[PriceColumn]:
        return [column for role in roles for column in self.columns if column.role is role]

    def cells_of(self, row: ListRow) -> list[Any]:
        return [row.cells[column.position] for column in self.columns]


def looks_like_price(text: str) -> bool:
    return is_number(text) or bool(_PRICE.fullmatch(text) and not any(designation(text).series))


def is_on_request(text: str) -> bool:
    """Tell whether a cell of prices says in words, or by a dash, that there is no price."""
    is_dash = re.fullmatch(r"[-–—_*/.xX×]+", text) is not None
    return is_dash or ("on_request" in meanings(text).known and not re.search(r"\d", text))


def distinct(texts: Sequence[str]) -> list[str]:
    """Return the filled cells, with the text of a merged cell once."""
    pairs = zip(texts, ["", *texts])
    return [text for text, left in pairs if text and (text != left or is_number(text))]
