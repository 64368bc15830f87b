"""An output gets its layer in a GeoPackage, or its sheet, here if the user names none."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path

from ....algorithms.support.messages import CATALOGUES, ENGLISH, in_language, tr
from ..destinations import Place, has_content
from . import geopackage
from .storage import Connect
from .xlsx.workbook_file import WorkbookFile

# A layer with these fields is an earlier result, which a new one may replace.
RESULT_FIELDS = {
    "pipes": {"pipe_id", "from_id", "to_id", "diameter", "headloss"},
    "junctions": {"node_id", "kind", "head", "static"},
    "quantities": {"diameter", "length_m", "pipes_6m"},
    "schedule": {"shift", "outlets", "lowest_at"},
    "fittings": {"node_id", "kind", "branch_dia", "angle"},
    "bill": {"item", "unit", "quantity", "cost"},
    "survey": {"node_id", "reason", "margin"},
    "outlets": {"id", "area_ha", "demand"},
    "changes": {"pipe_id", "change", "before", "after"},
    "comparison": {"name", "total_cost", "life_cost", "lowest"},
}
IMPORTED_FIELDS = {
    "outlets": {"id", "elevation", "demand", "min_press", "inflow"},
    "sources": {"id", "level", "low_level", "pump_head"},
    "lines": {"id", "from_id", "to_id", "equiv_m"},
}


def free_layer(
    path: Path, kind: str, is_alone: bool, taken: Collection[Place], connect: Connect
) -> Place:
    """Return a layer that is new or holds an earlier result of this kind, and is not `taken`.

    `is_alone` says that no other output of the run goes to this file.
    """
    existing = {name.lower(): fields for name, fields in _layers_in(Place(path), connect).items()}
    # One result in a GeoPackage of its own is named after the file, as QGIS would name it.
    is_own_file = Place(path).is_geopackage and not (existing or geopackage.is_reserved(path.stem))
    is_own_file = is_alone and (is_own_file or path.stem.lower() in existing)
    names = itertools.chain(
        [path.stem] * is_own_file, [kind], (f"{kind}_{n}" for n in itertools.count(2))
    )

    def is_free(place: Place) -> bool:
        fields = existing.get(place.layer.lower())
        is_replaceable = fields is None or _is_result(kind, set(fields))
        return is_replaceable and not any(other.layer and place.clashes(other) for other in taken)

    return next(filter(is_free, (Place(path, name) for name in names)))


def _layers_in(place: Place, connect: Connect) -> Mapping[str, Iterable[str]]:
    """Return each layer's fields. Those of a sheet are read only when they are needed."""
    if not has_content(place.path):
        return {}
    if place.is_geopackage:
        others = geopackage.other_tables_in(place.path, connect)
        unusable = {name: () for name in others if not geopackage.is_reserved(name)}
        return {**geopackage.layers_in(place.path, connect), **unusable}
    book = WorkbookFile(place.path)
    return {name: _headings(book, name) for name in book.sheet_names}


def _headings(book: WorkbookFile, sheet: str) -> Iterator[str]:
    yield from next(book.rows(sheet), {}).values()


def _is_result(kind: str, fields: set[str]) -> bool:
    field_sets = [known[kind] for known in (RESULT_FIELDS, IMPORTED_FIELDS) if kind in known]
    if kind == "bill":
        # In a workbook it has headings, in the language of the run that wrote it.
        for code in ENGLISH, *(path.stem for path in CATALOGUES.glob("*.po")):
            with in_language(code):
                field_sets.append({tr("Item"), tr("Diameter (mm)"), tr("Quantity"), tr("Cost")})
    return any(needed <= fields for needed in field_sets)
