"""Sidecars are the files that share a data file's name, such as its `.prj` and its `.qml`.

Two data files with one stem, such as farm.csv and farm.shp, would share them.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ..destinations import Place, same_file

STYLE = ".qml"
STYLE_BESIDE = (".shp", ".geojson", ".json", ".fgb", ".gml")
# A writer creates these sidecars or makes them outdated, apart from the style.
WRITTEN = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qpj", ".qix", ".sbn", ".sbx"),
    ".dbf": (".cpg",),
    ".gml": (".xsd", ".gfs"),
    ".tab": (".dat", ".map", ".id", ".ind"),
    ".mif": (".mid",),
}
# A reader looks for these sidecars, apart from the style.
READ = {
    **WRITTEN,
    **dict.fromkeys((".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods"), (".prj", ".csvt")),
    **dict.fromkeys((".dxf", ".asc", ".xyz", ".grd", ".bt"), (".prj",)),
    **dict.fromkeys((".bil", ".bip", ".bsq", ".flt", ".dem"), (".prj", ".hdr")),
    **dict.fromkeys((".tif", ".tiff"), (".tfw", ".wld")),
    **dict.fromkeys((".geojson", ".json", ".fgb", ".gpkg", ".kml", ".kmz", ".gpx", ".vrt"), ()),
    ".sdat": (".prj", ".sgrd"),
}
# SQLite would apply the journals of a deleted database to a new one of the same name.
JOURNALS = ("-journal", "-wal", "-shm")


class Sidecars(NamedTuple):
    """What one output may do with the files beside it."""

    has_style: bool
    # The sidecars of an input. They may be written again only with the content that they have.
    protected: Sequence[Path]
    warnings: Sequence[str]


def plan_sidecars(
    name: str, place: Place, inputs: Collection[Place], outputs: Collection[Place]
) -> Sidecars:
    """Decide which sidecars the output `name` gets. Refuse it if it would destroy another's."""

    def namesakes(places: Collection[Place]) -> list[Place]:
        return [p for p in places if p.shares_stem(place) and not p.shares_file(place)]

    inputs, outputs = namesakes(inputs), namesakes(outputs)
    neighbours = namesakes(list(map(Place, existing(place, READ))))
    for other in outputs:
        if other.suffix in WRITTEN.get(place.suffix, ()):
            raise shared_by_outputs(other.path)

    for shapes in existing(place, [".shp"] * (place.suffix == ".dbf")):
        raise overwritten(name, place.path, shapes)

    protected, warnings = [], []
    for owner in *inputs, *neighbours:
        if place.suffix in (STYLE, *READ.get(owner.suffix, ())) and owner in inputs:
            raise overwritten(name, place.path, owner.path)
        shared = [end for end in WRITTEN.get(place.suffix, ()) if end in READ.get(owner.suffix, ())]
        found = existing(place, shared)
        # If the output exists, an earlier run may have written them.
        if found and not place.path.exists():
            raise overwritten(name, found[0], owner.path)
        if owner in inputs:
            protected += found
        if owner in inputs and shared and not found:
            text = tr(
                "{name} writes '{path}', which from now on also applies to the input '{input}'. "
                "To keep the two apart, give the output another name."
            )
            path = place.path.with_suffix(shared[0])
            warnings.append(text.format(name=name, path=path, input=owner.path))

    owners = [*inputs, *(other for other in outputs if other.suffix in STYLE_BESIDE)]
    if not all(map(_is_style_of_a_result, existing(place, [STYLE]))):
        owners += neighbours
    if place.suffix in STYLE_BESIDE and owners:
        text = tr(
            "{name} is saved without its style, because '{path}' is also the style of '{other}'. "
            "To save the style, give the output another name."
        )
        path = place.path.with_suffix(STYLE)
        warnings.append(text.format(name=name, path=path, other=owners[0].path))
    return Sidecars(place.suffix in STYLE_BESIDE and not owners, protected, warnings)


def check_protected(name: str, sidecars: Sidecars, drafts: Path) -> None:
    """Refuse drafts that would change or remove a sidecar of an input."""
    for path in sidecars.protected:
        draft = drafts / path.with_suffix(path.suffix.lower()).name
        if not (draft.exists() and draft.read_bytes() == path.read_bytes()):
            text = tr("{name} would change '{path}', which an input needs. Choose another name.")
            raise InputError(text.format(name=name, path=path))


def outdated(place: Place) -> list[Path]:
    """Return the files of an earlier result here, which would mislead a reader of the new one."""
    path = place.path.resolve()
    ends = (place.suffix, *WRITTEN[place.suffix]) if place.suffix in WRITTEN else ()
    journals = (path.with_name(path.name + end) for end in JOURNALS if place.is_geopackage)
    return [*existing(place, ends), *filter(Path.is_file, journals)]


def existing(place: Place, suffixes: Collection[str]) -> list[Path]:
    """Return the files beside a place that have one of the suffixes, in lower or upper case."""
    found: list[Path] = []
    target = place.path.resolve()
    for path in (target.with_suffix(case) for end in suffixes for case in (end, end.upper())):
        if path.is_file() and not any(same_file(path, other) for other in found):
            found.append(path)
    return found


def overwritten(name: str, path: Path, owner: Path) -> InputError:
    text = tr("{name} would overwrite '{path}', which belongs to '{owner}'. Choose another name.")
    return InputError(text.format(name=name, path=path, owner=owner))


def shared_by_outputs(path: Path) -> InputError:
    text = tr("Two outputs are set to '{path}'. Only a GeoPackage or a workbook can hold several.")
    return InputError(text.format(path=path))


def _is_style_of_a_result(path: Path) -> bool:
    """Return whether IrriTree wrote a style. QGIS saves one in hundreds of lines, not in two."""
    lines = path.read_bytes().splitlines()
    return len(lines) == 2 and lines[1].startswith(b'<qgis version="3.22.0" styleCategories=')
