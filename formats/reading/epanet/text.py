"""An EPANET input file is split into sections, each with numbered rows of cells."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import NamedTuple

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import listing, tr
from ....algorithms.support.progress import Progress
from ..files.encodings import decoded, guessed

MOST_MEGABYTES = 50
LARGEST_NUMBER = 1e12
QUOTED_LETTERS = 40
ROWS_BETWEEN_CHECKS = 5000
HYDRAULIC = (
    *("JUNCTIONS", "RESERVOIRS", "TANKS", "PIPES", "PUMPS", "VALVES", "DEMANDS", "EMITTERS"),
    *("STATUS", "PATTERNS", "CURVES", "CONTROLS", "RULES", "LEAKAGE", "OPTIONS", "TIMES"),
    *("COORDINATES", "VERTICES"),
)
UNUSED = ("QUALITY", "SOURCES", "MIXING", "REACTIONS", "ENERGY", "TAGS", "LABELS", "ROUGHNESS")
SILENT = ("TITLE", "REPORT", "BACKDROP")

_CELL = re.compile(r'"([^"]*)"?|([^ \t]+)')
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class BadRow(Exception):
    """A fault in one row. Its message says what is wrong and how to correct it."""


class Row(NamedTuple):
    """One line of the file. In its methods, `meaning` names the cell for an error message."""

    line: int
    cells: list[str]

    def text(self, place: int, meaning: str) -> str:
        if place >= len(self.cells) or not self.cells[place].strip():
            raise BadRow(tr("{meaning} is missing; add it").format(meaning=meaning))
        return self.cells[place]

    def is_number(self, place: int) -> bool:
        return place < len(self.cells) and _NUMBER.fullmatch(self.cells[place]) is not None

    def number(
        self, place: int, meaning: str, default: float | None = None, least: float = -LARGEST_NUMBER
    ) -> float:
        if place >= len(self.cells) and default is not None:
            return default
        found = {"meaning": meaning, "cell": shown(self.text(place, meaning))}
        if not self.is_number(place):
            text = tr("{meaning} is '{cell}'; write a plain number, with a point for decimals")
            raise BadRow(text.format(**found))
        value = float(self.cells[place])
        if not least <= value <= LARGEST_NUMBER:
            text = tr("{meaning} is {cell}, but must be between {low:g} and {high:g}")
            raise BadRow(text.format(low=least, high=LARGEST_NUMBER, **found))
        return value

    def positive(self, place: int, meaning: str) -> float:
        return self.number(place, meaning, least=1 / LARGEST_NUMBER)

    def keyword(self, place: int, meaning: str, words: Collection[str]) -> str:
        """Return the keyword that a cell begins with, since EPANET ignores the rest of it."""
        cell = self.text(place, meaning)
        word = next((word for word in words if cell.upper().startswith(word)), None)
        if word is None:
            text = tr("{meaning} is '{cell}'; write one of {words}")
            raise BadRow(text.format(meaning=meaning, cell=shown(cell), words=", ".join(words)))
        return word

    def says(self, *stems: str) -> bool:
        """Return whether the first cells begin with these stems, ignoring case."""
        starts = (cell.upper().startswith(stem) for cell, stem in zip(self.cells, stems))
        return len(self.cells) >= len(stems) and all(starts)


class Sections:
    """The rows of a file by section. Faults are collected, so that one run reports them all."""

    def __init__(self, name: str, text: str, progress: Progress) -> None:
        self.name, self._progress = name, progress
        self.title: list[str] = []  # with its comments
        self.rows: dict[str, list[Row]] = {key: [] for key in (*HYDRAULIC, *UNUSED, *SILENT)}
        self.unknown: dict[str, int] = {}  # sections, and the lines at which they start
        self._faults: list[tuple[int, str]] = []
        self._split(text)

    def _split(self, text: str) -> None:
        section, has_ended = "", False
        # str.splitlines would also break at signs that old code pages put in comments.
        for number, line in enumerate(re.split(r"\r*\n|\r", text), start=1):
            if number % ROWS_BETWEEN_CHECKS == 0:
                self._progress.check()
            data = line.partition(";")[0].strip().lstrip("\ufeff")
            if data.startswith("[") and has_ended:
                text = tr(
                    "'{name}' goes on after [END], at line {line}. As in EPANET, that is not read."
                )
                self._progress.warn(text.format(name=self.name, line=number))
                return
            if data.startswith("["):
                heading = data[1:].partition("]")[0].strip().upper()
                has_ended = heading == "END"
                if heading in self.rows or has_ended or section != "TITLE":
                    section = heading
                if section not in self.rows and not has_ended:
                    self.unknown.setdefault(section, number)
            elif section == "TITLE":
                self.title.append(line.strip())
            elif data and section in self.rows:
                cells = [quoted or plain for quoted, plain in _CELL.findall(data)]
                self.rows[section].append(Row(number, cells))

    def read(self, sections: str | Iterable[str], reader: Callable[[Row], None]) -> None:
        """Pass each row to `reader` in file order, since a later row may override an earlier."""
        names = [sections] if isinstance(sections, str) else sections
        for count, row in enumerate(sorted(row for name in names for row in self.rows[name])):
            if count % ROWS_BETWEEN_CHECKS == 0:
                self._progress.check()
            try:
                reader(row)
            except BadRow as fault:
                pasted = tr(
                    "it has no-break spaces, which do not separate values; replace them with "
                    "ordinary spaces"
                )
                self.add_fault(row.line, pasted if "\xa0" in "".join(row.cells) else str(fault))

    def add_fault(self, line: int, problem: str) -> None:
        self._faults.append((line, problem))

    def raise_any(self) -> None:
        text = tr("'{name}', line {line}: {problem}")
        found = [text.format(name=self.name, line=n, problem=p) for n, p in sorted(self._faults)]
        if len(found) == 1:
            raise InputError(f"{found[0]}.")
        if found:
            title = tr("{count} faults in the input:").format(count=len(found))
            raise InputError(f"{title}\n" + listing(found, ";\n") + ".")


def read_sections(path: Path, encoding: str | None, progress: Progress) -> Sections:
    try:
        if path.stat().st_size > MOST_MEGABYTES * 1e6:
            text = tr("'{name}' is larger than the limit of {most} MB. Export a part of the model.")
            raise InputError(text.format(name=path.name, most=MOST_MEGABYTES))
        data = path.read_bytes()
    except OSError as error:
        text = tr(
            "'{name}' cannot be read ({reason}). Check its permissions, or copy it elsewhere."
        )
        raise InputError(text.format(name=path.name, reason=error.strerror)) from error
    content, guess = decoded(data, path.name, encoding)
    sections = Sections(path.name, content, progress)
    if not sections.rows["JUNCTIONS"] and not sections.rows["PIPES"]:
        text = tr(
            "'{name}' is not an EPANET input file: it has no [JUNCTIONS] and no [PIPES]. In "
            "EPANET, save one with File, Export, Network."
        )
        raise InputError(text.format(name=path.name))
    named = (row.cells[0] for name in HYDRAULIC for row in sections.rows[name])
    if guess and not all(name.isascii() for name in named):
        progress.warn(guessed(path.name, guess))
    return sections


def shown(cell: str) -> str:
    """Return a short and printable form of a cell, for a message."""
    text = "".join(c if c.isprintable() else "?" for c in cell[:QUOTED_LETTERS])
    return text + "…" * (len(cell) > QUOTED_LETTERS)
