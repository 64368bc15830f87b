"""The blocks and small circles that mark outlets and sources in a drawing are read as points."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ....algorithms.ground.neighbours import overlapping
from ....algorithms.support.messages import tr
from ....algorithms.support.progress import Progress
from ...layers import Feature, Layer, Need, Shape
from ..cells.numbers import as_name
from .cad import BLOCK_NAME, group_of, is_annotation
from .features import MOST_SHAPES, features_of, parts
from .select_layer import chosen_groups, rank

# Anything wider than this is not a symbol, but perhaps a pond, a centre pivot or a title block.
WIDEST_CIRCLE_M, WIDEST_BLOCK_M = 25.0, 50.0
# The unit that a drawing gives may be false, so its symbols must also be small beside the whole.
SHARE_OF_DRAWING = 0.05
# The vertices of a circle differ in their distance from its centre by less than this share.
ROUNDNESS = 0.02
FEWEST_VERTICES = 12
_INSERTED = re.compile("AcDb(BlockReference|MInsertBlock)")


class SymbolKind(IntEnum):
    """The kind of entity that marks a point. Unless names decide, the lowest kind is used."""

    POINT = 0
    BLOCK = 1
    CIRCLE = 2


class _Symbol(NamedTuple):
    feature: Feature  # with a point as its geometry
    kind: SymbolKind
    xy: np.ndarray
    radius: float = 0.0  # of a circle


def with_blocks(drawing: Layer, unexpanded: Iterable[Feature], is_whole: bool = True) -> Layer:
    """Add each block's insertion point to a drawing, with the block's attributes as fields.

    GDAL gives either a block's shapes, as in `drawing`, or its insertion point, as in
    `unexpanded`. If the drawing is not whole, only blocks whose shapes are in it are added.
    """
    features = features_of(drawing, MOST_SHAPES)
    handles = set(map(_handle, features)) - {""}
    blocks = [entity for entity in unexpanded if as_name(entity.values.get(BLOCK_NAME))]
    fields = dict.fromkeys([*drawing.fields, *[BLOCK_NAME] * bool(blocks)])
    for number, block in enumerate(blocks, start=1):
        if is_whole or _handle(block) in handles:
            written = block.values.get("BlockAttributes")
            pairs = (text.partition(" ") for text in (() if written is None else written))
            attributes = {tag: value for tag, _, value in pairs}
            fields.update(dict.fromkeys(attributes))
            features.append(Feature(f"B{number}", {**attributes, **block.values}, block.geometry))
    return replace(drawing, fields=list(fields), features=features)


def symbols_as_points(drawing: Layer, need: Need, progress: Progress) -> Layer:
    """Turn the symbols that serve the option into points, and drop the other symbols."""
    finder = _SymbolFinder(drawing, progress)
    symbols = _chosen(drawing.name, finder.symbols, need, progress)
    counts = Counter(symbol.kind for symbol in symbols)
    if counts[SymbolKind.BLOCK] or counts[SymbolKind.CIRCLE]:
        text = tr("'{layer}': {blocks} blocks and {circles} small circles are read as points.")
        blocks, circles = counts[SymbolKind.BLOCK], counts[SymbolKind.CIRCLE]
        progress.log(text.format(layer=drawing.name, blocks=blocks, circles=circles))
    if counts[SymbolKind.BLOCK] and finder.centred:
        text = tr(
            "'{layer}': {count} blocks are placed at the middle of their shapes, since their "
            "insertion points are unknown or lie elsewhere."
        )
        progress.warn(text.format(layer=drawing.name, count=finder.centred))
    if finder.too_wide:
        text = tr(
            "'{layer}': {count} blocks are too large to mark a point. If they hold outlets or "
            "sources, explode them in the CAD program."
        )
        progress.warn(text.format(layer=drawing.name, count=finder.too_wide))
    return replace(drawing, features=[*(symbol.feature for symbol in symbols), *finder.others])


class _SymbolFinder:
    """Sorts a drawing's entities into symbols and others."""

    def __init__(self, drawing: Layer, progress: Progress) -> None:
        self.symbols: list[_Symbol] = []
        self.others: list[Feature] = []
        self.centred = self.too_wide = 0
        entities = features_of(drawing, 2 * MOST_SHAPES)
        self._metres = drawing.metres_per_unit or 1.0
        self._whole_width = _width(_vertices(entities[:: len(entities) // 2000 + 1]))

        inserts: dict[str, list[Feature]] = defaultdict(list)
        shapes: dict[str, list[Feature]] = defaultdict(list)
        for entity in entities:
            is_insert = as_name(entity.values.get(BLOCK_NAME))
            (inserts if is_insert else shapes)[_handle(entity)].append(entity)
        # In a drawing with no handles, a block cannot be matched with its shapes.
        for entity in shapes.pop("", []):
            progress.check()
            self._add_entity(entity)
        for handle in dict.fromkeys([*shapes, *inserts]):
            progress.check()
            own = shapes[handle]
            classes = " ".join(as_name(entity.values.get("SubClasses")) for entity in own)
            if inserts[handle] or _INSERTED.search(classes):
                self._add_block(inserts[handle], own)
            elif any(map(is_annotation, own)):
                # The arrows and the dots of a dimension have the handle of its text.
                self.others += own
            else:
                for entity in own:
                    self._add_entity(entity)

    def _add_entity(self, entity: Feature) -> None:
        point = next(parts(entity.geometry, "Point"), None)
        circle = None if point else _circle(entity)
        if is_annotation(entity):
            self.others.append(entity)
        elif point:
            self.symbols.append(_Symbol(entity, SymbolKind.POINT, point[0][0]))
        elif circle and self._is_small(2 * circle[1], WIDEST_CIRCLE_M):
            centre, radius = circle
            self.symbols.append(_Symbol(_at(entity, centre), SymbolKind.CIRCLE, centre[:2], radius))
        else:
            self.others.append(entity)

    def _add_block(self, inserts: list[Feature], entities: list[Feature]) -> None:
        """Add one block reference. It has several insertion points if it is an array."""
        drawn = [(e, _vertices([e])) for e in entities if not is_annotation(e)]
        drawn = [(entity, vertices) for entity, vertices in drawn if len(vertices)]
        if not all(self._is_small(_width(vertices), WIDEST_BLOCK_M) for _, vertices in drawn):
            self.too_wide += 1
            for entity in entities:
                self._add_entity(entity)
            return
        points = [(insert, at) for insert in inserts for at in _vertices([insert])]
        if drawn and not (points and _is_beside(points[0][1], np.vstack([v for _, v in drawn]))):
            self.centred += 1
            owners = inserts or [entity for entity, _ in drawn]
            points = [(owner, _middle(vertices)) for owner, (_, vertices) in zip(owners, drawn)]
        for owner, at in points:
            if is_annotation(owner):
                self.others.append(owner)
            else:
                self.symbols.append(_Symbol(_at(owner, at), SymbolKind.BLOCK, at[:2]))

    def _is_small(self, width: float, widest_m: float) -> bool:
        is_alone = width * 2 >= self._whole_width and self._metres * self._whole_width <= widest_m
        is_minor = width <= max(widest_m, SHARE_OF_DRAWING * self._whole_width)
        return is_alone or (width * self._metres <= widest_m and is_minor)


def _chosen(name: str, symbols: list[_Symbol], need: Need, progress: Progress) -> list[_Symbol]:
    """Keep one symbol for each spot, and one kind of them unless the drawing says otherwise.

    Trees and north arrows are blocks and circles too. Symbols in groups that do not serve the
    option stay, so that the choice of CAD layers can name them.
    """
    groups = [group_of(symbol.feature) for symbol in symbols]
    kept = set(chosen_groups(name, list(dict.fromkeys(groups)), need.option)[0])
    serving = _one_for_each_spot([s for s, group in zip(symbols, groups) if group in kept])
    idle = [symbol for symbol, group in zip(symbols, groups) if group not in kept]
    unranked, layers = rank("", need.option), {group[0] for group in groups}
    is_named = any(rank(word, need.option) < unranked for group in kept for word in group)
    if not (is_named or (len(layers) == 1 and layers != {"0"})):
        best = min((symbol.kind for symbol in serving), default=SymbolKind.POINT)
        counts = Counter(symbol.kind for symbol in serving if symbol.kind != best)
        serving = [symbol for symbol in serving if symbol.kind == best]
        if counts:
            text = tr(
                "'{layer}': {blocks} blocks and {circles} small circles are left out of {option}. "
                "To use them, name their CAD layer or their block, as in '…dxf|layername=…'."
            )
            numbers = {"blocks": counts[SymbolKind.BLOCK], "circles": counts[SymbolKind.CIRCLE]}
            progress.warn(text.format(layer=name, option=need.option, **numbers))
    return serving + idle


def _one_for_each_spot(symbols: list[_Symbol]) -> list[_Symbol]:
    """Drop a circle that is drawn round another symbol, and a point that a block stands on."""
    if all(symbol.kind == SymbolKind.POINT for symbol in symbols):
        return symbols
    # Blocks come first, since they carry attributes.
    symbols = sorted(symbols, key=lambda s: (s.kind != SymbolKind.BLOCK, s.kind, s.radius))
    xy = np.array([symbol.xy for symbol in symbols])
    radii = np.array([[max(symbol.radius, 0.001)] for symbol in symbols])
    pairs = zip(*overlapping(np.hstack([xy - radii, xy + radii]), np.hstack([xy, xy])))
    repeated = {
        outer
        for outer, inner in pairs
        if inner < outer
        and np.hypot(*(xy[outer] - xy[inner])) < radii[outer, 0]
        and (symbols[outer].kind == SymbolKind.CIRCLE or symbols[outer].kind != symbols[inner].kind)
    }
    return [symbol for index, symbol in enumerate(symbols) if index not in repeated]


def _circle(entity: Feature) -> tuple[np.ndarray, float] | None:
    """Return the centre and the radius of a circle, which GDAL gives as a line or a polygon."""
    rings = list(_rings(entity))
    if len(rings) != 1 or len(rings[0]) <= FEWEST_VERTICES:
        return None
    centre = _middle(rings[0])
    radii = np.hypot(*(rings[0] - centre)[:, :2].T)
    is_closed = np.hypot(*(rings[0][0] - rings[0][-1])[:2]) <= ROUNDNESS * radii.max()
    is_round = np.ptp(radii) < ROUNDNESS * radii.max()
    return (centre, float(radii.max())) if is_closed and is_round else None


def _rings(entity: Feature) -> Iterator[np.ndarray]:
    for shape in Shape:
        yield from (rings[0] for rings in parts(entity.geometry, shape.value, with_z=True))


def _vertices(entities: Sequence[Feature]) -> np.ndarray:
    return np.vstack([np.empty((0, 3)), *(ring for entity in entities for ring in _rings(entity))])


def _width(vertices: np.ndarray) -> float:
    return float(np.ptp(vertices[:, :2], axis=0).max()) if len(vertices) else 0.0


def _middle(vertices: np.ndarray) -> np.ndarray:
    """Return the middle of the box round the vertices, at the lowest Z among them."""
    low, high = vertices.min(axis=0), vertices.max(axis=0)
    return np.append((low + high)[:2] / 2, low[2])


def _is_beside(point: np.ndarray, vertices: np.ndarray) -> bool:
    """Return whether an insertion point is near its shapes. A pasted block's may be at (0, 0)."""
    return bool(np.hypot(*(point - _middle(vertices))[:2]) <= 3 * _width(vertices) + 0.001)


def _at(entity: Feature, point: np.ndarray) -> Feature:
    return entity._replace(geometry={"type": "Point", "coordinates": point.tolist()})


def _handle(entity: Feature) -> str:
    # A shapefile that was made from a drawing has the name cut short.
    return as_name(entity.values.get("EntityHandle") or entity.values.get("EntityHand"))
