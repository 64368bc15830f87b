"""Measured tables are written into a page of the docs, between markers in its text."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def filled(text: str, tables: Mapping[str, str]) -> str:
    """Put each table between the markers `<!-- name -->` and `<!-- end -->` of a text."""
    for name, table in tables.items():
        between = re.compile(f"(?<=<!-- {name} -->\n).*?(?=<!-- end -->)", re.DOTALL)
        if not between.search(text):
            raise ValueError(f"the page has no place for the table {name!r}")
        text = between.sub(table.replace("\\", r"\\"), text, count=1)
    return text


def fill_page(page: Path, tables: Mapping[str, str]) -> None:
    page.write_text(filled(page.read_text(encoding="utf-8"), tables), encoding="utf-8")
