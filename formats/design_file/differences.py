"""These functions say how an input of one saved design differs from that of another.

They compare contents, and not the names of files. Each returns None if there is no difference, and
otherwise a few words about it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from ...algorithms.support.messages import listing, tr
from ..layers import Feature, Layer, Shape, Sheet
from ..reading.cells.faults import matching_field
from ..reading.cells.numbers import as_name
from ..reading.georeferencing.frame import Frame
from ..reading.layers.features import parts
from ..reading.scheme.field_map import localised
from ..reading.scheme.site import GeoreferencedSite

# A point is rounded to the millimetre when it is converted, which changes its level on a slope.
SAME_LEVEL_M = 0.005
SAMPLES_PER_SIDE = 50
NAMED_AT_MOST = 5


def changed_features(
    before: Layer, after: Layer, name_field: str | None, frame: Frame
) -> str | None:
    """Compare the geometries and the cells of two layers.

    Features are matched by `name_field` if both layers have it, and otherwise by their geometry.
    """
    fields = [name_field and matching_field(layer, name_field) for layer in (before, after)]
    # The row numbers of a GeoPackage are a field in QGIS, but not in Python.
    shared = [name for name in after.fields if name in before.fields and name != "fid"]

    def keyed(layer: Layer, field: str | None) -> Iterable[tuple[Hashable, Hashable]]:
        features = list(layer.features)
        for feature, route in zip(features, _routes(layer, features, frame)):
            cells = tuple(as_name(feature.values[name]) for name in shared)
            key = as_name(feature.values[field]) if field and all(fields) else route
            yield key, (route, cells)

    return _summary(keyed(before, fields[0]), keyed(after, fields[1]))


def changed_prices(before: Sheet, after: Sheet) -> str | None:
    """Compare two stored price lists. Rows are matched by all their cells but the price."""

    def keyed(sheet: Sheet) -> Iterable[tuple[Hashable, Hashable]]:
        header, *rows = sheet.rows
        for cells in (dict(zip(header, row)) for row in rows):
            price = cells.pop("price", None)
            yield tuple(cells.values()), price

    return _summary(keyed(before), keyed(after))


def changed_ground(before: GeoreferencedSite, after: GeoreferencedSite) -> str | None:
    """Compare two DEMs on a lattice of points over the first site."""
    if before.dem is None or after.dem is None:
        return ""
    axes = np.linspace(before.site.xy.min(axis=0), before.site.xy.max(axis=0), SAMPLES_PER_SIDE).T
    points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
    moved = after.frame.converted(points, before.frame)
    gaps = np.abs(before.dem.terrain.heights(points) - after.dem.terrain.heights(moved))
    if np.isnan(gaps).all():
        return ""
    if np.nanmax(gaps) < SAME_LEVEL_M:
        return None
    return tr("levels differ by up to {gap:.2f length}").format(gap=np.nanmax(gaps))


def _routes(layer: Layer, features: list[Feature], frame: Frame) -> list[bytes]:
    """Return each feature's vertices in local metres, with any Z, as bytes to compare."""
    rings = [
        [ring for s in Shape for own in parts(feature.geometry, s.value, True) for ring in own]
        for feature in features
    ]
    local = localised(layer, [[ring[:, :2] for ring in own] for own in rings], frame)
    return [
        b"".join(xy.tobytes() + np.nan_to_num(ring[:, 2]).tobytes() for xy, ring in zip(at, own))
        for at, own in zip(local or rings, rings)
    ]


def _summary(
    before: Iterable[tuple[Hashable, Hashable]], after: Iterable[tuple[Hashable, Hashable]]
) -> str | None:
    """Count the rows that were added, removed and changed. Each row is a key and its contents."""
    old, new = Counter(before), Counter(after)
    gone, come = (Counter(key for key, _ in rows.elements()) for rows in (old - new, new - old))
    counted: Mapping[str, Counter[Any]] = {
        tr("{count} added"): come - gone,
        tr("{count} removed"): gone - come,
        tr("{count} changed"): come & gone,
    }
    texts = []
    for text, keys in counted.items():
        names = listing([key for key in keys if key and isinstance(key, str)], most=NAMED_AT_MOST)
        if keys:
            texts.append(text.format(count=sum(keys.values())) + (names and f" ({names})"))
    return ", ".join(texts) or None
