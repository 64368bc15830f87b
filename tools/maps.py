"""A map is drawn through a QGIS print layout, with the layers' own styles."""

from __future__ import annotations

from pathlib import Path

from qgis import core
from qgis.PyQt.QtCore import QRectF, Qt
from qgis.PyQt.QtGui import QFont

MAP_MM = 240, 176
SIDE_MM = 52


def draw_map(
    results: list[core.QgsMapLayer],
    background: list[core.QgsMapLayer],
    title: str,
    picture: Path,
    dpi: int = 130,
) -> None:
    """Save a map as a picture. Layers are listed from the top, and only results get a legend."""
    project = core.QgsProject.instance()
    project.addMapLayers([*results, *background])
    layout = core.QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.pageCollection().page(0).setPageSize(core.QgsLayoutSize(MAP_MM[0] + SIDE_MM, MAP_MM[1]))

    view = core.QgsLayoutItemMap(layout)
    view.attemptSetSceneRect(QRectF(0, 0, *MAP_MM))
    view.setCrs(results[0].crs())
    view.setLayers([*results, *background])
    view.zoomToExtent(results[0].extent().scaled(1.15))
    layout.addLayoutItem(view)

    legend = core.QgsLayoutItemLegend(layout)
    legend.setLinkedMap(view)
    legend.setAutoUpdateModel(False)
    legend.model().rootGroup().removeAllChildren()
    for layer in reversed(results):
        legend.model().rootGroup().addLayer(layer)
    legend.setSymbolWidth(12)
    for style in core.QgsLegendStyle.Style.SymbolLabel, core.QgsLegendStyle.Style.Subgroup:
        legend.setStyleFont(style, QFont("DejaVu Sans", 9))
    legend.attemptMove(core.QgsLayoutPoint(MAP_MM[0] + 2, 14))
    layout.addLayoutItem(legend)

    heading = core.QgsLayoutItemLabel(layout)
    heading.setText(title)
    heading.setHAlign(Qt.AlignmentFlag.AlignLeft)
    heading.setFont(QFont("DejaVu Sans", 11, QFont.Weight.Bold))
    heading.attemptSetSceneRect(QRectF(MAP_MM[0] + 4, 4, SIDE_MM - 6, 18))
    layout.addLayoutItem(heading)

    bar = core.QgsLayoutItemScaleBar(layout)
    bar.setLinkedMap(view)
    bar.applyDefaultSettings()
    bar.applyDefaultSize()
    bar.setHeight(1.5)
    bar.attemptMove(core.QgsLayoutPoint(4, MAP_MM[1] - 11))
    layout.addLayoutItem(bar)

    core.QgsLayoutExporter(layout).renderPageToImage(0, dpi=dpi).save(str(picture))
