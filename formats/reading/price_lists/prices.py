"""This module finds the columns of prices, and the length of pipe that each price is for."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ..cells.numbers import NumberColumn, as_name
from .columns import TEXTS, PriceColumn, Role
from .designations import Designation, Per, price_basis
from .tables import ListRow, PriceTable, is_on_request, looks_like_price
from .titles import said_by_title
from .vocabulary import meanings

HIGHEST_PRICE = 1e12
_CURRENCY = (
    r"[A-Z]{3}|[A-Z]{0,3}\$|R[sMp]?\.?|S/\.?|Bs\.?|Q|K[Ss]h|kr\.?|Fr\.?|zł|Kč|Ft|lei|yuan"
    r"|[^\x00-\x7f\d−－．，]{1,4}|/[-=]|\*+"
)
_WITH_BASIS = re.compile(r"(?i)(.*?\d\D*?)\s*((?:/(?![-=])|\bp[eo]r\b).+|\bea(?:ch)?\.?)")


class Price(NamedTuple):
    """An amount of money, with the length in metres or the unit that it is for."""

    amount: float
    per: float | Per | None  # by its cell or its heading
    column: PriceColumn


def price_columns(table: PriceTable) -> list[list[PriceColumn]]:
    """Return the columns of prices for each class or product, in the order in which to try them."""
    columns = table.having(Role.PRICE)
    filled = [c for c in columns if any(looks_like_price(row.text(c)) for row in table.rows)]
    columns = filled or columns
    words = {word for text in (table.sheet.title, *table.titles) for word in meanings(text).known}
    # Walls and weights are also listed in one column for each class.
    is_of_sizes = words & {"wall", "inner", "other", "mass"} and not words & {"price", "currency"}
    has_named = any(not column.is_implied for column in columns)
    groups: dict[Any, list[PriceColumn]] = {}
    for column in columns:
        said = column.says
        if not (column.is_implied and not said.goods and (has_named or is_of_sizes)):
            product = (
                column.heading if column.is_implied else (said.series, said.material, said.part)
            )
            groups.setdefault(product, []).append(column)
    return [_preferred(table, group) for group in groups.values()]


def _preferred(table: PriceTable, columns: list[PriceColumn]) -> list[PriceColumn]:
    """Prefer prices without tax, then net prices, then prices per metre."""

    def terms(column: PriceColumn) -> tuple[bool, int, bool]:
        words = column.words
        tax = 1 if "tax" not in words else 0 if "excluding" in words else 2
        return price_basis(column.heading) is Per.OTHER, tax, "net" not in words

    def unknown(column: PriceColumn) -> int:
        return meanings(column.heading).unknown

    by_basis: dict[float | Per | None, PriceColumn] = {}
    for column in sorted(columns, key=unknown):
        if terms(column) == min(map(terms, columns)):
            first = by_basis.setdefault(price_basis(column.heading), column)
            if first is not column and unknown(first) == unknown(column):
                text = tr("'{name}' has both '{one}' and '{other}'. Remove one.")
                raise InputError(
                    text.format(name=table.sheet.name, one=first.heading, other=column.heading)
                )
    lengths = sorted(basis for basis in by_basis if isinstance(basis, float))
    stated = [by_basis[basis] for basis in (*lengths, Per.PIECE) if basis in by_basis]
    return stated or list(by_basis.values())


class PriceReader:
    """Reads the prices of one table, by the decimal mark that the table uses."""

    def __init__(self, table: PriceTable, progress: Progress) -> None:
        columns = table.having(Role.PRICE)
        cells = [_split(row.cells[c.position])[0] for row in table.rows for c in columns]
        mark = _thousands_mark(table, " ".join(cell for cell in cells if isinstance(cell, str)))
        if mark:
            text = tr("'{name}': in prices, '{mark}' is taken as the mark between thousands.")
            progress.warn(text.format(name=table.sheet.name, mark=mark))
            cells.append(f"1{mark}000{mark}000")
        self._numbers = NumberColumn(cells, _CURRENCY, may_be_large=True)

    def read(self, row: ListRow, columns: Sequence[PriceColumn]) -> Price | None:
        """Return the first price that the columns give. Raises ValueError with the reason."""
        for column in columns:
            if is_on_request(row.text(column)):
                continue
            cell, per = _split(row.cells[column.position])
            try:
                amount = self._numbers.read(cell)
            except ValueError as error:
                raise ValueError(f"{column.heading} {error}") from error
            if amount is not None:
                return Price(amount, per or price_basis(column.heading), column)
        return None


def metres_priced(
    price: Price, own: Designation, row: ListRow, table: PriceTable, progress: Progress
) -> float:
    """Return the length of pipe that a price is for. `own` is what the row's other cells say."""
    name, heading = table.sheet.name, price.column.heading
    notes = [said_by_title(note) for note in table.notes]
    bases, lengths = (
        {v for v in values if v} for values in ((n.per for n in notes), (n.length for n in notes))
    )
    noted = Per.OTHER if len(bases) > 1 else next(iter(bases), None)
    # Under 'Price per unit', the row names its unit.
    per = own.per if price.per is Per.PIECE else None
    per = per or price.per or own.per or row.titles.per or noted
    length = own.length or row.titles.length
    if per is Per.PIECE:
        titled = (
            row.titles.per if isinstance(row.titles.per, float) and row.titles.per > 1 else None
        )
        per = length or titled or (lengths.pop() if len(lengths) == 1 else Per.OTHER)
    if per is None and length and length != 1:
        text = tr(
            "'{name}': '{heading}' is taken as the price of one whole pipe, and is divided by its "
            "length. If it is a price per metre, name the column 'price per m'."
        )
        progress.warn(text.format(name=name, heading=heading))
        return length
    if per is None and lengths:
        text = tr(
            "'{name}': '{heading}' is taken as a price per metre, though a note gives the length "
            "of a pipe. If it is for one pipe, name the column as in 'price (per 6 m)'."
        )
        progress.warn(text.format(name=name, heading=heading))
    if isinstance(per, Per):
        text = tr(
            "The catalogue '{name}' gives '{heading}' in another unit. Give prices per metre, "
            "or name the length, as in 'price (per 6 m)'."
        )
        raise InputError(text.format(name=name, heading=heading))
    if per and per != 1:
        text = tr(
            "'{name}': prices in '{heading}' are for {length:g length}, and are divided by that."
        )
        progress.log(text.format(name=name, heading=heading, length=per))
    return per or 1.0


