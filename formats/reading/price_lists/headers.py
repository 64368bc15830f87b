"""The headers in a sheet of a price list are found here. A header may take several rows."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from ...units import is_unit
from ..cells.numbers import as_name, is_number
from .columns import CLASSES, SIZES, TEXTS, PriceColumn, Role, role_of, stacked, with_label
from .designations import designation
from .tables import distinct, looks_like_price
from .vocabulary import meanings

MOST_HEADER_ROWS = 3  # above the row that names the size, and also under it


class Header(NamedTuple):
    """The rows of a sheet that form one header, and the columns that they name."""

    rows: range
    columns: list[PriceColumn]


class Grid:
    """The texts of a sheet's cells. A `span` is the range of columns in which to look."""

    def __init__(self, cells: Sequence[Sequence[Any]]) -> None:
        self.texts = [_labelled(list(map(as_name, row))) for row in cells]

    def row(self, index: int, span: range) -> list[str]:
        return self.texts[index][span.start : span.stop] if index < len(self.texts) else []

    def header_at(self, index: int, span: range) -> Header | None:
        """Return the header that names the size or the description in this row, if one does."""
        texts = self.row(index, span)
        keys = [place for place, text in enumerate(texts) if role_of(text) in SIZES + TEXTS]
        if not keys or len(distinct(texts)) < 2 or any(map(_is_value, texts)):
            return None
        end = index + 1
        while end <= index + MOST_HEADER_ROWS and self._is_subheading(end, span, keys):
            end += 1
        header = self._stacked(range(index, end), span)
        # Numbers head columns only as the classes under a label such as 'PN'.
        if any(map(is_number, texts)):
            header = self._stacked(range(max(index - 1, 0), end), span)
            if not all(any(c.says.series) for c, t in zip(header.columns, texts) if is_number(t)):
                return None
        # 'Pipes | Class 6' is a title.
        is_title = all(
            designation(texts[key]).goods and role_of(texts[key]) in TEXTS for key in keys
        )
        roles = {c.role for c in header.columns if not (is_title and c.is_implied)}
        roles -= {None, Role.OTHER}
        return header if len(roles) > 1 and roles & {*SIZES, *TEXTS} else None

    def _is_subheading(self, index: int, span: range, keys: list[int]) -> bool:
        texts, above = self.row(index, span), self.row(index - 1, span)
        new = [text for text, upper in zip(texts, above) if text and text != upper]
        if not new:
            return False
        for key in keys:
            is_label = role_of(texts[key]) in (*SIZES, *CLASSES, Role.INNER, Role.SDR)
            if texts[key] not in ("", above[key]) and not (is_label or _is_unit(texts[key])):
                return False
        if any(map(is_number, new)):
            columns = self._stacked(range(index - 1, index + 1), span).columns
            return all(any(c.says.series) for c, text in zip(columns, texts) if is_number(text))
        if len(set(new)) > 1:
            return True
        said = designation(new[0])
        is_title = any(said.series) or said.material or meanings(new[0]).unknown
        return not is_title and bool(_is_unit(new[0]) or role_of(new[0]))

    def with_labels(self, header: Header, pending: list[int], span: range) -> Header:
        """Add the rows above a header that label groups of its columns, and are thus no titles."""
        key = next(c.position for c in header.columns if c.role in SIZES + TEXTS) - span.start
        top = header.rows.start
        pending[:] = [row for row in pending if row < top]
        while pending and pending[-1] == top - 1 and header.rows.start - top < MOST_HEADER_ROWS:
            texts = self.row(top - 1, span)
            labels = [text for text in distinct(texts[key + 1 :]) if text != texts[key]]
            said = [designation(text) for text in distinct(texts)]
            products = {
                (s.series, s.material, s.part)
                for s in said
                if any(s.series) or s.material or s.part
            }
            is_label = any(role_of(text) and not meanings(text).unknown for text in labels)
            if len(products) == 1 or not (products or is_label):
                break
            top = pending.pop()
        return self._stacked(range(top, header.rows.stop), span)

    def _stacked(self, rows: range, span: range) -> Header:
        return Header(rows, stacked([self.row(row, span) for row in rows], span.start))


def _is_value(text: str) -> bool:
    """Tell whether a cell holds a size or a price. A bare number may still be a class."""
    said = designation(text)
    is_price = looks_like_price(text) and not (is_number(text) or said.length or said.material)
    is_price = is_price and not meanings(text).known - {"currency", "india", "per", "metre"}
    return (said.has_size and role_of(text) is None) or (is_price and not meanings(text).unknown)


def _is_unit(text: str) -> bool:
    return is_unit(text.strip("()[] ")) or bool(re.fullmatch(r"[(\[].*[)\]]|[-–$€£¥₹%]", text))


def _labelled(texts: list[str]) -> list[str]:
    """Turn a row such as 'SDR | 17 | 11' into 'SDR 17 | SDR 11'."""
    label = next((text for text in texts if text), "")
    rest = [text for text in texts if text and text != label]
    if rest and role_of(label) in (*CLASSES, Role.SDR) and all(map(is_number, rest)):
        return [with_label(label, text) if is_number(text) else "" for text in texts]
    return texts


def side_by_side(columns: list[PriceColumn], span: range) -> list[range]:
    """Split a header where the heading of the size comes again after a price."""
    sizes = [column for column in columns if column.role in SIZES] or [
        column for column in columns if column.role in TEXTS
    ]
    named = [column.position for column in columns if column.heading]
    prices = [column.position for column in columns if column.role is Role.PRICE]
    cuts = [span.start]
    for size in sizes[1:]:
        last = max((price for price in prices if cuts[-1] <= price < size.position), default=None)
        if last is not None and size.heading.lower() == sizes[0].heading.lower():
            gaps = [place for place in range(last, size.position) if place not in named]
            cuts.append(
                gaps[0] if gaps else max(last + 1, size.position - sizes[0].position + named[0])
            )
    return [range(start, stop) for start, stop in zip(cuts, [*cuts[1:], span.stop])]
