"""Where each drawn pipe runs, and between which nodes."""

from __future__ import annotations

import math
from collections import Counter
from functools import partial

import numpy as np

from ....algorithms.support.errors import InputError
from ....algorithms.support.messages import listing, tr
from ....algorithms.support.progress import Progress
from ..georeferencing.frame import check_extent
from ..layers.features import parts
from ..scheme.field_map import Shape, localised
from ..scheme.site import SiteReader
from .table import LineTable


def read_end_names(table: LineTable, site: SiteReader, progress: Progress) -> list[tuple[str, str]]:
    """Return the names of both ends of each line, with "" where an end has none.

    A name that belongs to no node and occurs only once would join nothing. It is dropped with a
    warning, so that the end is joined by its place on the map.
    """
    names = list(zip(table.texts(table.options.from_field), table.texts(table.options.to_field)))
    uses, ids = Counter(name for pair in names for name in pair), set(site.ids)
    unmatched = {name for name, count in uses.items() if name and count == 1 and name not in ids}
    if unmatched:
        text = tr(
            "These ends in '{layer}' name no node, so their place on the map is used: {names}."
        )
        progress.warn(text.format(layer=table.layer.name, names=listing(sorted(unmatched))))
    return [
        (first * (first not in unmatched), last * (last not in unmatched)) for first, last in names
    ]


def read_shapes(
    table: LineTable, end_names: list[tuple[str, str]], site: SiteReader, progress: Progress
) -> list[Shape]:
    """Return the parts of each line in local metres, from its first named end to its last.

    A feature without geometry runs straight between its ends, if both name a node.
    """
    layer, labels = table.layer, table.labels
    shapes = [
        [rings[0] for rings in parts(feature.geometry, "LineString") if len(rings[0]) > 1]
        for feature in table.features
    ]
    if any(shapes):
        site.frame.checked(layer, np.vstack([line for shape in shapes for line in shape]))
        shapes = localised(layer, shapes, site.frame)
    place = dict(zip(site.ids, site.xy))
    for row, names in enumerate(end_names):
        if not shapes[row] and all(name in place for name in names):
            shapes[row] = [np.array([place[name] for name in names])]
    if not any(shapes):
        text = tr("'{layer}' has no lines. Draw the pipes in it.")
        raise InputError(text.format(layer=layer.name))
    blank = [text for text, shape in zip(labels, shapes) if not shape]
    if blank:
        text = tr("These features of '{layer}' have no line and are left out: {names}.")
        progress.warn(text.format(layer=layer.name, names=listing(blank)))

    vertices = np.vstack([np.zeros(2), *(line for shape in shapes for line in shape)])
    owners = [
        f"'{layer.name}', {t}" for t, shape in zip(labels, shapes) for xy in shape for _ in xy
    ]
    check_extent(vertices, [tr("the source"), *owners])
    return _oriented(shapes, end_names, place)


def _oriented(
    shapes: list[Shape], end_names: list[tuple[str, str]], place: dict[str, np.ndarray]
) -> list[Shape]:
    """Reverse the lines that were drawn in the opposite direction to their named ends.

    A name that is no node's is a joint, which is taken to lie where most of its lines end.
    """
    end_points: dict[str, Counter[tuple[float, ...]]] = {}
    for shape, names in zip(shapes, end_names):
        for name in filter(None, names if shape else ()):
            end_points.setdefault(name, Counter()).update(
                [tuple(shape[0][0]), tuple(shape[-1][-1])]
            )
    place = {
        **{name: np.array(at.most_common(1)[0][0]) for name, at in end_points.items()},
        **place,
    }

    def misfit(shape: Shape, names: tuple[str, str]) -> float:
        ends = zip((shape[0][0], shape[-1][-1]), names)
        return sum(math.dist(xy, place[name]) for xy, name in ends if name)

    return [
        min(shape, [xy[::-1] for xy in shape[::-1]], key=partial(misfit, names=names))
        if shape
        else []
        for shape, names in zip(shapes, end_names)
    ]