def _split(cell: Any) -> tuple[Any, float | Per | None]:
    """Split a cell such as '$39.00/6m' into its amount and the length or unit that it is for."""
    found = _WITH_BASIS.fullmatch(as_name(cell)) if isinstance(cell, str) else None
    per = found and price_basis(found[2])
    return (found[1], per) if found and per else (cell, None)


def _thousands_mark(table: PriceTable, prices: str) -> str:
    """Return the mark in prices such as 1,250, where they leave it open and the table tells.

    Beside walls such as 4.2, that price is more than a thousand.
    """
    used = set(re.findall(r"\d([.,])\d", prices))
    if len(used) != 1 or re.search(r"\d[.,](?!\d{3}(?![\d.,]))\d|(?<!\d)(0|\d{4,})[.,]\d", prices):
        return ""
    others = [column for column in table.columns if column.role not in (Role.PRICE, None, *TEXTS)]
    cells = " ".join(row.text(column) for row in table.rows for column in others)
    decimal = set(re.findall(r"\d([.,])\d\d?(?![\d.,])", cells))
    words = {word for column in table.columns for word in column.words} | meanings(prices).known
    if not decimal:
        decimal = {"."} if words & {"india", "chinese"} else {","} if "spanish" in words else set()
    return used.pop() if len(decimal) == 1 and decimal != used else ""
