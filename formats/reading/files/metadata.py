"""A file's field aliases and a drawing's unit are read here, since the libraries omit them."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ....algorithms.model.hydraulics import FOOT
from ...layers import Layer
from ...units import INCH
from .encodings import beside

HEADER_BYTES = 200_000
# These are the metres in one drawing unit, for each value of a DXF file's $INSUNITS.
_INSUNITS = {
    1: INCH, 2: FOOT, 3: 5280 * FOOT, 4: 0.001, 5: 0.01, 6: 1.0, 7: 1000.0, 10: 3 * FOOT, 14: 0.1,
    15: 10.0, 16: 100.0, 21: 1200 / 3937,
}  # fmt: skip
# For many years GDAL, and so QGIS's "Save as", copied one fixed header into every drawing. That
# header wrongly says inches, and is recognised by this coordinate.
_GDAL_EXTENT = b"163.1318914119703"

# A query runs SQL on a GeoPackage. It returns no rows if the table is missing.
Query = Callable[[Path, str], Sequence[Sequence[Any]]]


def described(layer: Layer, path: Path, table: str, query: Query) -> Layer:
    """Return the layer with the field aliases, or the drawing unit, that its file records.

    Aliases that the layer already has override those of the file.
    """
    if path.suffix.lower() == ".dxf":
        name = path.stem if layer.name == "entities" else layer.name
        return replace(layer, name=name, metres_per_unit=_drawing_unit(path), is_drawing=True)
    style = beside(path, ".qml")
    aliases = _aliases_in(style.read_text("utf-8", errors="replace")) if style else {}
    if path.suffix.lower() == ".gpkg":
        aliases = _geopackage_aliases(path, table, query) or aliases
    return replace(layer, aliases={**aliases, **layer.aliases})


def _geopackage_aliases(path: Path, table: str, query: Query) -> dict[str, str]:
    aliases = {}
    columns = "SELECT table_name, column_name, name, title, description FROM gpkg_data_columns"
    for owner, field, *texts in query(path, columns):
        if owner.lower() == table.lower():
            aliases[field] = "; ".join(filter(None, texts))
    styles = "SELECT f_table_name, styleQML FROM layer_styles ORDER BY useAsDefault, id"
    for owner, style in query(path, styles):
        if owner.lower() == table.lower():
            aliases.update(_aliases_in(style or ""))
    return aliases


def _aliases_in(style: str) -> dict[str, str]:
    """Return each field's alias from the text of a QGIS style (QML)."""
    tags = (dict(re.findall(r'(\w+)="([^"]*)"', tag)) for tag in re.findall("<alias [^<]*", style))
    return {
        html.unescape(tag.get("field", "")): html.unescape(tag["name"])
        for tag in tags
        if tag.get("name")
    }


def _drawing_unit(path: Path) -> float | None:
    """Return the metres in one unit of a DXF drawing, or None if that is unknown."""
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
    found = re.search(rb"\$INSUNITS\s+70\s+(\d+)", header)
    metres = _INSUNITS.get(int(found[1])) if found else None
    return None if metres == INCH and _GDAL_EXTENT in header else metres
