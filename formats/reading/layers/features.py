"""These functions give the features of a layer, their names and their coordinates."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ...layers import Feature, Layer, Shape
from ..cells.faults import Faults, find_field
from ..cells.numbers import as_name

MOST_OUTLETS = 20_000
MOST_SHAPES = 200_000
LONGITUDE_LATITUDE = "+proj=longlat +datum=WGS84 +no_defs"
# The name by which options and messages speak of the third coordinate of points.
Z_FIELD = "Z"


def features_of(layer: Layer, most: int, spare: int = 0) -> list[Feature]:
    """Return the features as a list, or raise InputError if there are over `most` + `spare`.

    Reading stops at the limit, so that a huge layer is refused at once.
    """
    features = list(itertools.islice(layer.features, most + spare + 1))
    if len(features) > most + spare:
        raise too_many(layer, most)
    return features


def too_many(layer: Layer, most: int) -> InputError:
    text = tr("'{layer}' has more than the limit of {most:,} features. Select or filter a part.")
    return InputError(text.format(layer=layer.name, most=most))


def label(feature: Feature) -> str:
    return tr("feature {id}").format(id=feature.id)


def names_of(
    layer: Layer, features: Sequence[Feature], field: str | None, faults: Faults
) -> tuple[list[str], list[str]]:
    """Return each feature's id for the results, and its label for messages.

    An id that occurs twice is recorded as a fault.
    """
    if field is None:
        return [feature.id for feature in features], list(map(label, features))
    field = find_field(layer, field)
    given = [as_name(feature.values.get(field)) for feature in features]
    names = [name or label(feature) for name, feature in zip(given, features)]
    labels = [f"{label(f)} ({name})" if name else label(f) for name, f in zip(given, features)]
    counts = Counter(names)
    for name, text in zip(names, labels):
        if counts[name] > 1:
            problem = tr("duplicate {field} '{name}'; give each feature its own value")
            faults.add(layer, text, problem.format(field=field, name=name))
    return names, labels


def parts(
    geometry: Mapping[str, Any] | None, kind: str, with_z: bool = False, most: int | None = None
) -> Iterator[list[np.ndarray]]:
    """Yield the points, lines or polygons in a geometry, each as a list of rings of x and y.

    With `with_z` the rings have a third column, which is NaN where a vertex has no Z. If `most`
    is given, a longer ring is thinned to at most that many vertices.
    """
    if not geometry:
        return
    for member in geometry.get("geometries") or ():
        yield from parts(member, kind, with_z, most)
    coordinates = geometry.get("coordinates") or ()
    members = {kind: [coordinates], f"Multi{kind}": coordinates}.get(geometry["type"], ())
    for member in members or ():
        rings = {"Point": [[member]], "LineString": [member], "Polygon": member}[kind]
        if most:
            rings = [ring[:: len(ring) // most + 1] for ring in rings]
        rings = [[(*v, None)[:3] if with_z else v[:2] for v in ring if len(v)] for ring in rings]
        arrays = [np.array(ring, dtype=float) for ring in rings]
        arrays = [ring for ring in arrays if ring.size and np.isfinite(ring[:, :2]).all()]
        if arrays:
            yield arrays


def points_of(feature: Feature) -> list[np.ndarray]:
    """Return x, y and Z of each point. A KML height above the ground is no level, so no Z."""
    points = [rings[0][0] for rings in parts(feature.geometry, "Point", with_z=True)]
    is_relative = as_name(feature.values.get("altitudeMode")).startswith("relative")
    return [np.append(point[:2], np.nan) for point in points] if is_relative else points


def with_vertices(
    layer: Layer, change: Callable[[np.ndarray], np.ndarray], progress: Progress
) -> Layer:
    """Return the layer with `change` applied to the x and y of every ring. Z stays as it is."""

    def changed(geometry: Mapping[str, Any]) -> dict[str, Any]:
        members = []
        for shape in Shape:
            for rings in parts(geometry, shape.value, with_z=True):
                lists = [np.hstack([change(r[:, :2]), r[:, 2:]]).tolist() for r in rings]
                nested = {Shape.POINT: lists[0][0], Shape.LINE: lists[0], Shape.AREA: lists}
                members.append({"type": shape.value, "coordinates": nested[shape]})
        return {"type": "GeometryCollection", "geometries": members}

    features = [
        f._replace(geometry=f.geometry and changed(f.geometry))
        for f in progress.checked(layer.features)
    ]
    return replace(layer, features=features)


def located(layer: Layer, faults: Faults) -> list[Feature]:
    """Return the features of a point layer, and record a fault for each unreadable coordinate."""
    features = features_of(layer, MOST_OUTLETS, spare=1)
    for feature in features:
        if feature.fault:
            faults.add(layer, label(feature), feature.fault)
    return features
