"""The shifts that the cells of a field name, however people write lists, ranges and names.

A cell that is misread as a shift of its own leaves its outlet out of the real shifts, and the pipes
too small. So whatever is interpreted here, or only looks odd, is reported.
"""

from __future__ import annotations

import difflib
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ....algorithms.support.messages import listing, tr
from ..cells.numbers import as_name

EVERY_SHIFT = "*"
MOST_SHIFTS = 50
# If two names are at least this similar, by difflib's ratio, one may be a typing error.
ALIKE = 0.8

_NUMBER = re.compile(r"\d+(\.\d*)?")
_LIST = re.compile("[,;，；、\n]")
_AND = re.compile(r"\s*[+&/|和及与]\s*|\s+(?:and|y|e)\s+|(?<=\d)\s+(?=\d)", re.IGNORECASE)
_TO = re.compile(r"\s*(?:[-‐‑–—−~至到]|\.{2,3})\s*|\s+(?:to|a|al)\s+", re.IGNORECASE)
_NUMBERED = re.compile(r"(\D*)(\d+)(\D*)")
_DATE = re.compile(
    r"\d{4}[-/]\d\d?[-/]\d\d?.*|\d\d?/\d\d?/\d{4}|\d+月\d+日"
    r"|\d\d?-(jan|ene|feb|mar|apr|abr|may|jun|jul|aug|ago|sep|oct|nov|dec|dic)\.?",
    re.IGNORECASE,
)
_EVERY = {"all", "every", "always", "todos", "todas", "siempre", "全部", "所有"}

Names = dict[str, str]  # names as they were written, by their keys (see `key_of`)


class ShiftCells(NamedTuple):
    """The shifts that were read from a field, with what the user must be told about them."""

    shifts: list[Names]  # one entry for each cell
    remarks: list[str]  # sentences for a warning
    problems: dict[int, str]  # why a cell cannot be read, by row


