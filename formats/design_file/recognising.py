"""A design file is recognised here without reading it all, and its alternatives get their names."""

from __future__ import annotations

import re
from pathlib import Path

from ..writing.destinations import has_content
from ..writing.saving.geopackage import query
from ..writing.saving.storage import Connect

# The number of the format. It rises only if an earlier version would misread a new file.
FORMAT = 1
SUFFIX = ".gpkg"
FACTS = "irritree"  # the table of keys and values that says what the file is
MANIFEST = "stored_tables"  # the table that lists all tables which belong to the design
INPUTS = "stored_inputs"  # the table that describes its layers, price lists and CRSs


def facts_in(path: Path, connect: Connect) -> dict[str, str]:
    """Return the keys and values that describe a design file, or none for any other GeoPackage."""
    if not has_content(path):
        return {}
    facts = dict(map(tuple, query(path, "SELECT key, value FROM irritree", connect)))
    return facts if "format" in facts else {}


def own_tables_in(path: Path, connect: Connect) -> list[str]:
    """Return the tables that IrriTree wrote into a design file. The user may have added others."""
    return [name for (name,) in query(path, "SELECT name FROM stored_tables", connect)]


def crs_texts_in(path: Path, connect: Connect) -> list[str]:
    """Return the well-known text of each CRS that the inputs in a design file have."""
    rows = query(path, "SELECT DISTINCT crs FROM stored_inputs WHERE crs IS NOT NULL", connect)
    return [str(text) for (text,) in rows]


def alternative_path(design: Path, number: int) -> Path:
    """Return the path of an alternative, such as farm-2.gpkg for the second design of farm.gpkg."""
    return design.with_name(f"{design.stem}-{number}{design.suffix}")


def numbered_beside(design: Path) -> list[Path]:
    """Return the existing files whose names are those of alternatives to a design."""
    pattern = re.compile(rf"{re.escape(design.stem)}-[1-9]\d*{re.escape(design.suffix)}")
    beside = design.parent.iterdir() if design.parent.is_dir() else ()
    return sorted(path for path in beside if pattern.fullmatch(path.name))
