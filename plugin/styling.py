"""Styles are applied to the result layers that QGIS loads."""

from __future__ import annotations

from collections import deque
from itertools import takewhile
from typing import Any

from qgis.core import QgsMapLayer, QgsProcessingLayerPostProcessorInterface
from qgis.PyQt.QtXml import QDomDocument

from . import compat

MOST_WAITING = 1000
IS_POINTS = "irritree/points"


def apply_style(layer: QgsMapLayer | None, style: str) -> None:
    if layer is not None:
        document = QDomDocument()
        document.setContent(style)
        layer.importNamedStyle(document)


class Styler(QgsProcessingLayerPostProcessorInterface):
    """Applies a style to a result, because Processing loads it without its stored style."""

    # QGIS keeps no Python reference to a post-processor.
    waiting: deque[Styler] = deque(maxlen=MOST_WAITING)
    style = ""

    @classmethod
    def keeping(cls, style: str) -> Styler:
        """Create a styler, and keep a reference to it until it has been used."""
        for done in [styler for styler in cls.waiting if not styler.style]:
            cls.waiting.remove(done)
        styler = cls()
        styler.style = style
        cls.waiting.append(styler)
        return styler

    def postProcessLayer(self, layer: QgsMapLayer, context: Any, feedback: Any) -> None:
        apply_style(layer, self.style)
        self.style = ""
        if layer.geometryType() == compat.POINT_GEOMETRY:
            layer.setCustomProperty(IS_POINTS, True)
        elif layer.isSpatial() and context.project():
            _put_under_points(context.project().layerTreeRoot().findLayer(layer.id()))
        layer.triggerRepaint()


def _is_ours(layer: QgsMapLayer | None) -> bool:
    return layer is not None and bool(layer.customProperty(IS_POINTS))


def _put_under_points(node: Any) -> None:
    """Move a layer's node below the point results that follow it, so that pipes hide no outlets.

    `node` is None in versions of QGIS that sort the results themselves.
    """
    if node is None:
        return
    group = node.parent()
    siblings = group.children()
    start = siblings.index(node) + 1
    layers = (getattr(sibling, "layer", lambda: None)() for sibling in siblings[start:])
    points = list(takewhile(_is_ours, layers))
    if points:
        moved = node.clone()
        group.insertChildNode(start + len(points), moved)
        group.removeChildNode(node)
        # The panel opens a legend only when this changes.
        moved.setExpanded(False)
        moved.setExpanded(True)