def key_of(name: str) -> str:
    """Return one key for all spellings of a name: '1' and '01', or 'Día 1.' and 'dia1'."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    plain = "".join(letter for letter in letters if not 0x300 <= ord(letter) <= 0x36F)
    plain = re.sub(r"(?<=\D)[\s_.-]+(?=\d)|(?<=\D)[\s_]+|[\s_]+(?=\D)", "", plain.strip(' .:!"。'))
    return re.sub(r"(?<![\d.])0+(?=\d)", "", plain) or name


def shifts_in(text: str) -> Names:
    """Return the names in a cell that has commas or semicolons between them."""
    text = re.sub(r"^(\d+),0+$", r"\1", text)
    return _by_key(name.strip() for name in _LIST.split(text))


def read_shift_cells(texts: Sequence[str]) -> ShiftCells:
    """Read all cells of a field together.

    Only the other cells show whether '1-3' is a range of shifts or the name of one shift.
    """
    cells = list(map(shifts_in, texts))
    written = {key: name for cell in cells for key, name in cell.items()}
    if len(written) > 10 * MOST_SHIFTS:
        return ShiftCells(cells, [], {})  # The caller refuses so many.
    dates = _dates_among(written)
    problems = {row: dates[key] for row, cell in enumerate(cells) for key in cell if key in dates}
    remarks = []
    # A second pass reads the ranges that were parts of a list, as in '1+3-5'.
    for _ in range(2):
        lists = _lists_among({k: n for cell in cells for k, n in cell.items() if k not in dates})
        text = tr("'{cell}' is read as {names}.")
        names = {key: name for cell in cells for key, name in cell.items()}
        remarks += [
            text.format(cell=names[key], names=listing(list(members.values())))
            for key, members in lists.items()
        ]
        cells = [
            {k: n for key, name in cell.items() for k, n in lists.get(key, {key: name}).items()}
            for cell in cells
        ]
    return ShiftCells(cells, [*remarks, *_doubts(cells)], problems)


def _by_key(names: Iterable[str]) -> Names:
    plain = (as_name(float(name)) if _NUMBER.fullmatch(name) else name for name in names if name)
    return {key_of(name): name for name in plain}


def _dates_among(written: Names) -> dict[str, str]:
    """Return a problem for each name that is a date, if some other name is a number."""
    text = tr(
        "its shift '{name}' is a date; a spreadsheet may have made it from a list such as 1-3, so "
        "write that as 1; 2; 3"
    )
    dates = {key: text.format(name=name) for key, name in written.items() if _DATE.fullmatch(name)}
    return dates if any(map(_NUMBER.fullmatch, written)) else {}


def _lists_among(written: Names) -> dict[str, Names]:
    """Find the names that stand for several shifts, of which another cell names at least one."""
    # Among numbers such as 1-1 and 2-1, a dash is part of the name.
    dashed = (_TO.split(name) for name in written.values())
    has_ranges = not any(
        len(ends) > 1 and all(map(str.isdecimal, ends)) and not _range(ends) for ends in dashed
    )
    members = {}
    for key, name in written.items():
        listed = _by_key(_parts(_AND, name))
        as_range = _range(_parts(_TO, name)) if has_ranges and len(listed) == 1 else {}
        members[key] = as_range or listed
    uses = Counter(member for own in members.values() for member in own)
    lists = {
        key: own
        for key, own in members.items()
        if len(own) > 1 and any(uses[member] > 1 for member in own)
    }
    words = written.keys() & _EVERY if len(written) > 1 else ()
    return {**lists, **{word: {EVERY_SHIFT: EVERY_SHIFT} for word in sorted(words)}}


def _parts(separator: re.Pattern[str], name: str) -> list[str]:
    """Split a name. Numbers share the words round them: 'Shift 1 + 2' is 'Shift 1', 'Shift 2'."""
    parts = separator.split(unicodedata.normalize("NFKC", name))
    numbered = [match for match in map(_NUMBERED.fullmatch, parts) if match]
    if len(numbered) < len(parts):
        return parts
    before, after = numbered[0][1], numbered[-1][3]
    return [(match[1] or before) + match[2] + (match[3] or after) for match in numbered]


def _range(ends: Sequence[str]) -> Names:
    """Return the names from one end to the other, if they are rising numbers or letters."""
    if len(ends) != 2:
        return {}
    first, last = ends
    if re.fullmatch("[a-z]{2}|[A-Z]{2}", first + last):
        return _by_key([chr(code) for code in range(ord(first), ord(last) + 1)])
    low, high = map(_NUMBERED.fullmatch, ends)
    if not (low and high and key_of(low[1]) == key_of(high[1]) and len(low[2] + high[2]) < 9):
        return {}
    numbers = range(int(low[2]), int(high[2]) + 1)
    return _by_key([f"{low[1]}{n}{high[3]}" for n in numbers if 1 < len(numbers) <= MOST_SHIFTS])


def _doubts(shifts: list[Names]) -> Iterator[str]:
    """Yield a warning for names that were merged, look like a list, or look like each other."""
    spellings: dict[str, dict[str, str]] = {}
    for key, name in (pair for own in shifts for pair in own.items()):
        spellings.setdefault(key, {}).setdefault(name.casefold(), name)
    for names in (list(same.values()) for same in spellings.values() if len(same) > 1):
        yield tr("These are read as one shift: {names}.").format(names=_quoted(names))

    first = {key: next(iter(same.values())) for key, same in spellings.items()}
    like_lists = [name for name in first.values() if _is_like_list(name, first)]
    if like_lists:
        text = tr(
            "Each of these is read as the name of one shift: {names}. If several are meant, list "
            "them with semicolons."
        )
        yield text.format(names=_quoted(like_lists))
    for one, other in itertools.combinations(list(first)[: MOST_SHIFTS + 1], 2):
        if _are_alike(one, other):
            text = tr("These look alike, but are read as two shifts: {names}.")
            yield text.format(names=_quoted([first[one], first[other]]))


def _is_like_list(name: str, shifts: Names) -> bool:
    """Tell whether a name looks like a range, or is made of other names: 'Mon-Wed', or 'AB'."""
    ends = _parts(_TO, name)
    parts = list(name) if name.isalpha() else ends
    return bool(_range(ends)) or (len(parts) > 1 and all(key_of(part) in shifts for part in parts))


def _are_alike(one: str, other: str) -> bool:
    """Tell whether two keys may mean one shift, as with a typing error, or '2' and 'Shift 2'.

    Names that differ only in their last character, such as 'Zone A' and 'Zone B', do not count.
    """
    if re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    if one.isdecimal() or other.isdecimal():
        return one.endswith(other) or other.endswith(one)
    differ_at_end = one[:-1] == other[:-1]
    return not differ_at_end and difflib.SequenceMatcher(None, one, other).ratio() >= ALIKE


def _quoted(names: Sequence[str]) -> str:
    return listing([f"'{name}'" for name in names])
