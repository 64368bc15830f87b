"""A design file is opened here, and its options, inputs and decisions are read."""

from __future__ import annotations

import sqlite3
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

from ... import __version__
from ...algorithms.rebuild import NetworkRecord
from ...algorithms.support.errors import InputError
from ...algorithms.support.messages import listing, tr
from ..layers import Crs, Geodesy, Layer, Need, Sheet, Stored
from ..writing.destinations import has_content
from ..writing.saving.storage import Connect
from .database import KEY, Row, StoredTable, copy_name, read_tables
from .decisions import read_record
from .edited_pipes import edited_pipe_names, pipes_as_lines
from .ground import read_ground
from .input_layers import read_layer
from .recognising import FACTS, FORMAT, INPUTS, MANIFEST, SUFFIX
from .writing import FIELDS, OPTIONS, OptionValue, input_table

# These errors come from cells that are missing, or that hold something of the wrong kind.
_MALFORMED = (KeyError, IndexError, TypeError, ValueError, AttributeError, zlib.error)


@dataclass(frozen=True)
class DesignFile:
    """The tables of a design file, in memory.

    The user can edit its pipes, options and input layers in QGIS. Where a method takes
    `as_designed`, that chooses between what the file holds now and what went into the design.
    """

    path: Path
    need: Need  # the option that names this file
    facts: Mapping[str, str]
    tables: Mapping[str, StoredTable]
    geodesy: Geodesy

    @property
    def name(self) -> str:
        return self.facts.get("name") or self.path.stem

    @property
    def created(self) -> datetime:
        with self.reading():
            return datetime.fromisoformat(self.facts["created"])

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Report the errors that malformed contents cause as damage to the file."""
        try:
            yield
        except _MALFORMED as error:
            reason = str(error)
            if isinstance(error, KeyError):
                reason = tr("it lacks {name}").format(name=reason)
            raise _damaged(self.need, self.path, reason) from error

    def options(self, as_designed: bool = False) -> list[OptionValue]:
        """Return the options that are not layers, price lists or CRSs."""
        with self.reading():
            rows = self._table(OPTIONS, as_designed).rows
            return [OptionValue(str(r["name"]), r["value"], bool(r["is_default"])) for r in rows]

    def inputs(self, as_designed: bool = False) -> dict[str, Stored]:
        """Return the layers, the ground, the price lists and the CRSs, by option name."""
        with self.reading():
            return {
                row["input"]: Stored(
                    row["address"] or "", self._content(row, as_designed), bool(row["is_given"])
                )
                for row in self.tables[INPUTS].rows
            }

    def record(self) -> NetworkRecord:
        with self.reading():
            return read_record(self.tables, self.facts)

    def edited_pipes(self) -> list[str]:
        """Return the names of the pipes that the user has changed, added or deleted."""
        with self.reading():
            return edited_pipe_names(self._table("pipes", False), self._table("pipes", True))

    def edited_inputs(self) -> list[str]:
        """Return the names of the tables of options and inputs that the user has changed."""
        with self.reading():
            edited = [OPTIONS] * (self.options() != self.options(as_designed=True))
            for row in (r for r in self.tables[INPUTS].rows if r["kind"] in ("layer", "table")):
                if self._layer(row, False).features != self._layer(row, True).features:
                    edited.append(input_table(row["input"]))
            return edited

    def pipes_as_lines(self) -> dict[str, Any]:
        """Return the values of the options with which irritree:size checks the file's pipes."""
        with self.reading():
            described = {row["input"]: row for row in self.tables[INPUTS].rows}
            is_surveyed = any(option.name == "LENGTH_FIELD" for option in self.options(True))
            lines, fields = pipes_as_lines(
                self._table("pipes", False),
                self._table("pipes", True),
                int(self.facts["last_pipe_number"]),
                keeps_lengths=is_surveyed or "DEM" not in described,
            )
            crs = self._crs(described["NODES"])
        unused = dict.fromkeys(["FROM_FIELD", "TO_FIELD", "PARALLEL_FIELD", "OPEN_LOOPS"])
        lines = replace(lines, crs=crs, origin=f"{self.path}|layername=pipes")
        return {"LINES": Stored("", lines), **fields, **unused}

    def _table(self, name: str, as_designed: bool) -> StoredTable:
        return self.tables[copy_name(name) if as_designed else name]

    def _content(self, row: Row, as_designed: bool) -> Any:
        """Return one input in the form in which a front door would have opened it."""
        if row["kind"] == "crs":
            return self._crs(row)
        if row["kind"] == "raster":
            ground = read_ground(self.tables, row["name"], self._crs(row))
            return replace(ground, origin=self._origin(row))
        layer = self._layer(row, as_designed)
        if row["kind"] == "table":
            rows = [layer.fields, *(list(feature.values.values()) for feature in layer.features)]
            return [Sheet(layer.name, rows, is_stored=True)]
        return replace(
            layer,
            crs=self._crs(row),
            origin=self._origin(row),
            metres_per_unit=row["metres_per_unit"],
            is_drawing=bool(row["is_drawing"]),
            is_part=bool(row.get("is_part")),
        )

    def _layer(self, row: Row, as_designed: bool) -> Layer:
        fields = (field for field in self.tables[FIELDS].rows if field["input"] == row["input"])
        return read_layer(self._table(input_table(row["input"]), as_designed), row["name"], fields)

    def _origin(self, row: Row) -> str:
        return tr("{name}, as stored in {file}").format(name=row["name"], file=self.path.name)

    def _crs(self, row: Row) -> Crs | None:
        if row["crs"] is None:
            return None
        crs = self.geodesy.from_wkt(row["crs"])
        if crs is None:
            raise ValueError(tr("the CRS of '{name}' is unknown").format(name=row["name"]))
        return replace(crs, metres_per_height=row["metres_per_height"])


