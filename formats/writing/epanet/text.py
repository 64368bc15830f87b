"""Ids, comments and lines are put into the form that EPANET accepts."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

LONGEST_ID = 31
LONGEST_COMMENT = 200
_ILLEGAL = re.compile(r'[^!-~]|[;"]|^\[')


def legal_ids(names: Sequence[str]) -> list[str]:
    """Return an id for each name: the name itself if EPANET takes it, or else a similar one.

    EPANET's editor for Windows ignores case, so of names that differ only in case one is kept.
    """
    legal = [name for name in names if len(name) <= LONGEST_ID and not _ILLEGAL.search(name)]
    kept = {name.upper(): name for name in reversed(legal)}
    taken = set(kept)
    ids: list[str] = []
    for name in names:
        if kept.get(name.upper()) != name:
            letters = (
                c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
            )
            stem = _ILLEGAL.sub("_", "".join(letters))
            endings = itertools.chain(
                [""], (f"~{count}" for count in itertools.count(len(ids) + 1))
            )
            options = (stem[: LONGEST_ID - len(ending)] + ending for ending in endings)
            name = next(option for option in options if option and option.upper() not in taken)
            taken.add(name.upper())
        ids.append(name)
    return ids


def comment(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())[:LONGEST_COMMENT]


def line(cells: Sequence[object]) -> str:
    texts = (f"{c:.12g}" if isinstance(c, (float, np.floating)) else str(c) for c in cells)
    return " ".join(text.ljust(15) for text in texts).rstrip() + "\n"
