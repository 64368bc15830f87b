"""A layer or a table that went into a design is stored with all its fields, and is read back.

It is stored as the readers got it: in its own CRS, with the easting first, and with its cells
unconverted. So a later run can use other fields of it, or read them in other units.
"""

from __future__ import annotations

import itertools
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..layers import Feature, Layer, Shape
from ..reading.layers.features import parts
from .database import GEOMETRY, KEY, Draft, Geometries, Row, StoredTable
from .geometry import Geometry, decoded

FEATURE_ID = "feature_id"  # the id that a feature had in the user's layer
# The columns of the table that describes the fields of all stored layers.
FIELD_COLUMNS = dict.fromkeys(["input", "field", "stored_as", "alias", "type"], "TEXT")
# A field that holds both numbers and texts keeps each cell as JSON, so that 7 and "7" stay apart.
_SQL_TYPES = {
    "flag": "BOOLEAN",
    "whole": "INTEGER",
    "number": "REAL",
    "text": "TEXT",
    "json": "TEXT",
}
_LARGEST_WHOLE = 2**63 - 1


def store_layer(
    draft: Draft, table: str, layer: Layer, shapes: Sequence[Shape], srs_id: int
) -> list[tuple[str, str, str, str]]:
    """Add a layer to a draft, and return the name, column, alias and type of each of its fields.

    Only geometries of the given `shapes` are kept. With no shapes, it becomes a plain table.
    """
    features = list(layer.features)
    names = list(dict.fromkeys(layer.fields))
    cells = [[_plain(feature.values.get(name)) for feature in features] for name in names]
    types = list(map(_type_of, cells))
    stored_as = _column_names(names)
    columns = {column: _SQL_TYPES[kind] for column, kind in zip(stored_as, types)}
    cells = [_as_json(own) if kind == "json" else own for own, kind in zip(cells, types)]
    geometries = None
    if shapes:
        members = [_members(feature.geometry, shapes) for feature in features]
        vertices = np.vstack([np.empty((0, 3)), *(r for own in members for _, m in own for r in m)])
        kind = _geometry_type(members, shapes)
        joined = (_joined(own, kind) if own else None for own in members)
        columns[FEATURE_ID] = "TEXT"
        cells.append([feature.id for feature in features])
        geometries = Geometries(kind, joined, vertices, srs_id)
    draft.add_layer(table, columns, zip(*cells), geometries)
    aliases = (layer.aliases.get(name, "") for name in names)
    return list(zip(names, stored_as, aliases, types))


def read_layer(table: StoredTable, name: str, fields: Iterable[Row]) -> Layer:
    """Return a stored layer, still without its CRS. `fields` are its rows of `FIELD_COLUMNS`.

    The user may have added fields and features since. A new feature gets a new id.
    """
    known = {field["stored_as"]: field for field in fields}
    own = (table.key, table.geometry, FEATURE_ID)
    columns = {
        column: known.get(column, {"field": column, "alias": "", "type": "text"})
        for column in table.columns
        if column not in own
    }
    ids = _unique_ids([row.get(FEATURE_ID) for row in table.rows])
    features = [
        Feature(
            feature_id,
            {
                field["field"]: _cell(row[column], field["type"])
                for column, field in columns.items()
            },
            decoded(row.get(table.geometry)),
        )
        for feature_id, row in zip(ids, table.rows)
    ]
    names = [field["field"] for field in columns.values()]
    aliases = {field["field"]: field["alias"] for field in columns.values() if field["alias"]}
    return Layer(name, names, features, aliases=aliases, is_stored=True)


def _plain(cell: Any) -> Any:
    """Return a cell as None, a flag, a number or a text."""
    if isinstance(cell, np.generic):
        cell = cell.item()
    if cell is None or isinstance(cell, (bool, str)):
        return cell
    if isinstance(cell, Integral):
        return int(cell) if abs(int(cell)) <= _LARGEST_WHOLE else str(cell)
    if isinstance(cell, Real):
        return None if np.isnan(float(cell)) else float(cell)
    return str(cell)


def _type_of(cells: Sequence[Any]) -> str:
    found = {type(cell) for cell in cells if cell is not None}
    fitting: dict[str, set[type]] = {
        "text": {str},
        "flag": {bool},
        "whole": {int},
        "number": {int, float},
    }
    return next((name for name, allowed in fitting.items() if found <= allowed), "json")


def _as_json(cells: Sequence[Any]) -> list[str | None]:
    return [None if cell is None else json.dumps(cell, ensure_ascii=False) for cell in cells]


def _cell(stored: Any, kind: str) -> Any:
    if kind == "json" and isinstance(stored, str):
        # A text that the user typed into such a field has no quotation marks.
        with suppress(ValueError):
            return json.loads(stored)
    return bool(stored) if kind == "flag" and stored is not None else stored


def _column_names(fields: Sequence[str]) -> list[str]:
    """Return a column name for each field. SQLite ignores case, and some names are taken."""
    taken, columns = {KEY, GEOMETRY, FEATURE_ID, "rowid"}, []
    for field in fields:
        stem = "".join(filter(str.isprintable, str(field))) or "field"
        names = itertools.chain([stem], (f"{stem}_{number}" for number in itertools.count(2)))
        columns.append(next(name for name in names if name.lower() not in taken))
        taken.add(columns[-1].lower())
    return columns


def _unique_ids(stored: Sequence[str | None]) -> list[str]:
    """Replace each id that is missing, or was copied with a feature, by a number that is free."""
    taken, seen, ids = set(stored), set(), []
    free = (text for text in map(str, itertools.count(len(stored))) if text not in taken)
    for own in stored:
        ids.append(next(free) if own is None or own in seen else own)
        seen.add(own)
    return ids


# One point, line or polygon, as its shape and its rings of x, y and Z.
_Member = tuple[Shape, list[np.ndarray]]


def _members(geometry: Geometry | None, shapes: Sequence[Shape]) -> list[_Member]:
    return [(shape, rings) for shape in shapes for rings in parts(geometry, shape.value, True)]


def _geometry_type(members: Sequence[Sequence[_Member]], shapes: Sequence[Shape]) -> str:
    """Return the simplest type of geometry that holds every feature of a layer."""
    found = {shape for own in members for shape, _ in own} or {shapes[0]}
    if len(found) > 1:
        return "Geometry"
    return "Multi" * any(len(own) > 1 for own in members) + found.pop().value


def _joined(members: Sequence[_Member], kind: str) -> Mapping[str, Any]:
    """Return the parts of one feature as a geometry of the layer's type."""
    singles = [
        {"type": s.value, "coordinates": {Shape.POINT: r[0][0], Shape.LINE: r[0]}.get(s, r)}
        for s, r in members
    ]
    if kind.startswith("Multi"):
        return {"type": kind, "coordinates": [single["coordinates"] for single in singles]}
    return (
        singles[0] if len(singles) == 1 else {"type": "GeometryCollection", "geometries": singles}
    )
