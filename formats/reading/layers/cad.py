"""The entities of a CAD drawing are selected by CAD layer, without annotations and hatches."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ...layers import Feature, Layer, Need, Shape
from ..cells.faults import tell
from ..cells.numbers import as_name
from .features import MOST_SHAPES, parts, too_many
from .select_layer import chosen_groups, no_such_part

BLOCK_NAME = "BlockName"
# From AutoCAD 2007 on, a drawing is in UTF-8, whatever code page it names.
FIRST_UNICODE_VERSION = 1021
_ANNOTATION = re.compile("AcDb(M?Text|Attribute|Dimension|M?Leader)")


def is_cad(layer: Layer) -> bool:
    """Return whether the layer is a drawing, or was converted from one with GDAL's fields."""
    return {"Layer", "SubClasses", "Text"} <= set(layer.fields)


def gdal_options(path: Path, expands_blocks: bool) -> dict[str, str]:
    """Return the options with which GDAL gives each block as its shapes, or as one point."""
    with path.open("rb") as file:
        version = re.search(rb"\$ACADVER\s+1\s+AC(\d+)", file.read(10_000))
    options = {"DXF_INLINE_BLOCKS": "TRUE" if expands_blocks else "FALSE"}
    if version and int(version[1]) >= FIRST_UNICODE_VERSION:
        options["DXF_ENCODING"] = "UTF-8"
    return options


def group_of(entity: Feature) -> tuple[str, ...]:
    """Return the name of the entity's CAD layer, and that of its block if it is one."""
    layer, block = (as_name(entity.values.get(field)) for field in ("Layer", BLOCK_NAME))
    return (layer, block) if block else (layer,)


def on_cad_layer(drawing: Layer, name: str, need: Need) -> Layer:
    """Keep the CAD layer or the block that is named. GDAL calls the whole drawing 'entities'."""
    if name.lower() in ("", "entities"):
        return drawing

    def features() -> Iterator[Feature]:
        found = {}
        for count, feature in enumerate(drawing.features):
            if count >= MOST_SHAPES:
                raise too_many(drawing, MOST_SHAPES)
            own = {word.lower(): word for word in group_of(feature)}
            found.update(own)
            if name.lower() in own:
                yield feature
        if name.lower() not in found:
            raise no_such_part(drawing.origin, list(found.values()), need)

    return replace(drawing, features=features())


def drawn_for(
    name: str, features: Sequence[Feature], need: Need, progress: Progress
) -> list[Feature]:
    """Return the entities on the CAD layers that suit the option, without the annotations."""
    real = [f for f in progress.checked(features) if f.geometry and not is_annotation(f)]
    if len(real) < len(features):
        text = tr("'{layer}': {count} texts and other annotations are left out of {option}.")
        if not real:
            text = tr("'{layer}' has only texts and other annotations, so {option} takes those.")
        progress.warn(text.format(layer=name, count=len(features) - len(real), option=need.option))
    features = real or features
    groups = list(map(group_of, progress.checked(features)))
    kept, notices = chosen_groups(name, list(dict.fromkeys(groups)), need.option)
    tell(notices, progress)
    features = [feature for feature, group in zip(features, groups) if group in kept]
    if not any(map(_is_hatch, features)):
        return features
    # A hatch that fills an outline would count the same area twice.
    boxes = [(_box(feature), _is_hatch(feature)) for feature in progress.checked(features)]
    outlines = {box for box, is_hatch in boxes if not is_hatch}
    return [f for f, (box, is_hatch) in zip(features, boxes) if not (is_hatch and box in outlines)]


def _is_hatch(entity: Feature) -> bool:
    return "AcDbHatch" in as_name(entity.values.get("SubClasses"))


def _box(entity: Feature) -> tuple[float, ...]:
    rings = [rings[0] for shape in Shape for rings in parts(entity.geometry, shape.value)]
    xy = np.vstack(rings or [np.zeros((1, 2))]).round(2)
    return (*xy.min(axis=0), *xy.max(axis=0))


def is_annotation(entity: Feature) -> bool:
    """Return whether an entity is a text, a dimension or a leader, or lies in paper space."""
    text, classes, paper = (
        as_name(entity.values.get(field)) for field in ("Text", "SubClasses", "PaperSpace")
    )
    # GDAL gives the name of a hatch's pattern as its text.
    return bool(
        (text and not _is_hatch(entity)) or _ANNOTATION.search(classes) or paper in ("1", "True")
    )