def open_design(path: Path, need: Need, connect: Connect, geodesy: Geodesy) -> DesignFile:
    """Read a design file. Raise InputError if it is none, is damaged, or has a later format."""
    if path.suffix.lower() != SUFFIX or not has_content(path):
        raise _no_design(need, path)
    try:
        tables = read_tables(path, connect)
    except (OSError, sqlite3.Error) as error:
        if "locked" in str(error):
            text = tr("{option}: '{path}' is locked by another program. Close it there.")
            raise InputError(text.format(option=need.title, path=path)) from error
        raise _damaged(need, path, str(error)) from error
    if FACTS not in tables and MANIFEST not in tables:
        raise _no_design(need, path)

    design = DesignFile(path, need, {}, tables, geodesy)
    with design.reading():
        facts = {row["key"]: row["value"] for row in tables[FACTS].rows}
        if int(facts["format"]) > FORMAT:
            text = tr(
                "{option}: '{path}' has format {format}, from IrriTree {version}. This is IrriTree "
                "{own}, which opens formats up to {known}. Install a later version."
            )
            versions = {"version": facts.get("version", "?"), "own": __version__, "known": FORMAT}
            raise InputError(
                text.format(option=need.title, path=path, format=facts["format"], **versions)
            )
        if int(facts["format"]) < 1 or facts["tool"] not in ("design", "size"):
            raise ValueError(f"format {facts['format']}, tool {facts['tool']}")
        missing = [row["name"] for row in tables[MANIFEST].rows if row["name"] not in tables]
        # The other results are made again, so the user may delete them.
        needed = [name for name in missing if name.startswith(("stored_", "designed_"))]
        if needed:
            raise KeyError(listing(needed))
        # A lost row of levels would move all the ground after it, and nothing else would show that.
        for name in sorted(name for name in tables if name.startswith("stored_")):
            lost = tables[name].first_lost_row()
            if lost:
                raise KeyError(f"{name}, {KEY} {lost}")
    return replace(design, facts=facts)


def _no_design(need: Need, path: Path) -> InputError:
    text = tr(
        "{option}: '{path}' is not a design file. Give the GeoPackage that was written as the "
        "output DESIGN."
    )
    return InputError(text.format(option=need.title, path=path))


def _damaged(need: Need, path: Path, reason: str) -> InputError:
    text = tr("{option}: the design file '{path}' is damaged ({reason}). Use another copy of it.")
    return InputError(text.format(option=need.title, path=path, reason=reason.rstrip(". ")))
