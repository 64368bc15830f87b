"""A design is written into the draft of its file."""

from __future__ import annotations

import datetime
import sqlite3
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ... import __version__
from ...algorithms.rebuild import NetworkRecord
from ..layers import Crs, Geodesy, Layer, Raster, Shape
from ..writing.destinations import Place
from ..writing.saving.drafts import incomplete
from ..writing.saving.geopackage import store_style
from ..writing.saving.table_drafts import TableWriter
from ..writing.styles import style_of
from ..writing.tables import Table
from .database import NO_CRS, Draft, Geometries
from .decisions import store_record
from .ground import store_ground
from .input_layers import FIELD_COLUMNS, store_layer
from .input_styles import input_style
from .recognising import FACTS, FORMAT, INPUTS, MANIFEST

OPTIONS, WARNINGS, FIELDS = "options", "warnings", "stored_fields"
_INPUT_COLUMNS = {
    **dict.fromkeys(["input", "kind", "name", "address", "crs"], "TEXT"),
    **dict.fromkeys(["metres_per_height", "metres_per_unit"], "REAL"),
    **dict.fromkeys(["is_drawing", "is_part", "is_given"], "INTEGER"),
}


class OptionValue(NamedTuple):
    """An option with its value as text, in the form that the command takes."""

    name: str
    value: str
    is_default: bool


class InputCopy(NamedTuple):
    """A layer, a price list, the ground or a CRS, as it went into a design."""

    option: str
    content: Layer | Raster | Crs
    address: str = ""  # where the user had it; empty if it was only in memory
    shapes: Sequence[Shape] = ()  # the kinds of geometry that the option uses; none for a table
    is_given: bool = True  # false for the built-in catalogue


@dataclass(frozen=True)
class DesignContents:
    """All that one design file holds."""

    tool: str
    name: str  # if it is empty, the design is named after its file
    tables: Mapping[str, Table]  # the results, by the names of their outputs
    record: NetworkRecord
    options: Sequence[OptionValue]
    inputs: Sequence[InputCopy]
    warnings: Sequence[str]
    facts: Mapping[str, Any] = field(default_factory=dict)  # its figures, and its history


def input_table(option: str) -> str:
    """Return the name of the layer that holds an input, such as input_nodes for NODES."""
    return f"input_{option.lower()}"


def write_design(design: DesignContents, path: Path, writer: TableWriter) -> list[str]:
    """Write a new design file, and return the names of its tables."""
    results = {name.lower(): table for name, table in design.tables.items()}
    # GDAL creates the file, and describes the CRS of the results. It would be slow for the rest.
    writer.write(results.pop("pipes"), Place(path, "pipes"))
    with closing(sqlite3.connect(path)) as connection:
        # The whole draft is flushed to disk afterwards.
        connection.execute("PRAGMA synchronous = OFF")
        with connection:
            connection.execute("BEGIN")
            draft = Draft(connection, ["pipes"])
            draft.keep_copy("pipes")
            for name, table in results.items():
                _store_result(draft, name, table)
            _store_options(draft, design.options)
            styles = _store_inputs(draft, design.inputs, writer.geodesy)
            styles.update({name: style_of(table) for name, table in results.items()})
            draft.add_layer(WARNINGS, {"warning": "TEXT"}, ([text] for text in design.warnings))
            _store_facts(draft, design, path, store_record(draft, design.record))
            draft.add(MANIFEST, {"name": "TEXT"}, ([name] for name in [*draft.tables, MANIFEST]))
        if connection.execute("PRAGMA quick_check").fetchall() != [("ok",)]:
            raise incomplete()
    for name, style in styles.items():
        store_style(Place(path, name), style)
    return draft.tables


def _store_result(draft: Draft, name: str, table: Table) -> None:
    columns = {
        column.name: "TEXT" if column.is_text else "REAL" if column.decimals else "INTEGER"
        for column in table.columns
    }
    geometries = None
    if table.geometry:
        kind = table.geometry
        shapes = (
            {"type": kind, "coordinates": xy[0] if kind == "Point" else xy} if len(xy) else None
            for xy in table.shapes
        )
        vertices = np.vstack(table.shapes) if table.shapes else np.empty((0, 2))
        geometries = Geometries(kind, shapes, vertices, draft.srs_id_of("pipes"))
    draft.add_layer(name, columns, table.rows, geometries)


def _store_options(draft: Draft, options: Sequence[OptionValue]) -> None:
    draft.add_layer(OPTIONS, {"name": "TEXT", "value": "TEXT", "is_default": "BOOLEAN"}, options)
    draft.keep_copy(OPTIONS)


def _store_inputs(draft: Draft, inputs: Sequence[InputCopy], geodesy: Geodesy) -> dict[str, str]:
    """Add the inputs and the tables that describe them. Return the style of each new layer."""
    described, fields, styles = [], [], {}
    for option, content, address, shapes, is_given in inputs:
        crs = content if isinstance(content, Crs) else content.crs
        wkt = crs and geodesy.wkt(crs)
        kind, unit, flags = "crs", None, (False, False)
        if isinstance(content, Raster):
            kind = "raster"
            store_ground(draft, content)
        elif isinstance(content, Layer):
            kind, table = "layer" if shapes else "table", input_table(option)
            unit, flags = content.metres_per_unit, (content.is_drawing, content.is_part)
            srs_id = draft.srs_id(crs.name, wkt) if crs and wkt else NO_CRS
            own_fields = store_layer(draft, table, content, shapes, srs_id)
            fields += [(option, *own) for own in own_fields]
            draft.keep_copy(table)
            if shapes:
                styles[table] = input_style(option, content, shapes)
        height = crs and crs.metres_per_height
        described.append((option, kind, content.name, address, wkt, height, unit, *flags, is_given))
    draft.add(INPUTS, _INPUT_COLUMNS, described)
    draft.add(FIELDS, FIELD_COLUMNS, fields)
    return styles


def _store_facts(
    draft: Draft, design: DesignContents, path: Path, of_record: Mapping[str, float]
) -> None:
    facts = {
        "format": FORMAT,
        "version": __version__,
        "tool": design.tool,
        "name": design.name or path.stem,
        "created": datetime.datetime.now(datetime.timezone.utc).isoformat(),
        **design.facts,
        **of_record,
    }
    rows = ((key, as_text(value)) for key, value in facts.items() if value is not None)
    draft.add_layer(FACTS, {"key": "TEXT", "value": "TEXT"}, rows)


def as_text(value: Any) -> str:
    """Return a value as the file stores it: a number with all its digits, or true or false."""
    if isinstance(value, bool):
        return str(value).lower()
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
