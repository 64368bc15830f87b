"""The design files that a run reads are prepared here, on the main thread."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingUtils,
)

from ..algorithms.support.errors import InputError
from ..formats.design_file.recognising import SUFFIX, crs_texts_in
from .geopackage import connect


def listed_files(items: Iterable[Any], context: QgsProcessingContext) -> list[Any]:
    """Return the paths in a list of files. A layer, or its id, stands for its file."""

    def path_of(item: Any) -> Any:
        if isinstance(item, str):
            item = QgsProcessingUtils.mapLayerFromString(item, context, False) or item
        return item.source() if isinstance(item, QgsMapLayer) else item

    return list(map(path_of, items))


def create_crss_of(path: Path) -> None:
    """Put the CRSs of a design file into QGIS's cache, before the worker thread opens that file.

    If the worker created them, QGIS would empty them for all threads when the worker ends.
    """
    with suppress(InputError):  # the worker says what is wrong with the file
        for text in crs_texts_in(path, connect) if path.suffix.lower() == SUFFIX else ():
            QgsCoordinateReferenceSystem.fromWkt(text)
