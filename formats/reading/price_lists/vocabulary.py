"""The words of the pipe trade are looked up in words.csv.

Each row of that file gives a meaning and its words, between semicolons. Case, accents, punctuation
and a plural ending do not matter. A word that starts with '=' counts only if it is the whole text,
apart from a unit. Where words overlap, the longest is used.
"""

from __future__ import annotations

import csv
import re
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from ...units import is_unit
from ..cells.numbers import clean

CACHED_TEXTS = 100_000
MATERIALS = ("PVC-O", "PVC-M", "PVC", "LDPE", "PE", "GRP", "DI", "STEEL")
_CHINESE = "[\u4e00-\u9fff]"
_PLURAL = "(?:(?<=[a-z]{2})s|(?<=[a-z]{3})es)?"
_CURRENCY_SIGNS = "$€£¥₹₦₱"
_SIGNS = str.maketrans(
    {
        **dict.fromkeys("φϕ∅⌀ф", "ø"),
        **dict.fromkeys("″”“", '"'),
        **dict.fromkeys("′’´", "'"),
        **{"×": "x", "⁄": "/", "–": "-", "—": "-", "_": " "},
    }
)


class Meanings(NamedTuple):
    """The meanings that the vocabulary finds in a text."""

    known: frozenset[str]
    unknown: int  # the number of words that the vocabulary lacks


@lru_cache(CACHED_TEXTS)
def plain(text: str) -> str:
    """Return the text in lower case, with no accents and with one spelling for each sign."""
    text = re.sub("(?=[¼-¾⅛-⅞])", " ", clean(text).translate(_SIGNS))
    text = unicodedata.normalize("NFKD", text).lower().translate(_SIGNS)
    text = re.sub("[\u0300-\u036f]", "", text)
    text = re.sub(r"\b(?:one )?hundred\b|\bcien\b|\bc(?= ?ft\b)|一?百(?=米)", "100", text)
    return " ".join(re.sub(f"({_CHINESE}+)", r" \1 ", text).replace("''", '"').split())


@lru_cache(CACHED_TEXTS)
def meanings(text: str) -> Meanings:
    """Look up every word of a text."""
    words, pattern = _vocabulary()
    spaced = _spaced(text)
    found = {meaning for word in pattern.findall(spaced) for meaning in words[word]}
    if set(spaced) & set(_CURRENCY_SIGNS):
        found.add("currency")
    if re.search(_CHINESE, spaced):
        found.add("chinese")
    name = _spaced(re.split(r"[(\[,]", plain(text))[0])
    first, _, rest = name.partition(" ")
    is_with_unit = f"={first}" in words and is_unit(rest)
    whole = words.get(f"={first if is_with_unit else name}")
    if whole:
        return Meanings(frozenset(found | whole), 0)
    unknown = re.findall(f"[a-z]{{3,}}|{_CHINESE}{{2}}", pattern.sub(" ", spaced))
    return Meanings(frozenset(found), sum(not is_unit(word) for word in unknown))


@cache
def pattern_of(meaning: str) -> str:
    """Return a regular expression for the words of one meaning, as they stand in plain text."""
    words = _vocabulary()[0]
    return _any_of([word for word in words if meaning in words[word]]) + _PLURAL


def _spaced(text: str) -> str:
    """Return the words, numbers and telling signs of a text, with one space between them."""
    text = re.sub(r"(?<![a-z0-9])([a-z])\.(?=[a-z](?![a-z]))", r"\1", plain(text))
    return " ".join(re.findall(rf"ø|[^\W\d]+|\d+|[/+{_CURRENCY_SIGNS}]", text))


def _any_of(words: list[str]) -> str:
    """Return a pattern that tries the longest word first. Latin words must stand by themselves."""
    by_initial: dict[str, list[str]] = {}
    for word in sorted((word for word in words if word[0] != "="), key=len, reverse=True):
        by_initial.setdefault(word[0], []).append(re.escape(word[1:]))
    # Grouped by their first letter, hundreds of words are searched as fast as a few.
    latin, others = (
        "|".join(
            f"{re.escape(initial)}(?:{'|'.join(rests)})"
            for initial, rests in by_initial.items()
            if (initial.isascii() and initial.isalnum()) is is_latin
        )
        or "(?!)"
        for is_latin in (True, False)
    )
    return f"(?:(?<![a-z])(?:{latin})(?={_PLURAL}(?![a-z]))|(?![a-z0-9 ])(?:{others}))"


@cache
def _vocabulary() -> tuple[dict[str, set[str]], re.Pattern[str]]:
    """Return the meanings of each word, and a pattern that finds the words in a spaced text."""
    words: dict[str, set[str]] = {}
    with Path(__file__).with_name("words.csv").open(encoding="utf-8", newline="") as file:
        for meaning, *languages in list(csv.reader(file))[1:]:
            for word in filter(None, ";".join(languages).split(";")):
                words.setdefault("=" * word.startswith("=") + _spaced(word), set()).add(meaning)
    return words, re.compile(f"({_any_of(list(words))}){_PLURAL}")
