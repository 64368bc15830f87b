"""A QGIS feature source is converted to a `Layer`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from qgis.core import (
    QgsFeatureRequest,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..formats.layers import Feature, Layer, Need
from ..formats.reading.layers.limits import check_count
from ..formats.reading.layers.select_layer import FilePart
from . import compat
from .geodesy import plain_crs


def plain_layer(
    source: QgsProcessingFeatureSource, layer: QgsVectorLayer | None, need: Need
) -> Layer:
    """Convert a feature source. Its features are read only when they are iterated."""
    names = source.fields().names()

    # An open iterator holds one of a file's few connections, so none is opened before its turn.
    def features() -> Iterator[Feature]:
        for feature in source.getFeatures(QgsFeatureRequest(), compat.ANY_GEOMETRY):
            values = dict(zip(names, map(compat.plain, feature.attributes())))
            yield Feature(str(feature.id()), values, _plain_geometry(feature.geometry()))

    origin = layer.publicSource() if layer and layer.providerType() != "memory" else ""
    notes = {f.name(): "; ".join(filter(None, [f.alias(), f.comment()])) for f in source.fields()}
    aliases = {name: note for name, note in notes.items() if note}
    crs = plain_crs(source.sourceCrs())
    plain = Layer(source.sourceName(), names, features(), crs, origin, aliases=aliases)
    shapes = FilePart.of(plain.name, QgsWkbTypes.displayString(source.wkbType()), False).shapes
    check_count(plain, need, source.featureCount, shapes)
    return plain


def geometry_from_wkt(text: str) -> dict[str, Any] | None:
    return _plain_geometry(QgsGeometry.fromWkt(text))


def _plain_geometry(geometry: QgsGeometry) -> dict[str, Any] | None:
    if geometry.isNull() or geometry.isEmpty():
        return None
    if QgsWkbTypes.isCurvedType(geometry.wkbType()):
        geometry = QgsGeometry(geometry.constGet().segmentize())
    return json.loads(geometry.asJson(12))
