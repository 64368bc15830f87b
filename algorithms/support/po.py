"""A reader of gettext's .po files. Python's gettext reads only compiled files, which are binary."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import NamedTuple

_STRINGS = r'((?:[ \t]*".*"[ \t]*(?:\n|\Z))+)'
_ENTRY = re.compile(rf"^((?:#.*\n)*)msgid {_STRINGS}msgstr {_STRINGS}", re.MULTILINE)


class Entry(NamedTuple):
    """One message of a .po file."""

    text: str  # empty for the header
    translation: str
    is_fuzzy: bool = False  # a translator must still check it, so it is not used
    notes: tuple[str, ...] = ()  # a translator's own comments


def read_po(content: str) -> Iterator[Entry]:
    """Yield the entries of a .po file, and skip any that are damaged."""
    for comments, text, translation in _ENTRY.findall(content):
        is_fuzzy = bool(re.search(r"^#,.*\bfuzzy\b", comments, re.MULTILINE))
        notes = tuple(re.findall("^# (.*)", comments, re.MULTILINE))
        try:
            yield Entry(_joined(text), _joined(translation), is_fuzzy, notes)
        except ValueError:
            continue


def _joined(lines: str) -> str:
    # JSON has the same escapes for quotes, backslashes and line ends.
    return "".join(json.loads(line, strict=False) for line in lines.strip().split("\n"))
