"""Numbers are parsed as people type them. A cell that could mean two numbers is refused."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from numbers import Real
from typing import Any

from ....algorithms.support.messages import tr

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
# One mark before exactly three digits may be a decimal mark or may group thousands.
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}(?:([ '.,])\d{2,3})*([ '.,])\d{3})(?:([.,])(\d*))?")
_ANY_NUMBER = re.compile(r"'?[-+−]?[.,]?\d(?:[\d.,．]|[ '’]\d)*(?:[eE][-+]?\d+)?")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_EMPTY = {"", "null", "nan", "n/a", "na", "none", "-"}


def is_empty(value: Any) -> bool:
    if isinstance(value, float):
        return math.isnan(value)
    return value is None or not clean(value)


def clean(value: Any) -> str:
    """Return a value as text, without the extra spaces and invisible marks that copying leaves."""
    return unicodedata.normalize("NFC", " ".join(_INVISIBLE.sub("", str(value)).split()))


def folded(value: Any) -> str:
    """Return a form for comparing names, which ignores case and the width of characters."""
    return unicodedata.normalize("NFKC", clean(value)).casefold()


def as_name(value: Any) -> str:
    """Return a cell as the text of a name. An id that a program stored as 7.0 becomes '7'."""
    if is_empty(value):
        return ""
    return str(int(value)) if isinstance(value, float) and value.is_integer() else clean(value)


def is_number(text: str) -> bool:
    """Tell whether a text is a number and nothing else, whatever marks it uses."""
    return _ANY_NUMBER.fullmatch(text) is not None


class NumberColumn:
    """Parses one column, with the decimal mark that its unambiguous cells use."""

    def __init__(self, cells: Iterable[Any], affix: str = "", may_be_large: bool = False) -> None:
        """Find the decimal and thousands marks that the cells use.

        `affix` is a pattern that may stand before or after a number, such as its unit.
        `may_be_large` says that values in the thousands are plausible, so '1.250' may mean 1250.
        """
        self._affix = re.compile(f"^(?:{affix})\\s*|\\s*(?:{affix})$" if affix else "(?!)")
        texts = [self._bare(cell) for cell in cells if isinstance(cell, str)]
        clear = [text for text in texts if not _EITHER.fullmatch(text) and re.search(r"\d", text)]
        self._decimal_marks = {_marks(text)[0] for text in clear} - {""}
        self._group_marks = {_marks(text)[1] for text in clear} - {""}
        # Among whole prices in the hundreds, 1.250 is likely to be the next one up.
        self._point_in_doubt = "," in self._decimal_marks or (
            may_be_large and any(text.isdigit() and len(text) > 2 for text in clear)
        )

    def read(self, cell: Any) -> float | None:
        """Return the cell's number, or None if it is empty. Raise ValueError if it is invalid."""
        if is_empty(cell):
            return None
        if isinstance(cell, (Real, Decimal)) and not isinstance(cell, bool):
            number = float(cell)
        elif clean(cell).lower() in _EMPTY:
            return None
        else:
            number = self._parse(self._bare(cell), clean(cell))
        if not math.isfinite(number):
            raise ValueError(tr("'{text}' is not a number").format(text=cell))
        return number

    def _bare(self, cell: Any) -> str:
        text = clean(cell).lstrip("'").replace("−", "-").replace("’", "'")
        return unicodedata.normalize("NFKC", self._affix.sub("", self._affix.sub("", text)))

    def _parse(self, text: str, shown: str) -> float:
        decimal, group = _marks(text)
        if _EITHER.fullmatch(text):
            mark = text[-4]
            if mark in self._group_marks and mark not in self._decimal_marks:
                decimal, group = "", mark
            elif self._decimal_marks == {mark} or (mark == "." and not self._point_in_doubt):
                decimal, group = mark, ""
            else:
                reason = tr("'{text}' is ambiguous: write {whole} or {fraction}")
                fraction = text.replace(",", ".") + "0"
                raise ValueError(
                    reason.format(text=shown, whole=text.replace(mark, ""), fraction=fraction)
                )
        text = text.replace(group, "") if group else text
        text = text.replace(decimal, ".") if decimal else text
        if not _PLAIN.fullmatch(text):
            raise ValueError(tr("'{text}' is not a number").format(text=shown))
        return float(text)


def _marks(text: str) -> tuple[str, str]:
    """Return a number's decimal mark and its thousands mark. Each is empty if there is none."""
    grouped = _GROUPED.fullmatch(text)
    if grouped:
        _, earlier, last, decimal, _ = grouped.groups()
        if earlier and earlier != last and not decimal:
            return last, earlier
        if decimal != last:
            return decimal or "", last
    return next((mark for mark in ",." if mark in text), ""), ""
