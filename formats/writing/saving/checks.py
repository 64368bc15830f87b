"""These checks ensure that a result can be saved as asked, and that it destroys no user data."""

from __future__ import annotations

import errno
import os
import sys
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ...layers import Crs
from ..destinations import SHAPEFILE_PARTS, Place, has_content
from . import geopackage, sidecars
from .drafts import draft_folder
from .storage import Connect
from .xlsx.workbook_file import WorkbookFile, check_sheet_name

IN_DEGREES = (".kml", ".kmz", ".gpx")
# These formats can hold several layers, but are written as a whole.
WRITTEN_WHOLE = (".kml", ".kmz", ".gml", ".gpx", ".dxf", ".ods")


@contextmanager
def _explained(name: str, place: Place) -> Iterator[None]:
    try:
        yield
    except (OSError, ValueError, StopIteration, RuntimeError) as error:
        text = tr(
            "{name} cannot be written to '{path}' ({reason}). Close any program that has it open, "
            "or choose a file in a folder that you may write to."
        )
        reason = getattr(error, "strerror", None) or error
        raise InputError(text.format(name=name, path=place.path, reason=reason)) from error


def check_folder(name: str, place: Place) -> Path:
    """Try to create the file in a draft folder. Return the nearest of its folders that exists."""
    with _explained(name, place):
        path = place.path.resolve()
        if place.path.exists() and not place.path.is_file():
            raise OSError(tr("it is a folder or a device"))
        folder = next(parent for parent in path.parents if parent.exists())
        with draft_folder(folder) as trial:
            draft = trial / path.relative_to(folder)
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.touch()
    return folder


def check_replaceable(name: str, place: Place, connect: Connect) -> None:
    """Try the files that exist already, because rights and locks cannot be seen by looking."""
    with _explained(name, place):
        if place.is_geopackage and has_content(place.path):
            # Closing a handle of our own would drop the locks that QGIS holds on it.
            if not os.access(place.path, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
            geopackage.check_unlocked(place.path, connect)
            return
        ends = sidecars.WRITTEN.get(place.suffix, ())
        for path in filter(Path.is_file, [place.path, *sidecars.existing(place, ends)]):
            path.open("r+b").close()
            if sys.platform == "win32":
                # A file that is open for reading can be written, but it cannot be replaced.
                path.replace(path)


def check_layer(name: str, place: Place, connect: Connect) -> None:
    """Refuse a layer that its file cannot take."""
    if place.is_geopackage:
        geopackage.check_layer_name(name, place, connect)
    elif place.is_workbook:
        check_sheet_name(name, place)
        if has_content(place.path):
            WorkbookFile(place.path)
    elif place.layer and place.suffix in WRITTEN_WHOLE and has_content(place.path):
        raise other_layers_lost(name, place)


def other_layers_lost(name: str, place: Place) -> InputError:
    text = tr(
        "{name} would replace all of '{path}', not only one layer. Choose a new file, or a "
        "GeoPackage or an XLSX workbook, whose other layers are kept."
    )
    return InputError(text.format(name=name, path=place.path))


def check_document(name: str, place: Place) -> None:
    """Refuse to write a report, a drawing or a model over a file of layers."""
    if place.holds_layers or place.suffix in SHAPEFILE_PARTS:
        text = tr("{name} is a file of its own, not a layer. Choose a file other than '{path}'.")
        raise InputError(text.format(name=name, path=place.path))


def check_apart(
    name: str, place: Place, inputs: Collection[Place], outputs: Collection[Place]
) -> None:
    """Refuse an output that would overwrite an input, or one of the other `outputs`."""
    for other in filter(place.clashes, inputs):
        text = tr("{name} would overwrite the input '{path}'. Choose another file or layer.")
        if place.is_workbook and not other.layer:
            text = tr(
                "{name} would overwrite the input '{path}'. Choose another file, or name the sheet "
                "of the input, as in {path}|layername=Sheet1."
            )
        raise InputError(text.format(name=name, path=place.path))
    if any(map(place.clashes, outputs)):
        raise sidecars.shared_by_outputs(place.path)


def check_crs(places: Mapping[str, Place], crs: Crs | None) -> None:
    """Refuse a format that stores degrees if the results have no CRS."""
    for name, place in places.items():
        if crs is None and place.suffix in IN_DEGREES:
            text = tr(
                "{name} cannot be written to '{path}': that format needs a CRS, and the outlets "
                "have none. Set ASSUME_CRS (for a model, CRS), or choose another format."
            )
            raise InputError(text.format(name=name, path=place.path))
